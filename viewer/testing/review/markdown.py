"""A review as a Markdown summary, for a pull request's comment or a CI job's page."""

import re

from viewer.errors import printable
from viewer.testing.review.entries import STATUS_NAMES, Entry, status_counts

_MAX_CHARACTERS = 60_000  # GitHub refuses a comment of over 65,536
_MAX_NOTE_CHARACTERS = 400
_PROSE = re.compile(
    r"(?!.*(?:www\.|:\S))(?:[^\W_]|[ ,.;:%()+'×²³→-]|(?<=\w)_(?=\w))*"
)  # is no markup or link
_PLAIN_CODE = re.compile(r"[^`|\\<>&\[\]]+")  # can stand between backticks in a table, in every dialect


def markdown_summary(title: str, entries: list[Entry]) -> str:
    """Return the counts, and a table of all but the unchanged entries. Those with warnings are listed too."""
    counts = ", ".join(status_counts(entries).values()) or "Nothing was compared"
    lines = [f"### {_text(title)}", "", f"**{counts}**", ""]
    listed = [entry for entry in entries if entry.status != "same" or entry.warnings]
    if listed:
        lines += ["| File | Status | Details |", "|---|---|---|"]
    size = sum(map(len, lines))
    for index, entry in enumerate(listed):
        details = [*map(_text, entry.details), *(f"warning: {_text(warning)}" for warning in entry.warnings)]
        row = f"| {_code(entry.path)} | {STATUS_NAMES[entry.status]} | {'<br>'.join(details)} |"
        if (size := size + len(row) + 1) > _MAX_CHARACTERS:
            lines += ["", f"And {len(listed) - index:,} more, which the HTML review lists."]
            break
        lines.append(row)
    return "\n".join(lines) + "\n"


def _text(text: str) -> str:
    """Return a sentence as it is, or as code if it could be read as markup, a link or a mention."""
    text = text if len(text) <= _MAX_NOTE_CHARACTERS else f"{text[:_MAX_NOTE_CHARACTERS]}..."
    return text if _PROSE.fullmatch(text) else _code(text)


def _code(text: str) -> str:
    """Return any text as inline code, on one line."""
    text = printable(text).replace("\n", "\\n")
    if _PLAIN_CODE.fullmatch(text):
        return f"`{text}`"
    escaped = re.sub(r"[^\w ./,-]|_", lambda match: f"&#{ord(match[0])};", text)
    return f"<code>{escaped}</code>"
