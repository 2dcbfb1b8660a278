"""A reflectance model's declaration (its source, parameters and properties), parsed from its GLSL.

A built-in model is `shaders/brdf/models/NAME.glsl`. Its first line is its summary, and its `//:` lines are
TOML that sets the fields of `Declaration`. Each uniform is a parameter, annotated by its comment:

    uniform vec2 roughness = vec2(0.3);  // 0.001..4 (0.01..1): legal range, slider range, help text
    uniform int masking = 0;             // v-groove | smith: a choice, passed as its index
    uniform vec3 f0 = vec3(0.04);        // color 0..1: a colour
    uniform vec3 lobes[8];               // up to 8 rows; `uniform int lobes_count` gets their number
"""

import dataclasses
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from viewer.errors import ViewerError, suggestion
from viewer.files import bundled_path, read_text
from viewer.glsl.declarations import build_symbol_table
from viewer.glsl.features import Features
from viewer.glsl.includes import expand_includes
from viewer.glsl.preprocessor import preprocess
from viewer.glsl.printer import unparse
from viewer.glsl.source import Define, Origin, Snippet
from viewer.glsl.tree import Node
from viewer.scene.schema.setting import Kind, Setting, rgba

# OpenGL's material terms that a model may use. They reach it in the `Material` struct, not as uniforms of
# its own, because vertex colours and textures vary them across a surface.
MATERIAL_TERMS = {
    term.name: term
    for term in (
        Setting("diffuse", Kind.COLOR, (0.8, 0.8, 0.8), "Diffuse colour. Its alpha is the surface's alpha."),
        Setting("specular", Kind.COLOR, (0.0, 0.0, 0.0), "Specular colour: the colour of the highlight."),
        Setting(
            "shininess",
            Kind.NUMBER,
            0.0,
            "Specular exponent. A higher one gives a smaller highlight.",
            0,
            128,
            slider=(0, 128),
        ),
    )
}

SELECTED_MODEL = "brdf/selected.glsl"  # the include path that resolves to the current model's source

_KIND_OF_GLSL_TYPE = {
    "float": Kind.NUMBER,
    "int": Kind.INTEGER,
    "bool": Kind.BOOL,
    **dict.fromkeys(("vec2", "vec3", "vec4"), Kind.VECTOR),
}
# A decimal number, which does not take the first dot of a following `..`.
_NUMBER = r"[-+]?(?:\d+(?:\.(?!\.)\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
# A uniform's comment: `a | b: help`, or `color low..high (start..end): help` with each part optional.
# `start..end` is the slider's range.
_ANNOTATION = re.compile(
    rf"\s*(?:(?P<choices>[\w-]+(?:\s*\|\s*[\w-]+)+)|(?P<color>colou?r\b)?\s*"
    rf"(?:(?P<low>{_NUMBER})\.\.(?P<high>{_NUMBER})?\s*(?:\((?P<start>{_NUMBER})\.\.(?P<end>{_NUMBER})\))?)?)"
    r"\s*(?::|$)(?P<help>.*)"
)


@dataclass(frozen=True, eq=False)
class Declaration:
    """A reflectance model's GLSL source, parameters and properties, without values for the parameters.

    `shaders/brdf/model.glsl` lists the functions that a model may define.
    """

    name: str
    source: str  # GLSL
    summary: str = ""
    parameters: Mapping[str, Setting] = field(default_factory=dict)
    constants: Mapping[str, Any] = field(default_factory=dict)  # fixed uniforms, such as lookup tables
    path: Path | None = None  # the user's file that it was loaded from
    physical: bool = True  # shades in linear light; otherwise output is not sRGB-encoded, as in OpenGL
    isotropic: bool = False  # true for all parameter values, so the model needs no tangent
    reciprocal: bool = True  # False if the model breaks Helmholtz reciprocity by design
    conserving: bool = True  # False if it breaks energy conservation by design
    macros: Mapping[str, Define] = field(default_factory=dict)  # the #defines that its source needs

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"<Declaration of {self.name}>"

    def __deepcopy__(self, memo: dict[int, Any]) -> "Declaration":
        return self

    @cached_property
    def functions(self) -> frozenset[str]:
        """The names of the GLSL functions that the model defines or includes."""
        code = preprocess(expand_includes(Snippet(self.source, self.name), defines=self.macros))
        return frozenset(build_symbol_table(code).functions)

    @property
    def is_builtin(self) -> bool:
        """Whether this is a built-in model itself, and not another model of the same name."""
        return self.name in builtin_model_names() and builtin_model(self.name) is self

    @property
    def is_user_defined(self) -> bool:
        """Whether the model's GLSL was written by a user."""
        return "USER_FUNCTION" in self.macros

    @cached_property
    def has_loops(self) -> bool:
        """Whether the model's source has a loop. That of a user's model has its includes expanded."""
        return bool(re.search(r"\b(for|while)\s*\(", self.source))

    @cached_property
    def has_user_loops(self) -> bool:
        """Whether the model has loops that a user wrote, which may be of any length."""
        return self.is_user_defined and self.has_loops

    @cached_property
    def table_count(self) -> int:
        """The number of textures in which the model keeps its data."""
        return len(re.findall(r"^uniform sampler", self.source, re.MULTILINE))

    @property
    def is_ideal(self) -> bool:
        """Whether the model is ideally specular, like a mirror or glass, and so has no `brdf` function."""
        return "brdf" not in self.functions

    @cached_property
    def features(self) -> Mapping[str, Any]:
        """The model's values for the `model_*` fields of `Features`, which select the shader variant."""
        optional = [name for name in Features._fields if name.startswith("model_has_")]
        return {name: int(name.removeprefix("model_has_") in self.functions) for name in optional} | {
            "model_is_blinn_phong": self.name == "blinn-phong",
            "model_is_phong": self.name == "phong",
            "model_is_physical": self.physical,
            "model_is_isotropic": self.isotropic,
        }

    @property
    def defines(self) -> Mapping[str, Define]:
        """All the preprocessor macros that a shader needs in order to call the model."""
        return {**Features(**self.features).defines(), **self.macros}

    def terms(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Return OpenGL's `diffuse`, `specular` and `shininess`, from `values` or else their defaults.

        If the model has a uniform of its own with one of these names, that term keeps its default.
        """
        uniform_names = {name for name, parameter in self.parameters.items() if parameter.uniform}
        return {
            name: term.default if name in uniform_names else values.get(name, term.default)
            for name, term in MATERIAL_TERMS.items()
        }

    def uniforms(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Return the model's uniform values by GLSL name, given validated `values` for all its parameters.

        The result includes `constants`. An array is padded to its declared length with rows of zeros.
        """
        uniforms = dict(self.constants)
        for name, parameter in self.parameters.items():
            if parameter.uniform is None:
                continue
            value = values[name]
            if parameter.kind is Kind.CHOICE:
                value = parameter.choices.index(value)
            elif parameter.kind is Kind.COLOR:
                value = rgba(value)[: parameter.size]
            elif parameter.kind is Kind.ROWS:
                uniforms[f"{parameter.uniform}_count"] = len(value)
                value = [*value, *[(0.0,) * parameter.size] * ((parameter.max_entries or 0) - len(value))]
            uniforms[parameter.uniform] = value
        return uniforms


@cache
def builtin_model_names() -> tuple[str, ...]:
    """Return the names of the built-in reflectance models, sorted."""
    return tuple(sorted(path.stem for path in bundled_path("shaders/brdf/models").glob("*.glsl")))


@cache
def builtin_model(name: str) -> Declaration:
    """Parse the declaration of the built-in model `name`. Raise `ViewerError` if there is no such model."""
    if name not in builtin_model_names():
        raise ViewerError(f"unknown model {name!r}; {suggestion(name, builtin_model_names())}")
    source = read_text(bundled_path(f"shaders/brdf/models/{name}.glsl"))
    header = tomllib.loads("\n".join(re.findall(r"^//:(.*)", source, re.MULTILINE)))
    code_without_includes = preprocess(expand_includes(re.sub("#include.*", "", source)))
    variables = build_symbol_table(code_without_includes).variables.values()
    uniforms = [
        (node, code_without_includes.source.origin(node.line))
        for node in variables
        if node.has_qualifier("uniform")
    ]
    parameters = MATERIAL_TERMS | without_row_counts(
        {node.text: parameter_from_uniform(node, origin) for node, origin in uniforms}
    )
    for key, changes in header.pop("parameters", {}).items():
        parameters[key] = override_parameter(parameters[key], changes)
    # A material term is a parameter only if the model's GLSL reads it.
    used_parameters = {
        key: parameter
        for key, parameter in parameters.items()
        if key not in MATERIAL_TERMS or re.search(rf"material\.{key}\b", source)
    }
    return Declaration(name, source, summary_comment(source), used_parameters, **header)


def summary_comment(source: str) -> str:
    """Return the comment on the first line of a model's GLSL, or "" if there is none."""
    first_line = source.partition("\n")[0]
    return first_line.removeprefix("//").strip() if first_line.startswith("//") else ""


def without_row_counts(parameters: dict[str, Setting]) -> dict[str, Setting]:
    """Drop each array parameter's `NAME_count` uniform, which is set from the number of rows given."""
    counts = {f"{name}_count" for name, parameter in parameters.items() if parameter.kind is Kind.ROWS}
    return {name: parameter for name, parameter in parameters.items() if name not in counts}


def override_parameter(parameter: Setting, changes: Any) -> Setting:
    """Return a copy of a parameter, with `changes`: either a dict of `Setting` fields, or a new default.

    The copy's default is validated, so an illegal one raises `ViewerError`.
    """
    new_fields = changes if isinstance(changes, dict) else {"default": changes}
    changed = dataclasses.replace(parameter, **new_fields)
    return dataclasses.replace(changed, default=changed.validate(changed.default))


def parameter_from_uniform(uniform: Node, line: Origin) -> Setting:
    """Build a parameter's `Setting` from a uniform's AST node and the comment on its source line.

    Raise `ViewerError`, naming that line, if the uniform's type is unsupported or its default is illegal.
    """
    kind = _KIND_OF_GLSL_TYPE.get(uniform.element_type)
    array_length = ",".join(map(unparse, uniform.sizes))  # all digits only for one literal dimension
    if kind is None or (uniform.sizes and not (kind is Kind.VECTOR and array_length.isdigit())):
        raise line.error(
            "a parameter is a float, int, bool, vec2, vec3 or vec4, or an array of vectors, "
            "and each uniform of a model and of its includes is a parameter"
        )
    parameter, default = setting_from_comment(uniform, line), _initial_value(uniform, line)
    if array_length:
        parameter, default = dataclasses.replace(parameter, kind=Kind.ROWS, max_entries=int(array_length)), ()
    elif parameter.kind is Kind.CHOICE:
        default = dict(enumerate(parameter.choices)).get(default, default)
    try:
        return override_parameter(parameter, default)
    except ViewerError as error:
        raise line.error(f"{uniform.text}: {error}") from None


def setting_from_comment(uniform: Node, line: Origin) -> Setting:
    """Build the setting of a float, int, bool or vector uniform from its line's comment, with no default."""
    name, kind, comment = uniform.text, _KIND_OF_GLSL_TYPE[uniform.element_type], line.text.partition("//")[2]
    match = _ANNOTATION.match(comment)
    annotation = match.groupdict() if match else {"help": comment}
    details: dict[str, Any] = {key: float(annotation[key]) for key in ("low", "high") if annotation.get(key)}
    if annotation.get("start"):
        details["slider"] = (float(annotation["start"]), float(annotation["end"]))
    if kind is Kind.VECTOR:
        details.update(size=int(uniform.element_type[3]), spread=True)  # the N of vecN
        if annotation.get("color") and details["size"] > 2:
            kind = Kind.COLOR
    elif kind is Kind.INTEGER and annotation.get("choices"):
        kind, details["choices"] = Kind.CHOICE, tuple(re.split(r"\s*\|\s*", annotation["choices"]))
    return Setting(name, kind, None, annotation["help"].strip(), uniform=name, **details)


def _initial_value(uniform: Node, line: Origin) -> Any:
    """Return the float or floats of an initialiser such as `true` or `vec3(1, 0.5, 0)`; 0 without one."""
    value = uniform.children[0] if uniform.children else Node("literal", "0")
    parts = map(unparse, value.children if value.kind == "call" else [value])
    try:
        numbers = [float({"true": "1", "false": "0"}.get(part, part).rstrip("fF")) for part in parts]
    except ValueError:
        raise line.error(
            f"{uniform.text}: the default must be plain numbers, got {unparse(value)!r}"
        ) from None
    return numbers[0] if len(numbers) == 1 else numbers
