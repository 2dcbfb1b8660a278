"""Text as a picture: white, with its coverage as alpha."""

import importlib.util
from functools import lru_cache
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from viewer.gpu.textures import Table

_MOST_CHARACTERS = 2000


def font_path(bold: bool = False) -> Path:
    """DejaVu Sans, which has the Greek and the signs that formulas need. matplotlib ships it."""
    spec = importlib.util.find_spec("matplotlib")
    folder = Path(spec.origin).parent if spec and spec.origin else Path()
    return folder / "mpl-data" / "fonts" / "ttf" / f"DejaVuSans{'-Bold' if bold else ''}.ttf"


@lru_cache(maxsize=256)
def lettered(
    text: str, size: int, step: int, width: int, most_lines: int, bold: bool, centered: bool
) -> Table:
    """The text wrapped to `width` pixels, in lines `step` apart. Past `most_lines` it ends in an ellipsis."""
    font = _font(size, bold)
    lines = _wrapped(text[:_MOST_CHARACTERS], font, width)
    if len(lines) > most_lines:
        last = lines[most_lines - 1]
        while last and font.getlength(last + "…") > width:
            last = last[:-1]
        lines[most_lines - 1 :] = [last + "…"]
    picture = Image.new("L", (width, step * len(lines)))
    pen = ImageDraw.Draw(picture)
    for row, line in enumerate(lines):
        left = (width - font.getlength(line)) // 2 if centered else 0
        pen.text((left, row * step + step // 2), line, 255, font, anchor="lm")
    white = Image.new("L", picture.size, 255)
    return Table(np.asarray(Image.merge("RGBA", (white, white, white, picture))), filter="nearest")


@lru_cache(maxsize=16)
def _font(size: int, bold: bool) -> ImageFont.FreeTypeFont:
    # The basic layout is the same with and without the optional Raqm library.
    path = font_path(bold)
    if not path.exists():
        return ImageFont.load_default(size)  # type: ignore[return-value]
    return ImageFont.truetype(path, size, layout_engine=ImageFont.Layout.BASIC)


def _wrapped(text: str, font: ImageFont.FreeTypeFont, width: int) -> list[str]:
    lines: list[str] = []
    for word in text.split():
        if lines and font.getlength(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
            continue
        lines.append("")
        for character in word:  # a word that is wider than a line is broken anywhere
            if lines[-1] and font.getlength(lines[-1] + character) > width:
                lines.append("")
            lines[-1] += character
    return lines or [""]
