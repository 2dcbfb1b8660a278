"""Print each model's triangle and vertex counts, size, unit, area, volume, health and unsupported content."""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from viewer.cli.messages import EXIT_BAD_INPUT, print_error, progress_bar
from viewer.cli.options import add_confine_option, add_files
from viewer.errors import ViewerError, error_context, printable, warn
from viewer.files import confined_to
from viewer.formats.registry import has_no_reader
from viewer.headless.tasks import is_folder
from viewer.mesh.health import Measures, measure_mesh, total_measures
from viewer.mesh.mesh import Mesh
from viewer.mesh.units import unit_name
from viewer.scene.object import Object, model_matrix
from viewer.scene.scene import scene_as_drawn, warn_of_mixed_units
from viewer.scenefile.discovery import find_model_files
from viewer.scenefile.edit import apply_change
from viewer.scenefile.keyframes import apply_keyframes
from viewer.scenefile.loader import Loader
from viewer.scenefile.panes import motion_duration
from viewer.scenefile.read import open_scene


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `shadeview info` to `parser`."""
    add_files(parser, "+", "mesh file, scene file, folder of them, or built-in shape such as teapot")
    parser.add_argument("--json", action="store_true", help="print JSON Lines: one object for each file")
    parser.add_argument(
        "--animation", metavar="NAME", help="measure a pose of this glTF animation, given by name or by index"
    )
    parser.add_argument("--time", type=float, metavar="SECONDS", help="time of the pose or of the keyframes")
    add_confine_option(parser)


def run(arguments: argparse.Namespace) -> int:
    """Print the statistics of each file, carrying on past unreadable ones. Return the exit status."""
    status = 0
    for given in arguments.files:
        for info in _describe_all(given, arguments):
            if "error" in info and has_no_reader(info["path"]) and info["path"] != given:
                warn(info["error"])
            elif "error" in info:
                status = EXIT_BAD_INPUT
                print_error(info["error"])
            if arguments.json:
                print(json.dumps(info))
            elif "error" not in info:
                print(_format_info(info))
    return status


def _describe_all(path: str, arguments: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """Yield the statistics of a file, or of each model under a folder. A failure has the key "error"."""
    files, root, confine = [path], None, arguments.confine
    try:
        if is_folder(path):
            with confined_to(root := Path(path), when=confine):
                files = find_model_files(path)
    except ViewerError as error:
        yield {"path": path, "error": str(error)}
        return
    for file in files:
        try:
            with progress_bar(f"Reading {file}") as update:
                loader = Loader(progress=update, confine=confine, root=root, extras=("animations",))
                info = _describe(file, loader, arguments.animation, arguments.time)
        except ViewerError as error:
            info = {"error": str(error)}
        yield {"path": file, **info}


def _describe(path: str, loader: Loader, animation: str | None, time: float | None) -> dict[str, Any]:
    """Return the statistics of a mesh or scene file, in world space. Hidden objects are included."""
    scene = open_scene(path, loader)
    warn_of_mixed_units(scene)
    with error_context(path):
        if animation is not None:
            apply_change(scene, "objects.*.animation", animation, loader)
        elif time is not None and not motion_duration(scene):
            warn(f"{path}: --time changes nothing, since it has no keyframes and no --animation is given")
        objects = scene_as_drawn(apply_keyframes(scene, scene.time if time is None else time)).objects
    files = loader.mesh_files
    # One transformed mesh is in memory at a time, since many objects may share one file.
    info = total_measures([measure_mesh(_world_space_mesh(item)) for item in objects])._asdict()
    units = {item.mesh.unit for item in objects}
    info["unit"] = scene.unit or (unit_name(*units) if len(units) == 1 else None)
    animations = [clip._asdict() for file in files for clip in file.animations or ()]
    info["animations"] = None if any(file.animations is None for file in files) else animations
    info["variants"] = [name for file in files for name in file.variants]
    omissions = [omission for file in files for omission in file.omissions]
    return info | {"omissions": omissions} if omissions else info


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
    measures = Measures(*map(info.__getitem__, Measures._fields))
    lines = [
        printable(info["path"]),
        f"  triangles  {info['triangles']:,}",
        f"  vertices   {info['vertices']:,}",
        f"  area       {info['area']:.8g}",
        f"  bounds     ({low}) to ({high})",
        f"  size       {' x '.join(f'{side:.6g}' for side in info['size'])}",
        f"  unit       {info['unit'] or 'not declared'}",
        f"  volume     {'undefined' if info['volume'] is None else format(info['volume'], '.8g')}",
        f"  health     {measures.health}",
    ]
    clips = enumerate(info["animations"] or ())
    lines += [f"  animation  {clip['name'] or index!r}, {clip['duration']:g} s" for index, clip in clips]
    lines += [f"  variant    {name!r}" for name in info["variants"]]
    lines += [f"  omission   {printable(omission)}" for omission in info.get("omissions", ())]
    return "\n".join(lines)
