"""Compare two meshes, two folders of models, or either with a git revision, and say what changed.

The exit status is 0 if nothing changed, 1 if anything did, and 2 if something could not be read.
"""

import argparse
import os
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import PurePosixPath

from viewer.cli import options
from viewer.cli.messages import EXIT_BAD_INPUT, EXIT_CHECK_FAILED, print_error, progress_bar
from viewer.errors import ViewerError, printable, warn
from viewer.headless.batch import check_batch_limits, open_report
from viewer.headless.job import Outcome
from viewer.headless.output import IMAGE_EXTENSIONS, checked_extension
from viewer.headless.tasks import Task, assign_outputs, make_task
from viewer.headless.workers import WorkerPool
from viewer.rendering.layout import checked_size
from viewer.scene.schema.setting import require_number
from viewer.signals import exiting_on_signals
from viewer.testing.diff import DEFAULT_TOLERANCE
from viewer.testing.diff.git import checked_out
from viewer.testing.diff.job import DiffJob, Result
from viewer.testing.diff.pairs import Pair, pair_models
from viewer.testing.review import Entry, check_review_paths, shows_pictures, write_reviews
from viewer.testing.review.entries import status_counts

_DEFAULT_SIZE = (800, 600)


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `shadeview diff` to `parser`."""
    parser.usage = "shadeview diff OLD NEW [options]\n       shadeview diff --git REV PATH [options]"
    parser.add_argument(
        "paths", nargs="+", metavar="PATH", help="OLD and NEW: two mesh or scene files, or two folders"
    )
    parser.add_argument("--git", metavar="REV", help="compare PATH with what it was at this git revision")
    parser.add_argument(
        "--tolerance",
        type=float,
        default=DEFAULT_TOLERANCE,
        metavar="FRACTION",
        help="how far the surface may move and be the same, as a fraction of the bounding box's diagonal "
        f"(default {DEFAULT_TOLERANCE:g})",
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="PATH",
        help="image to write for each model that is not the same: before, after and distance; "
        "{name} is the model's name, and {path} its path below the folders",
    )
    options.add_resolution_option(parser, _DEFAULT_SIZE)
    options.add_confine_option(parser)
    options.add_batch_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Compare the models, print what changed, and write the reports. Return the exit status."""
    _check_arguments(arguments)
    with exiting_on_signals(), ExitStack() as stack:
        old, new, rename = _locate_versions(arguments, stack)
        pairs = pair_models(old, new, arguments.confine)
        record = stack.enter_context(open_report(arguments.report))
        update = stack.enter_context(progress_bar(f"Comparing {len(pairs):,} files"))
        results = stack.enter_context(closing(_compare_all(pairs, arguments)))
        entries = []
        for pair, result in zip(pairs, results, strict=True):
            notes, warnings = (
                tuple(map(rename, texts)) for texts in (result.entry.notes, result.entry.warnings)
            )
            entries.append(entry := result.entry._replace(notes=notes, warnings=warnings))
            _print_entry(entry)
            error = notes[0] if entry.status == "error" else None
            files = {"old": pair.old and rename(pair.old.file), "new": pair.new and pair.new.file}
            details = {"status": entry.status, "changes": [] if error else notes, **files, **result.figures}
            record(pair.path, result.output, Outcome(error, warnings, result.seconds), **details)
            update(len(entries) / len(pairs))
    print(", ".join(status_counts(entries).values()))
    first, last = arguments.git or arguments.paths[0], arguments.paths[-1]
    write_reviews(arguments.review, f"{last} compared with {first}", entries)
    statuses = {entry.status for entry in entries}
    return EXIT_BAD_INPUT if "error" in statuses else EXIT_CHECK_FAILED if statuses != {"same"} else 0


def _check_arguments(arguments: argparse.Namespace) -> None:
    """Raise `ViewerError` if an argument is missing or out of range, before anything is compared."""
    if len(arguments.paths) != (2 if arguments.git is None else 1):
        raise ViewerError("expected OLD NEW, or --git REV PATH; see shadeview diff --help")
    if "" in (arguments.git, *arguments.paths):  # such as an unset variable in CI
        raise ViewerError("a path or the revision is empty")
    require_number("--tolerance", arguments.tolerance, 0, 1)
    checked_size(arguments.resolution)
    check_batch_limits(arguments.jobs, arguments.timeout)
    check_review_paths(arguments.review)
    if arguments.output is not None:
        checked_extension(arguments.output, IMAGE_EXTENSIONS)


def _locate_versions(
    arguments: argparse.Namespace, stack: ExitStack
) -> tuple[str | None, str | None, Callable[[str], str]]:
    """Return the old and the new path, or None for an absent one, and a function to reword messages.

    With `--git` the old one is checked out until `stack` closes, and the function turns its paths into
    `REV:PATH`.
    """
    if arguments.git is None:
        return arguments.paths[0], arguments.paths[1], str
    (path,) = arguments.paths
    checkout = stack.enter_context(checked_out(arguments.git, path))
    if not (checkout.path or os.path.lexists(path)):
        raise ViewerError(f"{path}: no such file or folder, now or at {arguments.git}")

    def rename(text: str) -> str:
        return text.replace(f"{checkout.root}{os.sep}", f"{arguments.git}:")

    return checkout.path, path if os.path.lexists(path) else None, rename


def _compare_all(pairs: list[Pair], arguments: argparse.Namespace) -> Generator[Result, None, None]:
    """Yield each pair's result in order, from worker processes if `--jobs` or `--timeout` asks for them."""
    template, has_pictures = arguments.output or "", shows_pictures(arguments.review)
    tasks = [make_task(pair.file, PurePosixPath(pair.path)) for pair in pairs]
    tasks = assign_outputs(tasks, template, confine=arguments.confine) if template else tasks

    def compare(pair: Pair, task: Task) -> Result:
        job = DiffJob(
            pair, arguments.tolerance, arguments.resolution, has_pictures, arguments.confine, template
        )
        if task.error:
            return Result.of_failure(pair, Outcome(task.error))
        if arguments.jobs == 1 and arguments.timeout is None:
            return job.try_run(task.source, task.expand(template))
        result = workers.try_run(job, task.source, task.expand(template), arguments.timeout)
        return result if isinstance(result, Result) else Result.of_failure(pair, result)

    threads = ThreadPoolExecutor(arguments.jobs)  # each thread waits on one worker process
    with closing(WorkerPool()) as workers:
        try:
            yield from (map if arguments.jobs == 1 else threads.map)(compare, pairs, tasks)
        finally:
            threads.shutdown(wait=False, cancel_futures=True)


def _print_entry(entry: Entry) -> None:
    """Print a model's warnings and, unless it is the same, what became of it."""
    for warning in entry.warnings:
        warn(warning)
    if entry.status == "error":
        print_error(entry.notes[0])
    elif entry.status != "same":
        print("\n  ".join(map(printable, [f"{entry.path}: {entry.status}", *entry.details])), flush=True)
