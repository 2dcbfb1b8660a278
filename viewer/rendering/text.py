"""Rasterising text with Pillow, into white RGBA images whose alpha is the glyphs' coverage."""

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

_MAX_CHARACTERS = 2000  # longer text is cut off before it is wrapped


def font_path(bold: bool = False) -> Path:
    """Return the path of matplotlib's DejaVu Sans, which has the Greek letters and symbols of formulas."""
    spec = importlib.util.find_spec("matplotlib")
    folder = Path(spec.origin).parent if spec and spec.origin else Path()
    return folder / "mpl-data" / "fonts" / "ttf" / f"DejaVuSans{'-Bold' if bold else ''}.ttf"


@lru_cache(maxsize=256)
def rasterize_text(
    text: str, font_size: int, width: int, max_lines: int, bold: bool = False, centered: bool = False
) -> Table:
    """Rasterise text into an RGBA image that is `width` pixels wide, top row first.

    The text is word-wrapped, and what lies beyond `max_lines` is replaced by an ellipsis.
    """
    from PIL import Image, ImageDraw  # slow to import, and most pictures have no text

    font, line_pitch = _load_font(font_size, bold), line_height(font_size)
    lines = _wrap_lines(text[:_MAX_CHARACTERS], font, width)
    if len(lines) > max_lines:
        last = lines[max_lines - 1]
        while last and font.getlength(last + "…") > width:
            last = last[:-1]
        lines[max_lines - 1 :] = [last + "…"]
    coverage = Image.new("L", (width, line_pitch * len(lines)))
    pen = ImageDraw.Draw(coverage)
    for row, line in enumerate(lines):
        left = (width - font.getlength(line)) // 2 if centered else 0
        pen.text((left, row * line_pitch + line_pitch // 2), line, 255, font, anchor="lm")
    white = Image.new("L", coverage.size, 255)
    return Table(np.asarray(Image.merge("RGBA", (white, white, white, coverage))), filter="nearest")


@lru_cache(maxsize=16)
def _load_font(size: int, bold: bool) -> "FreeTypeFont":
    """Load DejaVu Sans at a size in pixels, or Pillow's default font if that is missing."""
    from PIL import ImageFont

    # The basic layout engine gives the same pixels with and without the optional Raqm library.
    path = font_path(bold)
    if not path.exists():
        return ImageFont.load_default(size)  # type: ignore[return-value]
    return ImageFont.truetype(path, size, layout_engine=ImageFont.Layout.BASIC)


def _wrap_lines(text: str, font: "FreeTypeFont", width: int) -> list[str]:
    """Word-wrap text into lines of at most `width` pixels. A newline counts as a space."""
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


def contrasting_color(background: Vector) -> Vector:
    """Return black or white as RGB, whichever contrasts with a background colour."""
    red, green, blue = background[:3]
    luma = 0.3 * red + 0.6 * green + 0.1 * blue
    return (0.0, 0.0, 0.0) if luma > 0.55 else (1.0, 1.0, 1.0)


def text_label(text: str, x: float, y: float, font_size: int, width: int, color: Vector) -> Label:
    """Return a label of one line of text, `width` pixels wide and centred on (x, y)."""
    image = rasterize_text(text, font_size, width, 1, centered=True)
    height = len(image.data)
    return Label(Rect(round(x - width / 2), round(y - height / 2), width, height), image, color)


def line_height(font_size: int) -> int:
    """Return the distance between lines of text, in pixels."""
    return round(1.34 * font_size)
