"""Write a scene's lighting as standalone GLSL 3.30 shaders, or as legacy OpenGL calls in C."""

import argparse
import os
from pathlib import Path

import numpy as np

from viewer.cli import options
from viewer.cli.messages import printable
from viewer.errors import ViewerError, warn
from viewer.export import ShaderPair, export_general, export_glsl, export_legacy
from viewer.files import write_file
from viewer.formats.npy import npy_bytes
from viewer.formats.png import png_bytes
from viewer.rendering.layout import DEFAULT_SIZE
from viewer.scenefile.loader import Loader
from viewer.scenefile.read import prepared_scene

Files = dict[str, str | bytes]

_C_SUFFIXES = (".c", ".h")
_GLSL_SUFFIXES = (".vert", ".frag", ".glsl")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", metavar="FILE", help="a scene file, a mesh or a built-in shape")
    parser.add_argument(
        "-o",
        "--output",
        metavar="NAME",
        help="write NAME.vert and NAME.frag, or NAME.c; if left out, the code is printed",
    )
    parser.add_argument(
        "--legacy", action="store_true", help="glLight, glMaterial and glFog calls; -o NAME.c too"
    )
    parser.add_argument(
        "--general",
        action="store_true",
        help="one pair of shaders for no scene, with all fixed-function lighting state as uniforms",
    )
    parser.add_argument(
        "--object",
        type=int,
        action="append",
        metavar="N",
        help="only this one, counted from 0; may be repeated",
    )
    options.add_resolution_option(parser)
    options.add_scene_options(parser)


def run(arguments: argparse.Namespace) -> int:
    stem, suffix = _stem_and_suffix(arguments.output or "")
    files = (
        _general_files(arguments, stem, suffix)
        if arguments.general
        else _scene_files(arguments, stem, suffix)
    )
    for path, content in files.items():
        if arguments.output:
            write_file(path, content)
            print(printable(path))
        else:
            print(f"// ---- {path} ----\n{content!s}" if len(files) > 1 else content)
    return 0


def _scene_files(arguments: argparse.Namespace, stem: str, suffix: str) -> Files:
    scene = prepared_scene(arguments.file, options.scene_changes(arguments), None, Loader())
    if arguments.legacy or suffix in _C_SUFFIXES:
        code = export_legacy(scene, arguments.resolution, objects=arguments.object)
        return {stem + (suffix if suffix in _C_SUFFIXES else ".c"): code}
    pairs = export_glsl(scene, arguments.resolution, objects=arguments.object)
    if not pairs:
        raise ViewerError(f"{arguments.file}: the scene shows no object, so there is nothing to export")
    files: Files = {}
    for pair in pairs:
        files |= _files_of(pair, f"{stem}-{pair.name}" if pairs[1:] else stem, bool(arguments.output))
    return files


def _general_files(arguments: argparse.Namespace, stem: str, suffix: str) -> Files:
    if arguments.legacy or suffix in _C_SUFFIXES:
        raise ViewerError("--general writes shaders, so it goes with neither --legacy nor -o NAME.c")
    changes = dict(options.scene_changes(arguments))
    shading = changes.pop("shading", "gouraud")
    given = {arguments.file: arguments.file, "--object": arguments.object}
    given["--resolution"] = arguments.resolution != DEFAULT_SIZE
    if unused := [*(name for name, value in given.items() if value), *changes]:
        message = f"--general starts from OpenGL's defaults, and does not use {', '.join(unused)}"
        warn(message)
    return _files_of(export_general(shading), stem, with_textures=False)


def _stem_and_suffix(output: str) -> tuple[str, str]:
    """A folder stands for `lighting` inside it. Only a suffix of code is taken for one."""
    if not output or output.endswith(("/", os.sep)) or os.path.isdir(output):  # noqa: PTH112 - never raises
        return str(Path(output, "lighting")), ""
    suffix = Path(output).suffix
    return (output.removesuffix(suffix), suffix) if suffix in _C_SUFFIXES + _GLSL_SUFFIXES else (output, "")


def _files_of(pair: ShaderPair, stem: str, with_textures: bool) -> Files:
    files: Files = {f"{stem}.vert": pair.vertex, f"{stem}.frag": pair.fragment}
    for sampler, texels in pair.textures.items() if with_textures else ():
        if texels.dtype == np.uint8 and texels.shape[2:] == (4,):
            files[f"{stem}.{sampler}.png"] = png_bytes(np.ascontiguousarray(texels[::-1]))
        else:
            files[f"{stem}.{sampler}.npy"] = npy_bytes(texels)
    return files
