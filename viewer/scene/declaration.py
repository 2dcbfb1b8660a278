"""What a reflectance model declares about itself, read from its GLSL.

A built-in model is `shaders/brdf/models/NAME.glsl`. Its first line is its summary, its `//:` lines are
TOML that sets the fields of `Declaration`, and each uniform is a parameter:

    uniform vec2 roughness = vec2(0.3);  // 0.001..4 (0.01..1): the legal range, a slider's, the help
    uniform int masking = 0;             // v-groove | smith: a choice, by its position
    uniform vec3 f0 = vec3(0.04);        // color 0..1: a colour
    uniform vec3 lobes[8];               // up to 8 rows; the GLSL also gets `uniform int lobes_count`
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
from viewer.files import bundled, read_text
from viewer.glsl.declarations import declarations
from viewer.glsl.preprocessor import preprocess
from viewer.glsl.printer import spelt
from viewer.glsl.source import Define, Origin, Snippet, expand
from viewer.glsl.tree import Node
from viewer.scene.schema.setting import Kind, Setting, rgba

# OpenGL's material terms that a model may use. They reach it in the `Material` struct, not as uniforms of
# its own, because vertex colours and textures vary them across a surface.
MATERIAL_TERMS = {
    term.name: term
    for term in (
        Setting("diffuse", Kind.COLOR, (0.8, 0.8, 0.8), "Body colour. Its alpha is the surface's."),
        Setting("specular", Kind.COLOR, (0.0, 0.0, 0.0), "Colour of the highlight."),
        Setting("shininess", Kind.NUMBER, 0.0, "Exponent of the highlight.", 0, 128, slider=(0, 128)),
    )
}

SELECTED_MODEL = "brdf/selected.glsl"  # the include that a model's source stands in for

_KINDS = {
    "float": Kind.NUMBER,
    "int": Kind.INTEGER,
    "bool": Kind.BOOL,
    **dict.fromkeys(("vec2", "vec3", "vec4"), Kind.VECTOR),
}
_NUMBER = r"[-+]?(?:\d+(?:\.(?!\.)\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_COMMENT = re.compile(
    rf"\s*(?:(?P<choices>[\w-]+(?:\s*\|\s*[\w-]+)+)|(?P<color>colou?r\b)?\s*"
    rf"(?:(?P<low>{_NUMBER})\.\.(?P<high>{_NUMBER})?\s*(?:\((?P<start>{_NUMBER})\.\.(?P<end>{_NUMBER})\))?)?)"
    r"\s*(?::|$)(?P<help>.*)"
)


@dataclass(frozen=True, eq=False)
class Declaration:
    """A reflectance model without values for its parameters. See `shaders/brdf/model.glsl`."""

    name: str
    source: str  # GLSL
    summary: str = ""
    parameters: Mapping[str, Setting] = field(default_factory=dict)
    constants: Mapping[str, Any] = field(default_factory=dict)  # uniforms that are no parameters: tables
    path: Path | None = None  # the user's file that it was loaded from
    physical: bool = True  # in linear light; otherwise values are written as they are, like OpenGL
    isotropic: bool = False  # for all parameters, so it needs no tangent
    reciprocal: bool = True  # False where it breaks the property by design
    conserving: bool = True
    macros: Mapping[str, Define] = field(default_factory=dict)  # that its source needs

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"<Declaration of {self.name}>"

    def __deepcopy__(self, memo: dict[int, Any]) -> "Declaration":
        return self

    @cached_property
    def functions(self) -> frozenset[str]:
        """The names of the GLSL functions that it defines or includes."""
        code = preprocess(expand(Snippet(self.source, self.name), defines=self.macros))
        return frozenset(declarations(code).functions)

    @property
    def is_builtin(self) -> bool:
        return self.name in builtin_names() and builtin(self.name) is self

    @property
    def is_users(self) -> bool:
        """Whether a user wrote its GLSL."""
        return "USER_FUNCTION" in self.macros

    @property
    def is_ideal(self) -> bool:
        """Whether it reflects each ray in one direction, as a mirror does."""
        return "brdf" not in self.functions

    @cached_property
    def defines(self) -> Mapping[str, Define]:
        """The model's switches in `shaders/features.glsl`, and its own macros."""
        hooks = (
            "brdf",
            "environment_reflection",
            "sampled_lobe_count",
            "sampled_lobe",
            "microfacet_terms",
            "fresnel_reflectance",
            "clearcoat_weight",
        )
        return {
            "MODEL_IS_BLINN_PHONG": self.name == "blinn-phong",
            "MODEL_IS_PHONG": self.name == "phong",
            "MODEL_IS_PHYSICAL": self.physical,
            "MODEL_IS_ISOTROPIC": self.isotropic,
            **{f"MODEL_HAS_{hook.upper()}": int(hook in self.functions) for hook in hooks},
            **self.macros,
        }

    def terms(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """The values of OpenGL's terms. A user's uniform of the same name means something else."""
        own = {name for name, parameter in self.parameters.items() if parameter.uniform}
        return {
            name: term.default if name in own else values.get(name, term.default)
            for name, term in MATERIAL_TERMS.items()
        }

    def uniforms(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Its own uniforms, given checked `values` for all of its parameters."""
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
                value = [*value, *[(0.0,) * parameter.size] * ((parameter.most or 0) - len(value))]
            uniforms[parameter.uniform] = value
        return uniforms


@cache
def builtin_names() -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in bundled("shaders/brdf/models").glob("*.glsl")))


@cache
def builtin(name: str) -> Declaration:
    if name not in builtin_names():
        raise ViewerError(f"unknown model {name!r}; {suggestion(name, builtin_names())}")
    source = read_text(bundled(f"shaders/brdf/models/{name}.glsl"))
    header = tomllib.loads("\n".join(re.findall(r"^//:(.*)", source, re.MULTILINE)))
    own = preprocess(expand(re.sub("#include.*", "", source)))
    variables = declarations(own).variables.values()
    uniforms = [(node, own.source.origin(node.line)) for node in variables if node.has("uniform")]
    parameters = MATERIAL_TERMS | without_counts({node.text: parameter_of(node, at) for node, at in uniforms})
    for key, changes in header.pop("parameters", {}).items():
        parameters[key] = adjusted(parameters[key], changes)
    used = {
        key: parameter
        for key, parameter in parameters.items()
        if key not in MATERIAL_TERMS or re.search(rf"material\.{key}\b", source)
    }
    return Declaration(name, source, source.partition("\n")[0].removeprefix("// "), used, **header)


def without_counts(parameters: dict[str, Setting]) -> dict[str, Setting]:
    """`NAME_count` follows from the rows that NAME is given."""
    counts = {f"{name}_count" for name, parameter in parameters.items() if parameter.kind is Kind.ROWS}
    return {name: parameter for name, parameter in parameters.items() if name not in counts}


def adjusted(parameter: Setting, changes: Any) -> Setting:
    """The parameter with another default, or with the fields in the table `changes`."""
    changed = dataclasses.replace(
        parameter, **(changes if isinstance(changes, dict) else {"default": changes})
    )
    return dataclasses.replace(changed, default=changed.checked(changed.default))


def parameter_of(uniform: Node, line: Origin) -> Setting:
    """The parameter that a uniform declares, with the comment on its line."""
    kind, rows = _KINDS.get(uniform.element), ",".join(map(spelt, uniform.sizes))
    if kind is None or (uniform.sizes and not (kind is Kind.VECTOR and rows.isdigit())):
        raise line.error(
            "a parameter is a float, int, bool, vec2, vec3 or vec4, or an array of vectors, "
            "and each uniform of a model and of its includes is a parameter"
        )
    name, comment = uniform.text, line.text.partition("//")[2]
    match = _COMMENT.match(comment)
    notes = match.groupdict() if match else {"help": comment}
    details: dict[str, Any] = {key: float(notes[key]) for key in ("low", "high") if notes.get(key)}
    if notes.get("start"):
        details["slider"] = (float(notes["start"]), float(notes["end"]))

    default = _initial_value(uniform, line)
    if kind is Kind.VECTOR:
        details.update(size=int(uniform.element[3]), spread=True)
        if rows:
            kind, default, details["most"] = Kind.ROWS, (), int(rows)
        elif notes.get("color") and details["size"] > 2:
            kind = Kind.COLOR
    elif kind is Kind.INTEGER and notes.get("choices"):
        kind, details["choices"] = Kind.CHOICE, tuple(re.split(r"\s*\|\s*", notes["choices"]))
        default = dict(enumerate(details["choices"])).get(default, default)
    try:
        return adjusted(Setting(name, kind, None, notes["help"].strip(), uniform=name, **details), default)
    except ViewerError as error:
        raise line.error(f"{name}: {error}") from None


def _initial_value(uniform: Node, line: Origin) -> Any:
    """The numbers of an initialiser such as `0.5`, `true` or `vec3(1, 0.5, 0)`."""
    value = uniform.children[0] if uniform.children else Node("literal", "0")
    parts = map(spelt, value.children if value.kind == "call" else [value])
    try:
        numbers = [float({"true": "1", "false": "0"}.get(part, part).rstrip("fF")) for part in parts]
    except ValueError:
        raise line.error(f"{uniform.text}: the default must be plain numbers, got {spelt(value)!r}") from None
    return numbers[0] if len(numbers) == 1 else numbers
