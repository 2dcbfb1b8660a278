"""Writing a large mesh in each format. A writer takes positions and faces, and yields the file in pieces."""

import json
import struct
from collections.abc import Iterator

import numpy as np


def _lines(pattern: str, rows: np.ndarray) -> Iterator[bytes]:
    for start in range(0, len(rows), 50_000):
        batch = rows[start : start + 50_000]
        yield (pattern * len(batch) % tuple(batch.ravel().tolist())).encode()


def _obj(positions: np.ndarray, faces: np.ndarray) -> Iterator[bytes]:
    yield from _lines("v %.6f %.6f %.6f\n", positions)
    yield from _lines("f %d %d %d\n", faces + 1)


def _full_obj(positions: np.ndarray, faces: np.ndarray) -> Iterator[bytes]:
    yield from _lines("v %.6f %.6f %.6f\n", positions)
    yield from _lines("vt %.6f %.6f\n", positions[:, :2])
    yield from _lines("vn %.4f %.4f %.4f\n", positions)
    yield from _lines("f %d/%d/%d %d/%d/%d %d/%d/%d\n", np.repeat(faces + 1, 3, axis=1))


def _ply_header(encoding: str, vertices: int, faces: int) -> bytes:
    properties = "".join(f"property float {axis}\n" for axis in "xyz")
    return (
        f"ply\nformat {encoding} 1.0\nelement vertex {vertices}\n{properties}"
        f"element face {faces}\nproperty list uchar int vertex_indices\nend_header\n"
    ).encode()


def _counted_rows(positions: np.ndarray, faces: np.ndarray) -> Iterator[bytes]:
    yield from _lines("%g %g %g\n", positions)
    yield from _lines("3 %d %d %d\n", faces)


def _text_ply(positions: np.ndarray, faces: np.ndarray) -> Iterator[bytes]:
    yield _ply_header("ascii", len(positions), len(faces))
    yield from _counted_rows(positions, faces)


def _off(positions: np.ndarray, faces: np.ndarray) -> Iterator[bytes]:
    yield f"OFF\n{len(positions)} {len(faces)} 0\n".encode()
    yield from _counted_rows(positions, faces)


def _binary_ply(positions: np.ndarray, faces: np.ndarray) -> Iterator[bytes]:
    yield _ply_header("binary_little_endian", len(positions), len(faces)) + positions.tobytes()
    yield np.insert(faces.view(np.uint8), 0, 3, axis=1).tobytes()


def _mixed_ply(positions: np.ndarray, faces: np.ndarray) -> Iterator[bytes]:
    """Two triangles, then a quad, over and over."""
    corners = np.ascontiguousarray(faces.reshape(-1, 12)[:, [0, 1, 2, 3, 4, 5, 6, 7, 8, 11]])
    yield _ply_header("binary_little_endian", len(positions), 3 * len(corners)) + positions.tobytes()
    yield np.insert(corners.view(np.uint8), [0, 12, 24], [3, 3, 4], axis=1).tobytes()


def _binary_stl(positions: np.ndarray, faces: np.ndarray) -> Iterator[bytes]:
    facets = np.zeros(len(faces), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
    facets["corners"] = positions[faces]
    yield bytes(80) + struct.pack("<I", len(faces)) + facets.tobytes()


def _text_stl(positions: np.ndarray, faces: np.ndarray) -> Iterator[bytes]:
    vertices = "   vertex %e %e %e\n" * 3
    facet = f" facet normal {0:e} {0:e} {1:e}\n  outer loop\n{vertices}  endloop\n endfacet\n"
    yield b"solid torus\n"
    yield from _lines(facet, positions[faces])
    yield b"endsolid torus\n"


def _glb(positions: np.ndarray, faces: np.ndarray) -> Iterator[bytes]:
    size = positions.nbytes + faces.nbytes
    indices = {"byteOffset": positions.nbytes, "componentType": 5125, "count": faces.size, "type": "SCALAR"}
    points = {"componentType": 5126, "count": len(positions), "type": "VEC3"}
    document = {
        "asset": {"version": "2.0"},
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1}]}],
        "accessors": [{"bufferView": 0, **accessor} for accessor in (points, indices)],
        "bufferViews": [{"buffer": 0, "byteLength": size}],
        "buffers": [{"byteLength": size}],
    }
    text = json.dumps(document).encode().ljust(1024)
    yield struct.pack("<4sIII4s", b"glTF", 2, 28 + len(text) + size, len(text), b"JSON") + text
    yield struct.pack("<I4s", size, b"BIN\0") + positions.tobytes() + faces.tobytes()


WRITERS = {
    "plain.obj": _obj,
    "uvs-normals.obj": _full_obj,
    "text.ply": _text_ply,
    "binary.ply": _binary_ply,
    "mixed-binary.ply": _mixed_ply,
    "text.stl": _text_stl,
    "binary.stl": _binary_stl,
    "text.off": _off,
    "binary.glb": _glb,
}
