"""The diff job: comparing one pair of files, in this process or in a worker, and drawing what changed."""

import time
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from viewer.errors import collecting_warnings
from viewer.formats.png import encode_png
from viewer.headless.job import Outcome, error_message, refuse_overwriting_input, remove_output_link
from viewer.headless.output import save_picture
from viewer.mesh.health import Measures
from viewer.rendering.layout import Size
from viewer.testing.diff.files import FileComparer, Finding
from viewer.testing.diff.pairs import Pair
from viewer.testing.review import Entry, Row

_FIGURES = ("distance", "score", "unit", "before", "after")  # the fields of `Finding` that a JSON line has


class Result(NamedTuple):
    """What a diff job found."""

    entry: Entry
    figures: dict[str, Any] = dict.fromkeys(_FIGURES)
    output: str | None = None  # the picture that was written
    seconds: float = 0.0

    @classmethod
    def of_failure(cls, pair: Pair, outcome: Outcome) -> "Result":
        """Return the result for a pair that could not be compared."""
        return cls(
            Entry(pair.path, "error", (outcome.error or "",), outcome.warnings), seconds=outcome.seconds
        )


@dataclass(frozen=True)
class DiffJob:
    """One pair of files, with the settings for comparing them. It can be pickled for a worker process."""

    failure: ClassVar[str] = "not compared"

    pair: Pair
    tolerance: float  # a fraction of the bounding box's diagonal
    size: Size  # of each picture
    has_review_pictures: bool  # whether the entry gets pictures
    confine: bool = False
    template: str = ""  # the output path before `{name}` and `{path}` were filled in

    def try_run(self, source: str, output: str) -> Result:
        """Compare the pair, and write its pictures to `output` unless that is empty or nothing changed.

        `source` is one of the pair's files. Only `NoOpenGLError` is raised, since it stops every other pair.
        """
        start = time.perf_counter()
        with collecting_warnings() as warnings:
            try:
                result = self._run(source, output)
            except Exception as error:
                result = Result.of_failure(self.pair, Outcome(error_message(error, source)))
        entry = result.entry._replace(warnings=tuple(dict.fromkeys(warnings)))
        return result._replace(entry=entry, seconds=time.perf_counter() - start)

    def _run(self, source: str, output: str) -> Result:
        comparer = FileComparer(self.tolerance, self.confine)
        finding = comparer.compare(self.pair)
        entry = Entry(self.pair.path, finding.status, finding.changes, table=_measures_table(finding))
        values = {name: getattr(finding, name) for name in _FIGURES}
        figures = {
            name: value._asdict() if isinstance(value, Measures) else value for name, value in values.items()
        }
        if finding.draw is None or not (output or self.has_review_pictures):
            return Result(entry, figures)

        from viewer.testing.diff.pictures import side_by_side

        pictures = finding.draw(self.size)
        if self.has_review_pictures:
            before, after, difference = (
                None if image is None else encode_png(image) for image in pictures.images
            )
            entry = entry._replace(
                before=before, after=after, difference=difference, caption=pictures.caption
            )
        if output:
            refuse_overwriting_input(output, source, comparer.files_read)
            remove_output_link(output, self.template, source)
            save_picture(side_by_side(pictures), output)
        return Result(entry, figures, output or None)


def _measures_table(finding: Finding) -> tuple[Row, ...]:
    """Return the measurements and the health of a model that is not the same, as text."""
    before, after, unit = finding.before, finding.after, finding.unit
    if finding.status == "same" or not (before or after):
        return ()

    def row(label: str, field: str, power: str | None = None) -> Row:
        old, new = (
            _format_value(getattr(side, field), ", " if field == "center" else " × ") if side else ""
            for side in (before, after)
        )
        change = (
            _format_change(getattr(before, field), getattr(after, field))
            if before and after and old != new
            else ""
        )
        return Row(f"{label} ({unit}{power})" if unit and power is not None else label, old, new, change)

    rows = (
        row("size", "size", ""),
        row("centre", "center", ""),
        row("volume", "volume", "³"),
        row("area", "area", "²"),
    )
    return (*rows, row("triangles", "triangles"), row("health", "health"))


def _format_value(value: Any, separator: str = "") -> str:
    """Format a measurement: a number, a vector as a list, text, or None for one that is undefined."""
    if isinstance(value, list):
        return separator.join(map(_format_value, value))
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e6 <= abs(value) < 1e12 else f"{value:,.6g}"
    return "undefined" if value is None else value if isinstance(value, str) else f"{value:,}"


def _format_change(old: Any, new: Any) -> str:
    """Format the ratio of two volumes or areas as a percentage, or a large one as a factor."""
    if not (isinstance(old, float) and isinstance(new, float) and old * new > 0):
        return ""
    return f"{100 * (new / old - 1):+.3g}%" if new / old < 3 else f"× {new / old:,.1f}"
