"""A vertex or fragment shader's `main` as an entry point, with its inputs and outputs as parameters.

A library is a user's parsed source, and an excerpt is what tree shaking leaves of it.
"""

from collections.abc import Collection, Mapping, Sequence
from pathlib import PurePath
from typing import Any

import numpy as np

from viewer.errors import ViewerError, error_context, suggestion
from viewer.glsl.tree import Node
from viewer.shadertest.batch import Request, check_status
from viewer.shadertest.excerpt import Excerpt
from viewer.shadertest.library import Library
from viewer.shadertest.lowering import GENERATED_LINE
from viewer.shadertest.overloads import check_compiles, find_overloads
from viewer.shadertest.runtime import DISCARDED, LOOP_LIMIT_HIT
from viewer.shadertest.signature import Call, Parameter, Signature, check_call_size, resolve_overload
from viewer.shadertest.type_resolver import TypeResolver
from viewer.shadertest.values import zero_where

# The built-ins, keywords and file extensions that identify each shader stage.
_STAGE_MARKERS = {
    "vertex": {"gl_Position", "gl_PointSize", "gl_VertexID", "gl_InstanceID", "gl_Vertex"}
    | {".vert", ".vs", ".vsh"},
    "fragment": {"gl_FragColor", "gl_FragData", "gl_FragDepth", "gl_FragCoord", "gl_FrontFacing", "discard"}
    | {"gl_PointCoord", "dFdx", "dFdy", "fwidth", ".frag", ".fs", ".fsh"},
    "geometry": {"EmitVertex", ".geom"},
    "tessellation": {"gl_TessCoord", "gl_TessLevelOuter", "gl_out", ".tesc", ".tese"},
    "compute": {"gl_GlobalInvocationID", "gl_LocalInvocationID", "gl_WorkGroupID", ".comp"},
}
_CALLABLE_STAGES = ("vertex", "fragment")


class Stage:
    """One shader stage's `main` and its interface.

    `name` is "vertex" or "fragment", and is inferred if None is given. `inputs` and `outputs` are in source
    order. `required_inputs` are those that `main` reaches and that have no default. The final values of the
    `observed` globals are results too.
    """

    def __init__(self, library: Library, name: str | None, observed: tuple[Parameter, ...] = ()) -> None:
        if name not in (None, *_CALLABLE_STAGES):
            raise ViewerError(f"stage: expected 'vertex' or 'fragment', not {name!r:.60}")
        self.library, mains = library, find_overloads(library, "main")
        self.is_shadertoy = mains[0].line == GENERATED_LINE
        reachable = Excerpt.from_roots(library, mains)
        self.name = _infer_stage(reachable, name)
        self.inputs: dict[str, Parameter] = {}
        self.outputs: dict[str, Parameter] = {}
        self.required_inputs: list[str] = []

        resolver = TypeResolver(library)
        reached, roots = {definition.node for definition in reachable.definitions}, list(mains)
        for node in library.symbols.variables.values():
            direction, source_name = self._interface_direction(node), library.demangle(node.text)
            if not direction or (node not in reached and node.line == GENERATED_LINE):
                continue
            try:
                parameter = Parameter(source_name, resolver.resolve(node), direction, node.text)
            except ViewerError as error:
                if node not in reached:
                    continue
                check_compiles(library, mains)
                raise library.error(f"{source_name}: {error}") from None
            (self.inputs if direction == "in" else self.outputs)[source_name] = parameter
            if direction == "in" and node in reached and not node.children:
                self.required_inputs.append(source_name)
            roots.append(node)
        self.observed = tuple(variable for variable in observed if variable.name not in self.outputs)
        roots += [library.symbols.variables[variable.global_name] for variable in self.observed]
        self.excerpt = Excerpt.from_roots(library, roots)
        with error_context(f"{library.source.name}: main"):
            check_call_size(parameter.type for parameter in (self.inputs | self.outputs).values())

    def __str__(self) -> str:
        return f"{self.name} shader: {', '.join(map(str, (self.inputs | self.outputs).values()))}"

    def build_request(
        self, args: Sequence[Any], named: Mapping[str, Any], uniforms: dict[str, Any]
    ) -> Request:
        """Bind named inputs to `main`, and return the batch of calls to run. Positional ones are an error."""
        if args:
            names = ", ".join(self.inputs) or "it has none"
            raise self.library.error(f"main takes its inputs by name: {names}")
        return Request(self.excerpt, resolve_overload([self.signature(named, uniforms)], (), named), uniforms)

    def build_result(self, call: Call, outputs: list[Any], status: np.ndarray) -> dict[str, Any]:
        """Return the outputs by name. Raise ViewerError if any call hit the loop limit.

        If the shader can discard, the mask "discarded" is added, and a discarded fragment's outputs are zero.
        """
        discarded = (status & DISCARDED) != 0
        check_status(call, status, LOOP_LIMIT_HIT)
        names = [*self.outputs, *(variable.name for variable in self.observed)]
        results = dict(zip(names, outputs, strict=True))
        if self.library.mangle("discard") not in self.excerpt.token_texts:
            return results
        if "discarded" in results:
            raise self.library.error("an output named 'discarded' clashes with the discard mask; rename it")
        return {**zero_where(results, discarded), "discarded": discarded}

    def signature(self, input_names: Collection[str], uniform_names: Collection[str]) -> Signature:
        """Return the signature of `main` for a call that passes these inputs, and gets all the outputs.

        An input that is in `uniform_names` may be left out. Raise ViewerError for an unknown or missing one.
        """
        library = self.library
        for name in input_names:
            if name not in self.inputs:
                hint = suggestion(str(name), self.inputs) if self.inputs else "it has none"
                if library.mangle(name) in library.symbols.variables and name not in self.outputs:
                    hint = "give it in uniforms"
                raise library.error(f"main has no input {name!r}; {hint}")
        if missing := self.missing_inputs([*input_names, *uniform_names]):
            raise library.error(f"main also reads {', '.join(map(str, missing))}, which must be given")
        inputs = [parameter for name, parameter in self.inputs.items() if name in input_names]
        return Signature("main", None, (*inputs, *self.outputs.values()), self.observed)

    def missing_inputs(self, supplied: Collection[str]) -> list[Parameter]:
        """Return the required inputs that `supplied` lacks. Its names may be mangled, or name a member."""
        names = {self.library.demangle(str(key)).partition(".")[0] for key in supplied}
        return [self.inputs[name] for name in self.required_inputs if name not in names]

    def _interface_direction(self, variable: Node) -> str | None:
        """Return "in" or "out" from a global's storage qualifier, or None if it is not in the interface."""
        if variable.has_qualifier("varying"):
            return "out" if self.name == "vertex" else "in"
        if variable.has_qualifier("in", "attribute"):
            return "in"
        return "out" if variable.has_qualifier("out") else None


def _infer_stage(reachable: Excerpt, requested: str | None) -> str:
    """Return "vertex" or "fragment": as requested, or from the code that `main` reaches or the file's name.

    Raise ViewerError if the code contradicts the request, is ambiguous, or is of another stage. Without any
    evidence the result is "fragment", since `in` and `out` mean the same in both stages.
    """
    library = reachable.library
    texts = {library.demangle(text) for text in reachable.token_texts}
    evidence = {
        stage: markers & texts for stage, markers in _STAGE_MARKERS.items() if not markers.isdisjoint(texts)
    }
    for node in (definition.node for definition in reachable.definitions):
        is_written_varying = node.has_qualifier("varying") and node.text in reachable.written_globals
        if node.has_qualifier("attribute") or is_written_varying:
            evidence.setdefault("vertex", {library.demangle(node.text)})
    extension = PurePath(library.source.name).suffix.lower()
    stages = list(evidence) or [stage for stage, markers in _STAGE_MARKERS.items() if extension in markers]
    if other := next((stage for stage in stages if stage not in _CALLABLE_STAGES), None):
        hint = "run it with glsl_compute" if other == "compute" else "test its other functions one by one"
        cause = f"shadeview can call only a vertex or fragment shader's main, not a {other} shader's"
        raise library.error(f"{cause}; {hint}")
    if requested and evidence and requested not in evidence:
        raise library.error(f"this is no {requested} shader: main uses {min(evidence[stages[0]])}")
    if not requested and len(stages) > 1:
        both = " and ".join(map(min, evidence.values()))
        raise library.error(f"main uses both {both}; choose with stage='vertex' or stage='fragment'")
    return requested or next(iter(stages), "fragment")
