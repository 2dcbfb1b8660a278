"""A whole shader's `main`: its stage, and its inputs and outputs as the parameters of a function."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import PurePath
from typing import Any

import numpy as np

from viewer.errors import ViewerError, inside, suggestion
from viewer.glsl.tree import Node
from viewer.shadertest.batch import Request, refuse
from viewer.shadertest.excerpt import Excerpt
from viewer.shadertest.library import Library
from viewer.shadertest.overloads import functions_named, let_the_driver_explain
from viewer.shadertest.renaming import GENERATED
from viewer.shadertest.resolver import Resolver
from viewer.shadertest.signature import Call, Parameter, Signature, check_size, choose
from viewer.shadertest.values import zeroed
from viewer.shadertest.words import CUT_SHORT, DISCARDED

# What only one stage has: its words, and the extensions of its files.
_SIGNS = {
    "vertex": {"gl_Position", "gl_PointSize", "gl_VertexID", "gl_InstanceID", "gl_Vertex"}
    | {".vert", ".vs", ".vsh"},
    "fragment": {"gl_FragColor", "gl_FragData", "gl_FragDepth", "gl_FragCoord", "gl_FrontFacing", "discard"}
    | {"gl_PointCoord", "dFdx", "dFdy", "fwidth", ".frag", ".fs", ".fsh"},
    "geometry": {"EmitVertex", ".geom"},
    "tessellation": {"gl_TessCoord", "gl_TessLevelOuter", "gl_out", ".tesc", ".tese"},
    "compute": {"gl_GlobalInvocationID", "gl_LocalInvocationID", "gl_WorkGroupID", ".comp"},
}
_CALLABLE = ("vertex", "fragment")


class Stage:
    """`inputs` and `outputs` are in the source's order. Those in `needed` are read, and have no default."""

    def __init__(self, library: Library, name: str | None) -> None:
        if name not in (None, *_CALLABLE):
            raise ViewerError(f"stage: expected 'vertex' or 'fragment', not {name!r:.60}")
        self.library, mains = library, functions_named(library, "main")
        self.is_shadertoy = mains[0].line == GENERATED
        reached = Excerpt.of(library, mains)
        self.name = _stage_of(reached, name)
        self.inputs: dict[str, Parameter] = {}
        self.outputs: dict[str, Parameter] = {}
        self.needed: list[str] = []

        resolver, used, roots = Resolver(library), {each.node for each in reached.definitions}, list(mains)
        for node in library.declared.variables.values():
            direction, written = self._direction(node), library.as_written(node.text)
            if not direction or (node not in used and node.line == GENERATED):
                continue
            try:
                parameter = Parameter(written, resolver.type(node), direction, node.text)
            except ViewerError as error:
                if node not in used:
                    continue
                let_the_driver_explain(library, mains)
                raise library.error(f"{written}: {error}") from None
            (self.inputs if direction == "in" else self.outputs)[written] = parameter
            if direction == "in" and node in used and not node.children:
                self.needed.append(written)
            roots.append(node)
        self.excerpt = Excerpt.of(library, roots)
        with inside(f"{library.source.name}: main"):
            check_size(each.type for each in (self.inputs | self.outputs).values())

    def __str__(self) -> str:
        return f"{self.name} shader: {', '.join(map(str, (self.inputs | self.outputs).values()))}"

    def request(self, args: Sequence[Any], named: Mapping[str, Any], uniforms: dict[str, Any]) -> Request:
        if args:
            raise self.library.error(
                f"main takes its inputs by name: {', '.join(self.inputs) or 'it has none'}"
            )
        return Request(self.excerpt, choose([self.signature(named, uniforms)], (), named), uniforms)

    def result(self, call: Call, outputs: list[Any], status: np.ndarray) -> dict[str, Any]:
        """A fragment that is discarded has all zeros."""
        discarded = (status & DISCARDED) != 0
        refuse(call, status, CUT_SHORT)
        results = dict(zip(self.outputs, outputs, strict=True))
        if self.library.inner("discard") not in self.excerpt.token_texts:
            return results
        if "discarded" in results:
            raise self.library.error("an output named 'discarded' would be hidden by main's own; rename it")
        return {**zeroed(results, discarded), "discarded": discarded}

    def signature(self, given: Collection[str], uniforms: Collection[str]) -> Signature:
        """Of a call that gives these inputs. Others may be among its uniforms, the same for every call."""
        library = self.library
        for name in given:
            if name not in self.inputs:
                hint = suggestion(str(name), self.inputs) if self.inputs else "it has none"
                is_uniform = library.inner(name) in library.declared.variables and name not in self.outputs
                raise library.error(
                    f"main has no input {name!r}; {'give it in uniforms' if is_uniform else hint}"
                )
        if missing := self.missing([*given, *uniforms]):
            raise library.error(f"main also reads {', '.join(map(str, missing))}, which must be given")
        inputs = [each for name, each in self.inputs.items() if name in given]
        return Signature("main", None, (*inputs, *self.outputs.values()))

    def missing(self, given: Collection[str]) -> list[Parameter]:
        names = {self.library.as_written(str(key)).partition(".")[0] for key in given}
        return [self.inputs[name] for name in self.needed if name not in names]

    def _direction(self, variable: Node) -> str | None:
        if variable.has("varying"):
            return "out" if self.name == "vertex" else "in"
        return "in" if variable.has("in", "attribute") else "out" if variable.has("out") else None


def _stage_of(reached: Excerpt, stated: str | None) -> str:
    """Without a sign of either, `in` and `out` mean the same in both."""
    library = reached.library
    words = {library.as_written(word) for word in reached.token_texts}
    found = {stage: signs & words for stage, signs in _SIGNS.items() if not signs.isdisjoint(words)}
    variables = [each.node for each in reached.definitions if each.node.kind == "variable"]
    for node in variables:
        if node.has("attribute") or (node.has("varying") and node.text in reached.written):
            found.setdefault("vertex", {library.as_written(node.text)})
    extension = PurePath(library.source.name).suffix.lower()
    stages = list(found) or [stage for stage, signs in _SIGNS.items() if extension in signs]
    if other := next((stage for stage in stages if stage not in _CALLABLE), None):
        raise library.error(f"only a vertex or fragment shader's main can be called, not a {other} shader's")
    if stated and found and stated not in found:
        raise library.error(f"this is no {stated} shader: main uses {min(found[stages[0]])}")
    if not stated and len(stages) > 1:
        both = " and ".join(map(min, found.values()))
        raise library.error(f"main uses both {both}; choose with stage='vertex' or stage='fragment'")
    return stated or next(iter(stages), "fragment")
