"""The script in which a native library decodes one file: `child.py LIBRARY FILE`.

It pickles plain data to stdout. It does not import shadeview, so that it starts quickly.
"""

import faulthandler
import os
import pickle
import sys
from pathlib import Path
from typing import Any

TIMEOUT_SECONDS = 600
# How far OpenCASCADE's triangles may stray from a surface: as a fraction of an edge's length, and in radians.
_LINEAR_DEFLECTION, _ANGULAR_DEFLECTION = 0.01, 0.2


def _tessellate(path: Path) -> bytes:
    """Tessellate a STEP or IGES file with OpenCASCADE, and return it as GLB; b"" if it fails."""
    sys.modules["trimesh"] = None  # type: ignore[assignment]  # or cascadio would spend a second on importing it
    import cascadio

    kind: Any = path.suffix[1:]
    return cascadio.load(path.read_bytes(), kind, _LINEAR_DEFLECTION, _ANGULAR_DEFLECTION, tol_relative=True)


def _import_scene(path: Path) -> dict[str, Any]:
    """Import an FBX or 3DS file with Assimp. Return its nodes, meshes, materials and unit in metres."""
    import assimp_py as assimp

    def plain_node(node: Any) -> tuple[Any, ...]:
        return node.name, node.transformation, node.mesh_indices or [], list(map(plain_node, node.children))

    def plain_mesh(mesh: Any) -> dict[str, Any]:
        arrays = {name: getattr(mesh, name) for name in ("vertices", "indices", "normals")}
        arrays |= {"colors": (mesh.colors or [None])[0], "uvs": (mesh.texcoords or [None])[0]}
        data = {name: bytes(array) for name, array in arrays.items() if array is not None}
        return data | {"material": mesh.material_index, "face_count": mesh.num_faces}

    def extent(scene: Any) -> float:
        return max((max(map(abs, mesh.vertices), default=0) for mesh in scene.meshes), default=0)

    steps = assimp.Process_Triangulate | assimp.Process_SortByPType | assimp.Process_ValidateDataStructure
    try:
        scene, unit = assimp.import_file(str(path), steps), None
    except ValueError as error:
        sys.exit("it has lines or points among its faces" if "triangulated" in str(error) else str(error))
    if path.suffix == ".fbx" and extent(scene):  # assimp-py shows the unit only by converting to metres
        unit = extent(assimp.import_file(str(path), steps | assimp.Process_GlobalScale)) / extent(scene)
    meshes = list(map(plain_mesh, scene.meshes))
    return {"root": plain_node(scene.root_node), "meshes": meshes, "materials": scene.materials, "unit": unit}


if __name__ == "__main__":
    faulthandler.dump_traceback_later(TIMEOUT_SECONDS + 5, exit=True)  # in case the parent is killed
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # redirect stdout to stderr, so that a library's prints cannot corrupt the reply
    decode = {"cascadio": _tessellate, "assimp_py": _import_scene}[sys.argv[1]]
    with replies:
        pickle.dump(decode(Path(sys.argv[2])), replies)
