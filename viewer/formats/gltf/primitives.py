"""Converting a glTF mesh primitive to a submesh, and for an animation to a binding.

Many primitives may share one accessor, so `rows` throughout selects the vertices that this primitive uses. A
corner is one entry of the index list. The arity is the number of vertices in a point, line or triangle: 1, 2
or 3. A width is the number of components in an attribute.
"""

from dataclasses import dataclass

import numpy as np

from viewer.formats.arrays import finite_point_mask, strip_triangles, zero_non_finite
from viewer.formats.flatten import Submesh, apply_skin
from viewer.formats.gltf.accessors import Buffers
from viewer.formats.gltf.document import JsonObject
from viewer.formats.gltf.nodes import Instances, Skin
from viewer.mesh.animation.deformer import Binding
from viewer.mesh.mesh import MAX_COORDINATE, coordinate_fault
from viewer.scene.color import linear_to_srgb
from viewer.scene.material import Material
from viewer.scene.schema.setting import rgba

# The values of a primitive's `mode`.
_POINTS, _LINES, _LINE_LOOP, _LINE_STRIP, _TRIANGLES, _TRIANGLE_STRIP, _TRIANGLE_FAN = range(7)
# The attributes that an animation deforms: each one's name in a `Submesh`, and its width.
_DEFORMED = {"POSITION": ("positions", 3), "NORMAL": ("normals", 3), "TANGENT": ("tangents", 4)}


@dataclass
class Primitive:
    """A glTF mesh primitive with its mesh's instances. Its size is known before its submesh is built.

    Construction decodes any Draco compression, which rewrites `entry`, the primitive's JSON object.
    """

    entry: JsonObject
    instances: Instances
    buffers: Buffers

    def __post_init__(self) -> None:
        self.buffers.unpack_draco(self.entry)
        self.attributes = self.entry.child("attributes")
        self.mode = self.entry.integer("mode", _TRIANGLES)
        if self.mode > _TRIANGLE_FAN:
            self.entry.fail(f"{self.mode} is not a valid primitive mode", "mode")
        self.material_index = self.entry.index("material", "materials") if "material" in self.entry else None
        self.arity = 1 if self.mode == _POINTS else 2 if self.mode < _TRIANGLES else 3
        position_accessor = self.attributes.follow("POSITION", "accessors")
        self.vertex_count = len(self.buffers.read_accessor(position_accessor, 3))
        self.corner_count = self.vertex_count
        if "indices" in self.entry:
            self.corner_count = len(self.buffers.read_accessor(self.entry.follow("indices", "accessors"), 1))

    @property
    def count(self) -> int:
        """The number of triangles, lines or points in one instance."""
        if self.mode in (_POINTS, _LINES, _TRIANGLES) or self.corner_count < self.arity:
            return self.corner_count // self.arity
        if self.mode == _LINE_LOOP:
            return self.corner_count
        return self.corner_count + 1 - self.arity  # a strip or a fan

    @property
    def is_lit(self) -> bool:
        """Whether lighting applies: always to triangles, and to lines and points if they have normals."""
        return self.arity == 3 or "NORMAL" in self.attributes

    def to_submesh(self, part: int, material: Material, uv_sets: list[int]) -> Submesh:
        """Build the morphed and skinned submesh.

        `part` is the index of `material` in the mesh, and `uv_sets` lists the TEXCOORD sets that it samples.
        Points with non-finite coordinates are dropped with a warning; in lines and triangles they raise.
        """
        rows, primitives = self._topology()
        positions = self._morphed_attribute("POSITION", 3, rows)
        assert positions is not None
        if not (is_finite := np.abs(positions) < MAX_COORDINATE).all():
            source = self.buffers.companions.source
            if self.arity > 1 or (point_mask := finite_point_mask(source, positions)) is None:
                vertex = np.arange(self.vertex_count)[rows][is_finite.argmin() // 3]
                self.attributes.follow("POSITION", "accessors").fail(
                    f"vertex {vertex}: a coordinate is {coordinate_fault(positions[~is_finite][0])}"
                )
            rows, positions = np.arange(self.vertex_count)[rows][point_mask], positions[point_mask]
            primitives = np.arange(len(positions))[:, None]
        base_color = np.array(rgba(material.diffuse))
        default_color = base_color if self.material_index is None else _to_srgb(base_color)
        submesh = Submesh(
            positions, primitives, self.instances.matrices, part, default_color, node=self.instances.node
        )
        submesh.normals = self._morphed_attribute("NORMAL", 3, rows)
        submesh.colors = self._vertex_colors(rows, base_color)
        submesh.is_faceted = submesh.normals is None  # the specification demands flat shading then
        self._add_uvs(submesh, rows, uv_sets)
        if self.arity == 3 and self._uses_tangents(material) and not submesh.is_faceted:
            submesh.tangents = self._morphed_attribute("TANGENT", 4, rows)
        if skin := self._skin:
            joints, weights = self._read_skinning(rows, len(skin.nodes))
            apply_skin(submesh, joints, weights, skin.matrices)
        # `to_binding` must read the same vertices and attributes as the submesh has.
        self._rows = rows
        self._deformed = [key for key, (name, _) in _DEFORMED.items() if getattr(submesh, name) is not None]
        return submesh

    def to_binding(self, morphed_nodes: set[int]) -> Binding:
        """Build the binding of the submesh that `to_submesh` built, for a clip that morphs these nodes."""
        placements, rows = self.instances.placements, self._rows
        nodes = np.concatenate([np.full(len(entry.offsets), entry.node) for entry in placements])
        offsets = np.concatenate([placement.offsets for placement in placements])
        targets = self._animated_targets(morphed_nodes)
        attributes, displacements = {}, {}
        for key in self._deformed:
            name, width = _DEFORMED[key]
            is_morphed = any(key in target for target in targets)
            values = self._morphed_attribute(key, width, rows, at_rest=not is_morphed)
            assert values is not None
            attributes[name] = zero_non_finite(values)
            if is_morphed:
                displacements[name] = np.zeros((len(targets), len(values), 3), np.float32)
                for displacement, target in zip(displacements[name], targets, strict=True):
                    if key in target:
                        displacement[:] = self._read_attribute(target, key, rows, width, 3)[:, :3]
        rest_weights = np.array([*self.instances.weights, *[0] * len(targets)][: len(targets)], np.float32)
        palette = self._palette(nodes, offsets, len(attributes["positions"]))
        return Binding(attributes, displacements, rest_weights, nodes, *palette)

    def unplayed_targets(self, morphed_nodes: set[int]) -> list[str]:
        """Name the attributes that a clip's morph targets displace, and that a `Binding` cannot hold."""
        keys = [key for target in self._animated_targets(morphed_nodes) for key in target.values]
        return [f"the morph targets of {key:.60}" for key in keys if key not in _DEFORMED]

    @property
    def _skin(self) -> Skin | None:
        """The node's skin, if the primitive has joints for it."""
        return self.instances.skin if "JOINTS_0" in self.attributes else None

    def _animated_targets(self, morphed_nodes: set[int]) -> list[JsonObject]:
        """Return the morph targets, or none if no instance is on one of the nodes."""
        is_morphed = any(placement.node in morphed_nodes for placement in self.instances.placements)
        return self.entry.children("targets") if is_morphed else []

    def _palette(self, nodes: np.ndarray, offsets: np.ndarray, count: int) -> tuple[np.ndarray, ...]:
        """Return the matrix palette's nodes and offsets, and each vertex's joints and weights in it.

        Each instance has `count` vertices, and is on one of `nodes`.
        As in `apply_skin`, a skinned vertex that has no weight follows the first instance's node.
        """
        if (skin := self._skin) is None:
            joints = np.repeat(np.arange(len(nodes)), count)[:, None]
            return nodes, offsets, joints, np.ones(joints.shape)
        joints, weights = self._read_skinning(self._rows, len(skin.nodes))
        is_unweighted = weights.sum(axis=1) == 0
        joints[is_unweighted], weights[is_unweighted] = len(skin.nodes), 1
        weights /= weights.sum(axis=1, keepdims=True)
        palette = np.r_[skin.nodes, nodes[0]], np.concatenate([skin.inverse_binds, offsets[:1]])
        return *palette, np.tile(joints, (len(nodes), 1)), np.tile(weights, (len(nodes), 1))

    def _uses_tangents(self, material: Material) -> bool:
        """Return whether the material has a normal map or, in a comparison, undrawn anisotropy."""
        if material.normal_texture or material.clearcoat_normal_texture:
            return True
        if not (self.buffers.companions.source.is_compared and "material" in self.entry):
            return False
        return bool(self.entry.follow("material", "materials").extension("KHR_materials_anisotropy"))

    def _read_attribute(
        self, owner: JsonObject, name: str, rows: np.ndarray | slice, *widths: int
    ) -> np.ndarray:
        """Read an attribute of the primitive or of a morph target as floats, checking its length."""
        accessor = owner.follow(name, "accessors")
        if (count := len(self.buffers.read_accessor(accessor, *widths))) < self.vertex_count:
            owner.fail(f"the accessor has {count:,} elements for {self.vertex_count:,} vertices", name)
        return self.buffers.read_floats(accessor, *widths, rows=rows)

    def _morphed_attribute(
        self, name: str, width: int, rows: np.ndarray | slice, at_rest: bool = True
    ) -> np.ndarray | None:
        """Return an attribute plus its morph targets' weighted displacements, or None if it is absent.

        The result is (n, `width`), except that COLOR_0 may have 3 or 4 components. The weights are the
        file's own if `at_rest`, and otherwise 0.
        """
        if name not in self.attributes:
            return None
        widths = (3, 4) if name == "COLOR_0" else (width,)
        values = self._read_attribute(self.attributes, name, rows, *widths)
        weights = self.instances.weights if at_rest else ()
        for target, weight in zip(self.entry.children("targets"), weights, strict=False):
            if weight and name in target:
                delta = self._read_attribute(target, name, rows, *widths, min(width, 3))[:, : values.shape[1]]
                values[:, : delta.shape[1]] += weight * delta
        if name == "NORMAL" and any(weights):
            values /= np.linalg.norm(values, axis=1, keepdims=True)
        return values

    def _add_uvs(self, submesh: Submesh, rows: np.ndarray | slice, uv_sets: list[int]) -> None:
        """Set the submesh's first and second UVs from the TEXCOORD sets in `uv_sets`, or from set 0."""
        for name, number in zip(("uvs", "second_uvs"), uv_sets or [0], strict=False):
            if (uvs := self._morphed_attribute(f"TEXCOORD_{number}", 2, rows)) is not None:
                uvs[:, 1] = 1 - uvs[:, 1]  # glTF's v runs downwards
                setattr(submesh, name, uvs)
            elif uv_sets:
                self.buffers.companions.source.note(
                    f"a texture needs TEXCOORD_{number}, which its mesh lacks"
                )

    def _vertex_colors(self, rows: np.ndarray | slice, base_color: np.ndarray) -> np.ndarray | None:
        """Return COLOR_0 times the material's base colour as (n, 4) sRGB-encoded RGBA, or None if absent.

        A primitive without a material ignores `base_color`, and gets an alpha of 1.
        """
        if (colors := self._morphed_attribute("COLOR_0", 4, rows)) is None:
            return None
        if colors.max() >= 2:  # integers whose accessor was not marked as normalised
            colors /= 255 if colors.max() < 256 else 65535
        linear = np.ones((len(colors), 4), np.float32)
        width = 3 if self.material_index is None else colors.shape[1]
        linear[:, :width] = colors[:, :width]
        return _to_srgb(linear * np.float32(1 if self.material_index is None else base_color))

    def _read_skinning(self, rows: np.ndarray | slice, joint_count: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the vertices' (n, k) joint indices and weights, from all the JOINTS_n and WEIGHTS_n sets."""
        sets = [
            number for number in range(len(self.attributes.values)) if f"JOINTS_{number}" in self.attributes
        ]
        joints, weights = (
            np.hstack([self._read_attribute(self.attributes, f"{name}_{number}", rows, 4) for number in sets])
            for name in ("JOINTS", "WEIGHTS")
        )
        joints[weights == 0] = 0
        if not 0 <= joints.min() <= joints.max() < joint_count:
            self.attributes.fail(
                f"joint {joints.max():g} is out of range: the skin has {joint_count}", "JOINTS_0"
            )
        return joints.astype(np.intp), weights.astype(float)

    def _topology(self) -> tuple[np.ndarray | slice, np.ndarray]:
        """Return the rows in use, and the triangles, lines or points as (n, arity) indices into them."""
        rows, corners = self._read_indices()
        if self.mode == _TRIANGLE_STRIP:
            return rows, strip_triangles(corners)
        if self.mode == _TRIANGLE_FAN:
            return rows, np.stack([np.full(len(corners) - 2, corners[0]), corners[1:-1], corners[2:]], axis=1)
        if self.mode in (_LINE_LOOP, _LINE_STRIP):
            return rows, np.stack([corners, np.roll(corners, -1)], axis=1)[: self.count]
        return rows, corners[: self.count * self.arity].reshape(-1, self.arity)

    def _read_indices(self) -> tuple[np.ndarray | slice, np.ndarray]:
        """Return the rows in use, and the primitive's index list renumbered to index only those rows."""
        if "indices" not in self.entry:
            return slice(self.vertex_count), np.arange(self.vertex_count, dtype=np.int32)
        accessor = self.entry.follow("indices", "accessors")
        indices = self.buffers.read_accessor(accessor, 1)[:, 0]
        if indices.dtype.kind == "f" and (indices != np.rint(indices)).any():
            accessor.fail("indices must be whole numbers")
        low, high = indices.min(), indices.max()
        if low < 0 or high >= self.vertex_count:
            accessor.fail(f"index {low if low < 0 else high} is out of range 0 to {self.vertex_count - 1}")
        low, high = int(low), int(high)
        corners = indices.astype(np.int32) - low
        used = np.zeros(high + 1 - low, bool)
        used[corners] = True
        if used.all():
            return slice(low, high + 1), corners
        return low + np.flatnonzero(used), (np.cumsum(used, dtype=np.int32) - 1)[corners]


def _to_srgb(linear: np.ndarray) -> np.ndarray:
    """Clamp linear RGBA colours to 0 to 1, and sRGB-encode their RGB."""
    colors = np.clip(linear, 0, 1)
    colors[..., :3] = linear_to_srgb(colors[..., :3])
    return colors
