"""Binding: deciding what feeds each attribute and uniform of a user's program, and fitting it to its type.

In order of precedence, that is a value in `Program.uniforms`, a source in `Program.bind`, the source of a
usual name, or the shader's initialiser. A draw is the share of an object that has one material.
"""

import difflib
import re
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from viewer.errors import suggestion
from viewer.glsl.types import Numeric, built_in_type
from viewer.gpu.textures import Table
from viewer.mesh.vertices import Vertices
from viewer.rendering.programs import exported
from viewer.rendering.programs.conventions import DEPENDENT_NAMES, OPTIONAL_NAMES, USUAL_NAMES, usual_sources
from viewer.rendering.programs.inputs import DrawInputs
from viewer.rendering.programs.sources import ATTRIBUTE_SOURCES, SOURCES, AttributeSource, Substitute
from viewer.shadertest.program.parsing import Declaration, ParsedProgram

_INDEX = re.compile(r"\[(\d+)\]")
_EXPORT_MEANING = "As in the shaders that export writes; positions and directions are in eye space"


class Feed(NamedTuple):
    """What feeds one attribute or uniform."""

    source: str  # a source's name, "export", "initialiser", or "" for nothing
    meaning: str
    get: Callable[["FrameValues", int], Any] | None = None  # returns the value of one element of an array
    glsl: str = ""  # for an attribute that the mesh feeds, its value
    warning: str = ""


class FrameValues:
    """One frame's values of the sources, with those of the exported shaders computed only on demand."""

    def __init__(self, inputs: DrawInputs) -> None:
        self.inputs = inputs

    @cached_property
    def specialized(self) -> dict[str, Any]:
        return exported.specialized_uniforms(self.inputs)

    @cached_property
    def general(self) -> dict[str, Any]:
        return exported.general_uniforms(self.inputs)

    def exported(self, name: str) -> Any:
        """Return the value of a uniform that `export` writes, or None for any other name."""
        value = exported.find_member(self.specialized, name)
        return exported.find_member(self.general, name) if value is None and name.startswith("u_") else value


def check_bound_name(program: ParsedProgram, name: str) -> None:
    """Raise `ViewerError` unless a key of `bind` names a variable or a struct's member."""
    if (declaration := program.declaration_of(name)) is None:
        hint = suggestion(name, program.variables)
        raise program.library.error(f"bind: no attribute or uniform {name!r}; {hint}")
    if name.endswith("]") and built_in_type(declaration.node.element_type):
        raise declaration.origin.error(
            f"bind: {name}: bind the whole array, to a source such as lights.*.diffuse"
        )


class Binder:
    """The feeds of one program in one draw. They stay valid until the draw is rebuilt or `bind` changes."""

    def __init__(self, program: ParsedProgram, bind: Mapping[str, str], vertices: Vertices) -> None:
        self.program, self._bind, self._vertices = program, dict(bind), vertices
        self._feeds: dict[str, Feed] = {}

    def feed(self, name: str, declaration: Declaration, frame: FrameValues) -> Feed:
        """Return what feeds a name such as `lights[1].color`, unless `uniforms` gives it a value."""
        if name not in self._feeds:
            feed = self._find_feed(name, declaration, frame)
            location = f"{declaration.origin.file}:{declaration.origin.number}".removesuffix(":0")
            self._feeds[name] = feed._replace(warning=feed.warning and f"{location}: {name}: {feed.warning}")
        return self._feeds[name]

    def _find_feed(self, name: str, declaration: Declaration, frame: FrameValues) -> Feed:
        """Resolve a name by its `bind` entry, its usual meaning or its initialiser, in that order."""
        if bound := self._bound_source(name):
            if feed := self._feed_from(bound, name, declaration, frame):
                return feed
            raise declaration.origin.error(f"bind: {name}: {_binding_fault(bound, declaration)}")
        is_attribute = declaration.is_attribute
        if is_attribute and (source := exported.exported_attribute(name, frame.inputs, self._vertices)):
            return self._attribute_feed("export", source, declaration)
        if not is_attribute and _element(frame.exported(name), declaration, 0) is not None:
            meaning = _EXPORT_MEANING if name.startswith("u_") else "A parameter of the material's model"
            return Feed("export", meaning, lambda frame, i: _element(frame.exported(name), declaration, i))
        # A member of a uniform block goes by its own name too.
        member = name.partition(".")[2] if declaration.root.element_type.endswith("_block") else name
        for pattern in dict.fromkeys(_INDEX.sub("[]", key) for key in (name, member)):
            for usual in usual_sources(pattern, self.program.variables):
                if feed := self._feed_from(usual, name, declaration, frame):
                    return feed._replace(warning="") if self._is_optional(name) else feed
        if declaration.root.children:
            return Feed("initialiser", "The shader's own initial value")
        return self._unfed(name, declaration, frame)

    def _is_optional(self, name: str) -> bool:
        """Return whether a usual name may lack its data. The general exported pair always reads its UVs."""
        return name in OPTIONAL_NAMES or (name == "a_uv" and "u_texture_2d" in self.program.variables)

    def _bound_source(self, name: str) -> str:
        """Return the source that `bind` gives a name, or "".

        An entry for a struct or an array covers its members: with `lamps = "lights"`, `lamps[1].diffuse` is
        `lights.1.diffuse`. Such a member is left out if there is no source of its name.
        """
        if source := self._bind.get(name) or self._bind.get(_INDEX.sub("", name)):
            return source
        for key, source in self._bind.items():
            if name.startswith((f"{key}.", f"{key}[")):
                member = source + _INDEX.sub(r".\1", name.removeprefix(key))
                if not any(known.startswith(f"{_without_index(source)}.") for known in SOURCES):
                    return source
                return member if _without_index(member) in SOURCES else ""
        return ""

    def _feed_from(self, source: str, name: str, declaration: Declaration, frame: FrameValues) -> Feed | None:
        """Return the feed from a source, or None if there is no such source or it does not fit the type."""
        if source in ATTRIBUTE_SOURCES:
            fits = declaration.is_attribute and not declaration.node.sizes
            fits = fits and re.fullmatch(r"float|[iu]?vec\d", declaration.node.type) is not None
            return self._attribute_feed(source, ATTRIBUTE_SOURCES[source], declaration) if fits else None
        if (entry := SOURCES.get(pattern := _without_index(source))) is None:
            return None
        # The light is the one that the source names, or else the one that the name's own index does.
        named, indexed = re.search(r"\.(\d+)\.", source), _INDEX.search(name)
        light = int(match[1]) if (match := named or indexed) else None

        def get(frame: FrameValues, element: int) -> Any:
            arguments = (element if light is None else light,) if "*" in pattern else ()
            return entry.get(frame.inputs, *arguments)

        def get_fitted(frame: FrameValues, element: int) -> Any:
            value = get(frame, element)
            return _fit(value.value if isinstance(value, Substitute) else value, declaration)

        if get_fitted(frame, 0) is None:
            return None
        warning = value.reason if isinstance(value := get(frame, 0), Substitute) else ""
        if named and light is not None and light >= len(frame.inputs.scene.lights):
            warning = f"the scene has no light {light}, so a black directional light stands in for it"
        source = source if light is None else source.replace("*", str(light))
        return Feed(source, entry.meaning, get_fitted, warning=warning)

    def _attribute_feed(self, source: str, entry: AttributeSource, declaration: Declaration) -> Feed:
        """Return the feed of an attribute from the mesh, or from a constant if the mesh lacks the data."""
        if entry.is_present(self._vertices):
            return Feed(source, entry.meaning, glsl=entry.glsl)
        value, reason = _fit_attribute(entry.substitute.value, declaration), entry.substitute.reason
        meaning = f"{entry.meaning}; {reason}"
        return Feed(source, meaning, lambda *_: value, warning="" if source == "export" else reason)

    def _unfed(self, name: str, declaration: Declaration, frame: FrameValues) -> Feed:
        """Return the feed of a name that nothing supplies, whose warning offers the nearest sources."""
        is_attribute = declaration.is_attribute
        kind, is_sampler = "attribute" if is_attribute else "uniform", "sampler" in declaration.node.type
        advice = f"give it {'an image file' if is_sampler else 'a value'} with --uniform"
        if nearest := [*dict.fromkeys(self._nearest_sources(name, declaration, frame))][:2]:
            advice += f", or bind it to a source such as {' or '.join(nearest)}"
        warning = f"nothing feeds this {kind}, so it is {'black' if is_sampler else 'zero'}; {advice}"
        value = _fit_attribute((0, 0, 0, 1), declaration) if is_attribute else None
        return Feed("", "Nothing feeds it", None if value is None else lambda *_: value, warning=warning)

    def _nearest_sources(self, name: str, declaration: Declaration, frame: FrameValues) -> Iterator[str]:
        """Yield the sources that fit a name's type, starting with the one that the name is most like."""
        is_attribute = declaration.is_attribute
        pairs = [(source, source) for source in (ATTRIBUTE_SOURCES if is_attribute else SOURCES)]
        usual = [*USUAL_NAMES.items(), *((name, sources) for name, (_, sources) in DEPENDENT_NAMES.items())]
        pairs += [(usual_name, source) for usual_name, sources in usual for source in sources.split()]
        matcher = difflib.SequenceMatcher(b=_simplify(name))

        def likeness(pair: tuple[str, str]) -> float:
            matcher.set_seq1(_simplify(pair[0]))
            return matcher.ratio()

        for _, source in sorted(pairs, key=likeness, reverse=True):
            is_same_kind = (source in ATTRIBUTE_SOURCES) == is_attribute
            if is_same_kind and (feed := self._feed_from(source, name, declaration, frame)):
                yield feed.source if declaration.node.sizes else feed.source.replace("*", "0")


def _simplify(name: str) -> str:
    """Reduce a name to its lower-case letters, less any prefix such as `u_`, to compare it with others."""
    return re.sub(r"[^a-z]", "", re.sub(r"^(gl_|in_|[aum]_|[au](?=[A-Z]))", "", name).lower())


def _without_index(source: str) -> str:
    """Return a source's name as `SOURCES` has it, with `*` for any light's index."""
    return re.sub(r"\.\d{1,4}(?=\.|$)", ".*", source)


def _binding_fault(source: str, declaration: Declaration) -> str:
    """Return why a source cannot feed a variable."""
    if source in ATTRIBUTE_SOURCES and not declaration.is_attribute:
        return f"{source} varies by vertex, so it cannot feed a uniform"
    if source in ATTRIBUTE_SOURCES or _without_index(source) in SOURCES:
        return f"{source} does not fit the type {declaration.node.type}"
    known = [*ATTRIBUTE_SOURCES, *(name.replace("*", "0") for name in SOURCES)]
    return f"no source {source!r}; did you mean {difflib.get_close_matches(source, known, 1, 0)[0]!r}?"


def _element(value: Any, declaration: Declaration, index: int) -> Any:
    """Return one element of an exported array, or the whole of any other value, in the declared type."""
    if value is None or (declaration.node.sizes and not np.ndim(value)):
        return None
    if declaration.node.sizes:
        value = value[index] if index < len(value) else np.zeros_like(value[0])
    return _fit(value, declaration)


def _fit_attribute(value: tuple[float, ...], declaration: Declaration) -> Any:
    """Return a `vec4` in the type of an attribute, which may be a scalar too."""
    return value[0] if declaration.node.type == "float" else _fit(value, declaration)


def _fit(value: Any, declaration: Declaration) -> Any:
    """Convert a value to a variable's element type, or return None if it is of another kind.

    A vector is cut short, or gets a fourth component of 1. A matrix is cut, or extended by the identity.
    """
    type = built_in_type(declaration.node.element_type)
    if isinstance(value, Table):
        return value if str(type) == value.sampler else None
    if not isinstance(type, Numeric):
        return None
    if type.scalar != "int" and (type.scalar == "bool") != isinstance(value, bool):  # a flag is no number
        return None
    array = np.asarray(value, np.float64)
    if array.ndim != len(shape := type.element_shape):
        return None
    if array.ndim == 2:
        matrix = np.eye(4)
        matrix[: array.shape[0], : array.shape[1]] = array
        return matrix[: shape[0], : shape[1]] if min(shape) > 2 or shape == array.shape else None
    if array.ndim == 1:
        array = np.append(array, 1)[: shape[0]] if len(array) == 3 else array[: shape[0]]
    if array.shape != shape:
        return None
    return (array if type.scalar == "float" else array.round().astype(int)).tolist()
