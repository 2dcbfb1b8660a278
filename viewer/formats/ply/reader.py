"""A mesh from PLY's elements, under the names that programs give their properties."""

from typing import Any

import numpy as np

from viewer.errors import ViewerError
from viewer.formats.arrays import (
    materials_for_colors,
    per_polygon_colors,
    polyline_segments,
    strip_triangles,
    unit_colors,
)
from viewer.formats.limits import check_counts
from viewer.formats.ply.elements import Columns, read_elements
from viewer.formats.ply.header import read_header
from viewer.formats.ply.writer import COLUMNS, ENDS, OWN_PREFIX, PER_PRIMITIVE
from viewer.formats.source import MeshFile, Source
from viewer.formats.validation import check_corners, finite, mesh_of, real_polygons, unless_zero
from viewer.mesh.mesh import MAX_COORDINATE, Attribute
from viewer.mesh.polygons import Polygons
from viewer.scene.material import Material
from viewer.scene.object import plain_material
from viewer.scene.schema.setting import rgba
from viewer.scene.texture import Texture

_NORMALS = ("nx ny nz", "normal_x normal_y normal_z")
_UVS = ("s t", "u v", "texture_u texture_v", "texture_s texture_t")
_COLORS = ("red green blue alpha", "red green blue", "diffuse_red diffuse_green diffuse_blue", "r g b")
_SPLAT_COLORS = "f_dc_0 f_dc_1 f_dc_2"
_CORNERS = ("vertex_indices", "vertex_index", "vertex_indexes", "vertex_ids", "vertices", "indices")
_EDGE_ENDS = ("vertex1 vertex2", "vertex_1 vertex_2", "v0 v1", "v1 v2", "source target")
_OTHERS = "x y z texcoord texnumber texture_vertex_indices material_index index value w"
_WANTED = frozenset(
    " ".join([*_NORMALS, *_UVS, *_COLORS, _SPLAT_COLORS, *_CORNERS, *_EDGE_ENDS, _OTHERS]).split()
)
_SPHERICAL_HARMONIC_0 = 0.28209479  # 1 / (2 sqrt(pi))


def read(source: Source) -> MeshFile:
    source.decode()
    header = read_header(source)
    counts = {element.name: element.count for element in header.elements}
    check_counts(counts.get("face", 0), counts.get("vertex", 0))
    tables = read_elements(source, header, _WANTED.__contains__)
    vertex, face = tables.get("vertex", Columns()), tables.get("face", Columns())
    positions = _positions(vertex, is_cloud=not tables.keys() & {"face", "tristrips", "edge"})
    polygons = _polygons(tables, len(positions))
    _add_indirect_values(face, tables)
    if (real := real_polygons(source, polygons)) is not None:
        polygons, face = polygons.subset(real), _subset(face, real)
    if "scale_0" in vertex.dtypes and "f_dc_0" in vertex.dtypes:
        source.note("its Gaussian splats are drawn as points")
    attached: dict[str, Any] = {
        "normals": unless_zero(_attribute(_columns(vertex, *_NORMALS))),
        "uvs": _corner_uvs(face, polygons) or _attribute(_columns(vertex, *_UVS)),
        "colors": _either_colors(vertex, face, polygons),
    } | _own_attributes(tables)
    materials, companions = [], []
    if header.textures and not attached["uvs"]:
        source.note("its textures are left out, since it has no UVs")
    elif header.textures:
        from viewer.formats.companions import Companions

        files = Companions(source)
        # MeshLab's `<this>` stands for the file's own name.
        images = [files.image(name.replace("<this>", source.path.stem)) for name in header.textures]
        companions = files.paths
        if any(images):
            materials = [_textured(Texture(image)) if image else plain_material() for image in images]
            attached["colors"] = None  # a second copy of the texture's colours, or a filler
            if len(images) > 1 and (numbers := _columns(face, "texnumber")) is not None:
                attached["parts"] = np.clip(finite(numbers)[:, 0], 0, len(images) - 1)
    if "edge" in tables:
        positions = _add_edges(source, tables["edge"], positions, polygons, attached)
    elif attached["lines"] is not None and attached["points"] is None:
        attached["points"] = []  # a saved mesh lists its points
    mesh = mesh_of(source, positions, polygons, **attached)
    return MeshFile(mesh, materials or materials_for_colors(mesh.colors), companions)


def _columns(table: Columns, *spellings: str) -> np.ndarray | None:
    """The properties of the first spelling that the table has, side by side."""
    for names in map(str.split, spellings):
        if all(name in table.values and name not in table.sizes for name in names):
            return np.stack([table.values[name] for name in names], axis=1)
    return None


def _attribute(values: np.ndarray | None) -> Attribute | None:
    return None if values is None else Attribute(finite(values.astype(np.float32, copy=False)))


def _positions(vertex: Columns, is_cloud: bool) -> np.ndarray:
    positions = _columns(vertex, "x y z", "x y")
    if positions is None:
        raise ViewerError("there are no vertices with the properties x, y and z")
    good = np.abs(positions) < MAX_COORDINATE
    if not (good.all() or (is_cloud and good.all(axis=1).any())):
        raise ViewerError(f"vertex {good.all(axis=1).argmin()}: a coordinate is not a finite number")
    return positions if positions.shape[1] == 3 else np.pad(positions, ((0, 0), (0, 1)))


def _polygons(tables: dict[str, Columns], vertex_count: int) -> Polygons:
    element = next((name for name in ("face", "tristrips") if name in tables), None)
    if element is None:
        return Polygons.regular(np.zeros((0, 3), np.int32))
    table = tables[element]
    name = next((name for name in _CORNERS if name in table.sizes), None)
    if name is None:
        raise ViewerError(f"element {element}: there is no list called vertex_indices")
    corners, sizes = table.values[name], table.sizes[name]
    if corners.dtype.kind == "f":
        if (corners != corners.astype(np.int64)).any():
            raise ViewerError(f"element {element}: indices must be whole numbers")
        corners = corners.astype(np.int64)
    polygons = Polygons(corners, sizes)
    if element == "tristrips":
        strips = np.insert(corners.astype(np.int64), np.cumsum(sizes), -1)
        polygons = Polygons.regular(strip_triangles(strips))
    check_corners(polygons, vertex_count)
    return polygons


def _add_edges(
    source: Source, edge: Columns, positions: np.ndarray, polygons: Polygons, attached: dict[str, Any]
) -> np.ndarray:
    """Returns the positions. Edges with colours of their own get vertices of their own."""
    lines = _columns(edge, *_EDGE_ENDS)
    if name := next((name for name in _CORNERS if name in edge.sizes), None):
        lines = polyline_segments(edge.values[name], edge.sizes[name])
    if lines is None:
        source.note("its edges are left out, since they have no vertex1 and vertex2")
        return positions
    lines = attached["lines"] = _looked_up(np.arange(len(positions)), lines, "edge", lowest=0)
    if (colors := _colors(edge)) is None:
        return positions
    colors = colors.repeat(np.maximum(edge.sizes[name] - 1, 0) if name else 1, axis=0)[:, :3].repeat(
        2, axis=0
    )
    own = attached["colors"] or Attribute(np.tile(rgba(plain_material().diffuse), (len(positions), 1)))
    if own.indices is not None:
        source.note("the colours of its edges are left out")
        return positions
    for key, each in attached.items():
        if isinstance(each, Attribute) and each.indices is None:
            attached[key] = Attribute(np.pad(each.values, ((0, lines.size), (0, 0))))
    attached["colors"] = Attribute(np.concatenate([own.values[:, :3], colors]))
    attached["lines"] = len(positions) + np.arange(lines.size).reshape(-1, 2)
    attached["points"] = [] if len(polygons) else np.setdiff1d(np.arange(len(positions)), lines)
    return np.concatenate([positions, positions[lines.ravel()]])


def _add_indirect_values(face: Columns, tables: dict[str, Columns]) -> None:
    """Give the faces what they only point to: the UVs of Artec's scanners, and a material's colour."""
    corners, name = tables.get("multi_texture_face", Columns()), "texture_vertex_indices"
    uvs = _columns(tables.get("multi_texture_vertex", Columns()), "u v")
    if uvs is not None and name in corners.sizes and face.sizes:
        if len(corners.sizes[name]) != len(next(iter(face.sizes.values()))):
            raise ViewerError("element multi_texture_face: it needs one row for each face")
        face.values["texcoord"] = _looked_up(uvs, corners.values[name], name).reshape(-1)
        face.sizes["texcoord"] = 2 * corners.sizes[name]
    palette, numbers = _colors(tables.get("material", Columns())), _columns(face, "material_index")
    if palette is not None and numbers is not None and _colors(face) is None:
        colors = _looked_up(palette, numbers[:, 0], "material_index")
        for channel, values in zip(("red", "green", "blue"), colors.T, strict=False):
            face.values[channel], face.dtypes[channel] = values, values.dtype
            face.sizes.pop(channel, None)


def _looked_up(rows: np.ndarray, indices: np.ndarray, name: str, lowest: int = -1) -> np.ndarray:
    """-1, for none, takes the first row."""
    if not (good := (indices >= lowest) & (indices < len(rows))).all():
        raise ViewerError(
            f"{name}: index {indices.flat[good.argmin()]:g} is out of range 0 to {len(rows) - 1}"
        )
    return rows[np.maximum(indices.astype(np.int64), 0)]


def _subset(table: Columns, rows: np.ndarray) -> Columns:
    values = {name: each[np.repeat(rows, table.sizes.get(name, 1))] for name, each in table.values.items()}
    return Columns(values, {name: each[rows] for name, each in table.sizes.items()}, table.dtypes)


def _corner_uvs(face: Columns, polygons: Polygons) -> Attribute | None:
    """A face without a texture may have an empty list."""
    if "texcoord" not in face.sizes or not (fits := face.sizes["texcoord"] == 2 * polygons.sizes).any():
        return None
    uvs = np.zeros((len(polygons.corners), 2), np.float32)
    uvs[polygons.per_corner(fits)] = face.values["texcoord"][np.repeat(fits, face.sizes["texcoord"])].reshape(
        -1, 2
    )
    return Attribute(finite(uvs), np.arange(len(uvs), dtype=np.int32))


def _either_colors(vertex: Columns, face: Columns, polygons: Polygons) -> Attribute | None:
    """Where a file has both kinds, one is usually a single filler colour."""
    at_vertices, on_faces = _colors(vertex), _colors(face)
    if on_faces is not None and (at_vertices is None or (_is_even(at_vertices) and not _is_even(on_faces))):
        return per_polygon_colors(on_faces, polygons)
    return _attribute(at_vertices)


def _is_even(colors: np.ndarray) -> bool:
    return bool((colors == colors[0]).all())


def _colors(table: Columns) -> np.ndarray | None:
    for spelling in _COLORS:
        if (values := _columns(table, spelling)) is not None:
            dtypes = [table.dtypes[name] for name in spelling.split()]
            values = finite(values.astype(np.float32))
            if dtypes[0].kind == "f" or (values != np.rint(values)).any():
                return unit_colors(values)
            full = 65535 if dtypes[0].itemsize > 1 and values.max() > 255 else 255
            scales = np.array([1 if dtype.kind == "f" else full for dtype in dtypes], np.float32)
            return np.clip(np.where(values < 0, values + 256, values) / scales, 0, 1)
    splats = _columns(table, _SPLAT_COLORS)
    return None if splats is None else np.clip(0.5 + _SPHERICAL_HARMONIC_0 * finite(splats), 0, 1)


def _own_attributes(tables: dict[str, Columns]) -> dict[str, Any]:
    """What `ply_bytes` writes where PLY has no usual way."""

    def column(element: str, name: str) -> np.ndarray | None:
        return tables.get(OWN_PREFIX + element, Columns()).values.get(name)

    own: dict[str, Any] = {name: column(name, "value") for name in PER_PRIMITIVE}
    own["lines"] = _columns(tables.get(OWN_PREFIX + "lines", Columns()), " ".join(ENDS))
    own["points"] = column("points", "index")
    for name, names in COLUMNS.items():
        values = _columns(tables.get(OWN_PREFIX + name, Columns()), " ".join(names), " ".join(names[:3]))
        if values is not None:
            own[name] = Attribute(values, column(f"{name}_corner", "index"))
    return own


def _textured(texture: Texture) -> Material:
    return Material(ambient=(1, 1, 1), diffuse=(1, 1, 1), alpha_mode="opaque", texture=texture)
