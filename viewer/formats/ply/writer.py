"""Writing a mesh as a binary PLY file that reads back exactly."""

import numpy as np

from viewer.mesh.mesh import Mesh

# Data for which PLY has no convention goes in elements with this prefix, which other programs ignore.
CUSTOM_PREFIX = "shadeview_"
# The PLY property names of each `Mesh` attribute.
ATTRIBUTE_PROPERTIES = {
    "normals": ("nx", "ny", "nz"),
    "uvs": ("s", "t"),
    "colors": ("red", "green", "blue", "alpha"),
}
_STANDARD_ATTRIBUTES = tuple(ATTRIBUTE_PROPERTIES)  # those that the `vertex` element may hold
ATTRIBUTE_PROPERTIES |= {"second_uvs": ("s", "t"), "tangents": ("x", "y", "z", "w")}
PER_PRIMITIVE = ("smoothing", "parts", "line_parts", "point_parts")  # one value per face, line or point
EDGE_PROPERTIES = ("vertex1", "vertex2")  # the two ends of a line

_TYPE_NAMES = {"f4": "float", "f8": "double", "i4": "int"}

Columns = dict[str, np.ndarray]  # an element's values, by property name


def ply_bytes(mesh: Mesh) -> bytes:
    """Return the contents of a little-endian binary PLY file that holds the mesh and all its attributes."""
    vertex: Columns = dict(zip("xyz", mesh.positions.T, strict=True))
    custom: dict[str, Columns] = {}
    for name, names in ATTRIBUTE_PROPERTIES.items():
        if (attribute := getattr(mesh, name)) is None:
            continue
        columns = dict(zip(names, attribute.values.T, strict=False))
        # As standard vertex properties, colours outside 0 to 1 would be scaled or clipped on reading.
        is_unclamped_color = name == "colors" and _is_out_of_range(attribute.values)
        if name in _STANDARD_ATTRIBUTES and attribute.indices is None and not is_unclamped_color:
            vertex |= columns
        else:
            custom[CUSTOM_PREFIX + name] = columns
        if attribute.indices is not None:
            custom[f"{CUSTOM_PREFIX}{name}_corner"] = {"index": attribute.indices}
    for name in PER_PRIMITIVE:
        if (values := getattr(mesh, name)) is not None:
            custom[CUSTOM_PREFIX + name] = {"value": values}
    if len(mesh.lines):
        custom[CUSTOM_PREFIX + "lines"] = dict(zip(EDGE_PROPERTIES, mesh.lines.T, strict=True))
    is_plain_cloud = mesh.is_point_cloud and np.array_equal(mesh.points, np.arange(len(mesh.positions)))
    if len(mesh.points) and not is_plain_cloud:
        custom[CUSTOM_PREFIX + "points"] = {"index": mesh.points}
    elements = [
        _encode_element("vertex", vertex),
        _encode_faces(mesh),
        *(_encode_element(*item) for item in custom.items()),
    ]
    header = "".join(
        ["ply\nformat binary_little_endian 1.0\n", *(text for text, _ in elements), "end_header\n"]
    )
    return b"".join([header.encode(), *(body for _, body in elements)])


def _is_out_of_range(colors: np.ndarray) -> bool:
    """Return whether any channel is outside 0 to 1."""
    return bool(colors.min() < 0 or colors.max() > 1)


def _encode_element(name: str, columns: Columns) -> tuple[str, bytes]:
    """Encode an element of scalar properties. Return its header lines and its binary data."""
    types = {key: values.dtype.str[1:] for key, values in columns.items()}
    rows = np.empty(len(next(iter(columns.values()))), [(key, "<" + code) for key, code in types.items()])
    for key, values in columns.items():
        rows[key] = values
    properties = "".join(f"property {_TYPE_NAMES[code]} {key}\n" for key, code in types.items())
    return f"element {name} {len(rows)}\n{properties}", rows.tobytes()


def _encode_faces(mesh: Mesh) -> tuple[str, bytes]:
    """Encode the `face` element. Return its header lines and its binary data."""
    polygons = mesh.polygons
    count_type, count_bytes = ("uchar", 1) if polygons.sizes.max(initial=0) < 256 else ("int", 4)
    counts = polygons.sizes.astype(f"<u{count_bytes}").view(np.uint8)
    offsets = np.repeat(4 * polygons.starts.astype(np.int64), count_bytes)
    body = np.insert(polygons.corners.astype("<i4").view(np.uint8), offsets, counts)
    return f"element face {len(polygons)}\nproperty list {count_type} int vertex_indices\n", body.tobytes()
