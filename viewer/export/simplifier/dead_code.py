"""Dead-code elimination across both shader stages, down to single parameters and struct members.

This is mark and sweep. Declarations are marked live starting from each `main` and the fragment outputs. A
value is followed only once its destination (a variable, parameter or member) is live.
"""

from collections.abc import Hashable, Sequence

from viewer.export.simplifier.analysis import ShaderAnalysis
from viewer.glsl.tree import Node, access_chain


def eliminate_dead_code(vertex: Node, fragment: Node) -> None:
    """Remove everything that does not affect the rendered image from both shaders, in place."""
    live: set[Hashable] = set()
    stages = [_Stage(vertex, "out", live), _Stage(fragment, "in", live)]
    live_count = -1
    while live_count != len(live):
        live_count = len(live)
        for stage in stages:
            stage.mark(stage.shader)
        if live_count == len(live):
            for stage in stages:
                stage.keep_structs_nonempty()
    for stage in stages:
        stage.sweep()


class _Stage:
    """The liveness analysis of one shader stage.

    Both stages share the set `live`, in which varyings and struct members are keyed by name so that they
    match across stages. `varying` is the qualifier of this stage's varyings: "out" or "in".
    """

    def __init__(self, shader: Node, varying: str, live: set[Hashable]) -> None:
        self.shader, self.analysis, self.live = shader, ShaderAnalysis(shader), live
        self.keys: dict[Node, Hashable] = {}
        for node in shader.children:
            if node.has_qualifier(varying):
                self.keys[node] = node.text
            elif node.kind == "struct":
                self.keys |= {member: (node.text, member.text) for member in node.children}
            elif node.text == "main" or (node.has_qualifier("out") and varying == "in"):
                self.mark_live(node)
            elif node.kind == "function":
                outputs = [child for child in node.children if child.has_qualifier("out", "inout")]
                self.mark_live(*outputs)

    def mark_live(self, *declarations: Node | None) -> None:
        """Mark declarations as live, ignoring any None."""
        self.live.update(self.keys.get(node, node) for node in declarations if node)

    def is_live(self, declaration: Node) -> bool:
        return self.keys.get(declaration, declaration) in self.live

    def mark(self, node: Node) -> None:
        """Mark the declarations that a node refers to, and recurse into its live children."""
        analysis = self.analysis
        self.mark_live(node.target, analysis.structs.get(node.element_type))
        if node.kind == "call":
            overloads = analysis.overloads.get(node.text, ())
            self.mark_live(analysis.structs.get(node.text.removesuffix("[]")), *overloads)
            if not analysis.callee(node):  # any overload may be meant, so all keep their parameters
                self.mark_live(*(child for function in overloads for child in function.children))
        elif node.kind == "member":
            base_type = analysis.type_of(node.children[0])  # "" if unknown, and then any struct may be meant
            structs = [struct for name, struct in analysis.structs.items() if base_type in (name, "")]
            members = [member for struct in structs for member in struct.children if member.text == node.text]
            self.mark_live(*members)
        elif node.text in ("==", "!="):
            operand_type = analysis.type_of(node.children[0]).removesuffix("[]")
            if operand_type in analysis.structs:  # a comparison reads every member, in nested structs too
                for struct in analysis.structs.values():
                    self.mark_live(*struct.children)
        for child in self.live_children(node) + node.sizes:
            self.mark(child)

    def live_children(self, node: Node) -> list[Node]:
        """Return the children of a node that must stay, given what has been marked so far."""
        destinations: Sequence[Node] = node.children
        if node.kind == "call":
            if not (declaration := self.analysis.structs.get(node.text) or self.analysis.callee(node)):
                return node.children
            destinations = declaration.children
        elif node.kind not in ("block", "struct", "function"):
            return node.children
        return [
            child
            for child, destination in zip(node.children, destinations, strict=False)
            if self._must_keep(child, destination)
        ]

    def _must_keep(self, child: Node, destination: Node) -> bool:
        """Return whether a child must stay, because its destination is live or it has side effects.

        For an argument, `destination` is the parameter or struct member that receives it. For a statement or
        a declaration, it is the child itself. A destination that has to stay is marked live.
        """
        if destination.kind in ("function", "prototype"):
            return self.is_live(destination)
        if destination.kind == "struct":  # a struct declared inside a function is kept whole
            if destination.text not in self.analysis.structs:
                self.mark_live(destination, *destination.children)
            return self.is_live(destination)
        if destination.kind == "variable":
            if not self.is_live(destination) and not self.analysis.is_pure(child):
                self.mark_live(destination)
            return self.is_live(destination)
        match child:
            case Node("expression", _, [Node("assign", _, [lvalue, value])]):
                steps = access_chain(lvalue)
                targets = [steps[-1].target, *map(self.analysis.member, steps[:-1])]
                is_read = all(self.is_live(target) for target in targets if target)
                return is_read or not (self.analysis.is_pure(lvalue) and self.analysis.is_pure(value))
        return True

    def keep_structs_nonempty(self) -> None:
        """Mark the first member of any live struct that has none live, as GLSL forbids empty structs."""
        for struct in self.analysis.structs.values():
            if self.is_live(struct) and not self.live_children(struct):
                self.mark_live(struct.children[0])

    def sweep(self) -> None:
        """Remove every dead node from the shader."""
        # Decide for all nodes first, because arguments are matched to parameters and members by position.
        survivors = [(node, self.live_children(node)) for node in self.shader.walk()]
        for node, children in survivors:
            node.children = children
