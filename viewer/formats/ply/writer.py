"""Writing a mesh as a binary PLY file that reads back exactly."""

import numpy as np

from viewer.mesh.mesh import Mesh

# PLY has no usual way to say these, so they go under names that other programs pass over.
OWN_PREFIX = "shadeview_"
COLUMNS = {"normals": ("nx", "ny", "nz"), "uvs": ("s", "t"), "colors": ("red", "green", "blue", "alpha")}
_USUAL = tuple(COLUMNS)
COLUMNS |= {"second_uvs": ("s", "t"), "tangents": ("x", "y", "z", "w")}
PER_PRIMITIVE = ("smoothing", "parts", "line_parts", "point_parts")
ENDS = ("vertex1", "vertex2")  # of a line

_TYPE_NAMES = {"f4": "float", "f8": "double", "i4": "int"}

Columns = dict[str, np.ndarray]


def ply_bytes(mesh: Mesh) -> bytes:
    vertex: Columns = dict(zip("xyz", mesh.positions.T, strict=True))
    own: dict[str, Columns] = {}
    for name, names in COLUMNS.items():
        if (attribute := getattr(mesh, name)) is None:
            continue
        columns = dict(zip(names, attribute.values.T, strict=False))
        # Among a vertex's properties, colours outside 0 to 1 would be scaled or clipped.
        if (
            name in _USUAL
            and attribute.indices is None
            and not (name == "colors" and _is_out_of_range(attribute.values))
        ):
            vertex |= columns
        else:
            own[OWN_PREFIX + name] = columns
        if attribute.indices is not None:
            own[f"{OWN_PREFIX}{name}_corner"] = {"index": attribute.indices}
    for name in PER_PRIMITIVE:
        if (values := getattr(mesh, name)) is not None:
            own[OWN_PREFIX + name] = {"value": values}
    if len(mesh.lines):
        own[OWN_PREFIX + "lines"] = dict(zip(ENDS, mesh.lines.T, strict=True))
    if len(mesh.points) and not (
        mesh.is_cloud and np.array_equal(mesh.points, np.arange(len(mesh.positions)))
    ):
        own[OWN_PREFIX + "points"] = {"index": mesh.points}
    elements = [_table("vertex", vertex), _faces(mesh), *(_table(*each) for each in own.items())]
    header = "".join(
        ["ply\nformat binary_little_endian 1.0\n", *(text for text, _ in elements), "end_header\n"]
    )
    return b"".join([header.encode(), *(body for _, body in elements)])


def _is_out_of_range(colors: np.ndarray) -> bool:
    return bool(colors.min() < 0 or colors.max() > 1)


def _table(name: str, columns: Columns) -> tuple[str, bytes]:
    types = {key: values.dtype.str[1:] for key, values in columns.items()}
    rows = np.empty(len(next(iter(columns.values()))), [(key, "<" + code) for key, code in types.items()])
    for key, values in columns.items():
        rows[key] = values
    properties = "".join(f"property {_TYPE_NAMES[code]} {key}\n" for key, code in types.items())
    return f"element {name} {len(rows)}\n{properties}", rows.tobytes()


def _faces(mesh: Mesh) -> tuple[str, bytes]:
    polygons = mesh.polygons
    kind, width = ("uchar", 1) if polygons.sizes.max(initial=0) < 256 else ("int", 4)
    counts = polygons.sizes.astype(f"<u{width}").view(np.uint8)
    places = np.repeat(4 * polygons.starts.astype(np.int64), width)
    body = np.insert(polygons.corners.astype("<i4").view(np.uint8), places, counts)
    return f"element face {len(polygons)}\nproperty list {kind} int vertex_indices\n", body.tobytes()
