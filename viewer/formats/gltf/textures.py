"""Loading glTF textures, with their samplers, images and UV transforms."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from viewer.formats.gltf.accessors import Buffers, decode_data_uri, uri_file_name
from viewer.formats.gltf.document import JsonObject
from viewer.formats.gltf.extensions import TEXTURE_EXTENSIONS
from viewer.scene.texture import MIN_FILTERS, Image, Texture

_WRAP_MODES = {33071: "clamp", 33648: "mirror"}  # GL_CLAMP_TO_EDGE and GL_MIRRORED_REPEAT
_NEAREST, _LINEAR = 9728, 9729  # GL_NEAREST and GL_LINEAR
_MIN_FILTERS = dict(zip((_NEAREST, _LINEAR, 9984, 9985, 9986, 9987), MIN_FILTERS, strict=True))


@dataclass
class TextureLoader:
    """The texture loader of one material. All loaders share `images`, so that each image is decoded once."""

    buffers: Buffers
    images: dict[Any, Image | None]  # by buffer view index or URI; roughness maps by (image, glossiness)
    uv_sets: list[int] = field(default_factory=list)  # the TEXCOORD sets that become the first and second UVs

    def load(self, texture_info: JsonObject) -> Texture | None:
        """Load the texture that a textureInfo object refers to, and add its TEXCOORD set to `uv_sets`.

        Return None if the object is empty or, with a warning, if the texture cannot be used.
        """
        if not texture_info:
            return None
        transform, note = texture_info.extension("KHR_texture_transform"), self.buffers.companions.source.note
        if (uv_set := transform.integer("texCoord", texture_info.integer("texCoord", 0))) not in self.uv_sets:
            if len(self.uv_sets) == 2:
                note(f"{texture_info.path} needs a third set of UVs, and is left out")
                self.buffers.companions.source.undrawn.unreadable.append("textures on a third set of UVs")
                return None
            self.uv_sets.append(uv_set)
        texture = texture_info.follow("index", "textures")
        # The texture itself, or any of its extensions, may name an image.
        candidates = texture, *map(texture.extension, TEXTURE_EXTENSIONS)
        if not (owners := [owner for owner in candidates if "source" in owner]):
            note(f"{texture.path} has no image in a supported format")
            return None
        image_object = owners[0].follow("source", "images")
        key = image_object.integer("bufferView") if "bufferView" in image_object else image_object.text("uri")
        if key not in self.images:
            self.images[key] = self._load_image(image_object)
        if (image := self.images[key]) is None:
            return None
        sampler = texture.follow("sampler", "samplers") if "sampler" in texture else JsonObject({})
        wrap_u, wrap_v = (_WRAP_MODES.get(sampler.integer(key, 0), "repeat") for key in ("wrapS", "wrapT"))
        filter, min_filter = _filters(sampler)
        return Texture(
            image, wrap_u, wrap_v, filter, _uv_transform(transform), self.uv_sets.index(uv_set), min_filter
        )

    def as_roughness(self, texture: Texture, glossiness: float) -> Texture:
        """Convert a specular-glossiness texture to roughness: 1 - `glossiness` * alpha, in every channel."""
        if (key := (texture.image, glossiness)) not in self.images:
            pixels = texture.image.pixels
            self.buffers.companions.budget.add_pixels(pixels.size // 4)
            alpha = pixels[..., 3:].astype(np.float32) * (1 if pixels.dtype == np.uint8 else 255)
            self.images[key] = Image(np.rint(255 - glossiness * alpha).astype(np.uint8).repeat(4, axis=2))
        return replace(texture, image=self.images[key] or texture.image)

    def _load_image(self, image: JsonObject) -> Image | None:
        """Decode an image from a buffer view, a data URI or a file; None if it is missing or damaged."""
        companions = self.buffers.companions
        data = bytes(self.buffers.read_view(image)) if "bufferView" in image else decode_data_uri(image)
        if data is None:
            return companions.load_image(uri_file_name(image, companions))
        return companions.decode_texture(data, image.path)


def _filters(sampler: JsonObject) -> tuple[str, str | None]:
    """Return the `filter` and `min_filter` of a `Texture` for a sampler.

    A smoothly magnified texture is smoothly minified too, since exporters write NEAREST_MIPMAP_LINEAR only
    because it is OpenGL's default.
    """
    min_filter = _MIN_FILTERS.get(sampler.integer("minFilter", 0), "linear-mipmap-linear")
    if sampler.integer("magFilter", 0) == _NEAREST:
        return "nearest", None if min_filter == "nearest" else min_filter
    return "mipmap" if "mipmap" in min_filter else "linear", None


def _uv_transform(transform: JsonObject) -> tuple[float, ...]:
    """Convert KHR_texture_transform to a 2 x 3 affine matrix, row by row, for UVs whose v runs upwards."""
    u_offset, v_offset = transform.numbers("offset", 0, 0)
    u_scale, v_scale = transform.numbers("scale", 1, 1)
    angle = transform.number("rotation", 0)
    a, b = math.cos(angle) * u_scale, math.sin(angle) * v_scale
    d, e = -math.sin(angle) * u_scale, math.cos(angle) * v_scale
    # Flipping v before and after the transform changes these signs. Unlike `-b`, `0 - b` never gives -0.0.
    return a, 0 - b, b + u_offset, 0 - d, e, 1 - e - v_offset
