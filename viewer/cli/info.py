"""Print each file's triangle and vertex counts, surface area, bounding box and unsupported content."""

import argparse
import json
from typing import Any

import numpy as np

from viewer.cli.messages import EXIT_BAD_INPUT, print_error, printable, progress_bar
from viewer.cli.options import add_confine_option, add_files
from viewer.errors import ViewerError
from viewer.mesh.mesh import Mesh
from viewer.scene.object import Object, model_matrix
from viewer.scenefile.loader import Loader
from viewer.scenefile.read import open_scene


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `shadeview info` to `parser`."""
    add_files(parser, "+", "mesh file, scene file or built-in shape, such as teapot, to describe")
    parser.add_argument("--json", action="store_true", help="print JSON Lines: one object for each file")
    add_confine_option(parser)


def run(arguments: argparse.Namespace) -> int:
    """Print the statistics of each file, carrying on past unreadable ones. Return the exit status."""
    status = 0
    for path in arguments.files:
        try:
            with progress_bar(f"Reading {path}") as update:
                loader = Loader(progress=update, confine=arguments.confine)
                info = {"path": path, **_mesh_statistics(open_scene(path, loader).objects)}
            if loader.omissions:
                info["omissions"] = loader.omissions
        except ViewerError as error:
            info, status = {"path": path, "error": str(error)}, EXIT_BAD_INPUT
            print_error(error)
        if arguments.json:
            print(json.dumps(info))
        elif "error" not in info:
            print(_format_info(info))
    return status


def _mesh_statistics(objects: list[Object]) -> dict[str, Any]:
    """Return the objects' total triangles, vertices and area, and their bounding box, in world space.

    Hidden objects are included.
    """
    # One transformed mesh is in memory at a time, since many objects may share one file.
    measures = [(mesh.area, mesh.bounds) for mesh in map(_world_space_mesh, objects)]
    corners = np.concatenate([bounds for _, bounds in measures] or [np.zeros((1, 3))])
    return {
        "triangles": sum(item.mesh.polygons.triangle_count for item in objects),
        "vertices": sum(len(item.mesh.positions) for item in objects),
        "area": sum(area for area, _ in measures),
        "bounds": [corners.min(axis=0).tolist(), corners.max(axis=0).tolist()],
    }


def _world_space_mesh(item: Object) -> Mesh:
    """Return the object's geometry in world space, for measuring: normals, UVs and colours may be lost."""
    matrix = np.array(model_matrix(item))
    if np.array_equal(matrix, np.eye(4)):
        return item.mesh
    positions = item.mesh.positions @ matrix[:3, :3].T + matrix[:3, 3]
    return Mesh(positions, item.mesh.polygons, lines=item.mesh.lines, points=item.mesh.points)


def _format_info(info: dict[str, Any]) -> str:
    """Format one file's statistics as text. An omission is content of the file that is not rendered."""
    low, high = (", ".join(f"{x:.8g}" for x in corner) for corner in info["bounds"])
    lines = [
        printable(info["path"]),
        f"  triangles  {info['triangles']:,}",
        f"  vertices   {info['vertices']:,}",
        f"  area       {info['area']:.8g}",
        f"  bounds     ({low}) to ({high})",
    ]
    lines += [f"  omission   {printable(omission)}" for omission in info.get("omissions", ())]
    return "\n".join(lines)
