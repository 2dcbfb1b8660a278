"""Text as a picture: white, with its coverage as alpha."""

import importlib.util
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from viewer.gpu.textures import Table
from viewer.rendering.layout import Label, Rect
from viewer.scene.schema.setting import Vector

if TYPE_CHECKING:
    from PIL.ImageFont import FreeTypeFont

_MOST_CHARACTERS = 2000


def font_path(bold: bool = False) -> Path:
    """DejaVu Sans, which has the Greek and the signs that formulas need. matplotlib ships it."""
    spec = importlib.util.find_spec("matplotlib")
    folder = Path(spec.origin).parent if spec and spec.origin else Path()
    return folder / "mpl-data" / "fonts" / "ttf" / f"DejaVuSans{'-Bold' if bold else ''}.ttf"


@lru_cache(maxsize=256)
def lettering(
    text: str, size: int, width: int, most_lines: int, bold: bool = False, centered: bool = False
) -> Table:
    """The text wrapped to `width` pixels. Past `most_lines` it ends in an ellipsis."""
    from PIL import Image, ImageDraw  # slow to import, and most pictures have no text

    font, step = _font(size, bold), line_height(size)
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
def _font(size: int, bold: bool) -> "FreeTypeFont":
    from PIL import ImageFont

    # The basic layout is the same with and without the optional Raqm library.
    path = font_path(bold)
    if not path.exists():
        return ImageFont.load_default(size)  # type: ignore[return-value]
    return ImageFont.truetype(path, size, layout_engine=ImageFont.Layout.BASIC)


def _wrapped(text: str, font: "FreeTypeFont", width: int) -> list[str]:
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


def ink_on(background: Vector) -> Vector:
    """Black or white, whichever shows."""
    red, green, blue = background[:3]
    return (0.0, 0.0, 0.0) if 0.3 * red + 0.6 * green + 0.1 * blue > 0.55 else (1.0, 1.0, 1.0)


def text_label(string: str, x: float, y: float, size: int, width: int, color: Vector) -> Label:
    """One line, with its middle at (x, y)."""
    picture = lettering(string, size, width, 1, centered=True)
    height = len(picture.data)
    return Label(Rect(round(x - width / 2), round(y - height / 2), width, height), picture, color)


def line_height(size: int) -> int:
    return round(1.34 * size)
