"""Parsing the stages of a user's program, and declaring what an engine would declare for them.

A library is one stage's parsed source, and an excerpt is the part of it that is compiled: here, all of it.
Names that a core shader cannot declare, such as `gl_Vertex`, are mangled alike in every stage.
"""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any, NamedTuple

from viewer.glsl.built_ins import is_image_or_counter
from viewer.glsl.call_graph import CallGraph
from viewer.glsl.dialect import Dialect
from viewer.glsl.includes import expand_includes
from viewer.glsl.preprocessor import preprocess
from viewer.glsl.source import Origin, Source
from viewer.glsl.tokens import Token, TranslationUnit, reject_stray_hash
from viewer.glsl.tree import Node
from viewer.scene.program import ShaderFiles
from viewer.shadertest.excerpt import Excerpt
from viewer.shadertest.library import Library, build_library, translating_recursion_errors, unused_prefix
from viewer.shadertest.lowering import Target
from viewer.shadertest.overloads import find_overloads
from viewer.shadertest.program.interface import check_interface
from viewer.shadertest.program.standard_vertex import standard_vertex_shader
from viewer.shadertest.stage import Stage
from viewer.shadertest.stage_layouts import layout_statements
from viewer.shadertest.stubs import BUILT_INS_OF_STAGES

_PIPELINE_ORDER = ["vertex", "geometry", "fragment"]
# The built-ins that are stubs in each stage, because the generated `main` sets or reads them.
_STUBBED_BUILT_INS = {
    "vertex": set(),
    "geometry": {"gl_PrimitiveIDIn"},
    "fragment": {"discard", "gl_FragCoord", "gl_PrimitiveID"}
    | {"gl_FragColor", "gl_FragData", "gl_FragDepth", "gl_FragDepthEXT"},
}
# What three.js declares for a ShaderMaterial.
_THREE_UNIFORMS = {
    **dict.fromkeys(("modelMatrix", "viewMatrix", "projectionMatrix", "modelViewMatrix"), "uniform mat4"),
    "normalMatrix": "uniform mat3",
    "cameraPosition": "uniform vec3",
    "isOrthographic": "uniform bool",
}
_THREE_ATTRIBUTES = {
    **dict.fromkeys(("position", "normal", "color"), "in vec3"),
    **dict.fromkeys(("uv", "uv1", "uv2"), "in vec2"),
    "tangent": "in vec4",
}


class Declaration(NamedTuple):
    """Where a uniform or an attribute is declared. For a struct's member, `node` is that member."""

    node: Node
    root: Node  # the global variable
    library: Library

    @property
    def origin(self) -> Origin:
        """The file and the line of the declaration."""
        return self.library.source.origin(self.node.line)

    @property
    def is_attribute(self) -> bool:
        return not self.root.has_qualifier("uniform")


@dataclass(frozen=True, eq=False)
class ParsedProgram:
    """The parsed stages of a program, each under its name: "vertex", any "geometry", and "fragment"."""

    units: dict[str, TranslationUnit]
    excerpts: dict[str, Excerpt]
    fragment: Stage  # the fragment shader's inputs and outputs
    warnings: list[str]
    variant_cache: dict[Any, Any] = field(default_factory=dict)  # the generated GLSL, by variant
    loop_bound_cache: dict[Any, Any] = field(default_factory=dict)  # by stage, then by the uniforms' values

    @property
    def library(self) -> Library:
        """The fragment shader's library, which has the same prefix and demangling as the others."""
        return self.fragment.library

    @cached_property
    def attributes(self) -> list[Node]:
        """The declarations of the vertex shader's inputs that its code uses."""
        vertex = self.excerpts["vertex"]
        variables = vertex.library.symbols.variables.values()
        inputs = (node for node in variables if node.has_qualifier("in", "attribute"))
        return [node for node in inputs if node.text in vertex.token_texts]

    @cached_property
    def variables(self) -> dict[str, Declaration]:
        """The uniforms of every stage and the vertex shader's inputs, by the names that the user wrote."""
        variables: dict[str, Declaration] = {}
        for stage, excerpt in self.excerpts.items():
            library = excerpt.library
            storage = ("uniform", "in", "attribute") if stage == "vertex" else ("uniform",)
            for node in library.symbols.variables.values():
                name = library.demangle(node.text)
                is_better = name not in variables or (node.children and not variables[name].node.children)
                if node.has_qualifier(*storage) and is_better:  # prefer the stage that has an initialiser
                    variables[name] = Declaration(node, node, library)
        return variables

    def declaration_of(self, name: str) -> Declaration | None:
        """Return the declaration behind a name such as `lights[1].color`, or None if there is none."""
        root, *members = re.sub(r"\[\d+\]", "", name).split(".")
        if (variable := self.variables.get(root)) is None:
            return None
        node, _, library = variable
        for member in members:
            if not (child := library.symbols.members(node.element_type).get(library.mangle(member))):
                return None
            node = child
        return variable._replace(node=node)

    @cached_property
    def geometry_layouts(self) -> list[list[Token]]:
        """The statements of any geometry shader that only set a layout, such as `layout(triangles) in;`."""
        return layout_statements(self.units["geometry"].tokens) if "geometry" in self.units else []


def parse_program(
    stages: ShaderFiles,
    is_fullscreen: bool,
    uniforms: Mapping[str, Any],
    reserved: Collection[str],
    extensions: Collection[str],
    max_version: int,
) -> ParsedProgram:
    """Parse a program for a driver with these extensions and this GLSL version, and check that it can link.

    A program without a vertex shader gets a standard one. `uniforms` only decides the sampler types of
    Shadertoy's channels. `reserved` are names that the generated shaders declare, so the user's are mangled.
    """

    def preprocess_stage(source: Source) -> TranslationUnit:
        with translating_recursion_errors(source):
            return preprocess(source, extensions, max_version)

    @cache
    def parse_stage(stage: str) -> Excerpt:
        built_ins = BUILT_INS_OF_STAGES - _STUBBED_BUILT_INS[stage]
        target = Target(stage == "fragment", built_ins, reserved)
        with translating_recursion_errors(units[stage].source):
            library = _with_three_declarations(build_library(units[stage], uniforms, target, prefix), stage)
            _check_supported(library, units[stage])
            find_overloads(library, "main")
            return Excerpt(library, library.call_graph.definitions)

    units = {stage: preprocess_stage(source) for stage, source in vars(stages).items() if source}
    prefix = unused_prefix(*units.values())
    fragment = parse_stage("fragment")
    with translating_recursion_errors(stages.fragment):
        fragment_stage = Stage(fragment.library, "fragment")
    if stages.vertex is None:
        consumer = parse_stage("geometry") if stages.geometry else fragment
        units["vertex"] = preprocess_stage(expand_includes(standard_vertex_shader(consumer, is_fullscreen)))
    excerpts = {stage: parse_stage(stage) for stage in _PIPELINE_ORDER if stage in units}
    return ParsedProgram(units, excerpts, fragment_stage, check_interface(excerpts))


def _with_three_declarations(library: Library, stage: str) -> Library:
    """Return a library that declares the names of three.js which it uses without declaring them.

    A source with a desktop `#version` is not for three.js, so there an undeclared name stays an error.
    """
    dialect, definitions = Dialect.from_source(library.source), library.call_graph.definitions
    if dialect.is_explicit and dialect.profile != "es":
        return library
    declarations = _THREE_UNIFORMS | (_THREE_ATTRIBUTES if stage == "vertex" else {})
    names = (node for definition in definitions for node in definition.walk() if node.kind == "name")
    undeclared = {name.text for name in names if not library.symbols.declaration_of(name)}
    glsl = " ".join(f"{type} {name};" for name, type in declarations.items() if name in undeclared)
    return replace(library, call_graph=CallGraph([*library.parse_generated(glsl), *definitions]))


def _check_supported(library: Library, unit: TranslationUnit) -> None:
    """Raise `ShaderError` for a stray `#`, or for a resource that a scene has no way to supply."""
    reject_stray_hash(unit.tokens, library.source)
    for definition in library.call_graph.definitions:
        if (node := definition.node).kind != "variable":
            continue
        if is_image_or_counter(node.element_type) or definition.is_in_buffer:
            cause = "a program on a mesh cannot be given storage buffers, images or atomic counters"
            raise library.source.origin(node.line).error(cause)
