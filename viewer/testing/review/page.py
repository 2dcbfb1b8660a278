"""A review as one self-contained HTML page, with a slider between each model's two pictures."""

import base64
import hashlib
import html
from collections.abc import Iterator

from viewer.errors import printable
from viewer.files import bundled_path, read_text
from viewer.testing.review.entries import STATUS_NAMES, Entry, status_counts

_MAX_PICTURE_BYTES = 150_000_000  # a browser struggles with a larger page
_SCRIPT = (
    'addEventListener("input", e => e.target.parentNode.style.setProperty("--split", e.target.value + "%"))'
)


def html_page(title: str, entries: list[Entry]) -> str:
    """Return the page for entries in review order. It loads nothing, and runs only the slider's script."""
    script_hash = base64.b64encode(hashlib.sha256(_SCRIPT.encode()).digest()).decode()
    policy = (
        f"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{script_hash}'"
    )
    counts = "".join(_badge(status, text) for status, text in status_counts(entries).items())
    shown = [entry for entry in entries if entry.status != "same"]
    return "\n".join(
        [
            '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{_escape(title)}</title>",
            f"<style>\n{read_text(bundled_path('assets/review.css'))}</style>",
            f"<header><h1>{_escape(title)}</h1><p>{counts or 'Nothing was compared.'}</p></header>",
            *_index(shown),
            *_sections(shown),
            *_unchanged([entry for entry in entries if entry.status == "same"]),
            f"<script>{_SCRIPT}</script>\n</html>\n",
        ]
    )


def _index(entries: list[Entry]) -> Iterator[str]:
    """Yield a list of links to the entries, unless there are too few to need one."""
    if len(entries) > 3:
        yield "<nav>"
        for number, entry in enumerate(entries):
            yield f'<a class="{entry.status}" href="#entry-{number}">{_escape(entry.path)}</a>'
        yield "</nav>"


def _sections(entries: list[Entry]) -> Iterator[str]:
    """Yield a section for each entry. Once the pictures reach `_MAX_PICTURE_BYTES`, the rest have none."""
    total = 0
    for number, entry in enumerate(entries):
        size = sum(len(png or b"") for png in (entry.before, entry.after, entry.difference))
        total += size
        yield f'<section id="entry-{number}">'
        yield f"<h2>{_badge(entry.status, STATUS_NAMES[entry.status])}{_escape(entry.path)}</h2>"
        yield _notes(entry)
        if size and total > _MAX_PICTURE_BYTES:
            yield "<p>The page has no room for more pictures.</p>"
        yield '<div class="columns">'
        yield from _figures(entry) if total <= _MAX_PICTURE_BYTES else ()
        yield from _table(entry)
        yield "</div>"
        yield "</section>"


def _notes(entry: Entry) -> str:
    items = [f"<li>{_escape(note)}</li>" for note in entry.notes]
    items += [f'<li class="warning">warning: {_escape(warning)}</li>' for warning in entry.warnings]
    return f"<ul>{''.join(items)}</ul>" if items else ""


def _figures(entry: Entry) -> Iterator[str]:
    """Yield an entry's pictures: the slider or its only version, and then the difference."""
    before, after = _image(entry.before, "Before"), _image(entry.after, "After")
    if before and entry.before == entry.after:
        yield f"<figure>{after}<figcaption>The change does not show in this picture</figcaption></figure>"
    elif before and after:
        slider = '<input type="range" min="0" max="100" step="any" value="50" aria-label="Before and after">'
        caption = "<figcaption><span>Before</span><span>After</span></figcaption>"
        yield f'<figure><div class="slider">{after}{before}{slider}</div>{caption}</figure>'
    elif before or after:
        yield f"<figure>{before or after}</figure>"
    if difference := _image(entry.difference, entry.caption):
        yield f"<figure>{difference}<figcaption>{_escape(entry.caption)}</figcaption></figure>"


def _image(png: bytes | None, description: str) -> str:
    source = png and f"data:image/png;base64,{base64.b64encode(png).decode()}"
    return f'<img alt="{_escape(description)}" src="{source}">' if source else ""


def _table(entry: Entry) -> Iterator[str]:
    """Yield the table of an entry's measurements, in which those that changed stand out."""
    if entry.table:
        yield "<table><tr><th></th><th>Before</th><th>After</th><th></th></tr>"
        for row in entry.table:
            cells = "".join(f"<td>{_escape(cell)}</td>" for cell in row[1:])
            kind = "differs" if row.before and row.after and row.before != row.after else "equal"
            yield f'<tr class="{kind}"><th>{_escape(row.label)}</th>{cells}</tr>'
        yield "</table>"


def _unchanged(entries: list[Entry]) -> Iterator[str]:
    """Yield the list of unchanged entries, which is folded unless one has a warning."""
    if entries:
        yield f"<details{' open' * any(entry.warnings for entry in entries)}>"
        yield f"<summary>{len(entries):,} unchanged</summary>"
        by_warnings = sorted(entries, key=lambda entry: not entry.warnings)
        yield from (f"<div>{_escape(entry.path)}{_notes(entry)}</div>" for entry in by_warnings)
        yield "</details>"


def _badge(status: str, text: str) -> str:
    return f'<span class="badge {status}">{text}</span> '


def _escape(text: str) -> str:
    """Return any text as HTML that shows it, with control characters made visible."""
    return html.escape(printable(text))
