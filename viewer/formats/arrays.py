"""Array conversions and checks that the mesh readers share: topology, colours and non-finite values.

A corner is a face-vertex: one polygon's use of one vertex. What a function drops from the file, it records on
`source`, for the warning that the load ends with. A number counts as finite only below `MAX_COORDINATE`.
"""

from typing import Any

import numpy as np

from viewer.errors import ViewerError
from viewer.formats.source import Source
from viewer.mesh.grouping import concatenated_ranges
from viewer.mesh.mesh import MAX_COORDINATE, Attribute, Mesh
from viewer.mesh.polygons import Polygons
from viewer.scene.material import Material
from viewer.scene.object import default_material


def join_chunks(chunks: list[np.ndarray]) -> np.ndarray:
    """Concatenate the arrays, and empty the list to free their memory. No arrays give an empty int32 one."""
    if not chunks:
        return np.zeros(0, np.int32)
    result = chunks[0] if len(chunks) == 1 else np.concatenate(chunks)
    chunks.clear()
    return result


def polyline_segments(indices: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Return the (l, 2) segments of polylines, given their concatenated vertex indices and their sizes."""
    starts = concatenated_ranges(np.cumsum(sizes) - sizes, np.maximum(sizes - 1, 0))
    return np.stack([indices[starts], indices[starts + 1]], axis=1)


def strip_triangles(strip: np.ndarray) -> np.ndarray:
    """Return the (t, 3) triangles of triangle strips that are separated by the restart index -1.

    Every second triangle of a strip is flipped, so that all have the same winding order.
    """
    slots = np.arange(len(strip))
    since_restart = slots - np.maximum.accumulate(np.where(strip == -1, slots, -1))
    last = np.flatnonzero(since_restart >= 3)
    is_flipped = 1 - since_restart[last] % 2
    return strip[np.stack([last - 2 + is_flipped, last - 1 - is_flipped, last], axis=1)]


def contiguous_rows(rows: np.ndarray) -> np.ndarray:
    """Return a contiguous copy of strided (n, k) rows. Copying whole rows is faster than copying elements."""
    return rows.view(f"V{rows.shape[1] * rows.itemsize}").copy().view(rows.dtype)


def normalize_colors(values: np.ndarray) -> np.ndarray:
    """Scale (n, 3 or 4) colours to the range 0 to 1, guessing whether they run to 1, 255 or 65,535.

    The range of alpha is guessed separately from that of RGB.
    """
    scaled = values.astype(np.float32)
    for channels in scaled[:, :3], scaled[:, 3:]:
        if (channels >= 2).any():
            channels /= 65535 if (channels >= 512).any() else 255  # some writers round up to 256
    return np.clip(scaled, 0, 1)


def per_polygon_colors(colors: np.ndarray, polygons: Polygons) -> Attribute:
    """Return a colour attribute in which every corner has the colour of its polygon."""
    return Attribute(colors, polygons.per_corner(np.arange(len(polygons), dtype=np.int32)))


def opaque_materials_for(colors: Attribute | None) -> list[Material]:
    """Return one opaque default material if any of the colours has an alpha below 1, and otherwise none.

    Exporters fill the alpha of vertex colours with anything, often 0, which must not make holes in the mesh.
    """
    if colors is None or colors.values[:, 3:].min(initial=1) >= 1:
        return []
    material = default_material()
    material.alpha_mode = "opaque"
    return [material]


def zero_non_finite(values: np.ndarray) -> np.ndarray:
    """Return (n, k) values with each row that holds a NaN, an infinity or a huge number set to zero.

    Exporters write such normals and UVs for degenerate faces.
    """
    is_finite = np.abs(values) < MAX_COORDINATE
    return values if is_finite.all() else np.where(is_finite.all(axis=1, keepdims=True), values, 0)


def finite_point_mask(source: Source, points: np.ndarray) -> np.ndarray | None:
    """Return a mask of the points with finite coordinates, and note that the others are dropped.

    Return None if all the points are finite, or none is. Scanners write NaN where they measured nothing.
    """
    is_finite = np.abs(points) < MAX_COORDINATE
    if is_finite.all() or not (mask := is_finite.all(axis=1)).any():
        return None
    is_huge = np.isfinite(points[~mask]).all(axis=1)
    kinds = ("non-finite coordinates", ~is_huge), (f"coordinates beyond ±{MAX_COORDINATE:g}", is_huge)
    for kind, is_of_kind in kinds:
        if is_of_kind.any():
            source.note(f"points with {kind} are left out ({is_of_kind.sum():,})")
    return mask


def build_mesh(source: Source, positions: np.ndarray, polygons: Polygons | None, **mesh_args: Any) -> Mesh:
    """Build a `Mesh` from a reader's arrays; `mesh_args` are further arguments of `Mesh`.

    Without faces, each vertex that no line uses becomes a point, unless the points are listed. A point cloud
    drops its non-finite points.
    """
    if polygons:
        return Mesh(positions, polygons, **mesh_args)
    if mesh_args.get("lines") is not None and mesh_args.get("points") is None:
        line_ends_at_vertex = np.bincount(mesh_args["lines"].ravel(), minlength=len(positions))
        mesh_args["points"] = np.flatnonzero(line_ends_at_vertex == 0)
    elif mesh_args.get("lines") is None and (is_finite := finite_point_mask(source, positions)) is not None:
        positions = positions[is_finite]
        mesh_args |= {
            name: Attribute(attribute.values[is_finite])
            for name, attribute in mesh_args.items()
            if isinstance(attribute, Attribute) and len(attribute.values) == len(is_finite)
        }
        if (points := mesh_args.get("points")) is not None:
            mesh_args["points"] = (np.cumsum(is_finite) - 1)[points[is_finite[points]]]
            if mesh_args.get("point_parts") is not None:
                mesh_args["point_parts"] = mesh_args["point_parts"][is_finite[points]]
    return Mesh(positions, **mesh_args)


def drop_zero_normals(normals: Attribute | None) -> Attribute | None:
    """Return the normals, or None if they are all zero.

    COLMAP and Gaussian splat files fill the normals with zeros, which would leave their points unlit.
    """
    return normals if normals is not None and normals.values.any() else None


def check_vertex_indices(polygons: Polygons, vertex_count: int) -> None:
    """Raise `ViewerError`, naming the face, if a polygon has a vertex index that is out of range."""
    corners = polygons.corners
    if len(corners) and not 0 <= corners.min() <= corners.max() < vertex_count:
        corner = int(((corners >= 0) & (corners < vertex_count)).argmin())
        face = int(np.searchsorted(np.cumsum(polygons.sizes), corner, "right"))
        raise ViewerError(f"face {face}: index {corners[corner]} is out of range 0 to {vertex_count - 1}")


def valid_polygon_mask(source: Source, polygons: Polygons) -> np.ndarray | None:
    """Return a mask of the polygons with three or more corners, or None if all have that many.

    Some exporters write edges as faces. These are noted as left out; it is an error if no polygon remains.
    """
    is_valid = polygons.sizes >= 3
    if is_valid.all():
        return None
    if not is_valid.any():
        raise ViewerError(f"face 0: a face needs 3 corners, and this has {polygons.sizes[0]}")
    source.note(f"faces with fewer than 3 corners are left out ({len(is_valid) - is_valid.sum():,})")
    return is_valid
