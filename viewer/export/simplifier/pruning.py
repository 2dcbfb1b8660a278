"""Removing all that the picture does not depend on, down to a parameter or a struct's member.

What is needed is marked, starting from each `main`. A value is followed only once its destination is marked.
"""

from collections.abc import Hashable, Sequence

from viewer.export.simplifier.facts import Facts
from viewer.glsl.tree import Node, path


def prune(vertex: Node, fragment: Node) -> None:
    needed: set[Hashable] = set()
    stages = [_Stage(vertex, "out", needed), _Stage(fragment, "in", needed)]
    size = -1
    while size != len(needed):
        size = len(needed)
        for stage in stages:
            stage.mark(stage.shader)
        if size == len(needed):
            for stage in stages:
                stage.keep_structs_legal()
    for stage in stages:
        stage.sweep()


class _Stage:
    """One shader. Both stages share `needed`, in which varyings and members go by name."""

    def __init__(self, shader: Node, varying: str, needed: set[Hashable]) -> None:
        self.shader, self.facts, self.needed = shader, Facts(shader), needed
        self.keys: dict[Node, Hashable] = {}
        for node in shader.children:
            if node.has(varying):
                self.keys[node] = node.text
            elif node.kind == "struct":
                self.keys |= {member: (node.text, member.text) for member in node.children}
            elif node.text == "main" or (node.has("out") and varying == "in"):
                self.need(node)
            elif node.kind == "function":
                self.need(*(parameter for parameter in node.children if parameter.has("out", "inout")))

    def need(self, *declarations: Node | None) -> None:
        self.needed.update(self.keys.get(node, node) for node in declarations if node)

    def is_needed(self, declaration: Node) -> bool:
        return self.keys.get(declaration, declaration) in self.needed

    def mark(self, node: Node) -> None:
        facts = self.facts
        self.need(node.target, facts.structs.get(node.element))
        if node.kind == "call":
            self.need(facts.structs.get(node.text.removesuffix("[]")), *facts.overloads.get(node.text, ()))
            if not facts.callee(node):
                self.need(*(each for f in facts.overloads.get(node.text, ()) for each in f.children))
        elif node.kind == "member":
            whole = facts.type(node.children[0])
            structs = [struct for name, struct in facts.structs.items() if whole in (name, "")]
            self.need(*(each for struct in structs for each in struct.children if each.text == node.text))
        elif node.text in ("==", "!=") and facts.type(node.children[0]).removesuffix("[]") in facts.structs:
            self.need(*(each for struct in facts.structs.values() for each in struct.children))
        for child in self.live_children(node) + node.sizes:
            self.mark(child)

    def live_children(self, node: Node) -> list[Node]:
        """Those of its children that must stay, as far as is known by now."""
        destinations: Sequence[Node] = node.children
        if node.kind == "call":
            if not (declaration := self.facts.structs.get(node.text) or self.facts.callee(node)):
                return node.children
            destinations = declaration.children
        elif node.kind not in ("block", "struct", "function"):
            return node.children
        return [
            child
            for child, destination in zip(node.children, destinations, strict=False)
            if self._is_live(child, destination)
        ]

    def _is_live(self, child: Node, destination: Node) -> bool:
        if destination.kind in ("function", "prototype"):
            return self.is_needed(destination)
        if destination.kind == "struct":  # one inside a function is not followed
            if destination.text not in self.facts.structs:
                self.need(destination, *destination.children)
            return self.is_needed(destination)
        if destination.kind == "variable":
            if not self.is_needed(destination) and not self.facts.is_pure(child):
                self.need(destination)
            return self.is_needed(destination)
        match child:
            case Node("expression", _, [Node("assign", _, [place, value])]):
                steps = path(place)
                filled = [steps[-1].target, *map(self.facts.member, steps[:-1])]
                is_read = all(self.is_needed(each) for each in filled if each)
                return is_read or not (self.facts.is_pure(place) and self.facts.is_pure(value))
        return True

    def keep_structs_legal(self) -> None:
        """A struct cannot be empty."""
        for struct in self.facts.structs.values():
            if self.is_needed(struct) and not self.live_children(struct):
                self.need(struct.children[0])

    def sweep(self) -> None:
        kept = [(node, self.live_children(node)) for node in self.shader.walk()]
        for node, children in kept:
            node.children = children
