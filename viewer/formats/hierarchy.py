"""Graphs of nodes that place meshes: refusing loops, absurd depth and runaway instancing."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeVar

from viewer.errors import ViewerError
from viewer.files import MAX_NESTING
from viewer.formats.limits import LimitError

Node = TypeVar("Node", bound=Hashable)


def parents_first(
    roots: Sequence[Node], children: Callable[[Node], Iterable[Node]], most_copies: int
) -> list[Node]:
    """The nodes under the roots, each once and after all its parents.

    A node with several parents is shown once for each, which may add `most_copies` to the scene.
    """
    order: list[Node] = []
    heights: dict[Node, int] = {}  # 0 while the node's own children are being visited

    def visit(node: Node, depth: int) -> int:
        if heights.get(node) == 0:
            raise ViewerError(f"node {node!r} contains itself: the nodes form a loop")
        if depth + heights.get(node, 1) > MAX_NESTING:
            raise LimitError(f"node {node!r}: nested deeper than the limit of {MAX_NESTING} levels")
        if node not in heights:
            heights[node] = tallest = 0
            for child in children(node):
                tallest = max(tallest, visit(child, depth + 1))
            heights[node] = tallest + 1
            order.append(node)
        return heights[node]

    for root in roots:
        visit(root, 0)
    order.reverse()
    shown = Counter(roots)
    for node in order:
        for child in children(node):
            shown[child] += shown[node]
    if shown.total() - len(order) > most_copies:
        raise LimitError(f"the nodes are repeated more than the limit of {most_copies:,} times")
    return order
