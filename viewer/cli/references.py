"""The reference images of `shadeview render`: comparing outputs with them, and the entries of the review."""

import argparse
import glob
import os
from typing import Any

from viewer.cli.messages import EXIT_BAD_INPUT, EXIT_CHECK_FAILED, print_error
from viewer.errors import ViewerError, printable, warn
from viewer.files import confined_to, real_path
from viewer.gpu.headless import headless
from viewer.headless.job import Outcome
from viewer.headless.tasks import PLACEHOLDER, Task, is_folder, named_folder, path_key
from viewer.testing.compare import check_picture
from viewer.testing.review import Entry, shows_pictures, write_reviews
from viewer.testing.review.entries import comparison_entry, picture_bytes


class ReferenceCheck:
    """The check of each rendered file against `--reference`, if that is given, and its entry for `--review`.

    Attributes:
        status: The worst exit status that a comparison has called for.
    """

    def __init__(self, arguments: argparse.Namespace, tolerances: dict[str, float]) -> None:
        self._arguments, self._tolerances = arguments, tolerances
        self._entries: list[Entry] = []
        self.status = 0

    def check(self, task: Task, outcome: Outcome) -> dict[str, Any]:
        """Compare a task's output, print the result, and return further keys for its line of the report."""
        output, reference = task.expand(self._arguments.output), task.expand(self._arguments.reference or "")
        keys: dict[str, Any] = {"matches": None if task.is_optional else False, "score": None, "diff": None}
        with confined_to(
            named_folder(self._arguments.reference or output), real_path(output), when=self._arguments.confine
        ):
            if outcome.error:
                entry = Entry(task.source, "unread" if task.is_optional else "error", (outcome.error,))
            elif not reference:
                entry = Entry(task.source, "rendered", after=self._picture(output))
            else:
                entry = self._compare(task, output, reference, keys)
        self._entries.append(entry._replace(warnings=outcome.warnings))
        return keys | {"reference": reference, "status": entry.status} if reference else {}

    def write_reviews(self, tasks: list[Task]) -> None:
        """Write the reviews, in the order of the tasks. For folders, they list unused references."""
        arguments, order = self._arguments, {task.source: index for index, task in enumerate(tasks)}
        entries = sorted(self._entries, key=lambda entry: order[entry.path])
        if arguments.review and arguments.reference and all(map(is_folder, arguments.files)):
            with confined_to(named_folder(arguments.reference), when=arguments.confine):
                for reference in _unused_references(arguments.reference, arguments.output, tasks):
                    warn(f"{reference}: no model has this reference; was one removed?")
                    entries.append(Entry(reference, "removed", before=self._picture(reference)))
        title = f"Pictures compared with {arguments.reference}" if arguments.reference else "Pictures"
        write_reviews(arguments.review, title, entries)

    def _compare(self, task: Task, output: str, reference: str, keys: dict[str, Any]) -> Entry:
        """Compare two image files, write any diff image, print the result, and put it into `keys`."""
        try:
            comparison = check_picture(output, reference, output, **self._tolerances)
        except ViewerError as error:
            if task.is_optional:
                warn(f"{task.source}: it is not checked, since it has no reference {reference}")
            else:
                print_error(error)
                self.status = EXIT_BAD_INPUT
            status = "error" if os.path.lexists(reference) else "added"
            return Entry(task.source, status, (str(error),), after=self._picture(output))
        driver = "" if comparison else f"; drawn with {headless().driver_name}"
        print(printable(f"{output}: {comparison}{driver}"))
        self.status = max(self.status, 0 if comparison else EXIT_CHECK_FAILED)
        keys["matches"], keys["score"] = comparison.passed, comparison.differing / comparison.pixels
        keys["diff"] = comparison.diff and str(comparison.diff)
        if not self._arguments.review:
            return Entry(task.source, "same" if comparison else "changed")
        return comparison_entry(task.source, comparison, output, reference)

    def _picture(self, path: str) -> bytes | None:
        return picture_bytes(path) if shows_pictures(self._arguments.review) else None


def _unused_references(template: str, output: str, tasks: list[Task]) -> list[str]:
    """Return the files that fit the reference's template, and that no task reads or writes."""
    wildcard = "*" if "{path}" not in template else "**/*"
    texts = PLACEHOLDER.split(template)[::2]
    used = {path_key(task.expand(path)) for task in tasks for path in (template, output)}
    files = glob.glob(wildcard.join(map(glob.escape, texts)), recursive=True)  # noqa: PTH207
    return sorted(file for file in files if path_key(file) not in used and not file.endswith(".diff.png"))
