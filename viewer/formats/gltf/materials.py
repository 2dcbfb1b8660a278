"""glTF materials and their extensions, converted to the `metallic-roughness` model."""

from typing import Any

import numpy as np

from viewer.formats.gltf.document import JsonObject
from viewer.formats.gltf.textures import TextureLoader
from viewer.scene.material import Material

_ALPHA_MODES = {"MASK": "mask", "BLEND": "blend"}
_CLEAR_GLASS_ALPHA = 0.25  # the alpha that approximates a fully transmissive material
_MAX_IOR_OR_SPECULAR = 10_000  # the IOR and the specular colour factor are clamped to this
_MAX_EMISSION = 1e6

Settings = dict[str, Any]  # keyword arguments of `Material`


def convert_material(material: JsonObject, textures: TextureLoader) -> Material:
    """Build a `Material` from a glTF material, and load its textures.

    Transmission is approximated by alpha blending, and specular-glossiness is converted.
    `textures` must be a new loader for this material. Afterwards its `uv_sets` holds the TEXCOORD sets used.
    """
    spec_gloss = material.extension("KHR_materials_pbrSpecularGlossiness")
    metal_rough = material.child("pbrMetallicRoughness")
    uses_spec_gloss = (
        "KHR_materials_pbrSpecularGlossiness" in material.child("extensions")
        and "baseColorTexture" not in metal_rough
    )
    if uses_spec_gloss:
        values, factor_key, texture_key = spec_gloss, "diffuseFactor", "diffuseTexture"
    else:
        values, factor_key, texture_key = metal_rough, "baseColorFactor", "baseColorTexture"
    settings: Settings = {
        "name": material.name,
        "diffuse": [_clamp01(value) for value in values.numbers(factor_key, 1, 1, 1, 1)],
        "texture": textures.load(values.child(texture_key)),
        "alpha_mode": _ALPHA_MODES.get(material.text("alphaMode", "").upper(), "opaque"),
        "alpha_cutoff": _clamp01(material.number("alphaCutoff", 0.5)),
        "double_sided": bool(material.values.get("doubleSided")),
    }
    *base, alpha = settings["diffuse"]
    if "KHR_materials_unlit" in material.child("extensions"):
        return Material("metallic-roughness", **settings, ambient=base, unlit=True)

    settings |= _read_emission(material, textures)
    settings |= _read_normal_map("normal", material.child("normalTexture"), textures)
    if uses_spec_gloss:
        settings |= _read_specular_glossiness(spec_gloss, textures)
    else:
        settings |= _read_metallic_roughness(metal_rough, textures) | _read_specular(material, textures)
    settings |= _read_occlusion(material.child("occlusionTexture"), textures)
    settings |= _read_clearcoat(material, textures)
    diffuse_fraction = _diffuse_fraction(settings)
    settings["ambient"] = [channel * diffuse_fraction for channel in base]
    # Alpha blending stands in for transmission: no refraction, but glass must not hide what is behind it.
    glass = material.extension("KHR_materials_transmission")
    transmission = _clamp01(glass.number("transmissionFactor", 0)) * diffuse_fraction
    if transmission and "transmissionTexture" not in glass and settings["alpha_mode"] != "mask":
        alpha *= 1 - transmission * (1 - _CLEAR_GLASS_ALPHA)
        settings |= {"diffuse": [*base, alpha], "alpha_mode": "blend"}
    return Material("metallic-roughness", **settings)


def _clamp01(value: float) -> float:
    return min(max(value, 0), 1)


def _read_emission(material: JsonObject, textures: TextureLoader) -> Settings:
    """Return the emissive colour, scaled by KHR_materials_emissive_strength, and the emissive texture.

    The colour is black if the texture fails to load.
    """
    strength = material.extension("KHR_materials_emissive_strength").number("emissiveStrength", 1)
    texture = textures.load(material.child("emissiveTexture"))
    if texture is None and "emissiveTexture" in material:
        strength = 0  # without its texture, the factor (usually white) would make the whole surface glow
    color = np.clip(strength * np.array(material.numbers("emissiveFactor", 0, 0, 0)), 0, _MAX_EMISSION)
    return {"emission": color, "emission_texture": texture}


def _read_normal_map(prefix: str, texture_info: JsonObject, textures: TextureLoader) -> Settings:
    """Return the texture and scale of a normal map, under the prefix "normal" or "clearcoat_normal"."""
    return {
        f"{prefix}_texture": textures.load(texture_info),
        f"{prefix}_scale": texture_info.number("scale", 1),
    }


def _read_occlusion(texture_info: JsonObject, textures: TextureLoader) -> Settings:
    """Return the ambient occlusion texture and its strength."""
    return {
        "occlusion_texture": textures.load(texture_info),
        "occlusion_strength": _clamp01(texture_info.number("strength", 1)),
    }


def _read_metallic_roughness(values: JsonObject, textures: TextureLoader) -> Settings:
    """Return the metallic and roughness factors and the texture of a `pbrMetallicRoughness` object.

    Metallic is 0 if the texture fails to load.
    """
    texture = textures.load(values.child("metallicRoughnessTexture"))
    # If its texture fails to load, the metallic factor (usually 1) would make the whole surface metal.
    is_texture_missing = texture is None and "metallicRoughnessTexture" in values
    return {
        "metallic": 0 if is_texture_missing else _clamp01(values.number("metallicFactor", 1)),
        "roughness": _clamp01(values.number("roughnessFactor", 1)),
        "metallic_roughness_texture": texture,
    }


def _read_specular_glossiness(values: JsonObject, textures: TextureLoader) -> Settings:
    """Convert KHR_materials_pbrSpecularGlossiness to metallic-roughness settings.

    The conversion is the one in KHR_materials_specular: with an IOR of 0, the specular colour is F0.
    If the texture fails to load, the result is a dielectric of half the glossiness.
    """
    texture_info = values.child("specularGlossinessTexture")
    glossiness = _clamp01(values.number("glossinessFactor", 1))
    if (texture := textures.load(texture_info)) is None and texture_info:
        # If their texture fails to load, the factors (usually 1) would make the whole surface a mirror.
        return {"metallic": 0, "roughness": 1 - glossiness / 2}
    return {
        "metallic": 0,
        "roughness": 1 if texture else 1 - glossiness,
        "metallic_roughness_texture": texture and textures.as_roughness(texture, glossiness),
        "ior": 0,
        "specular_color": [_clamp01(value) for value in values.numbers("specularFactor", 1, 1, 1)],
        "specular_color_texture": texture,
    }


def _read_specular(material: JsonObject, textures: TextureLoader) -> Settings:
    """Return the settings of KHR_materials_ior and KHR_materials_specular, where the material has them."""
    settings: Settings = {}
    if values := material.extension("KHR_materials_ior"):
        settings["ior"] = np.clip(values.number("ior", 1.5), 0, _MAX_IOR_OR_SPECULAR)
    if values := material.extension("KHR_materials_specular"):
        settings |= {
            "specular_factor": _clamp01(values.number("specularFactor", 1)),
            "specular_color": np.clip(
                values.numbers("specularColorFactor", 1, 1, 1), 0, _MAX_IOR_OR_SPECULAR
            ),
            "specular_texture": textures.load(values.child("specularTexture")),
            "specular_color_texture": textures.load(values.child("specularColorTexture")),
        }
    return settings


def _read_clearcoat(material: JsonObject, textures: TextureLoader) -> Settings:
    """Return the settings of KHR_materials_clearcoat, or {} if the material has no clear coat."""
    values = material.extension("KHR_materials_clearcoat")
    if not (weight := _clamp01(values.number("clearcoatFactor", 0))):
        return {}
    return _read_normal_map("clearcoat_normal", values.child("clearcoatNormalTexture"), textures) | {
        "clearcoat": weight,
        "clearcoat_texture": textures.load(values.child("clearcoatTexture")),
        "clearcoat_roughness": _clamp01(values.number("clearcoatRoughnessFactor", 0)),
        "clearcoat_roughness_texture": textures.load(values.child("clearcoatRoughnessTexture")),
    }


def _diffuse_fraction(settings: Settings) -> float:
    """Return the surface's mean diffuse share: (1 - metallic), times (1 - F0) for specular-glossiness."""

    def texture_mean(slot: str, channels: slice) -> float:
        """Return the mean of some channels of the texture in `slot`, from 0 to 1; 1 without a texture."""
        if (texture := settings.get(slot)) is None:
            return 1
        return _clamp01(float(texture.image.pixels[::4, ::4, channels].mean()) / 255)

    f0 = 0.0
    if settings.get("ior") == 0:
        linear_mean = texture_mean("specular_color_texture", slice(3)) ** 2.2  # roughly decodes sRGB
        f0 = max(settings.get("specular_color", [1])) * linear_mean
    metal = settings["metallic"] * texture_mean("metallic_roughness_texture", slice(2, 3))  # the blue channel
    return (1 - metal) * (1 - _clamp01(f0))
