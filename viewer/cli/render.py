"""Render mesh files, scene files or fragment shaders without a display; with no FILE, the demo scene."""

import argparse
import os
from dataclasses import replace
from itertools import count

from viewer.cli import options
from viewer.cli.messages import EXIT_BAD_INPUT, print_error, progress_bar
from viewer.errors import ViewerError, printable
from viewer.files import bundled_path
from viewer.headless.job import MAX_JOBS, Outcome, RenderJob, is_shader
from viewer.headless.output import VIDEO_EXTENSIONS
from viewer.headless.tasks import PLACEHOLDER, Task, is_folder, path_key, plan_tasks
from viewer.rendering.layout import checked_size
from viewer.scene.program import PREVIEW_SHAPE, has_vertex_processing, stage_of_file
from viewer.signals import exiting_on_signals


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `shadeview render` to `parser`."""
    help = "mesh file, scene file, folder of them, fragment shader, or built-in shape such as teapot"
    options.add_files(parser, "*", help)
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="PATH",
        help="output image or video, or .npz for float colour, depth, normals and radiance; "
        "{name} is each input's name, and {path} its path relative to the input folder",
    )
    options.add_picture_options(parser)
    options.add_compare_option(parser)
    options.add_time_options(parser).add_argument(
        "--turntable",
        type=int,
        metavar="FRAMES",
        help="save one camera orbit in FRAMES frames, instead of a --duration",
    )
    options.add_confine_option(parser)
    options.add_scene_options(parser)
    options.add_program_options(parser)
    parser.add_argument(
        "--bindings", action="store_true", help="print what feeds each attribute and uniform of your program"
    )
    parser.add_argument(
        "--strict",
        action="store_true",
        default=None,
        help="fail if your shader or program does something whose result GLSL leaves undefined",
    )
    group = parser.add_argument_group("batch rendering")
    options.add_batch_options(group)
    group.add_argument("--skip-existing", action="store_true", help="skip files whose output already exists")
    group = parser.add_argument_group("comparing with a reference image")
    group.add_argument(
        "--reference",
        metavar="PNG",
        help="reference image, whose path may hold {name}, {path} or {frame}; "
        "if the output NAME.png differs from it, write NAME.diff.png and exit with 1",
    )
    group.add_argument(
        "--tolerance",
        type=float,
        metavar="LEVELS",
        help="per-channel tolerance, in 8-bit levels from 0 to 255 (default 2)",
    )
    group.add_argument(
        "--outliers",
        type=float,
        metavar="FRACTION",
        help="fraction of the pixels that may exceed the tolerance (default 0.001)",
    )


def run(arguments: argparse.Namespace) -> int:
    """Render one file or a batch, and compare with any reference images. Return the exit status."""
    stage_files = _take_stage_files(arguments)
    changes = options.changes_with_program(arguments, stage_files) + options.animation_changes(arguments)
    size = checked_size(arguments.resolution)
    glsl = {"defines": options.defines(arguments), "include_dirs": arguments.include_dir}
    reject_nan = arguments.reference is not None
    job = RenderJob(
        size,
        arguments.samples,
        changes,
        arguments.compare,
        options.frame_options(arguments, VIDEO_EXTENSIONS),
        glsl,
        reject_nan,
        arguments.confine,
        strict=arguments.strict,
    )
    _check_arguments(arguments, job)
    if _is_batch(arguments):
        return _run_batch(job, arguments)
    source = arguments.files[0] if arguments.files else None
    output = PLACEHOLDER.sub("demo", arguments.output)  # outside a batch, only the demo has placeholders
    with progress_bar(f"Reading {source or 'demo'}") as update:
        replace(job, template=arguments.output).run(source, output, update)
    if arguments.bindings:
        print("\n".join(map(printable, repr(job.list_bindings(source)).split("\n"))))
    if not arguments.reference:
        return 0
    from viewer.cli.references import ReferenceCheck

    references = ReferenceCheck(arguments, job, _tolerance_options(arguments))
    references.check(Task(source or "demo", "demo", "demo"), Outcome())
    return references.status


def _take_stage_files(arguments: argparse.Namespace) -> list[str]:
    """Remove the stages of a program from the input files, and return them.

    In a batch without a vertex or geometry shader, each fragment shader is an input of its own.
    """
    stages = [file for file in arguments.files if stage_of_file(file) or is_shader(file)]
    is_on_one_mesh = len(arguments.files) == len(stages) + 1 and not PLACEHOLDER.search(arguments.output)
    if not stages or not (is_on_one_mesh or has_vertex_processing(stages)):
        return []
    arguments.files = [file for file in arguments.files if file not in stages] or [PREVIEW_SHAPE]
    return stages


def _check_arguments(arguments: argparse.Namespace, job: RenderJob) -> None:
    """Raise `ViewerError` if options conflict or are out of range, before anything is rendered."""
    shader = next(filter(is_shader, arguments.files), None)
    has_scene_options = len(options.scene_changes(arguments)) > len(arguments.set)  # other than --set
    if arguments.bindings and (shader or _is_batch(arguments)):
        raise ViewerError("--bindings: it lists the programs of one mesh or scene, so give just that")
    if shader and (has_scene_options or arguments.program or arguments.difference):
        raise ViewerError(
            f"{shader}: a shader has no scene to change; give its uniforms with --set, "
            "or draw it on a mesh with --program"
        )
    if not 1 <= arguments.jobs <= MAX_JOBS:
        raise ViewerError(f"--jobs: expected 1 to {MAX_JOBS}, got {arguments.jobs}")
    if arguments.reference is None:
        if _tolerance_options(arguments):
            raise ViewerError("--tolerance and --outliers need --reference")
    elif not arguments.reference:  # such as an unset variable in CI, which must not pass as a match
        raise ViewerError("--reference: the path is empty")
    elif not arguments.output.lower().endswith(".png"):
        raise ViewerError("--reference: only compares PNG images; give -o NAME.png")
    elif job.frames.count and not job.frames.paths(arguments.reference):
        raise ViewerError("--reference: frames are compared with numbered images, such as old/{frame}.png")
    elif arguments.skip_existing:
        raise ViewerError("--reference: with --skip-existing, old pictures would pass for new ones")
    else:
        _refuse_overwriting_references(
            job.output_paths(arguments.reference), job.output_paths(arguments.output)
        )


def _refuse_overwriting_references(references: list[str], outputs: list[str]) -> None:
    """Raise `ViewerError` if any output path is the same file as a reference image."""
    output_keys = set(map(path_key, outputs))
    for reference in references:
        if path_key(reference) in output_keys:
            raise ViewerError(f"{reference}: the reference would be overwritten; give -o another name")


def _is_batch(arguments: argparse.Namespace) -> bool:
    """Return whether to render as a batch.

    That is for several files, a folder, a file whose output or reference has a placeholder, and for
    `--skip-existing`, `--timeout`, `--report` or `--review`.
    """
    files = arguments.files
    has_options = arguments.skip_existing or arguments.timeout is not None or arguments.report is not None
    has_placeholder = PLACEHOLDER.search(f"{arguments.output} {arguments.reference}")
    if has_options or arguments.review or len(files) > 1:
        return True
    return bool(files and (has_placeholder or is_folder(files[0])))


def _run_batch(job: RenderJob, arguments: argparse.Namespace) -> int:
    """Render all the files with a progress bar, carrying on past bad ones. Return the worst exit status."""
    from viewer.cli.references import ReferenceCheck
    from viewer.headless.batch import BatchRun, Rendered
    from viewer.testing.review import check_review_paths

    check_review_paths(arguments.review)
    output, reference = arguments.output, arguments.reference
    files = arguments.files or [str(bundled_path("assets/demo.toml"))]
    tasks = plan_tasks(files, output, reference or "", arguments.confine)
    if reference:
        _refuse_overwriting_references(
            *(
                [file for task in tasks for file in job.output_paths(task.expand(path))]
                for path in (reference, output)
            )
        )
        tasks = [_required_if_referenced(task, job.output_paths(task.expand(reference))[0]) for task in tasks]
    references, finished_count = ReferenceCheck(arguments, job, _tolerance_options(arguments)), count(1)

    def on_result(result: Rendered) -> None:
        if result.error:
            print_error(result.error)
        update(next(finished_count) / len(tasks))

    batch = BatchRun(
        job, output, arguments.jobs, arguments.skip_existing, arguments.timeout, arguments.report
    )
    with progress_bar(f"Rendering {len(tasks):,} files") as update, exiting_on_signals():
        results = batch.run(
            tasks, None, on_result, references.check if reference or arguments.review else None
        )
    references.write_reviews(tasks)
    return EXIT_BAD_INPUT if any(result.error for result in results) else references.status


def _required_if_referenced(task: Task, reference: str) -> Task:
    """Return a task that is no longer optional if it has a reference image of its own."""
    has_reference = not task.error and os.path.lexists(reference)
    return task._replace(is_optional=False) if has_reference else task


def _tolerance_options(arguments: argparse.Namespace) -> dict[str, float]:
    """Return `--tolerance` and `--outliers` as keyword arguments, omitting any that was not given."""
    values = {"tolerance": arguments.tolerance, "outliers": arguments.outliers}
    return {name: value for name, value in values.items() if value is not None}
