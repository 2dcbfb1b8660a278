"""glTF's textures, samplers and images."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from viewer.formats.gltf.accessors import Buffers, file_name, inline_data
from viewer.formats.gltf.document import Entry
from viewer.formats.gltf.extensions import PICTURES
from viewer.scene.texture import Image, Texture

_WRAPS = {33071: "clamp", 33648: "mirror"}
_NEAREST, _LINEAR = 9728, 9729


@dataclass
class Textures:
    """Those of one material. All materials share `images`, so that each is decoded once."""

    buffers: Buffers
    images: dict[Any, Image | None]
    uv_sets: list[int] = field(default_factory=list)  # the TEXCOORD of the mesh's first and second UVs

    def texture(self, use: Entry) -> Texture | None:
        if not use:
            return None
        transform, note = use.extension("KHR_texture_transform"), self.buffers.companions.source.note
        if (uv_set := transform.integer("texCoord", use.integer("texCoord", 0))) not in self.uv_sets:
            if len(self.uv_sets) == 2:
                note(f"{use.place} needs a third set of UVs, and is left out")
                return None
            self.uv_sets.append(uv_set)
        texture = use.target("index", "textures")
        if not (
            owners := [each for each in (texture, *map(texture.extension, PICTURES)) if "source" in each]
        ):
            note(f"{texture.place} has no picture of a kind that can be read")
            return None
        source = owners[0].target("source", "images")
        key = source.integer("bufferView") if "bufferView" in source else source.text("uri")
        if key not in self.images:
            self.images[key] = self._image(source)
        if (image := self.images[key]) is None:
            return None
        sampler = texture.target("sampler", "samplers") if "sampler" in texture else Entry({})
        wrap_u, wrap_v = (_WRAPS.get(sampler.integer(key, 0), "repeat") for key in ("wrapS", "wrapT"))
        return Texture(
            image, wrap_u, wrap_v, _filter(sampler), _transform(transform), self.uv_sets.index(uv_set)
        )

    def as_roughness(self, texture: Texture, glossiness: float) -> Texture:
        """With 1 - glossiness times its alpha in every channel."""
        if (key := (texture.image, glossiness)) not in self.images:
            pixels = texture.image.pixels
            self.buffers.companions.count_copy(pixels)
            alpha = pixels[..., 3:].astype(np.float32) * (1 if pixels.dtype == np.uint8 else 255)
            self.images[key] = Image(np.rint(255 - glossiness * alpha).astype(np.uint8).repeat(4, axis=2))
        return replace(texture, image=self.images[key] or texture.image)

    def _image(self, image: Entry) -> Image | None:
        companions = self.buffers.companions
        data = bytes(self.buffers.view(image)) if "bufferView" in image else inline_data(image)
        if data is None:
            return companions.image(file_name(image, companions))
        return companions.embedded(data, image.place)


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
