"""What a reflectance model declares about itself, read from its GLSL.

A built-in model is `shaders/brdf/models/NAME.glsl`. Its first line is its summary, its `//:` lines are
TOML that sets the fields of `Declaration`, and each uniform is a parameter.
"""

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
from viewer.glsl.features import Features
from viewer.glsl.includes import expand
from viewer.glsl.preprocessor import preprocess
from viewer.glsl.source import Define, Snippet
from viewer.scene.parameters import adjusted, parameter_of, without_counts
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
    def features(self) -> Mapping[str, Any]:
        """Its values for the `model_` fields of `Features`."""
        optional = [name for name in Features._fields if name.startswith("model_has_")]
        return {name: int(name.removeprefix("model_has_") in self.functions) for name in optional} | {
            "model_is_blinn_phong": self.name == "blinn-phong",
            "model_is_phong": self.name == "phong",
            "model_is_physical": self.physical,
            "model_is_isotropic": self.isotropic,
        }

    @property
    def defines(self) -> Mapping[str, Define]:
        """All that a shader needs defined to call the model."""
        return {**Features(**self.features).defines(), **self.macros}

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
    return Declaration(name, source, summary_of(source), used, **header)


def summary_of(source: str) -> str:
    """The comment on its first line."""
    first_line = source.partition("\n")[0]
    return first_line.removeprefix("//").strip() if first_line.startswith("//") else ""
