"""Materials: a reflectance model, values for its parameters, and textures."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from viewer.errors import ViewerError
from viewer.scene.declaration import MATERIAL_TERMS, Declaration, builtin_model, builtin_model_names
from viewer.scene.schema.fields import (
    ColorField,
    Field,
    Schema,
    Stamp,
    choice,
    declared_settings,
    setting,
)
from viewer.scene.schema.setting import Kind, Setting, validate_setting
from viewer.scene.texture import Texture


def _check_model_name(value: Any) -> Any:
    """Check that a string names a built-in model. Any other value passes through."""
    if isinstance(value, str) and "." in value:
        raise ViewerError(f"{value!r} is a file; load it with viewer.brdf.load, and assign the result")
    return builtin_model(value).name if isinstance(value, str) else value


def _texture_setting(help: str) -> Any:
    """Declare a field for an optional `Texture`."""
    return setting(Kind.TABLE, None, help, holds=Texture)


@dataclass(init=False, repr=False)
class Material(Schema):
    """A surface's material: a reflectance model, values for the model's parameters, and textures.

    The parameters are attributes too: `Material("cook-torrance", roughness=0.2).roughness`. One that was
    never assigned has the model's default. One that was assigned is kept when the model changes, even if the
    new model does not use it. A colour is a grey level, RGB, RGBA, `"#rrggbb"` or a `Spectrum`.

    Args:
        model: The name of a built-in model, such as `"cook-torrance"`, or a model from
            `viewer.brdf.load`, which brings its parameter values with it. A path is accepted only in a scene
            file and by `edit_scene`.
        **settings: Any of its other fields, and the model's parameters, such as `diffuse`, `specular`,
            `shininess` or `roughness`. `shadeview brdf list MODEL` prints a model's parameters.

    Raises:
        ViewerError: If the model or a name is unknown, or a value is illegal, on construction or on
            assignment.
    """

    model: Field[str | Declaration, Any] = setting(
        Kind.ASSET,
        "blinn-phong",
        "Reflectance model: the name of a built-in one, or a .glsl, .brdf, .bsdf, .binary or .npz file.",
        holds=(str, Declaration),
        rule=_check_model_name,
    )
    emission: ColorField = setting(
        Kind.COLOR,
        (0.0, 0.0, 0.0),
        "Emissive colour: light that the surface gives off by itself. It lights nothing else.",
        is_intensity=True,
    )
    ambient: ColorField = setting(
        Kind.COLOR,
        (0.2, 0.2, 0.2),
        "Ambient reflectance: the fraction of the ambient light that the surface reflects.",
    )
    alpha_mode: str = choice(
        "keep opaque mask blend",
        "Alpha mode: `keep` writes alpha to the picture without blending, as OpenGL does; `opaque` writes "
        "1; `mask` is alpha testing; `blend` is alpha blending.",
    )
    alpha_cutoff: float = setting(
        Kind.NUMBER,
        0.5,
        "Alpha test threshold: in the `mask` mode, fragments with a lower alpha are discarded.",
        low=0,
        high=1,
    )
    texture: Texture | None = _texture_setting("Base colour texture, which modulates the surface's colour.")
    emission_texture: Texture | None = _texture_setting("Emissive texture, which multiplies `emission`.")
    normal_texture: Texture | None = _texture_setting(
        "Normal map, in tangent space. It is used only in Phong shading."
    )
    normal_scale: float = setting(Kind.NUMBER, 1.0, "Strength of the normal map.", slider=(0, 2))
    metallic_roughness_texture: Texture | None = _texture_setting(
        "Metallic-roughness texture, as in glTF: blue multiplies `metallic`, and green `roughness`. Like the "
        "specular and clear coat textures, it affects only the model `metallic-roughness`."
    )
    name: str = setting(
        Kind.TEXT,
        "",
        "Name of the preset, or of the mesh file's material, that this came from. `--model` converts a "
        "named material so that it keeps its appearance.",
    )
    double_sided: bool = setting(Kind.BOOL, True, "Double-sided rendering. If false, back faces are culled.")
    unlit: bool = setting(
        Kind.BOOL,
        False,
        "Unlit material: shows its colour and texture without lighting, as `shading = none` does.",
    )
    occlusion_texture: Texture | None = _texture_setting(
        "Ambient occlusion texture: red multiplies the ambient light and the environment's light."
    )
    occlusion_strength: float = setting(
        Kind.NUMBER, 1.0, "Strength of the ambient occlusion texture.", low=0, high=1
    )
    specular_texture: Texture | None = _texture_setting(
        "Specular strength texture, as in glTF: alpha multiplies `specular_factor`."
    )
    specular_color_texture: Texture | None = _texture_setting(
        "Specular colour texture, as in glTF: it multiplies `specular_color`."
    )
    clearcoat_texture: Texture | None = _texture_setting(
        "Clear coat texture, as in glTF: red multiplies `clearcoat`."
    )
    clearcoat_roughness_texture: Texture | None = _texture_setting(
        "Clear coat roughness texture, as in glTF: green multiplies `clearcoat_roughness`."
    )
    clearcoat_normal_texture: Texture | None = _texture_setting(
        "Normal map of the clear coat, in tangent space."
    )
    clearcoat_normal_scale: float = setting(
        Kind.NUMBER, 1.0, "Strength of the clear coat's normal map.", slider=(0, 2)
    )
    _explicit: Mapping[str, Any] = field(default_factory=dict)  # the model parameters that were assigned

    def __init__(self, model: Any = "blinn-phong", **settings: Any) -> None:
        vars(self).update(
            {name: spec.default for name, spec in declared_settings(Material).items()}, _explicit={}
        )
        for name, value in {"model": model, **settings}.items():
            self._assign(name, value)

    def __getattr__(self, name: str) -> Any:
        """Look up a model parameter, or one that was assigned but that the current model does not use."""
        if not name.startswith("_"):
            if name in (values := parameter_values(self)):
                return values[name]
            if name in self._explicit:
                return self._explicit[name]
        raise AttributeError(f"the material has no {name!r}")

    def __setattr__(self, name: str, value: Any) -> None:
        self._assign(name, value)

    def __repr__(self) -> str:
        values = "".join(f", {name}={value!r}" for name, value in explicit_parameters(self).items())
        return f"Material({self.model!r}{values})"

    def _settings(self) -> Mapping[str, Setting]:
        """Return the declared settings and the model's parameters, which come first and win a name clash."""
        fields = declared_settings(Material)
        parameters = declaration_of(self).parameters
        # A dict keeps a key's first position and its last value.
        return {"model": fields["model"], **parameters, **fields, **parameters}

    def _assign(self, name: str, value: Any) -> None:
        """Validate and store a model, a declared setting, or a parameter of this or any built-in model."""
        if name == "model" and hasattr(value, "declaration"):  # a model from viewer.brdf, with its values
            declaration = value.declaration
            self._assign("model", declaration.name if declaration.is_builtin else declaration)
            self._store({**self._explicit, **value.parameters})
        elif name in RESERVED_KEYS or (
            name in declared_settings(Material) and name not in declaration_of(self).parameters
        ):
            vars(self)[name] = validate_setting(declared_settings(Material), name, value)
            self._store(self._explicit)
        else:
            settings = self._settings()
            if name not in settings:
                settings = {**builtin_parameters(), **settings}
            self._store({**self._explicit, name: validate_setting(settings, name, value)})

    def _store(self, explicit: Mapping[str, Any]) -> None:
        """Replace the assigned parameters, and renew the `Stamp`, which invalidates cached results."""
        vars(self).update(_explicit=explicit, _stamp=Stamp())


# The settings that a model's parameter cannot shadow: a user's uniform of such a name becomes `model_NAME`.
# A parameter may shadow any other setting, so adding a name here would break existing models.
RESERVED_KEYS = frozenset(
    {"model", "name", "emission", "ambient", "alpha_mode", "alpha_cutoff", "normal_scale"}
    | {"texture", "emission_texture", "normal_texture", "metallic_roughness_texture"}
)
TRANSPARENT_ALPHA_MODES = ("mask", "blend")  # the alpha modes that show what is behind a surface
TEXTURE_SLOTS = tuple(name for name, slot in declared_settings(Material).items() if slot.holds is Texture)


def textures_of(material: Material) -> dict[str, Texture]:
    """Return the textures that the material has, by slot name."""
    return {slot: texture for slot in TEXTURE_SLOTS if (texture := getattr(material, slot)) is not None}


def declaration_of(material: Material) -> Declaration:
    """Return the declaration of the material's reflectance model."""
    return builtin_model(material.model) if isinstance(material.model, str) else material.model


def explicit_parameters(material: Material, include_unused: bool = False) -> dict[str, Any]:
    """Return the assigned parameters that are valid for the current model, as `Setting.validate` gives them.

    `diffuse`, `specular` and `shininess` count for every model. `include_unused` adds the parameters that
    only another built-in model uses.
    """
    explicit = {}
    others = builtin_parameters() if include_unused else MATERIAL_TERMS
    for name, parameter in {**others, **declaration_of(material).parameters}.items():
        if name in material._explicit:
            value = material._explicit[name]
            if parameter.kind is Kind.NUMBER and isinstance(value, tuple) and len(set(value)) == 1:
                value = value[0]  # the previous model's vector, such as an isotropic roughness
            with suppress(ViewerError):  # skip a value meant for another model's parameter of this name
                explicit[name] = parameter.validate(value)
    return explicit


def reset_parameters(material: Material, names: Collection[str]) -> None:
    """Reset the named parameters to the model's defaults."""
    material._store({name: value for name, value in material._explicit.items() if name not in names})


def parameter_values(material: Material) -> dict[str, Any]:
    """Return the value, assigned or default, of every model parameter and of OpenGL's material terms."""
    parameters = {**MATERIAL_TERMS, **declaration_of(material).parameters}
    return {name: parameter.default for name, parameter in parameters.items()} | explicit_parameters(material)


def builtin_parameters() -> dict[str, Setting]:
    """Return the union of all the built-in models' parameters, by name.

    If names clash, `MATERIAL_TERMS` wins, and then the model that is first in alphabetical order.
    """
    parameters: dict[str, Setting] = {}
    for name in reversed(builtin_model_names()):
        parameters |= builtin_model(name).parameters
    return parameters | MATERIAL_TERMS
