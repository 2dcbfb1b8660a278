"""glTF's materials as `metallic-roughness` ones, with their textures."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from viewer.formats.companions import Companions
from viewer.formats.gltf.accessors import Buffers, file_name, inline_data
from viewer.formats.gltf.document import Entry
from viewer.scene.material import Material
from viewer.scene.texture import Image, Texture

_WRAPS = {33071: "clamp", 33648: "mirror"}
_NEAREST, _LINEAR = 9728, 9729
_ALPHA_MODES = {"MASK": "mask", "BLEND": "blend"}
_DIELECTRIC_F0 = 0.04
_CLEAR_GLASS_ALPHA = 0.25


def uv_set(material: Entry) -> int:
    """A mesh has one set of UVs: that of the base colour's texture, or else of the first other one."""
    usual, older = material.child("pbrMetallicRoughness"), _specular_glossiness(material)
    uses = [usual.child("baseColorTexture"), older.child("diffuseTexture"), material.child("emissiveTexture")]
    uses += [material.child("normalTexture"), usual.child("metallicRoughnessTexture")]
    return next((_uv_set(use) for use in uses if use), 0)


@dataclass
class Materials:
    """Decodes each image once, however many materials use it."""

    buffers: Buffers
    companions: Companions
    _images: dict[int | str, Image | None] = field(default_factory=dict)

    def convert(self, entry: Entry, has_colors: bool) -> Material:
        older = _specular_glossiness(entry)
        uses_older = older and "baseColorTexture" not in entry.child("pbrMetallicRoughness")
        settings = self._from_glossiness(entry, older) if uses_older else self._from_roughness(entry)
        *base, alpha = settings["diffuse"]
        strength = entry.extension("KHR_materials_emissive_strength").number("emissiveStrength", 1)
        emission = self._texture(entry, entry.child("emissiveTexture"))
        if emission is None and "emissiveTexture" in entry:
            strength = 0  # the factor alone is mostly white
        settings |= {
            "name": str(entry.values.get("name") or ""),
            "ambient": [channel * (1 - _mean_metalness(settings)) for channel in base],
            "emission": np.clip(
                strength * np.array(entry.numbers("emissiveFactor", 0, 0, 0)), 0, 1e6
            ).tolist(),
            "emission_texture": emission,
            "normal_texture": self._texture(entry, entry.child("normalTexture")),
            "normal_scale": entry.child("normalTexture").number("scale", 1),
            "alpha_mode": _ALPHA_MODES.get(entry.text("alphaMode", "").upper(), "opaque"),
            "alpha_cutoff": _unit(entry.number("alphaCutoff", 0.5)),
        }
        if "KHR_materials_unlit" in entry.child("extensions"):
            settings |= _unlit(settings, has_colors)
        # Glass is not refracted, but it must not hide what it covers.
        glass = entry.extension("KHR_materials_transmission")
        clearness = _unit(glass.number("transmissionFactor", 0)) * (1 - _mean_metalness(settings))
        if clearness and "transmissionTexture" not in glass and settings["alpha_mode"] != "mask":
            alpha *= 1 - clearness * (1 - _CLEAR_GLASS_ALPHA)
            settings |= {"diffuse": [*base, alpha], "alpha_mode": "blend"}
        return Material("metallic-roughness", **settings)

    def _from_roughness(self, entry: Entry) -> dict[str, Any]:
        values = entry.child("pbrMetallicRoughness")
        texture = self._texture(entry, values.child("metallicRoughnessTexture"))
        is_lost = texture is None and "metallicRoughnessTexture" in values  # the factor alone means metal
        return {
            "diffuse": [_unit(value) for value in values.numbers("baseColorFactor", 1, 1, 1, 1)],
            "metallic": 0 if is_lost else _unit(values.number("metallicFactor", 1)),
            "roughness": _unit(values.number("roughnessFactor", 1)),
            "texture": self._texture(entry, values.child("baseColorTexture")),
            "metallic_roughness_texture": texture,
        }

    def _from_glossiness(self, entry: Entry, values: Entry) -> dict[str, Any]:
        """The nearest metallic-roughness values. Where a texture gives the highlight, a satin dielectric."""
        *diffuse, alpha = map(_unit, values.numbers("diffuseFactor", 1, 1, 1, 1))
        specular = [_unit(value) for value in values.numbers("specularFactor", 1, 1, 1)]
        glossiness = _unit(values.number("glossinessFactor", 1))
        texture = self._texture(entry, values.child("diffuseTexture"))
        shine = max(max(specular) - _DIELECTRIC_F0, 0)
        metallic = shine / (shine + max(diffuse)) if shine and not texture else 0
        if "specularGlossinessTexture" in values:
            metallic, glossiness = 0, glossiness / 2
        base = [_unit(body + highlight * metallic) for body, highlight in zip(diffuse, specular, strict=True)]
        return {
            "diffuse": [*base, alpha],
            "metallic": metallic,
            "roughness": 1 - glossiness,
            "texture": texture,
        }

    def _texture(self, material: Entry, use: Entry) -> Texture | None:
        if not use:
            return None
        if _uv_set(use) != uv_set(material):
            self.companions.note(f"{use.place} needs a second set of UVs, and is left out")
            return None
        texture = use.target("index", "textures")
        owners = [texture, texture.extension("EXT_texture_webp"), texture.extension("EXT_texture_avif")]
        if (owner := next((each for each in owners if "source" in each), None)) is None:
            self.companions.note(f"{texture.place} has no picture of a kind that can be read")
            return None
        source = owner.target("source", "images")
        key = source.integer("bufferView") if "bufferView" in source else source.text("uri")
        if key not in self._images:
            self._images[key] = self._image(source)
        if (image := self._images[key]) is None:
            return None
        sampler = texture.target("sampler", "samplers") if "sampler" in texture else Entry({})
        wrap_u, wrap_v = (_WRAPS.get(sampler.integer(key, 0), "repeat") for key in ("wrapS", "wrapT"))
        return Texture(
            image, wrap_u, wrap_v, _filter(sampler), _transform(use.extension("KHR_texture_transform"))
        )

    def _image(self, image: Entry) -> Image | None:
        data = bytes(self.buffers.view(image)) if "bufferView" in image else inline_data(image)
        if data is None:
            return self.companions.image(file_name(image, self.companions))
        return self.companions.embedded(data, image.place)


def _specular_glossiness(material: Entry) -> Entry:
    return material.extension("KHR_materials_pbrSpecularGlossiness")


def _uv_set(use: Entry) -> int:
    return use.extension("KHR_texture_transform").integer("texCoord", use.integer("texCoord", 0))


def _unit(value: float) -> float:
    return min(max(value, 0), 1)


def _mean_metalness(settings: dict[str, Any]) -> float:
    texture = settings.get("metallic_roughness_texture")
    share = 1 if texture is None else _unit(float(texture.image.pixels[::4, ::4, 2].mean()) / 255)
    return settings["metallic"] * share


def _unlit(settings: dict[str, Any], has_colors: bool) -> dict[str, Any]:
    """A black metal that gives off the base colour. Vertex colours cannot emit, so they are lit, matt."""
    *base, alpha = settings["diffuse"]
    matt = {"roughness": 1, "metallic_roughness_texture": None, "normal_texture": None}
    if has_colors:
        return matt | {"metallic": 0, "ambient": base}
    black = {"metallic": 1, "diffuse": [0, 0, 0, alpha], "ambient": [0, 0, 0]}
    return matt | black | {"emission": base, "emission_texture": settings["texture"]}


def _filter(sampler: Entry) -> str:
    if sampler.integer("magFilter", 0) == _NEAREST:
        return "nearest"
    return "linear" if sampler.integer("minFilter", 0) in (_NEAREST, _LINEAR) else "mipmap"


def _transform(given: Entry) -> tuple[float, ...]:
    """glTF's scale, rotation and offset, carried over to UVs whose v runs upwards."""
    u_offset, v_offset = given.numbers("offset", 0, 0)
    u_scale, v_scale = given.numbers("scale", 1, 1)
    angle = given.number("rotation", 0)
    a, b = math.cos(angle) * u_scale, math.sin(angle) * v_scale
    d, e = -math.sin(angle) * u_scale, math.cos(angle) * v_scale
    return a, 0 - b, b + u_offset, 0 - d, e, 1 - e - v_offset
