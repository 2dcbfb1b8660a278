"""Draw mesh files, scene files or fragment shaders without a display; with no FILE, the demo scene."""

import argparse
from itertools import count
from typing import Any

from viewer.cli import options
from viewer.cli.messages import BAD_INPUT, FAILED, complain, printable, progress_bar
from viewer.errors import ViewerError
from viewer.files import bundled
from viewer.headless.job import MOST_JOBS, Job, is_shader
from viewer.headless.tasks import PLACEHOLDER, Task, identity, is_folder, tasks_of
from viewer.rendering.layout import checked_size
from viewer.scenefile.loader import Loader
from viewer.signals import exiting_on_signals


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_files(
        parser, "*", "a mesh, a scene file, a folder of them, a built-in shape or a fragment shader"
    )
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="PATH",
        help="a picture, or .npz for float colour, depth, normals and radiance; {name} is each file's name, "
        "and {path} its path below the folder",
    )
    options.add_picture_options(parser)
    options.add_compare_option(parser)
    parser.add_argument(
        "--turntable", type=int, metavar="FRAMES", help="one turn, as .gif, .webp or numbered pictures"
    )
    parser.add_argument("--fps", type=float, default=20, help="the turntable's speed; default 20")
    options.add_scene_options(parser)
    group = parser.add_argument_group("many files")
    group.add_argument("--jobs", type=int, default=1, metavar="N", help="render in N processes")
    group.add_argument("--skip-existing", action="store_true", help="pass over files whose output is there")
    group.add_argument("--timeout", type=float, metavar="SECONDS", help="give up on a file after this long")
    group.add_argument("--report", metavar="FILE", help="write a line of JSON for each file")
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
    glsl, has_reference = _glsl_options(arguments), arguments.reference is not None
    job = Job(size, arguments.samples, changes, arguments.compare, turntable, glsl, has_reference)
    _check(arguments)
    if _is_batch(arguments):
        return _run_batch(job, arguments)
    source, output = next(iter(arguments.files), None), PLACEHOLDER.sub("demo", arguments.output)
    with progress_bar(f"Reading {source}") as update:
        job.run(source, output, Loader(progress=update))
    if not arguments.reference:
        return 0
    return _compared(output, PLACEHOLDER.sub("demo", arguments.reference), arguments)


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
    if not 1 <= arguments.jobs <= MOST_JOBS:
        raise ViewerError(f"--jobs: expected 1 to {MOST_JOBS}, got {arguments.jobs}")
    if arguments.reference is None:
        if _tolerances(arguments):
            raise ViewerError("--tolerance and --outliers need --reference")
    elif arguments.turntable is not None or not arguments.output.lower().endswith(".png"):
        raise ViewerError("--reference: compares PNG pictures; give -o NAME.png, and no --turntable")
    elif arguments.skip_existing:
        raise ViewerError("--reference: with --skip-existing, old pictures would pass for new ones")
    else:
        _spare_references([arguments.reference], [arguments.output])


def _spare_references(references: list[str], outputs: list[str]) -> None:
    written = set(map(identity, outputs))
    for reference in references:
        if identity(reference) in written:
            raise ViewerError(f"{reference}: the reference would be overwritten; give -o another name")


def _is_batch(arguments: argparse.Namespace) -> bool:
    files = arguments.files
    has_options = arguments.skip_existing or arguments.timeout is not None or arguments.report is not None
    has_placeholder = PLACEHOLDER.search(f"{arguments.output} {arguments.reference}")
    return bool(has_options or len(files) > 1 or (files and (has_placeholder or is_folder(files[0]))))


def _run_batch(job: Job, arguments: argparse.Namespace) -> int:
    from viewer.headless.batch import BatchRun, Rendered

    output, reference = arguments.output, arguments.reference
    tasks = tasks_of(arguments.files or [str(bundled("assets/demo.toml"))], output, reference or "")
    if reference:
        _spare_references([task.filled(reference) for task in tasks], [task.filled(output) for task in tasks])
    statuses, ended = [0], count(1)

    def matches(task: Task) -> bool:
        statuses.append(_compared(task.filled(output), task.filled(reference), arguments))
        return not statuses[-1]

    def show(result: Rendered) -> None:
        if result.error:
            complain(result.error)
            statuses.append(BAD_INPUT)
        update(next(ended) / len(tasks))

    batch = BatchRun(
        job, output, arguments.jobs, arguments.skip_existing, arguments.timeout, arguments.report
    )
    with progress_bar(f"Rendering {len(tasks):,} files") as update, exiting_on_signals():
        batch.run(tasks, None, show, matches if reference else None)
    return max(statuses)


def _compared(output: str, reference: str, arguments: argparse.Namespace) -> int:
    from viewer.testing.compare import check_picture

    try:
        comparison = check_picture(output, reference, output, **_tolerances(arguments))
    except ViewerError as error:
        complain(error)
        return BAD_INPUT
    print(printable(f"{output}: {comparison}"))
    return 0 if comparison.passed else FAILED


def _tolerances(arguments: argparse.Namespace) -> dict[str, float]:
    return {
        name: value for name in ("tolerance", "outliers") if (value := getattr(arguments, name)) is not None
    }
