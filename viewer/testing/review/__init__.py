"""The review: one report for a person, from `diff`, `render` or pytest, as an HTML page or as Markdown."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from viewer.errors import ViewerError
from viewer.files import PathLike, write_file
from viewer.testing.review.entries import Entry as Entry, Row as Row, in_review_order
from viewer.testing.review.markdown import markdown_summary
from viewer.testing.review.page import html_page

_WRITERS = {".html": html_page, ".htm": html_page, ".md": markdown_summary}


def check_review_paths(paths: Iterable[PathLike]) -> None:
    """Raise `ViewerError` unless each path has the extension of a review."""
    for path in paths:
        if Path(path).suffix.lower() not in _WRITERS:
            raise ViewerError(f"{path}: a review is an .html page or a .md summary")


def shows_pictures(paths: Iterable[PathLike]) -> bool:
    """Return whether any of these reviews is a page, which has pictures."""
    return any(_WRITERS[Path(path).suffix.lower()] is html_page for path in paths)


def write_reviews(paths: Iterable[PathLike], title: str, entries: Sequence[Entry]) -> None:
    """Write a review of the entries to each path, in the format that its extension names."""
    for path in paths:
        write_file(path, _WRITERS[Path(path).suffix.lower()](title, in_review_order(entries)))
