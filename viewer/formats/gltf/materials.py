"""glTF's materials as `metallic-roughness` ones, with their textures."""

from typing import Any

import numpy as np

from viewer.formats.gltf.document import Entry
from viewer.formats.gltf.textures import Textures
from viewer.scene.material import Material

_ALPHA_MODES = {"MASK": "mask", "BLEND": "blend"}
_CLEAR_GLASS_ALPHA = 0.25
_LARGEST = 10_000  # of `ior` and `specular_color`

Settings = dict[str, Any]


def material_of(entry: Entry, textures: Textures) -> Material:
    """`textures` is this material's own, and afterwards knows its sets of UVs."""
    older = entry.extension("KHR_materials_pbrSpecularGlossiness")
    usual = entry.child("pbrMetallicRoughness")
    uses_older = (
        "KHR_materials_pbrSpecularGlossiness" in entry.child("extensions") and "baseColorTexture" not in usual
    )
    values, factor, picture = (
        (older, "diffuseFactor", "diffuseTexture")
        if uses_older
        else (usual, "baseColorFactor", "baseColorTexture")
    )
    settings: Settings = {
        "name": str(entry.values.get("name") or ""),
        "diffuse": [_clamp01(value) for value in values.numbers(factor, 1, 1, 1, 1)],
        "texture": textures.texture(values.child(picture)),
        "alpha_mode": _ALPHA_MODES.get(entry.text("alphaMode", "").upper(), "opaque"),
        "alpha_cutoff": _clamp01(entry.number("alphaCutoff", 0.5)),
        "double_sided": bool(entry.values.get("doubleSided")),
    }
    *base, alpha = settings["diffuse"]
    if "KHR_materials_unlit" in entry.child("extensions"):
        return Material("metallic-roughness", **settings, ambient=base, unlit=True)

    settings |= _emission(entry, textures) | _normal_map("normal", entry.child("normalTexture"), textures)
    settings |= (
        _glossiness(older, textures)
        if uses_older
        else _roughness(usual, textures) | _specular(entry, textures)
    )
    settings |= _occlusion(entry.child("occlusionTexture"), textures) | _clearcoat(entry, textures)
    body = _body_share(settings)
    settings["ambient"] = [channel * body for channel in base]
    # Glass is not refracted, but it must not hide what it covers.
    glass = entry.extension("KHR_materials_transmission")
    clearness = _clamp01(glass.number("transmissionFactor", 0)) * body
    if clearness and "transmissionTexture" not in glass and settings["alpha_mode"] != "mask":
        alpha *= 1 - clearness * (1 - _CLEAR_GLASS_ALPHA)
        settings |= {"diffuse": [*base, alpha], "alpha_mode": "blend"}
    return Material("metallic-roughness", **settings)


def _clamp01(value: float) -> float:
    return min(max(value, 0), 1)


def _emission(entry: Entry, textures: Textures) -> Settings:
    strength = entry.extension("KHR_materials_emissive_strength").number("emissiveStrength", 1)
    texture = textures.texture(entry.child("emissiveTexture"))
    if texture is None and "emissiveTexture" in entry:
        strength = 0  # the factor alone is mostly white
    color = np.clip(strength * np.array(entry.numbers("emissiveFactor", 0, 0, 0)), 0, 1e6)
    return {"emission": color, "emission_texture": texture}


def _normal_map(name: str, use: Entry, textures: Textures) -> Settings:
    return {f"{name}_texture": textures.texture(use), f"{name}_scale": use.number("scale", 1)}


def _occlusion(use: Entry, textures: Textures) -> Settings:
    return {
        "occlusion_texture": textures.texture(use),
        "occlusion_strength": _clamp01(use.number("strength", 1)),
    }


def _roughness(values: Entry, textures: Textures) -> Settings:
    texture = textures.texture(values.child("metallicRoughnessTexture"))
    is_lost = texture is None and "metallicRoughnessTexture" in values  # the factor alone means metal
    return {
        "metallic": 0 if is_lost else _clamp01(values.number("metallicFactor", 1)),
        "roughness": _clamp01(values.number("roughnessFactor", 1)),
        "metallic_roughness_texture": texture,
    }


def _glossiness(values: Entry, textures: Textures) -> Settings:
    """As KHR_materials_specular converts it: with an index of 0, the specular colour is F0."""
    use, glossiness = (
        values.child("specularGlossinessTexture"),
        _clamp01(values.number("glossinessFactor", 1)),
    )
    if (texture := textures.texture(use)) is None and use:
        return {"metallic": 0, "roughness": 1 - glossiness / 2}  # the factors alone mean a mirror
    return {
        "metallic": 0,
        "roughness": 1 if texture else 1 - glossiness,
        "metallic_roughness_texture": texture and textures.as_roughness(texture, glossiness),
        "ior": 0,
        "specular_color": [_clamp01(value) for value in values.numbers("specularFactor", 1, 1, 1)],
        "specular_color_texture": texture,
    }


def _specular(entry: Entry, textures: Textures) -> Settings:
    settings: Settings = {}
    if values := entry.extension("KHR_materials_ior"):
        settings["ior"] = np.clip(values.number("ior", 1.5), 0, _LARGEST)
    if values := entry.extension("KHR_materials_specular"):
        settings |= {
            "specular_factor": _clamp01(values.number("specularFactor", 1)),
            "specular_color": np.clip(values.numbers("specularColorFactor", 1, 1, 1), 0, _LARGEST),
            "specular_texture": textures.texture(values.child("specularTexture")),
            "specular_color_texture": textures.texture(values.child("specularColorTexture")),
        }
    return settings


def _clearcoat(entry: Entry, textures: Textures) -> Settings:
    values = entry.extension("KHR_materials_clearcoat")
    if not (weight := _clamp01(values.number("clearcoatFactor", 0))):
        return {}
    return _normal_map("clearcoat_normal", values.child("clearcoatNormalTexture"), textures) | {
        "clearcoat": weight,
        "clearcoat_texture": textures.texture(values.child("clearcoatTexture")),
        "clearcoat_roughness": _clamp01(values.number("clearcoatRoughnessFactor", 0)),
        "clearcoat_roughness_texture": textures.texture(values.child("clearcoatRoughnessTexture")),
    }


def _body_share(settings: Settings) -> float:
    """How much of the surface is a matt body, on average, and no metal or specular-glossiness mirror."""

    def mean(slot: str, channels: slice) -> float:
        if (texture := settings.get(slot)) is None:
            return 1
        return _clamp01(float(texture.image.pixels[::4, ::4, channels].mean()) / 255)

    mirror = 0.0
    if settings.get("ior") == 0:
        mirror = max(settings.get("specular_color", [1])) * mean("specular_color_texture", slice(3)) ** 2.2
    metal = settings["metallic"] * mean("metallic_roughness_texture", slice(2, 3))
    return (1 - metal) * (1 - _clamp01(mirror))
