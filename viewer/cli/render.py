"""Draw mesh files, scene files or fragment shaders without a display; with no FILE, the demo scene."""

import argparse
import os
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from viewer.cli import options
from viewer.cli.messages import BAD_INPUT, FAILED, complain, printable, show_warnings_briefly
from viewer.cli.progress import progress_bar
from viewer.errors import ViewerError
from viewer.headless.job import Job, is_shader
from viewer.rendering.layout import checked_size
from viewer.scenefile.loader import Loader

_MOST_JOBS = 256


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="*", metavar="FILE", help="a mesh, a scene file, a built-in shape or a fragment shader"
    )
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="PATH",
        help="a picture, or .npz for float colour, depth, normals and radiance; {name} is each file's name",
    )
    options.add_picture_options(parser)
    options.add_compare_option(parser)
    parser.add_argument("--jobs", type=int, default=1, metavar="N", help="render in N processes")
    parser.add_argument(
        "--turntable", type=int, metavar="FRAMES", help="one turn, as .gif, .webp or numbered pictures"
    )
    parser.add_argument("--fps", type=float, default=20, help="the turntable's speed; default 20")
    options.add_scene_options(parser)
    group = parser.add_argument_group("for a fragment shader, whose uniforms and inputs --set gives")
    group.add_argument("--define", action="append", default=[], metavar="NAME[=VALUE]", help="a macro")
    group.add_argument("--include-dir", action="append", default=[], metavar="FOLDER", help="for #include")
    group = parser.add_argument_group("comparing with a stored picture")
    group.add_argument("--reference", metavar="PNG", help="exit 1, and write NAME.diff.png, if it differs")
    group.add_argument("--tolerance", type=float, metavar="LEVELS", help="of 255, in a channel; default 2")
    group.add_argument(
        "--outliers", type=float, metavar="SHARE", help="of the pixels beyond that; default 0.001"
    )


def run(arguments: argparse.Namespace) -> int:
    turntable = None if arguments.turntable is None else {"frames": arguments.turntable, "fps": arguments.fps}
    changes = options.scene_changes(arguments)
    size = checked_size(arguments.resolution)
    job = Job(size, arguments.samples, changes, arguments.compare, turntable, _glsl_options(arguments))
    _check(arguments)
    if len(arguments.files) > 1 or (arguments.files and "{name}" in arguments.output):
        return _run_batch(job, arguments)
    source, output = next(iter(arguments.files), None), arguments.output.replace("{name}", "demo")
    with progress_bar(f"Reading {source}") as update:
        job.run(source, output, Loader(progress=update))
    return _compared(Path(output), arguments.reference, arguments) if arguments.reference else 0


def _glsl_options(arguments: argparse.Namespace) -> dict[str, Any]:
    parts = (text.partition("=") for text in arguments.define)
    defines = {name: value if equals else "1" for name, equals, value in parts}
    return (
        {"defines": defines, "include_dirs": arguments.include_dir}
        if defines or arguments.include_dir
        else {}
    )


def _check(arguments: argparse.Namespace) -> None:
    shader = next(filter(is_shader, arguments.files), None)
    if shader and len(options.scene_changes(arguments)) > len(arguments.set):
        raise ViewerError(f"{shader}: a shader has no scene to change; give its uniforms with --set")
    if not 1 <= arguments.jobs <= _MOST_JOBS:
        raise ViewerError(f"--jobs: expected 1 to {_MOST_JOBS}, got {arguments.jobs}")
    if arguments.reference is None:
        if _tolerances(arguments):
            raise ViewerError("--tolerance and --outliers need --reference")
    elif arguments.turntable is not None or not arguments.output.lower().endswith(".png"):
        raise ViewerError("--reference: needs one picture, with -o NAME.png")
    elif os.path.realpath(arguments.reference) == os.path.realpath(arguments.output):
        raise ViewerError(f"{arguments.reference}: the reference would be overwritten; give -o another name")


def _run_batch(job: Job, arguments: argparse.Namespace) -> int:
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    from viewer.headless.batch import Rendered, names_of, run_all

    files, ended = arguments.files, []

    def report(result: Rendered) -> None:
        ended.append(result)
        if result.error:
            complain(result.error)
        update(len(ended) / len(files))

    with progress_bar(f"Rendering {len(files)} files") as update, ExitStack() as stack:
        pool = None
        if (jobs := min(arguments.jobs, len(files))) > 1:
            spawn = multiprocessing.get_context("spawn")
            pool = stack.enter_context(ProcessPoolExecutor(jobs, spawn, show_warnings_briefly))
        results = run_all(job, files, arguments.output, pool, report)
    statuses = [BAD_INPUT if result.error else 0 for result in results]
    for result, name in zip(results, names_of(files), strict=True):
        if arguments.reference and not result.error:
            statuses.append(_compared(result.output, arguments.reference.replace("{name}", name), arguments))
    return max(statuses)


def _compared(output: Path, reference: str, arguments: argparse.Namespace) -> int:
    from viewer.formats.image import read_picture
    from viewer.testing.compare import check_picture

    try:
        comparison = check_picture(read_picture(output), reference, output, **_tolerances(arguments))
    except ViewerError as error:
        complain(error)
        return BAD_INPUT
    print(printable(f"{output}: {comparison}"))
    return 0 if comparison.passed else FAILED


def _tolerances(arguments: argparse.Namespace) -> dict[str, float]:
    return {
        name: value for name in ("tolerance", "outliers") if (value := getattr(arguments, name)) is not None
    }
