"""Write a scene's lighting as standalone GLSL 3.30 shaders, or as legacy OpenGL calls in C."""

import argparse
import os
from pathlib import Path

import numpy as np

from viewer.cli import options
from viewer.errors import ViewerError, printable, warn
from viewer.export import ShaderPair, export_general, export_glsl, export_legacy
from viewer.files import write_file
from viewer.formats.npy import npy_bytes
from viewer.formats.png import encode_png
from viewer.rendering.layout import DEFAULT_SIZE
from viewer.scenefile.loader import Loader
from viewer.scenefile.read import open_scene_with_changes

Files = dict[str, str | bytes]  # path -> contents

_C_SUFFIXES = (".c", ".h")
_GLSL_SUFFIXES = (".vert", ".frag", ".glsl")


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `shadeview export` to `parser`."""
    parser.add_argument(
        "file",
        nargs="?",
        metavar="FILE",
        help="scene file, mesh file or built-in shape, such as teapot, to export (default: the demo scene)",
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="NAME",
        help="output name: write NAME.vert, NAME.frag and any textures, or NAME.c (default: print the code)",
    )
    parser.add_argument(
        "--legacy",
        action="store_true",
        help="export fixed-function OpenGL calls in C (glLight, glMaterial, glFog); implied by -o NAME.c",
    )
    parser.add_argument(
        "--general",
        action="store_true",
        help="export one scene-independent shader pair, with all fixed-function lighting state as uniforms",
    )
    parser.add_argument(
        "--object",
        type=int,
        action="append",
        metavar="N",
        help="index of an object to export, counted from 0; may be repeated (default: all objects)",
    )
    options.add_resolution_option(parser)
    options.add_confine_option(parser)
    options.add_scene_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Write the exported code to files, or print it if there is no `-o`. Return the exit status."""
    stem, suffix = _split_output_path(arguments.output or "")
    if arguments.general:
        files = _general_files(arguments, stem, suffix)
    else:
        files = _scene_files(arguments, stem, suffix)
    for path, content in files.items():
        if arguments.output:
            write_file(path, content)
            print(printable(path))
        else:
            print(f"// ---- {path} ----\n{content!s}" if len(files) > 1 else content)
    return 0


def _scene_files(arguments: argparse.Namespace, stem: str, suffix: str) -> Files:
    """Return a scene's files, unwritten: legacy OpenGL calls in C, or vertex and fragment shader pairs.

    Several pairs are each named STEM-NAME. Their textures are included only if there is an `-o`.
    """
    loader = Loader(confine=arguments.confine)
    scene = open_scene_with_changes(arguments.file, options.scene_changes(arguments), None, loader)
    if arguments.legacy or suffix in _C_SUFFIXES:
        code = export_legacy(scene, arguments.resolution, objects=arguments.object)
        return {stem + (suffix if suffix in _C_SUFFIXES else ".c"): code}
    pairs = export_glsl(scene, arguments.resolution, objects=arguments.object)
    if not pairs:
        source = arguments.file or "demo"
        raise ViewerError(f"{source}: the scene shows no object, so there is nothing to export")
    files: Files = {}
    for pair in pairs:
        pair_stem = f"{stem}-{pair.name}" if len(pairs) > 1 else stem
        files |= _shader_pair_files(pair, pair_stem, with_textures=bool(arguments.output))
    return files


def _general_files(arguments: argparse.Namespace, stem: str, suffix: str) -> Files:
    """Return the files of `--general`'s scene-independent shaders, and warn of any ignored argument."""
    if arguments.legacy or suffix in _C_SUFFIXES:
        raise ViewerError("--general writes shaders, so it goes with neither --legacy nor -o NAME.c")
    changes = dict(options.scene_changes(arguments))
    shading = changes.pop("shading", "gouraud")
    ignored = [arguments.file] if arguments.file else []
    if arguments.object:
        ignored.append("--object")
    if arguments.resolution != DEFAULT_SIZE:
        ignored.append("--resolution")
    ignored.extend(changes)
    if ignored:
        warn(f"--general starts from OpenGL's defaults, and does not use {', '.join(ignored)}")
    return _shader_pair_files(export_general(shading), stem, with_textures=False)


def _split_output_path(output: str) -> tuple[str, str]:
    """Split the `-o` path into a stem and a suffix.

    Only a C or GLSL extension counts as a suffix. A folder gives FOLDER/lighting, and no path `lighting`.
    """
    if not output or output.endswith(("/", os.sep)) or os.path.isdir(output):  # noqa: PTH112 - never raises
        return str(Path(output, "lighting")), ""
    suffix = Path(output).suffix
    return (output.removesuffix(suffix), suffix) if suffix in _C_SUFFIXES + _GLSL_SUFFIXES else (output, "")


def _shader_pair_files(pair: ShaderPair, stem: str, with_textures: bool) -> Files:
    """Return the `.vert` and `.frag` files of a shader pair, and optionally one file for each texture.

    RGBA8 textures become PNG images, flipped to top row first. Any other texture becomes an `.npy` array.
    """
    files: Files = {f"{stem}.vert": pair.vertex, f"{stem}.frag": pair.fragment}
    if not with_textures:
        return files
    for sampler, texels in pair.textures.items():
        if texels.dtype == np.uint8 and texels.shape[2:] == (4,):
            files[f"{stem}.{sampler}.png"] = encode_png(np.ascontiguousarray(texels[::-1]))
        else:
            files[f"{stem}.{sampler}.npy"] = npy_bytes(texels)
    return files
