"""The entries of a review: what became of each model or picture, in the order in which a reviewer reads."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from viewer.errors import ViewerError
from viewer.files import PathLike
from viewer.formats.png import encode_png
from viewer.testing.compare import Comparison, as_rgba8, diff_image

# Each status and its name in a review, in the order of the review. "unread" is a model that was passed over
# with a warning, and "rendered" a picture that was compared with nothing.
STATUS_NAMES = {
    "error": "broken",
    "changed": "changed",
    "added": "added",
    "removed": "removed",
    "unread": "not read",
    "rendered": "rendered",
    "same": "unchanged",
}


class Row(NamedTuple):
    """One measurement of a model, as text. A version that does not exist has an empty cell."""

    label: str
    before: str
    after: str
    change: str  # such as "+2.5%"

    @property
    def summary(self) -> str:
        """The row as a phrase, or "" if the measurement is the same in both versions."""
        values = " → ".join(filter(None, (self.before, self.after)))
        return (
            ""
            if self.before == self.after
            else f"{self.label}: {values}{self.change and f' ({self.change})'}"
        )


class Entry(NamedTuple):
    """One model or picture of a review. Any of its text may come from a user's file."""

    path: str
    status: str  # a key of `STATUS_NAMES`
    notes: tuple[str, ...] = ()  # what changed, or the error
    warnings: tuple[str, ...] = ()
    table: tuple[Row, ...] = ()
    before: bytes | None = None  # a PNG file's contents, as are the next two
    after: bytes | None = None
    difference: bytes | None = None
    caption: str = "Pixels that differ"  # what `difference` shows

    @property
    def details(self) -> list[str]:
        """The notes, and then the measurements that changed."""
        return [*self.notes, *filter(None, (row.summary for row in self.table))]


def comparison_entry(
    name: str, comparison: Comparison, got: np.ndarray | PathLike, reference: PathLike
) -> Entry:
    """Return the entry for a picture that has been compared with the file `reference`."""
    if comparison:
        return Entry(name, "same")
    before, after = as_rgba8(reference), as_rgba8(got)
    return Entry(
        name,
        "changed",
        (str(comparison).removeprefix("mismatch: "),),
        before=encode_png(before),
        after=encode_png(after),
        difference=encode_png(diff_image(after, before, comparison.tolerance)),
    )


def picture_bytes(path: PathLike) -> bytes | None:
    """Return an image file as PNG, or None if it cannot be read. Only its pixels get into a review."""
    try:
        return encode_png(as_rgba8(path))
    except ViewerError:
        return None


def in_review_order(entries: Iterable[Entry]) -> list[Entry]:
    """Sort entries by status, so that the unchanged come last. Those of one status keep their order."""
    return sorted(entries, key=lambda entry: list(STATUS_NAMES).index(entry.status))


def status_counts(entries: Iterable[Entry]) -> dict[str, str]:
    """Return a phrase such as "2 changed" for each status that occurs, in the order of a review."""
    counts = Counter(entry.status for entry in entries)
    return {status: f"{counts[status]:,} {name}" for status, name in STATUS_NAMES.items() if counts[status]}
