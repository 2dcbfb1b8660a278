"""The content of a glTF file that is not in its mesh: animations, variants, rigging and hidden nodes.

`Describer` describes it for a comparison. A file may store its nodes, materials and accessors in any order,
so a description holds what an index refers to.
"""

from collections import defaultdict
from functools import cached_property
from typing import Any

import numpy as np

from viewer.formats.gltf.accessors import Buffers
from viewer.formats.gltf.animation import channel_sampler
from viewer.formats.gltf.document import JsonObject
from viewer.formats.gltf.extensions import LIGHTS, undrawn_extensions
from viewer.formats.gltf.materials import convert_material
from viewer.formats.gltf.nodes import all_node_matrices, local_matrices
from viewer.formats.gltf.textures import TextureLoader
from viewer.formats.undrawn import (
    Description,
    Undrawn,
    describe_material,
    describe_numbers,
    describe_texture,
    describe_vertex_values,
    digest,
)

VARIANTS = "KHR_materials_variants"
_ANY_WIDTH = (1, 2, 3, 4, 16)
_DRAWN_ATTRIBUTES = ("POSITION", "NORMAL", "TANGENT", "COLOR_0", "TEXCOORD_0")
_LABELS = ("name", "extras")  # keys that change nothing
_USUAL_MIN_FILTERS = (0, 9986, 9987)  # absent, GL_NEAREST_MIPMAP_LINEAR and GL_LINEAR_MIPMAP_LINEAR
_LIGHT_DEFAULTS = {"color": [1, 1, 1], "intensity": 1}


def list_variants(document: JsonObject) -> list[str]:
    """Return the names of the file's material variants."""
    return [variant.name for variant in document.extension(VARIANTS).children("variants")]


class Describer:
    """A describer of one file's undrawn content. `images` is the cache that its `TextureLoader`s share."""

    def __init__(self, document: JsonObject, buffers: Buffers, images: dict[Any, Any]) -> None:
        self._document, self._buffers, self._images = document, buffers, images
        self._nodes = document.children("nodes")

    @cached_property
    def _variants(self) -> list[str]:
        return list_variants(self._document)

    @cached_property
    def _world(self) -> dict[int, np.ndarray]:
        """The world matrices of every node, by its index."""
        return all_node_matrices(self._document) if self._nodes else {}

    def describe_part(self, primitive: JsonObject) -> Description:
        """Describe the undrawn values of a primitive's material, and its material in each variant."""
        variants = {
            self._variants[int(index)]: self._describe_material(mapping.follow("material", "materials"))
            for mapping in primitive.extension(VARIANTS).children("mappings")
            for index in mapping.items("variants")
            if index in range(len(self._variants))
        }
        material = primitive.follow("material", "materials") if "material" in primitive else JsonObject({})
        by_variant = {f"variant {name!r}": value for name, value in variants.items()}
        return self._describe_unconverted(material) | by_variant

    def describe_file(self, visible_nodes: set[int], primitives: list[JsonObject], into: Undrawn) -> None:
        """Describe all that belongs to no material. `primitives` are those of the visible nodes."""
        document, targets = self._document, self._describe_nodes()
        hidden_nodes = self._world.keys() - visible_nodes
        channels = [
            ((animation.name, *self._describe_channel(animation, channel)), channel.child("target"))
            for animation in document.children("animations")
            for channel in animation.children("channels")
        ]
        into.content |= {
            "variants": sorted(self._variants),
            "animations": sorted(channel for channel, _ in channels),
            "cameras and lights": sorted(filter(None, map(self._describe_attachments, self._world))),
            "hidden nodes": sorted(filter(None, map(self._describe_hidden_mesh, hidden_nodes))),
        }
        into.tied_to_shape |= self._describe_vertex_data(primitives, skipped=_DRAWN_ATTRIBUTES) | {
            "animated nodes": sorted(
                (*channel, targets.get(target.index("node", "nodes"), ""))
                for channel, target in channels
                if "node" in target
            ),
            "skins": sorted(self._describe_skin(skin, targets) for skin in document.children("skins")),
        }

    def _describe_material(self, material: JsonObject) -> Description:
        """Describe the whole of a material that is not drawn."""
        converted = convert_material(material, TextureLoader(self._buffers, self._images))
        return describe_material(converted) | self._describe_unconverted(material)

    def _describe_unconverted(self, material: JsonObject) -> Description:
        """Describe what `convert_material` loses: undrawn extensions that have an effect, and min filters."""
        names = undrawn_extensions(material)
        extensions = {name: self._resolve_textures(material.extension(name)) for name in names}
        return extensions | _describe_min_filters(material)

    def _resolve_textures(self, owner: JsonObject) -> Description:
        """Return an object's values, with a description in place of each texture's index."""
        values = {
            key: self._resolve_textures(owner.child(key)) if isinstance(value, dict) else value
            for key, value in owner.values.items()
            if key not in _LABELS
        }
        if owner.path.endswith("Texture") and "index" in owner:
            values["index"] = describe_texture(TextureLoader(self._buffers, self._images).load(owner))
        return values

    def _read(self, owner: JsonObject, key: str) -> np.ndarray:
        """Read the accessor at `key` as float32. Adding 0 turns -0 into 0."""
        return self._buffers.read_floats(owner.follow(key, "accessors"), *_ANY_WIDTH) + 0

    def _describe_channel(self, animation: JsonObject, channel: JsonObject) -> tuple[str, ...]:
        """Describe which property an animation channel drives, and its keyframes."""
        sampler, target = channel_sampler(animation, channel), channel.child("target")
        path = target.extension("KHR_animation_pointer").text("pointer", target.text("path", ""))
        keyframes = (digest(self._read(sampler, key)) for key in ("input", "output"))
        return path, sampler.text("interpolation", "LINEAR"), *keyframes

    def _describe_nodes(self) -> dict[int, str]:
        """Describe each node by its transforms, its mesh's extent and, recursively, its children."""
        local = local_matrices(self._nodes) if self._nodes else np.zeros(0)
        descriptions: dict[int, str] = {}
        for index in reversed(self._world):  # children first
            node = self._nodes[index]
            primitives = node.follow("mesh", "meshes").children("primitives") if "mesh" in node else []
            extents = sorted(map(self._describe_extent, primitives))
            children = sorted(descriptions.get(child, "") for child in node.indices("children", "nodes"))
            transforms = describe_numbers([local[index], self._world[index][0]])
            descriptions[index] = digest(repr((transforms, extents, children)).encode())
        return descriptions

    def _describe_extent(self, primitive: JsonObject) -> str:
        """Describe a primitive by its bounding box."""
        if "POSITION" not in primitive.child("attributes"):
            return ""
        self._buffers.unpack_draco(primitive)
        positions = self._read(primitive.child("attributes"), "POSITION")
        return describe_numbers([positions.min(axis=0), positions.max(axis=0)]) if len(positions) else ""

    def _describe_skin(self, skin: JsonObject, nodes: dict[int, str]) -> tuple[list[str], str]:
        """Describe a skin's joints, in order, and its inverse bind matrices."""
        binds = digest(self._read(skin, "inverseBindMatrices")) if "inverseBindMatrices" in skin else ""
        return [nodes.get(joint, "") for joint in skin.indices("joints", "nodes")], binds

    def _describe_attachments(self, index: int) -> str:
        """Describe a node's camera and light, and their place. Return "" if it has neither."""
        node, lights = self._nodes[index], self._document.extension(LIGHTS).children("lights")
        attached = [self._resolve_textures(node.follow("camera", "cameras"))] if "camera" in node else []
        if "light" in node.extension(LIGHTS):
            referenced = lights[node.extension(LIGHTS).integer("light") :][:1]
            attached += [_LIGHT_DEFAULTS | self._resolve_textures(light) for light in referenced]
        return f"{_canonical_text(attached)} {describe_numbers(self._world[index])}" if attached else ""

    def _describe_hidden_mesh(self, index: int) -> str:
        """Describe the mesh of a node that is invisible or in another scene. Return "" if it has none."""
        if "mesh" not in (node := self._nodes[index]):
            return ""
        primitives = node.follow("mesh", "meshes").children("primitives")
        materials = [entry.follow("material", "materials") for entry in primitives if "material" in entry]
        looks = sorted(_canonical_text(self._describe_material(material)) for material in materials)
        faces = sorted(digest(self._read(entry, "indices")) for entry in primitives if "indices" in entry)
        vertex_data = _canonical_text(self._describe_vertex_data(primitives))
        return f"{describe_numbers(self._world[index])} {vertex_data} {faces} {looks}"

    def _describe_vertex_data(
        self, primitives: list[JsonObject], skipped: tuple[str, ...] = ()
    ) -> Description:
        """Describe each vertex attribute and morph target as the set of its (position, value) pairs."""
        pairs = defaultdict(list)
        for primitive in primitives:
            attributes = primitive.child("attributes")
            accessors = {name: (attributes, name) for name in attributes.values if name not in skipped}
            for number, target in enumerate(primitive.children("targets")):
                accessors |= {f"{name} of morph target {number}": (target, name) for name in target.values}
            for label, accessor in accessors.items():
                positions, values = self._read(attributes, "POSITION"), self._read(*accessor)
                pairs[f"vertices' {label}"].append((positions[: len(values)], values[: len(positions)]))
        return {label: describe_vertex_values(*arrays) for label, arrays in pairs.items()}


def _describe_min_filters(owner: JsonObject) -> Description:
    """Describe each unusual `minFilter` under a material, since a converted texture may not follow it."""
    if owner.path.endswith("Texture") and "index" in owner:
        texture = owner.follow("index", "textures")
        min_filter = (
            texture.follow("sampler", "samplers").integer("minFilter", 0) if "sampler" in texture else 0
        )
        return (
            {} if min_filter in _USUAL_MIN_FILTERS else {f"{owner.path.split('.')[-1]} minFilter": min_filter}
        )
    members = (owner.child(key) for key, value in owner.values.items() if isinstance(value, dict))
    return {key: value for member in members for key, value in _describe_min_filters(member).items()}


def _canonical_text(value: Any) -> str:
    """Return a description as text that does not depend on the order of keys or the spelling of numbers."""
    if isinstance(value, dict):
        return repr(sorted((key, _canonical_text(member)) for key, member in value.items()))
    if isinstance(value, list | tuple):
        return repr(list(map(_canonical_text, value)))
    return describe_numbers(value) if isinstance(value, float | int) else repr(value)
