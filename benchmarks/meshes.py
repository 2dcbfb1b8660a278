"""The benchmarks' procedural meshes, and writers that encode them in each mesh file format.

A writer takes (n, 3) float32 positions and (m, 3) int32 faces, and yields the file's bytes in chunks.
"""

import json
import struct
from collections.abc import Iterator

import numpy as np


def knot(triangles: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return (positions, faces, normals) of a watertight tube around the (2, 3) torus knot.

    The tube is a grid of quads, with about 8 times as many rings as sides. So half of `triangles` must have a
    factor from 3 to 999, to serve as the number of sides.
    """
    cells = triangles // 2
    sides = min((n for n in range(3, 1000) if cells % n == 0), key=lambda n: abs(n - (cells / 8) ** 0.5))
    rings = cells // sides
    ring, side = np.divmod(np.arange(cells), sides)
    t, u = 2 * np.pi * ring / rings, 2 * np.pi * side[:, None] / sides
    tangent = _normalize(_knot_curve(t + 1e-5) - _knot_curve(t - 1e-5))
    outward = _normalize(np.cross(tangent, (0, 0, 1)))
    normals = np.cos(u) * outward + np.sin(u) * np.cross(tangent, outward)
    quad_corners = (0, 0), (0, 1), (1, 1), (1, 0)
    a, b, c, d = ((ring + i) % rings * sides + (side + j) % sides for i, j in quad_corners)
    faces = np.stack([a, b, c, a, c, d], axis=1).reshape(-1, 3)
    return (_knot_curve(t) + 0.12 * normals).astype("<f4"), faces.astype("<i4"), normals.astype("<f4")


def torus(triangles: int) -> tuple[np.ndarray, np.ndarray]:
    """Return (positions, faces) of a torus, with `triangles` rounded down to a multiple of 1,000."""
    rings, sides = triangles // 1000, 500
    ring, side = np.divmod(np.arange(rings * sides), sides)
    u, v = 2 * np.pi * ring / rings, 2 * np.pi * side / sides
    positions = np.stack([(2 + np.cos(v)) * np.cos(u), (2 + np.cos(v)) * np.sin(u), np.sin(v)], axis=1)
    quad_corners = (0, 0), (1, 0), (1, 1), (0, 1)
    a, b, c, d = ((ring + i) % rings * sides + (side + j) % sides for i, j in quad_corners)
    return positions.astype("<f4"), np.stack([a, b, c, a, c, d], axis=1).reshape(-1, 3).astype("<i4")


def _knot_curve(t: np.ndarray) -> np.ndarray:
    """Return the (n, 3) points of the (2, 3) torus knot at the parameters `t`, which run from 0 to 2π."""
    radius = 0.5 + 0.22 * np.cos(3 * t)
    return np.stack([radius * np.sin(2 * t), radius * np.cos(2 * t), 0.22 * np.sin(3 * t)], axis=1)


def _normalize(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def _format_rows(pattern: str, rows: np.ndarray) -> Iterator[bytes]:
    """Yield the rows as text, each formatted by the printf-style `pattern`, in chunks of 50,000."""
    for start in range(0, len(rows), 50_000):
        batch = rows[start : start + 50_000]
        yield (pattern * len(batch) % tuple(batch.ravel().tolist())).encode()


def _obj(positions: np.ndarray, faces: np.ndarray) -> Iterator[bytes]:
    yield from _format_rows("v %.6f %.6f %.6f\n", positions)
    yield from _format_rows("f %d %d %d\n", faces + 1)


def _obj_with_uvs_and_normals(positions: np.ndarray, faces: np.ndarray) -> Iterator[bytes]:
    """Yield an OBJ with `v/vt/vn` faces. Its UVs and normals are dummies, copied from the positions."""
    yield from _format_rows("v %.6f %.6f %.6f\n", positions)
    yield from _format_rows("vt %.6f %.6f\n", positions[:, :2])
    yield from _format_rows("vn %.4f %.4f %.4f\n", positions)
    yield from _format_rows("f %d/%d/%d %d/%d/%d %d/%d/%d\n", np.repeat(faces + 1, 3, axis=1))


def _ply_header(encoding: str, vertices: int, faces: int) -> bytes:
    properties = "".join(f"property float {axis}\n" for axis in "xyz")
    return (
        f"ply\nformat {encoding} 1.0\nelement vertex {vertices}\n{properties}"
        f"element face {faces}\nproperty list uchar int vertex_indices\nend_header\n"
    ).encode()


def _text_vertices_and_faces(positions: np.ndarray, faces: np.ndarray) -> Iterator[bytes]:
    """Yield the body that ASCII PLY and OFF share: a line per vertex, then a `3 i j k` line per face."""
    yield from _format_rows("%g %g %g\n", positions)
    yield from _format_rows("3 %d %d %d\n", faces)


def _text_ply(positions: np.ndarray, faces: np.ndarray) -> Iterator[bytes]:
    yield _ply_header("ascii", len(positions), len(faces))
    yield from _text_vertices_and_faces(positions, faces)


def _off(positions: np.ndarray, faces: np.ndarray) -> Iterator[bytes]:
    yield f"OFF\n{len(positions)} {len(faces)} 0\n".encode()
    yield from _text_vertices_and_faces(positions, faces)


def _binary_ply(positions: np.ndarray, faces: np.ndarray) -> Iterator[bytes]:
    yield _ply_header("binary_little_endian", len(positions), len(faces)) + positions.tobytes()
    yield np.insert(faces.view(np.uint8), 0, 3, axis=1).tobytes()  # a count byte of 3 before each face


def _mixed_ply(positions: np.ndarray, faces: np.ndarray) -> Iterator[bytes]:
    """Yield a binary PLY of mixed polygon sizes: two triangles, then a quad, repeated.

    Of every four `faces`, the last two must be the halves (a, b, c) and (a, c, d) of a quad.
    """
    corners = np.ascontiguousarray(faces.reshape(-1, 12)[:, [0, 1, 2, 3, 4, 5, 6, 7, 8, 11]])
    yield _ply_header("binary_little_endian", len(positions), 3 * len(corners)) + positions.tobytes()
    yield np.insert(corners.view(np.uint8), [0, 12, 24], [3, 3, 4], axis=1).tobytes()  # the count bytes


def _binary_stl(positions: np.ndarray, faces: np.ndarray) -> Iterator[bytes]:
    facets = np.zeros(len(faces), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
    facets["corners"] = positions[faces]
    yield bytes(80) + struct.pack("<I", len(faces)) + facets.tobytes()  # after a blank 80-byte header


def _text_stl(positions: np.ndarray, faces: np.ndarray) -> Iterator[bytes]:
    vertices = "   vertex %e %e %e\n" * 3
    facet = f" facet normal {0:e} {0:e} {1:e}\n  outer loop\n{vertices}  endloop\n endfacet\n"
    yield b"solid torus\n"
    yield from _format_rows(facet, positions[faces])
    yield b"endsolid torus\n"


def _glb(positions: np.ndarray, faces: np.ndarray) -> Iterator[bytes]:
    """Yield a binary glTF file with one indexed primitive."""
    size = positions.nbytes + faces.nbytes
    uint32, float32 = 5125, 5126  # GL_UNSIGNED_INT and GL_FLOAT
    indices = {"byteOffset": positions.nbytes, "componentType": uint32, "count": faces.size, "type": "SCALAR"}
    points = {"componentType": float32, "count": len(positions), "type": "VEC3"}
    document = {
        "asset": {"version": "2.0"},
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1}]}],
        "accessors": [{"bufferView": 0, **accessor} for accessor in (points, indices)],
        "bufferViews": [{"buffer": 0, "byteLength": size}],
        "buffers": [{"byteLength": size}],
    }
    text = json.dumps(document).encode().ljust(1024)  # padded, since a chunk must be a multiple of 4 bytes
    file_size = 12 + 8 + len(text) + 8 + size  # the file's header, and two chunks with theirs
    yield struct.pack("<4sIII4s", b"glTF", 2, file_size, len(text), b"JSON") + text
    yield struct.pack("<I4s", size, b"BIN\0") + positions.tobytes() + faces.tobytes()


WRITERS = {  # file name -> writer
    "plain.obj": _obj,
    "uvs-normals.obj": _obj_with_uvs_and_normals,
    "text.ply": _text_ply,
    "binary.ply": _binary_ply,
    "mixed-binary.ply": _mixed_ply,
    "text.stl": _text_stl,
    "binary.stl": _binary_stl,
    "text.off": _off,
    "binary.glb": _glb,
}
