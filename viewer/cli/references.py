"""The reference images of `shadeview render`: comparing outputs with them, and the entries of the review."""

import argparse
import glob
import math
import os
from typing import Any

from viewer.cli.messages import EXIT_BAD_INPUT, EXIT_CHECK_FAILED, print_error
from viewer.errors import ViewerError, printable, warn
from viewer.files import confined_to, real_path
from viewer.gpu.headless import headless
from viewer.headless.job import Outcome, RenderJob
from viewer.headless.tasks import PLACEHOLDER, Task, is_folder, named_folder, path_key
from viewer.testing.compare import check_picture
from viewer.testing.review import Entry, shows_pictures, write_reviews
from viewer.testing.review.entries import comparison_entry, picture_bytes


class ReferenceCheck:
    """The check of each rendered file against `--reference`, if that is given, and its entry for `--review`.

    Attributes:
        status: The worst exit status that a comparison has called for.
    """

    def __init__(self, arguments: argparse.Namespace, job: RenderJob, tolerances: dict[str, float]) -> None:
        self._arguments, self._job, self._tolerances = arguments, job, tolerances
        self._entries: dict[Task, list[Entry]] = {}
        self.status = 0

    def check(self, task: Task, outcome: Outcome) -> dict[str, Any]:
        """Compare a task's output, print the result, and return further keys for its line of the report.

        Numbered frames are compared one by one, and the keys are those of the worst.
        """
        output, reference = task.expand(self._arguments.output), task.expand(self._arguments.reference or "")
        keys: dict[str, Any] = {"matches": None if task.is_optional else False, "score": None, "diff": None}
        outputs = self._job.output_paths(output)
        folder = named_folder((self._arguments.reference or output).replace("{frame}", "{name}"))
        with confined_to(folder, *map(real_path, outputs), when=self._arguments.confine):
            if outcome.error:
                results = [
                    (Entry(task.source, "unread" if task.is_optional else "error", (outcome.error,)), keys)
                ]
            elif not reference:
                results = [(Entry(task.source, "rendered", after=self._picture(outputs[0])), keys)]
            else:
                pairs = zip(outputs, self._job.output_paths(reference), strict=True)
                results = [self._compare(task, *pair, dict(keys)) for pair in pairs]
            if reference and self._job.frames.count:
                self._warn_of_later_references(reference, len(outputs))
        entries = [entry for entry, _ in results]
        if len(entries) > 1:
            entries = [entry._replace(path=f"{entry.path}, frame {i}") for i, entry in enumerate(entries)]
        self._entries[task] = [entries[0]._replace(warnings=outcome.warnings), *entries[1:]]
        worst, keys = max(results, key=lambda result: _severity(result[1]["score"]))
        return keys | {"reference": reference, "status": worst.status} if reference else {}

    def write_reviews(self, tasks: list[Task]) -> None:
        """Write the reviews, in the order of the tasks. For folders, they list unused references."""
        arguments = self._arguments
        entries = [entry for task in tasks for entry in self._entries.get(task, ())]
        if arguments.review and arguments.reference and all(map(is_folder, arguments.files)):
            with confined_to(named_folder(arguments.reference), when=arguments.confine):
                for reference in _unused_references(arguments.reference, arguments.output, self._job, tasks):
                    warn(f"{reference}: no model has this reference; was one removed?")
                    entries.append(Entry(reference, "removed", before=self._picture(reference)))
        title = f"Pictures compared with {arguments.reference}" if arguments.reference else "Pictures"
        write_reviews(arguments.review, title, entries)

    def _compare(
        self, task: Task, output: str, reference: str, keys: dict[str, Any]
    ) -> tuple[Entry, dict[str, Any]]:
        """Compare two image files, write any diff image, and print the result. Return its entry and keys."""
        try:
            comparison = check_picture(output, reference, output, **self._tolerances)
        except ViewerError as error:
            if task.is_optional:
                warn(f"{task.source}: it is not checked, since it has no reference {reference}")
            else:
                print_error(error)
                self.status = EXIT_BAD_INPUT
            status = "error" if os.path.lexists(reference) else "added"
            return Entry(task.source, status, (str(error),), after=self._picture(output)), keys
        driver = "" if comparison else f"; drawn with {headless().driver_name}"
        print(printable(f"{output}: {comparison}{driver}"))
        self.status = max(self.status, 0 if comparison else EXIT_CHECK_FAILED)
        keys["matches"], keys["score"] = comparison.passed, comparison.differing / comparison.pixels
        keys["diff"] = comparison.diff and str(comparison.diff)
        if not self._arguments.review:
            return Entry(task.source, "same" if comparison else "changed"), keys
        return comparison_entry(task.source, comparison, output, reference), keys

    def _warn_of_later_references(self, reference: str, count: int) -> None:
        """Warn if the reference has a frame after the last of `count`, which would go unnoticed."""
        if os.path.lexists(later := self._job.frames.frame_path(reference, count)):
            warn(f"{later}: the reference has more frames than the {count} that were rendered")

    def _picture(self, path: str) -> bytes | None:
        return picture_bytes(path) if shows_pictures(self._arguments.review) else None


def _severity(score: float | None) -> float:
    """Rank a frame's fraction of differing pixels. A frame that could not be compared is the worst."""
    return math.inf if score is None else score


def _unused_references(template: str, output: str, job: RenderJob, tasks: list[Task]) -> list[str]:
    """Return the files that fit the reference's template, and that no task reads or writes."""
    wildcard = "*" if "{path}" not in template else "**/*"
    texts = PLACEHOLDER.split(template.replace("{frame}", "{name}") if job.frames.count else template)[::2]
    paths = (task.expand(path) for task in tasks for path in (template, output))
    used = {path_key(file) for path in paths for file in job.output_paths(path)}
    files = glob.glob(wildcard.join(map(glob.escape, texts)), recursive=True)  # noqa: PTH207
    return sorted(file for file in files if path_key(file) not in used and not file.endswith(".diff.png"))
