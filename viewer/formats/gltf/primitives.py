"""One of a glTF mesh's primitives: its vertices, morphed and posed, and its triangles, lines or points."""

from dataclasses import dataclass

import numpy as np

from viewer.formats.arrays import strip_triangles
from viewer.formats.flatten import Submesh, pose
from viewer.formats.gltf.accessors import Buffers
from viewer.formats.gltf.document import Entry
from viewer.formats.gltf.nodes import Instances
from viewer.formats.validation import measured
from viewer.mesh.mesh import MAX_COORDINATE
from viewer.mesh.normals import vertex_normals
from viewer.mesh.vertices import Vertices, tangents_of
from viewer.scene.material import Material
from viewer.scene.schema.setting import rgba
from viewer.scene.srgb import srgb_encoded

_POINTS, _LINES, _LOOP, _LINE_STRIP, _TRIANGLES, _STRIP, _FAN = range(7)


@dataclass
class Primitive:
    entry: Entry
    instances: Instances
    buffers: Buffers

    def __post_init__(self) -> None:
        self.buffers.unpack_draco(self.entry)
        self.attributes = self.entry.child("attributes")
        self.mode = self.entry.integer("mode", _TRIANGLES)
        if self.mode > _FAN:
            self.entry.fail(f"{self.mode} is no kind of primitive", "mode")
        self.material = self.entry.index("material", "materials") if "material" in self.entry else None
        self.width = 1 if self.mode == _POINTS else 2 if self.mode < _TRIANGLES else 3  # vertices in each
        self.vertex_count = len(self.buffers.stored(self.attributes.target("POSITION", "accessors"), 3))
        self.corner_count = self.vertex_count
        if "indices" in self.entry:
            self.corner_count = len(self.buffers.stored(self.entry.target("indices", "accessors"), 1))

    @property
    def count(self) -> int:
        """Of its triangles, lines or points."""
        if self.mode in (_POINTS, _LINES, _TRIANGLES) or self.corner_count < self.width:
            return self.corner_count // self.width
        return self.corner_count + (self.mode == _LOOP) + 1 - self.width

    @property
    def is_lit(self) -> bool:
        return self.width == 3 or "NORMAL" in self.attributes

    def piece(self, part: int, material: Material, uv_sets: list[int]) -> Submesh:
        rows, primitives = self._topology()
        positions = self._morphed("POSITION", 3, rows)
        assert positions is not None
        if not (good := np.abs(positions) < MAX_COORDINATE).all():
            if self.width > 1 or (kept := measured(self.buffers.companions.source, positions)) is None:
                vertex = np.arange(self.vertex_count)[rows][good.argmin() // 3]
                self.attributes.target("POSITION", "accessors").fail(
                    f"vertex {vertex}: a coordinate is not a finite number"
                )
            rows, positions = np.arange(self.vertex_count)[rows][kept], positions[kept]
            primitives = np.arange(len(positions))[:, None]
        base_color = np.array(rgba(material.diffuse))
        plain_color = base_color if self.material is None else _shown(base_color)
        piece = Submesh(positions, primitives, self.instances.matrices, part, plain_color)
        piece.normals, piece.colors = self._morphed("NORMAL", 3, rows), self._colors(rows, base_color)
        piece.is_faceted = piece.normals is None  # as the specification demands
        self._add_uvs(piece, rows, uv_sets)
        if self.width == 3 and (bumps := material.normal_texture or material.clearcoat_normal_texture):
            piece.tangents = None if piece.is_faceted else self._morphed("TANGENT", 4, rows)
            if piece.tangents is None and bumps.uv_set and piece.second_uvs is not None:
                normals = vertex_normals(positions, primitives) if piece.normals is None else piece.normals
                piece.tangents = tangents_of(Vertices(positions, primitives, normals, piece.second_uvs))
        if self.instances.joints is not None and "JOINTS_0" in self.attributes:
            self._pose(piece, rows, self.instances.joints)
        return piece

    def _values(self, owner: Entry, name: str, rows: np.ndarray | slice, *widths: int) -> np.ndarray:
        accessor = owner.target(name, "accessors")
        if (held := len(self.buffers.stored(accessor, *widths))) < self.vertex_count:
            owner.fail(f"{held:,} rows for {self.vertex_count:,} vertices", name)
        return self.buffers.floats(accessor, *widths, rows=rows)

    def _morphed(self, name: str, width: int, rows: np.ndarray | slice) -> np.ndarray | None:
        """The attribute, plus each morph target's at its weight."""
        if name not in self.attributes:
            return None
        widths = (3, 4) if name == "COLOR_0" else (width,)
        values = self._values(self.attributes, name, rows, *widths)
        for target, weight in zip(self.entry.children("targets"), self.instances.weights, strict=False):
            if weight and name in target:
                change = self._values(target, name, rows, *widths, min(width, 3))[:, : values.shape[1]]
                values[:, : change.shape[1]] += weight * change
        if name == "NORMAL" and any(self.instances.weights):
            values /= np.linalg.norm(values, axis=1, keepdims=True)
        return values

    def _add_uvs(self, piece: Submesh, rows: np.ndarray | slice, uv_sets: list[int]) -> None:
        for name, number in zip(("uvs", "second_uvs"), uv_sets or [0], strict=False):
            if (uvs := self._morphed(f"TEXCOORD_{number}", 2, rows)) is not None:
                uvs[:, 1] = 1 - uvs[:, 1]
                setattr(piece, name, uvs)
            elif uv_sets:
                self.buffers.companions.source.note(
                    f"a texture needs TEXCOORD_{number}, which its mesh lacks"
                )

    def _colors(self, rows: np.ndarray | slice, base_color: np.ndarray) -> np.ndarray | None:
        if (colors := self._morphed("COLOR_0", 4, rows)) is None:
            return None
        if colors.max() >= 2:  # bytes that were not marked as normalised
            colors /= 255 if colors.max() < 256 else 65535
        linear = np.ones((len(colors), 4), np.float32)
        width = 3 if self.material is None else colors.shape[1]
        linear[:, :width] = colors[:, :width]
        return _shown(linear * np.float32(1 if self.material is None else base_color))

    def _pose(self, piece: Submesh, rows: np.ndarray | slice, matrices: np.ndarray) -> None:
        sets = [
            number for number in range(len(self.attributes.values)) if f"JOINTS_{number}" in self.attributes
        ]
        joints, weights = (
            np.hstack([self._values(self.attributes, f"{name}_{number}", rows, 4) for number in sets])
            for name in ("JOINTS", "WEIGHTS")
        )
        joints[weights == 0] = 0
        if not 0 <= joints.min() <= joints.max() < len(matrices):
            self.attributes.fail(
                f"joint {joints.max():g} is out of range: the skin has {len(matrices)}", "JOINTS_0"
            )
        pose(piece, joints.astype(np.intp), weights.astype(float), matrices)

    def _topology(self) -> tuple[np.ndarray | slice, np.ndarray]:
        """The rows that it uses, for many may share one accessor, and its primitives among those."""
        rows, corners = self._corners()
        if self.mode == _STRIP:
            return rows, strip_triangles(corners)
        if self.mode == _FAN:
            return rows, np.stack([np.full(len(corners) - 2, corners[0]), corners[1:-1], corners[2:]], axis=1)
        if self.mode in (_LOOP, _LINE_STRIP):
            return rows, np.stack([corners, np.roll(corners, -1)], axis=1)[: self.count]
        return rows, corners[: self.count * self.width].reshape(-1, self.width)

    def _corners(self) -> tuple[np.ndarray | slice, np.ndarray]:
        if "indices" not in self.entry:
            return slice(self.vertex_count), np.arange(self.vertex_count, dtype=np.int32)
        accessor = self.entry.target("indices", "accessors")
        stored = self.buffers.stored(accessor, 1)[:, 0]
        if stored.dtype.kind == "f" and (stored != np.rint(stored)).any():
            accessor.fail("indices must be whole numbers")
        low, high = stored.min(), stored.max()
        if low < 0 or high >= self.vertex_count:
            accessor.fail(f"index {low if low < 0 else high} is out of range 0 to {self.vertex_count - 1}")
        low, high = int(low), int(high)
        corners = stored.astype(np.int32) - low
        used = np.zeros(high + 1 - low, bool)
        used[corners] = True
        if used.all():
            return slice(low, high + 1), corners
        return low + np.flatnonzero(used), (np.cumsum(used, dtype=np.int32) - 1)[corners]


def _shown(linear: np.ndarray) -> np.ndarray:
    colors = np.clip(linear, 0, 1)
    colors[..., :3] = srgb_encoded(colors[..., :3])
    return colors
