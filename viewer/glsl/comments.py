"""Finding a source's comments, and writing any text as one that no compiler of GLSL or C takes for code."""

import re
import textwrap

from viewer.glsl.source import COMMENT

_WIDTH = 110
_SPELT_OUT = str.maketrans({"·": ".", "π": "pi", "α": "alpha", "²": "^2", "×": "x", "−": "-", "—": "-"})


class Comments:
    """Those on lines of their own, by their last line; and those that follow code, by its line."""

    def __init__(self, text: str) -> None:
        self.above: dict[int, list[str]] = {}
        self.beside: dict[int, str] = {}
        line, position = 1, 0
        for comment in COMMENT.finditer(text):
            line, position = line + text.count("\n", position, comment.end()), comment.end()
            lines = [plain(each) for each in comment[0].split("\n")]
            if not text[text.rfind("\n", 0, comment.start()) + 1 : comment.start()].strip():
                self.above[line] = [*self.above.pop(line - len(lines), ()), *lines]
            elif len(lines) == 1:
                self.beside[line] = lines[0]


def plain(text: str) -> str:
    """One line of ASCII, since some drivers refuse anything else even in a comment.

    A backslash or `??/` at the end would swallow the next line, and moderngl obeys a commented `#include`.
    """
    text = " ".join(text.translate(_SPELT_OUT).split()).encode("ascii", "backslashreplace").decode()
    return re.sub(r"(?<=\?)(?=\?)|(?<=#)(?=include)|[\x00-\x1f\x7f]", " ", text).rstrip("\\ ")


def commented(text: str) -> list[str]:
    """A paragraph as `//` lines. The later lines of a list item hang."""
    hang = "  " * text.startswith("- ")
    lines = textwrap.wrap(plain(text), _WIDTH - 3, subsequent_indent=hang)
    return [f"// {line}".rstrip("\\ ") for line in lines or [""]]
