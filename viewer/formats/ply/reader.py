"""The PLY reader: builds a mesh from the elements, under the property names that common programs use.

A table is the `Columns` of one element. `mesh_args` collects the keyword arguments of `Mesh`.
"""

from typing import Any

import numpy as np

from viewer.errors import ViewerError
from viewer.formats.arrays import (
    build_mesh,
    check_vertex_indices,
    drop_zero_normals,
    normalize_colors,
    opaque_materials_for,
    per_polygon_colors,
    polyline_segments,
    strip_triangles,
    valid_polygon_mask,
    zero_non_finite,
)
from viewer.formats.limits import check_counts
from viewer.formats.ply.elements import Columns, read_elements
from viewer.formats.ply.header import read_header
from viewer.formats.ply.writer import ATTRIBUTE_PROPERTIES, CUSTOM_PREFIX, EDGE_PROPERTIES, PER_PRIMITIVE
from viewer.formats.source import MeshFile, Source
from viewer.mesh.mesh import MAX_COORDINATE, Attribute, coordinate_fault
from viewer.mesh.polygons import Polygons
from viewer.scene.material import Material
from viewer.scene.object import default_material
from viewer.scene.schema.setting import rgba
from viewer.scene.texture import Texture

# The alternative property names of each attribute, in order of preference.
_NORMALS = ("nx ny nz", "normal_x normal_y normal_z")
_UVS = ("s t", "u v", "texture_u texture_v", "texture_s texture_t")
_COLORS = ("red green blue alpha", "red green blue", "diffuse_red diffuse_green diffuse_blue", "r g b")
_SPLAT_COLORS = "f_dc_0 f_dc_1 f_dc_2"
_INDEX_LISTS = ("vertex_indices", "vertex_index", "vertex_indexes", "vertex_ids", "vertices", "indices")
_EDGE_ENDS = ("vertex1 vertex2", "vertex_1 vertex_2", "v0 v1", "v1 v2", "source target")
_OTHER_PROPERTIES = "x y z texcoord texnumber texture_vertex_indices material_index index value w"
_WANTED_PROPERTIES = frozenset(
    " ".join(
        [*_NORMALS, *_UVS, *_COLORS, _SPLAT_COLORS, *_INDEX_LISTS, *_EDGE_ENDS, _OTHER_PROPERTIES]
    ).split()
)
_SPHERICAL_HARMONIC_0 = 0.28209479  # 1 / (2 sqrt(pi)), which scales a Gaussian splat's constant colour term


def read(source: Source) -> MeshFile:
    """Read a PLY file and any textures that its header names, which replace its vertex colours."""
    source.prepare_text()
    header = read_header(source)
    counts = {element.name: element.count for element in header.elements}
    check_counts(counts.get("face", 0), counts.get("vertex", 0))
    tables = read_elements(source, header, _WANTED_PROPERTIES.__contains__)
    vertex, face = tables.get("vertex", Columns()), tables.get("face", Columns())
    positions = _vertex_positions(vertex, is_cloud=not tables.keys() & {"face", "tristrips", "edge"})
    polygons = _build_polygons(tables, len(positions))
    _resolve_face_references(face, tables)
    if (is_valid := valid_polygon_mask(source, polygons)) is not None:
        polygons, face = polygons.subset(is_valid), _select_rows(face, is_valid)
    if "scale_0" in vertex.dtypes and "f_dc_0" in vertex.dtypes:
        source.note("its Gaussian splats are drawn as points")
        source.undrawn.unreadable.append("Gaussian splats")
    mesh_args: dict[str, Any] = {
        "normals": drop_zero_normals(_as_attribute(_stack_properties(vertex, *_NORMALS))),
        "uvs": _corner_uvs(face, polygons) or _as_attribute(_stack_properties(vertex, *_UVS)),
        "colors": _choose_colors(vertex, face, polygons),
    } | _custom_attributes(tables)
    materials, companions = [], []
    if header.textures and not mesh_args["uvs"]:
        source.note("its textures are left out, since it has no UVs")
    elif header.textures:
        from viewer.formats.companions import Companions

        files = Companions(source)
        # MeshLab's `<this>` stands for the file's own name.
        images = [files.load_image(name.replace("<this>", source.path.stem)) for name in header.textures]
        companions = files.paths
        if any(images):
            materials = [
                _textured_material(Texture(image)) if image else default_material() for image in images
            ]
            mesh_args["colors"] = None  # vertex colours would repeat the texture's, or be filler
            if source.is_compared and (colors := _element_colors(vertex)) is not None:
                source.undrawn.add_vertex_colors(positions, colors)
            if len(images) > 1 and (texture_indices := _stack_properties(face, "texnumber")) is not None:
                mesh_args["parts"] = np.clip(zero_non_finite(texture_indices)[:, 0], 0, len(images) - 1)
    if "edge" in tables:
        positions = _add_edges(source, tables["edge"], positions, polygons, mesh_args)
    elif mesh_args["lines"] is not None and mesh_args["points"] is None:
        mesh_args["points"] = []  # `ply_bytes` lists points explicitly, so unused vertices are not points
    mesh = build_mesh(source, positions, polygons, **mesh_args)
    return MeshFile(mesh, materials or opaque_materials_for(mesh.colors), companions)


def _stack_properties(table: Columns, *alternatives: str) -> np.ndarray | None:
    """Stack the first set of scalar properties that the element has in full, as (n, k); None if it has none.

    Each alternative is a string of k property names, such as "nx ny nz".
    """
    for names in map(str.split, alternatives):
        if all(name in table.values and name not in table.sizes for name in names):
            return np.stack([table.values[name] for name in names], axis=1)
    return None


def _as_attribute(values: np.ndarray | None) -> Attribute | None:
    """Wrap per-vertex values as a float32 attribute with non-finite rows zeroed. None stays None."""
    return None if values is None else Attribute(zero_non_finite(values.astype(np.float32, copy=False)))


def _vertex_positions(vertex: Columns, is_cloud: bool) -> np.ndarray:
    """Return the (n, 3) positions, with z = 0 if absent. Only a point cloud may have non-finite ones."""
    positions = _stack_properties(vertex, "x y z", "x y")
    if positions is None:
        raise ViewerError("there are no vertices with the properties x, y and z")
    is_finite = np.abs(positions) < MAX_COORDINATE
    if not (is_finite.all() or (is_cloud and is_finite.all(axis=1).any())):
        fault = coordinate_fault(positions[~is_finite][0])
        raise ViewerError(f"vertex {is_finite.all(axis=1).argmin()}: a coordinate is {fault}")
    return positions if positions.shape[1] == 3 else np.pad(positions, ((0, 0), (0, 1)))


def _build_polygons(tables: dict[str, Columns], vertex_count: int) -> Polygons:
    """Build the polygons of the `face` element, or else of `tristrips`, and check their indices."""
    element = next((name for name in ("face", "tristrips") if name in tables), None)
    if element is None:
        return Polygons.from_array(np.zeros((0, 3), np.int32))
    table = tables[element]
    name = next((name for name in _INDEX_LISTS if name in table.sizes), None)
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
        polygons = Polygons.from_array(strip_triangles(strips))
    check_vertex_indices(polygons, vertex_count)
    return polygons


def _add_edges(
    source: Source, edge: Columns, positions: np.ndarray, polygons: Polygons, mesh_args: dict[str, Any]
) -> np.ndarray:
    """Add the `edge` element to `mesh_args` as lines, and return the positions, which may have grown.

    Edges with colours of their own get two new vertices each, to carry the colour. The per-vertex attributes
    and the points in `mesh_args` are then updated to match.
    """
    lines = _stack_properties(edge, *_EDGE_ENDS)
    if name := next((name for name in _INDEX_LISTS if name in edge.sizes), None):
        lines = polyline_segments(edge.values[name], edge.sizes[name])
    if lines is None:
        source.note("its edges are left out, since they have no vertex1 and vertex2")
        return positions
    lines = mesh_args["lines"] = _take_checked(np.arange(len(positions)), lines, "edge", lowest=0)
    if (colors := _element_colors(edge)) is None:
        return positions
    segments_per_edge = np.maximum(edge.sizes[name] - 1, 0) if name else 1
    colors = colors.repeat(segments_per_edge, axis=0)[:, :3].repeat(2, axis=0)
    vertex_colors = mesh_args["colors"]
    if vertex_colors is None:
        vertex_colors = Attribute(np.tile(rgba(default_material().diffuse), (len(positions), 1)))
    if vertex_colors.indices is not None:
        source.note("the colours of its edges are left out")
        return positions
    for key, attribute in mesh_args.items():
        if isinstance(attribute, Attribute) and attribute.indices is None:
            mesh_args[key] = Attribute(np.pad(attribute.values, ((0, lines.size), (0, 0))))
    mesh_args["colors"] = Attribute(np.concatenate([vertex_colors.values[:, :3], colors]))
    mesh_args["lines"] = len(positions) + np.arange(lines.size).reshape(-1, 2)
    mesh_args["points"] = [] if len(polygons) else np.setdiff1d(np.arange(len(positions)), lines)
    return np.concatenate([positions, positions[lines.ravel()]])


def _resolve_face_references(face: Columns, tables: dict[str, Columns]) -> None:
    """Copy into `face` the values that it refers to by index: Artec scanners' UVs, and material colours."""
    corners, name = tables.get("multi_texture_face", Columns()), "texture_vertex_indices"
    uvs = _stack_properties(tables.get("multi_texture_vertex", Columns()), "u v")
    if uvs is not None and name in corners.sizes and face.sizes:
        if len(corners.sizes[name]) != len(next(iter(face.sizes.values()))):
            raise ViewerError("element multi_texture_face: it needs one row for each face")
        face.values["texcoord"] = _take_checked(uvs, corners.values[name], name).reshape(-1)
        face.sizes["texcoord"] = 2 * corners.sizes[name]
    palette = _element_colors(tables.get("material", Columns()))
    material_indices = _stack_properties(face, "material_index")
    if palette is not None and material_indices is not None and _element_colors(face) is None:
        colors = _take_checked(palette, material_indices[:, 0], "material_index")
        for channel, values in zip(("red", "green", "blue"), colors.T, strict=False):
            face.values[channel], face.dtypes[channel] = values, values.dtype
            face.sizes.pop(channel, None)


def _take_checked(rows: np.ndarray, indices: np.ndarray, name: str, lowest: int = -1) -> np.ndarray:
    """Return `rows[indices]`, or raise `ViewerError` that cites `name` if an index is out of range.

    The index -1 means none, and takes the first row, unless `lowest` forbids it.
    """
    if not (in_range := (indices >= lowest) & (indices < len(rows))).all():
        raise ViewerError(
            f"{name}: index {indices.flat[in_range.argmin()]:g} is out of range 0 to {len(rows) - 1}"
        )
    return rows[np.maximum(indices.astype(np.int64), 0)]


def _select_rows(table: Columns, mask: np.ndarray) -> Columns:
    """Return the rows of an element where the mask is true."""
    values = {
        name: column[np.repeat(mask, table.sizes.get(name, 1))] for name, column in table.values.items()
    }
    return Columns(values, {name: sizes[mask] for name, sizes in table.sizes.items()}, table.dtypes)


def _corner_uvs(face: Columns, polygons: Polygons) -> Attribute | None:
    """Return the per-corner UVs from the faces' `texcoord` lists, or None if there are none.

    A face whose list does not hold two numbers for each corner, as when it has no texture, gets zeros.
    """
    if "texcoord" not in face.sizes or not (has_uvs := face.sizes["texcoord"] == 2 * polygons.sizes).any():
        return None
    uvs = np.zeros((len(polygons.corners), 2), np.float32)
    is_used = np.repeat(has_uvs, face.sizes["texcoord"])
    uvs[polygons.per_corner(has_uvs)] = face.values["texcoord"][is_used].reshape(-1, 2)
    return Attribute(zero_non_finite(uvs), np.arange(len(uvs), dtype=np.int32))


def _choose_colors(vertex: Columns, face: Columns, polygons: Polygons) -> Attribute | None:
    """Return the vertex colours, or the face colours if only those exist or only those vary.

    Where a file has both kinds, one is usually a single filler colour.
    """
    vertex_colors, face_colors = _element_colors(vertex), _element_colors(face)
    if face_colors is not None and (
        vertex_colors is None or (_is_uniform(vertex_colors) and not _is_uniform(face_colors))
    ):
        return per_polygon_colors(face_colors, polygons)
    return _as_attribute(vertex_colors)


def _is_uniform(colors: np.ndarray) -> bool:
    """Return whether all the colours are equal."""
    return bool((colors == colors[0]).all())


def _element_colors(table: Columns) -> np.ndarray | None:
    """Return an element's RGB or RGBA colours from 0 to 1, or None. Gaussian splats give a base colour."""
    for names in _COLORS:
        if (values := _stack_properties(table, names)) is not None:
            dtypes = [table.dtypes[name] for name in names.split()]
            values = zero_non_finite(values.astype(np.float32))
            if dtypes[0].kind == "f" or (values != np.rint(values)).any():
                return normalize_colors(values)
            full_scale = 65535 if dtypes[0].itemsize > 1 and values.max() > 255 else 255
            scales = np.array([1 if dtype.kind == "f" else full_scale for dtype in dtypes], np.float32)
            # A negative value is a byte above 127 whose type was declared as signed.
            return np.clip(np.where(values < 0, values + 256, values) / scales, 0, 1)
    splats = _stack_properties(table, _SPLAT_COLORS)
    return None if splats is None else np.clip(0.5 + _SPHERICAL_HARMONIC_0 * zero_non_finite(splats), 0, 1)


def _custom_attributes(tables: dict[str, Columns]) -> dict[str, Any]:
    """Return the arguments of `Mesh` that `ply_bytes` stores in its custom `shadeview_` elements."""

    def custom_table(name: str) -> Columns:
        return tables.get(CUSTOM_PREFIX + name, Columns())

    mesh_args: dict[str, Any] = {name: custom_table(name).values.get("value") for name in PER_PRIMITIVE}
    mesh_args["lines"] = _stack_properties(custom_table("lines"), " ".join(EDGE_PROPERTIES))
    mesh_args["points"] = custom_table("points").values.get("index")
    for name, names in ATTRIBUTE_PROPERTIES.items():
        values = _stack_properties(custom_table(name), " ".join(names), " ".join(names[:3]))
        if values is not None:
            mesh_args[name] = Attribute(values, custom_table(f"{name}_corner").values.get("index"))
    return mesh_args


def _textured_material(texture: Texture) -> Material:
    """Return an opaque white material with the texture."""
    return Material(ambient=(1, 1, 1), diffuse=(1, 1, 1), alpha_mode="opaque", texture=texture)
