"""Count each file's triangles and vertices, and give its area, its bounds and what is not drawn."""

import argparse
import json
from typing import Any

import numpy as np

from viewer.cli.messages import BAD_INPUT, complain, printable, progress_bar
from viewer.cli.options import add_files
from viewer.errors import ViewerError
from viewer.mesh.mesh import Mesh
from viewer.scene.object import Object, model_matrix
from viewer.scenefile.loader import Loader
from viewer.scenefile.read import open_scene


def configure(parser: argparse.ArgumentParser) -> None:
    add_files(parser, "+", "a mesh, a scene file or a built-in shape")
    parser.add_argument("--json", action="store_true", help="one JSON object a line")


def run(arguments: argparse.Namespace) -> int:
    status = 0
    for path in arguments.files:
        try:
            with progress_bar(f"Reading {path}") as update:
                loader = Loader(progress=update)
                facts = {"path": path, **_facts(open_scene(path, loader).objects)}
            facts |= {"omissions": loader.omissions} if loader.omissions else {}
        except ViewerError as error:
            facts, status = {"path": path, "error": str(error)}, BAD_INPUT
            complain(error)
        if arguments.json:
            print(json.dumps(facts))
        elif "error" not in facts:
            print(_in_words(facts))
    return status


def _facts(objects: list[Object]) -> dict[str, Any]:
    meshes = [_in_the_world(item) for item in objects]
    corners = np.concatenate([mesh.bounds for mesh in meshes] or [np.zeros((1, 3))])
    return {
        "triangles": sum(mesh.polygons.triangle_count for mesh in meshes),
        "vertices": sum(len(mesh.positions) for mesh in meshes),
        "area": sum(mesh.area for mesh in meshes),
        "bounds": [corners.min(axis=0).tolist(), corners.max(axis=0).tolist()],
    }


def _in_the_world(item: Object) -> Mesh:
    matrix = np.array(model_matrix(item))
    if np.array_equal(matrix, np.eye(4)):
        return item.mesh
    positions = item.mesh.positions @ matrix[:3, :3].T + matrix[:3, 3]
    return Mesh(positions, item.mesh.polygons, lines=item.mesh.lines, points=item.mesh.points)


def _in_words(facts: dict[str, Any]) -> str:
    low, high = (", ".join(f"{x:.8g}" for x in corner) for corner in facts["bounds"])
    return (
        f"{printable(facts['path'])}\n"
        f"  triangles  {facts['triangles']:,}\n"
        f"  vertices   {facts['vertices']:,}\n"
        f"  area       {facts['area']:.8g}\n"
        f"  bounds     ({low}) to ({high})"
    ) + "".join(f"\n  omission   {printable(each)}" for each in facts.get("omissions", ()))
