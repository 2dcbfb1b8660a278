"""A glTF scene's primitives, placed by its nodes, as one mesh."""

from dataclasses import dataclass

import numpy as np

from viewer.formats.companions import Companions
from viewer.formats.flatten import Piece, flattened
from viewer.formats.gltf.accessors import Buffers
from viewer.formats.gltf.document import Entry, read_document
from viewer.formats.gltf.materials import Materials, uv_set
from viewer.formats.gltf.nodes import placements
from viewer.formats.limits import check_counts
from viewer.formats.source import MeshFile, Source
from viewer.formats.validation import strip_triangles
from viewer.mesh.mesh import MAX_COORDINATE
from viewer.scene.object import plain_material
from viewer.scene.schema.setting import rgba
from viewer.scene.srgb import srgb_encoded

_POINTS, _TRIANGLES, _STRIP, _FAN = 0, 4, 5, 6
_NO_MATERIAL = -1


@dataclass
class _Primitive:
    entry: Entry
    matrices: np.ndarray

    def __post_init__(self) -> None:
        self.attributes = self.entry.child("attributes")
        self.mode = self.entry.integer("mode", _TRIANGLES)
        self.material = (
            self.entry.index("material", "materials") if "material" in self.entry else _NO_MATERIAL
        )
        if self.mode > _FAN:
            self.entry.fail(f"{self.mode} is no kind of primitive", "mode")

    def accessor(self, name: str) -> Entry:
        return self.attributes.target(name, "accessors")


def read(source: Source) -> MeshFile:
    document, binary = read_document(source)
    companions = Companions(source)
    if "KHR_lights_punctual" in document.items("extensionsRequired"):
        companions.note("its lights (KHR_lights_punctual) are left out")
    buffers = Buffers(binary, companions)
    primitives = _drawn(document, buffers)
    used = list(dict.fromkeys(primitive.material for primitive in primitives))
    parts = {index: part for part, index in enumerate(used)}
    has_colors = any("COLOR_0" in each.attributes for each in primitives)
    converter = Materials(buffers, companions)
    materials = [
        plain_material()
        if index == _NO_MATERIAL
        else converter.convert(document.at("materials", index), has_colors)
        for index in used
    ]
    base_colors = [np.array(rgba(material.diffuse)) for material in materials]
    pieces = [_piece(each, buffers, parts[each.material], base_colors) for each in primitives]
    mesh = flattened(pieces)
    return MeshFile(mesh, [] if used == [_NO_MATERIAL] else materials, companions.finish())


def _drawn(document: Entry, buffers: Buffers) -> list[_Primitive]:
    """The surfaces, or else whatever has vertices. The total is checked before any is built."""
    everything = [
        _Primitive(entry, matrices)
        for mesh, matrices in placements(document, buffers).items()
        for entry in document.at("meshes", mesh).children("primitives")
        if len(matrices) and "POSITION" in entry.child("attributes")
    ]
    everything = [each for each in everything if _corner_count(each, buffers)]
    drawn = [each for each in everything if each.mode >= _TRIANGLES and _corner_count(each, buffers) >= 3]
    if 0 < len(drawn) < len(everything):
        buffers.companions.note("its points and lines are not drawn")
    elif not drawn and any(each.mode != _POINTS for each in everything):
        buffers.companions.note("its lines are not drawn, only their vertices")
    triangles = vertices = 0
    for each in drawn or everything:
        count = _corner_count(each, buffers)
        triangles += len(each.matrices) * (
            0 if not drawn else count // 3 if each.mode == _TRIANGLES else count - 2
        )
        vertices += len(each.matrices) * min(count, each.accessor("POSITION").integer("count"))
    check_counts(triangles, vertices)
    return drawn or everything


def _corner_count(primitive: _Primitive, buffers: Buffers) -> int:
    if "indices" in primitive.entry:
        return len(buffers.stored(primitive.entry.target("indices", "accessors"), 1))
    return len(buffers.stored(primitive.accessor("POSITION"), 3))


def _piece(primitive: _Primitive, buffers: Buffers, part: int, base_colors: list[np.ndarray]) -> Piece:
    count = len(buffers.stored(primitive.accessor("POSITION"), 3))
    rows, triangles = _topology(primitive, buffers, count)

    def attribute(name: str, *widths: int) -> np.ndarray | None:
        if name not in primitive.attributes:
            return None
        if (held := len(buffers.stored(primitive.accessor(name), *widths))) < count:
            primitive.attributes.fail(f"{held:,} rows for {count:,} vertices", name)
        return buffers.floats(primitive.accessor(name), *widths, rows=rows)

    positions = buffers.floats(primitive.accessor("POSITION"), 3, rows=rows)
    if not (good := np.abs(positions) < MAX_COORDINATE).all():
        vertex = np.arange(count)[rows][good.argmin() // 3]
        primitive.accessor("POSITION").fail(f"vertex {vertex}: a coordinate is not a finite number")
    piece = Piece(positions, triangles, primitive.matrices, part, base_colors[part], attribute("NORMAL", 3))
    piece.is_faceted = piece.normals is None  # as the specification demands
    has_material = primitive.material != _NO_MATERIAL
    wanted_uvs = uv_set(primitive.entry.at("materials", primitive.material)) if has_material else 0
    if (uvs := attribute(f"TEXCOORD_{wanted_uvs}", 2)) is not None:
        uvs[:, 1] = 1 - uvs[:, 1]
        piece.uvs = uvs
    if has_material:
        piece.plain_color = _shown(base_colors[part])
    if (colors := attribute("COLOR_0", 3, 4)) is not None:
        if colors.max() >= 2:  # bytes that were not marked as normalised
            colors /= 255 if colors.max() < 256 else 65535
        linear = np.ones((len(colors), 4), np.float32)
        width = colors.shape[1] if has_material else 3
        linear[:, :width] = colors[:, :width]
        piece.colors = _shown(linear * np.float32(base_colors[part] if has_material else 1))
    return piece


def _shown(linear: np.ndarray) -> np.ndarray:
    colors = np.clip(linear, 0, 1)
    colors[..., :3] = srgb_encoded(colors[..., :3])
    return colors


def _topology(primitive: _Primitive, buffers: Buffers, count: int) -> tuple[np.ndarray | slice, np.ndarray]:
    """The rows that the primitive uses, for many may share one accessor, and its triangles among those."""
    rows: np.ndarray | slice = slice(count)
    if "indices" in primitive.entry:
        accessor = primitive.entry.target("indices", "accessors")
        stored = buffers.stored(accessor, 1)[:, 0]
        if stored.dtype.kind == "f":
            accessor.fail("indices must be whole numbers")
        low, high = int(stored.min()), int(stored.max())
        if low < 0 or high >= count:
            accessor.fail(f"index {low if low < 0 else high} is out of range 0 to {count - 1}")
        corners = stored.astype(np.int32) - low
        used = np.zeros(high + 1 - low, bool)
        used[corners] = True
        rows = slice(low, high + 1)
        if not used.all():
            rows, corners = low + np.flatnonzero(used), (np.cumsum(used, dtype=np.int32) - 1)[corners]
    else:
        corners = np.arange(count, dtype=np.int32)
    if primitive.mode < _TRIANGLES or len(corners) < 3:
        return rows, np.zeros((0, 3), np.int32)
    if primitive.mode == _STRIP:
        return rows, strip_triangles(corners)
    if primitive.mode == _FAN:
        return rows, np.stack([np.full(len(corners) - 2, corners[0]), corners[1:-1], corners[2:]], axis=1)
    return rows, corners[: len(corners) // 3 * 3].reshape(-1, 3)
