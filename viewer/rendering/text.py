"""Rasterising text with Pillow, into white RGBA images whose alpha is the glyphs' coverage."""

from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from viewer.fonts import fallback_fonts, font_path
from viewer.gpu.textures import Table
from viewer.rendering.layout import Label, Rect
from viewer.scene.schema.setting import Vector

if TYPE_CHECKING:
    from PIL.ImageDraw import ImageDraw
    from PIL.ImageFont import FreeTypeFont

_MAX_CHARACTERS = 2000  # longer text is cut off before it is wrapped


class _Typeface:
    """DejaVu Sans at one size in pixels, with other fonts for the characters in `fallbacks`.

    Glyphs are placed one by one, without kerning. Pillow kerns from version 13 on, which would move the text
    in users' snapshots.
    """

    def __init__(self, size: int, bold: bool, fallbacks: Mapping[str, Path]) -> None:
        self._main_font = _load_font(font_path(bold), size)
        self._fallbacks = {character: _load_font(path, size) for character, path in fallbacks.items()}

    def length(self, text: str) -> float:
        """Return the width of a line of text, in pixels."""
        return sum(_advance(self._font_for(character), character) for character in text)

    def draw(self, pen: "ImageDraw", left: float, middle: int, text: str) -> None:
        """Draw a line of text in white, centred vertically on the row `middle`."""
        # All the fonts share the main font's baseline. Pillow's anchor "lm" is the middle, "ls" the baseline.
        top_from_middle = self._main_font.getbbox("x", anchor="lm")[1]
        top_from_baseline = self._main_font.getbbox("x", anchor="ls")[1]
        baseline = middle + top_from_middle - top_from_baseline
        for character in text:
            pen.text((left, baseline), character, 255, self._font_for(character), anchor="ls")
            left += self.length(character)

    def _font_for(self, character: str) -> "FreeTypeFont":
        return self._fallbacks.get(character, self._main_font)


@lru_cache(maxsize=4096)
def _advance(font: "FreeTypeFont", character: str) -> float:
    """Return how far a glyph moves the pen, in pixels."""
    return font.getlength(character)


def rasterize_text(
    text: str, font_size: int, width: int, max_lines: int, bold: bool = False, centered: bool = False
) -> Table:
    """Rasterise text into an RGBA image that is `width` pixels wide, top row first.

    The text is word-wrapped, and what lies beyond `max_lines` is replaced by an ellipsis. A character that no
    font has gives a warning.
    """
    text = text[:_MAX_CHARACTERS]
    fallbacks = tuple(fallback_fonts(text, bold).items())  # not cached, so that each picture warns
    return _rasterize(text, font_size, width, max_lines, bold, centered, fallbacks)


@lru_cache(maxsize=256)
def _rasterize(
    text: str,
    font_size: int,
    width: int,
    max_lines: int,
    bold: bool,
    centered: bool,
    fallbacks: tuple[tuple[str, Path], ...],
) -> Table:
    from PIL import Image, ImageDraw  # slow to import, and most pictures have no text

    typeface, line_pitch = _Typeface(font_size, bold, dict(fallbacks)), line_height(font_size)
    lines = _wrap_lines(text, typeface, width)
    if len(lines) > max_lines:
        last = lines[max_lines - 1]
        while last and typeface.length(last + "…") > width:
            last = last[:-1]
        lines[max_lines - 1 :] = [last + "…"]
    coverage = Image.new("L", (width, line_pitch * len(lines)))
    pen = ImageDraw.Draw(coverage)
    for row, line in enumerate(lines):
        left = (width - typeface.length(line)) // 2 if centered else 0
        typeface.draw(pen, left, row * line_pitch + line_pitch // 2, line)
    white = Image.new("L", coverage.size, 255)
    return Table(np.asarray(Image.merge("RGBA", (white, white, white, coverage))), filter="nearest")


@lru_cache(maxsize=32)
def _load_font(path: Path, size: int) -> "FreeTypeFont":
    """Load a font at a size in pixels, or Pillow's default font if the file is missing."""
    from PIL import ImageFont

    if not path.exists():
        return ImageFont.load_default(size)  # type: ignore[return-value]
    # The basic layout engine gives the same pixels with and without the optional Raqm library.
    return ImageFont.truetype(path, size, layout_engine=ImageFont.Layout.BASIC)


def _wrap_lines(text: str, typeface: _Typeface, width: int) -> list[str]:
    """Word-wrap text into lines of at most `width` pixels. A newline counts as a space."""
    lines: list[str] = []
    for word in text.split():
        if lines and typeface.length(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
            continue
        lines.append("")
        for character in word:  # a word that is wider than a line is broken anywhere
            if lines[-1] and typeface.length(lines[-1] + character) > width:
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
