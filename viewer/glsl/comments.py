"""Any text as part of a comment that no compiler of GLSL or C can take for code."""

import re
import textwrap

_WIDTH = 110
_SPELT_OUT = str.maketrans({"·": ".", "π": "pi", "α": "alpha", "²": "^2", "×": "x", "−": "-", "—": "-"})


def plain(text: str) -> str:
    """One line of ASCII, since some drivers refuse anything else even in a comment.

    A backslash or `??/` at the end would swallow the next line, and moderngl obeys a commented `#include`.
    """
    text = " ".join(text.translate(_SPELT_OUT).split()).encode("ascii", "backslashreplace").decode()
    return re.sub(r"(?<=\?)(?=\?)|(?<=#)(?=include)|[\x00-\x1f\x7f]", " ", text).rstrip("\\ ")


def commented(text: str, indent: str = "") -> list[str]:
    """A paragraph as `//` lines. The later lines of a list item hang."""
    hang = "  " * text.startswith("- ")
    lines = textwrap.wrap(plain(text), _WIDTH - 3 - len(indent), subsequent_indent=hang)
    return [f"{indent}// {line}".rstrip("\\ ") for line in lines or [""]]
