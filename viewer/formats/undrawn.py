"""Descriptions of what a mesh file specifies besides its mesh, by which `shadeview diff` compares two files.

A description is plain data that stays equal when the same content is stored in another way. So it holds
no ids, indices or file names, and an image or an array stands in it as a digest.
"""

import hashlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from viewer.caching import cached_while_alive
from viewer.mesh.grouping import hash_rows
from viewer.scene.material import Material, parameter_values
from viewer.scene.schema.fields import declared_settings
from viewer.scene.schema.setting import Kind, rgba
from viewer.scene.texture import Image, Texture

Description = dict[str, Any]  # by the name under which a reviewer is told of a change


@dataclass
class Undrawn:
    """What a file specifies that its mesh and its converted materials do not hold."""

    materials: list[Description] = field(default_factory=list)  # one for each material, or none at all
    content: Description = field(default_factory=dict)  # such as "animations"
    tied_to_shape: Description = field(default_factory=dict)  # content that also changes when the mesh does
    unusable_files: list[str] = field(default_factory=list)  # by name if missing, and by digest if damaged
    unreadable: list[str] = field(default_factory=list)  # the names of content that cannot be described

    def add_vertex_colors(self, positions: np.ndarray, colors: np.ndarray) -> None:
        """Describe vertex colours that the mesh leaves out because a texture replaces them."""
        self.tied_to_shape["vertex colours"] = describe_vertex_values((positions, colors))


def digest(data: bytes | np.ndarray) -> str:
    """Return a hash of bytes, or of an array's values."""
    return hashlib.sha256(data if isinstance(data, bytes) else np.ascontiguousarray(data).data).hexdigest()


def describe_vertex_values(*pairs: tuple[np.ndarray, np.ndarray]) -> str:
    """Describe (positions, values) arrays as the set of their rows in float32, whatever the vertex order."""
    tables = (np.hstack(pair, dtype=np.float32) + 0 for pair in pairs)  # adding 0 turns -0 into 0
    return digest(np.unique(np.concatenate([hash_rows(*rows.view(np.uint32).T) for rows in tables])))


def describe_numbers(values: Any) -> str:
    """Return numbers as text, rounded so that float32 and float64 spellings of them agree."""
    return " ".join(f"{value:.5g}" for value in np.round(np.ravel(values).astype(np.float32), 6) + 0)


@cached_while_alive
def describe_image(image: Image) -> str:
    """Describe an image by its pixels, whatever file format they came in."""
    return f"{image.pixels.shape} {digest(image.pixels)}"


def describe_texture(texture: Texture | None) -> str | None:
    """Describe a texture by its pixels, its sampler and its UV transform."""
    if texture is None:
        return None
    sampler = texture.wrap_u, texture.wrap_v, texture.filter, texture.min_filter, texture.uv_set
    return f"{describe_image(texture.image)} {sampler} {describe_numbers(texture.transform)}"


def describe_material(material: Material) -> Description:
    """Describe a material by all its settings and parameters, except its name. Numbers stay numbers."""
    settings = declared_settings(Material)
    values = {name: getattr(material, name) for name in settings if name != "name"}
    for name, setting in settings.items():
        if setting.holds is Texture:
            values[name] = describe_texture(values[name])
        elif setting.kind is Kind.COLOR:
            values[name] = rgba(values[name])
    return values | parameter_values(material) | {"diffuse": rgba(material.diffuse)}
