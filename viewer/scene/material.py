"""A surface's material: a reflectance model, values for its parameters, and textures."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from viewer.errors import ViewerError
from viewer.scene.declaration import MATERIAL_TERMS, Declaration, builtin, builtin_names
from viewer.scene.schema.fields import (
    ColorField,
    Field,
    Schema,
    Stamp,
    choice,
    declared,
    setting,
)
from viewer.scene.schema.setting import Kind, Setting, checked
from viewer.scene.texture import Texture


def _known_model(value: Any) -> Any:
    if isinstance(value, str) and "." in value:
        raise ViewerError(f"to use the file {value!r}, assign what viewer.brdf.load gives for it")
    return builtin(value).name if isinstance(value, str) else value


def _texture(help: str) -> Any:
    return setting(Kind.TABLE, None, help, holds=Texture)


@dataclass(init=False, repr=False)
class Material(Schema):
    """A model's parameters are attributes too: `Material("cook-torrance", roughness=0.2).roughness`.

    One that was never given has the model's default. One that was given outlives a change of model.
    """

    model: Field[str | Declaration, Any] = setting(
        Kind.ASSET,
        "blinn-phong",
        "A built-in reflectance model, or a .glsl, .brdf, .bsdf, .binary or .npz file.",
        holds=(str, Declaration),
        rule=_known_model,
    )
    emission: ColorField = setting(Kind.COLOR, (0.0, 0.0, 0.0), "Light given off, whatever the lights do.")
    ambient: ColorField = setting(
        Kind.COLOR, (0.2, 0.2, 0.2), "Share of the ambient light that is reflected."
    )
    alpha_mode: str = choice(
        "keep opaque mask blend",
        "keep writes alpha to the picture unblended, as OpenGL does; opaque writes 1; "
        "mask cuts holes; blend shows what is behind.",
    )
    alpha_cutoff: float = setting(Kind.NUMBER, 0.5, "A mask cuts where alpha is below this.", low=0, high=1)
    texture: Texture | None = _texture("Modulates the colour.")
    emission_texture: Texture | None = _texture("Modulates the emission.")
    normal_texture: Texture | None = _texture("A tangent-space normal map, used in Phong shading.")
    normal_scale: float = setting(Kind.NUMBER, 1.0, "Strength of the normal map.", slider=(0, 2))
    metallic_roughness_texture: Texture | None = _texture("Blue scales `metallic`, green `roughness`.")
    name: str = setting(Kind.TEXT, "", "The preset or file it came from. `--model` adapts a named material.")
    double_sided: bool = setting(Kind.BOOL, True, "If false, back faces are not drawn.")
    unlit: bool = setting(
        Kind.BOOL, False, "Show its colour and texture as they are, as `shading = none` does."
    )
    occlusion_texture: Texture | None = _texture("Red scales the ambient light and the environment.")
    occlusion_strength: float = setting(Kind.NUMBER, 1.0, "The occlusion texture's weight.", low=0, high=1)
    specular_texture: Texture | None = _texture("Alpha scales `specular_factor`.")
    specular_color_texture: Texture | None = _texture("Scales `specular_color`.")
    clearcoat_texture: Texture | None = _texture("Red scales `clearcoat`.")
    clearcoat_roughness_texture: Texture | None = _texture("Green scales `clearcoat_roughness`.")
    clearcoat_normal_texture: Texture | None = _texture("The clear coat's own normal map.")
    clearcoat_normal_scale: float = setting(Kind.NUMBER, 1.0, "Strength of that map.", slider=(0, 2))
    _given: Mapping[str, Any] = field(default_factory=dict)

    def __init__(self, model: Any = "blinn-phong", **settings: Any) -> None:
        vars(self).update({name: each.default for name, each in declared(Material).items()}, _given={})
        for name, value in {"model": model, **settings}.items():
            self._assign(name, value)

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_"):
            if name in (values := parameter_values(self)):
                return values[name]
            if name in self._given:
                return self._given[name]
        raise AttributeError(f"the material has no {name!r}")

    def __setattr__(self, name: str, value: Any) -> None:
        self._assign(name, value)

    def __repr__(self) -> str:
        values = "".join(f", {name}={value!r}" for name, value in given_parameters(self).items())
        return f"Material({self.model!r}{values})"

    def _settings(self) -> Mapping[str, Setting]:
        fields = declared(Material)
        own = declaration_of(self).parameters
        return {"model": fields["model"], **own, **fields, **own}

    def _assign(self, name: str, value: Any) -> None:
        if name == "model" and hasattr(value, "declaration"):  # a model from viewer.brdf, with its values
            declaration = value.declaration
            self._assign("model", declaration.name if declaration.is_builtin else declaration)
            self._store({**self._given, **value.parameters})
        elif name in RESERVED_KEYS or (
            name in declared(Material) and name not in declaration_of(self).parameters
        ):
            vars(self)[name] = checked(declared(Material), name, value)
            self._store(self._given)
        else:
            settings = self._settings()
            if name not in settings:
                settings = {**builtin_parameters(), **settings}
            self._store({**self._given, name: checked(settings, name, value)})

    def _store(self, given: Mapping[str, Any]) -> None:
        vars(self).update(_given=given, _stamp=Stamp())


# A parameter of a user's model may have the name of any other key, and keeps it. So none may be added here.
RESERVED_KEYS = frozenset(
    {"model", "name", "emission", "ambient", "alpha_mode", "alpha_cutoff", "normal_scale"}
    | {"texture", "emission_texture", "normal_texture", "metallic_roughness_texture"}
)
SEE_THROUGH = ("mask", "blend")  # alpha modes
TEXTURE_SLOTS = tuple(name for name, each in declared(Material).items() if each.holds is Texture)


def textures_of(material: Material) -> dict[str, Texture]:
    """Those that it has, by slot."""
    return {slot: texture for slot in TEXTURE_SLOTS if (texture := getattr(material, slot)) is not None}


def declaration_of(material: Material) -> Declaration:
    return builtin(material.model) if isinstance(material.model, str) else material.model


def given_parameters(material: Material, dormant: bool = False) -> dict[str, Any]:
    """The values that were given and that suit the present model, as it stores them.

    `dormant` adds those that wait for another built-in model.
    """
    given, others = {}, builtin_parameters() if dormant else MATERIAL_TERMS
    for name, parameter in {**others, **declaration_of(material).parameters}.items():
        if name in material._given:
            value = material._given[name]
            if parameter.kind is Kind.NUMBER and isinstance(value, tuple) and len(set(value)) == 1:
                value = value[0]
            with suppress(ViewerError):  # it was given for another model, which reads the name otherwise
                given[name] = parameter.checked(value)
    return given


def forget(material: Material, names: Collection[str]) -> None:
    """Let these parameters have the model's defaults again."""
    material._store({name: value for name, value in material._given.items() if name not in names})


def parameter_values(material: Material) -> dict[str, Any]:
    """A value for each of OpenGL's terms and each of the model's parameters."""
    parameters = {**MATERIAL_TERMS, **declaration_of(material).parameters}
    return {name: parameter.default for name, parameter in parameters.items()} | given_parameters(material)


def builtin_parameters() -> dict[str, Setting]:
    """The parameters of all the built-in models together."""
    parameters: dict[str, Setting] = {}
    for name in reversed(builtin_names()):
        parameters |= builtin(name).parameters
    return parameters | MATERIAL_TERMS
