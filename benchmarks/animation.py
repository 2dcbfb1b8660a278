"""The frame time of a skinned mesh that plays, against its still frame and against F3D on the same file."""

import json
import struct
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.frames import time_frames
from benchmarks.meshes import knot
from benchmarks.objects import NOOP_DRIVER_ENV
from benchmarks.results import print_heading, print_row

_TRIANGLES = 50_000
_JOINTS = 64
_KEYFRAMES = 61
_DURATION = 2  # seconds
_COMPONENT_TYPES = {"<u2": 5123, "<u4": 5125, "<f4": 5126}  # OpenGL's enums
_ACCESSOR_TYPES = {1: "SCALAR", 3: "VEC3", 4: "VEC4", 16: "MAT4"}


def compare_with_f3d(peer_python: str, rounds: int) -> None:
    """Print the time of a playing frame against a still one and F3D's, and its time on the host alone."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "skinned.glb")).write_bytes(skinned_knot())
        ours = sys.executable, "with_shadeview", {"clip_file": str(path)}
        still = sys.executable, "with_shadeview", {"clip_file": str(path), "is_paused": True}
        f3d = peer_python, "with_f3d", {"clip_file": str(path)}
        times = time_frames({"playing": ours, "still": still, "F3D": f3d}, _TRIANGLES, 1, rounds)
        host = time_frames({"playing": ours, "still": still}, _TRIANGLES, 1, rounds, NOOP_DRIVER_ENV)
    print_heading(
        "Skinned mesh", "Still, ms", "Playing / still", "Playing / F3D", "Host, ms", "Host still, ms"
    )
    ratios = times["playing"] / times["still"], times["playing"] / times["F3D"]
    milliseconds = (f"{1000 * seconds:.1f}" for seconds in host.values())
    print_row(f"{_TRIANGLES:,} triangles", f"{1000 * times['still']:.1f}", *ratios, *milliseconds)


def skinned_knot() -> bytes:
    """Return the knot as a GLB file, with a chain of swaying joints along its tube, four to a vertex."""
    positions, faces, normals = knot(_TRIANGLES)
    chunks, views, accessors = [], [], []

    def add(values: np.ndarray, dtype: str = "<f4") -> int:
        """Append an accessor, with its own buffer view, and return its index."""
        rows = np.ascontiguousarray(values, dtype).reshape(len(values), -1)
        views.append({"buffer": 0, "byteOffset": sum(map(len, chunks)), "byteLength": rows.nbytes})
        chunks.append(rows.tobytes())
        accessor = {
            "bufferView": len(accessors),
            "componentType": _COMPONENT_TYPES[dtype],
            "count": len(rows),
        }
        accessor |= {"type": _ACCESSOR_TYPES[rows.shape[1]], "min": rows.min(0).tolist()}
        accessors.append(accessor | {"max": rows.max(0).tolist()})
        return len(accessors) - 1

    segment, t = np.divmod(np.arange(len(positions)) * _JOINTS / len(positions), 1)
    spline = np.stack([(1 - t) ** 3, 3 * t**3 - 6 * t**2 + 4, -3 * t**3 + 3 * t**2 + 3 * t + 1, t**3], 1) / 6
    centers = np.array([part.mean(axis=0) for part in np.array_split(positions, _JOINTS)], float)
    inverse_binds = np.tile(np.eye(4), (_JOINTS, 1, 1))
    inverse_binds[:, 3, :3] = -centers
    attributes = {"POSITION": add(positions), "NORMAL": add(normals), "WEIGHTS_0": add(spline)}
    attributes["JOINTS_0"] = add((segment[:, None] + np.arange(-1, 3)) % _JOINTS, "<u2")
    offsets = np.diff(centers, axis=0, prepend=0).tolist()
    nodes = [{"translation": offset, "children": [index + 1]} for index, offset in enumerate(offsets)]
    del nodes[-1]["children"]
    times = np.linspace(0, _DURATION, _KEYFRAMES)
    half_angles = 0.02 * np.sin(2 * np.pi * times / _DURATION + 0.4 * np.arange(_JOINTS)[:, None])
    rotations = np.stack([0 * half_angles, 0 * half_angles, np.sin(half_angles), np.cos(half_angles)], 2)
    input_accessor = add(times)
    animation = {
        "samplers": [{"input": input_accessor, "output": add(keyframes)} for keyframes in rotations],
        "channels": [{"sampler": i, "target": {"node": i, "path": "rotation"}} for i in range(_JOINTS)],
    }
    document = {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0, _JOINTS]}],
        "nodes": [*nodes, {"mesh": 0, "skin": 0}],
        "meshes": [
            {"primitives": [{"attributes": attributes, "indices": add(faces.ravel(), "<u4"), "material": 0}]}
        ],
        "materials": [{"pbrMetallicRoughness": {"metallicFactor": 0, "roughnessFactor": 0.4}}],
        "skins": [{"joints": list(range(_JOINTS)), "inverseBindMatrices": add(inverse_binds)}],
        "animations": [animation],
        "accessors": accessors,
        "bufferViews": views,
        "buffers": [{"byteLength": len(binary := b"".join(chunks))}],
    }
    text = json.dumps(document).encode()
    text += b" " * (-len(text) % 4)
    body = (
        struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", len(binary), b"BIN\0") + binary
    )
    return struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body
