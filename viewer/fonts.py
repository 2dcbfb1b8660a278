"""Choosing fonts: DejaVu Sans, and the system's own fonts for the scripts that it lacks, such as Japanese."""

import importlib.util
import re
from functools import cache, lru_cache
from pathlib import Path

from viewer.errors import warn

# Words in the file names of the fonts that go best with DejaVu Sans, and of those that go worst.
_SANS_SERIF = re.compile(r"sans|goth|hei|meiryo|msyh|pingfang|malgun|ゴシック", re.IGNORECASE)
_STYLED = re.compile(r"bold|black|light|thin|medium|italic|oblique|mono|condensed", re.IGNORECASE)
_PLACEHOLDER_FONT = "lastresort"  # has a box for every character


def font_path(bold: bool = False) -> Path:
    """Return the path of matplotlib's DejaVu Sans, which has the Greek letters and symbols of formulas."""
    spec = importlib.util.find_spec("matplotlib")
    folder = Path(spec.origin).parent if spec and spec.origin else Path()
    return folder / "mpl-data" / "fonts" / "ttf" / f"DejaVuSans{'-Bold' if bold else ''}.ttf"


def fallback_fonts(text: str, bold: bool = False) -> dict[str, Path]:
    """Return a system font for each character that DejaVu Sans lacks, and warn of those that no font has."""
    if text.isascii():
        return {}
    fonts = {char: _font_with(char) for char in text if char.isprintable() and _is_missing(char, bold)}
    if unknown := "".join(char for char, path in fonts.items() if path is None):
        warn(
            f"no installed font has {unknown[:20]!r}, which is drawn as boxes; "
            "install one that does, such as Noto Sans CJK for Chinese, Japanese and Korean"
        )
    return {char: path for char, path in fonts.items() if path}


@lru_cache(maxsize=4096)
def _is_missing(character: str, bold: bool) -> bool:
    """Return whether DejaVu Sans draws a character as its box. This avoids the slow import of matplotlib."""
    from PIL import ImageFont

    if not font_path(bold).exists():
        return False
    font = ImageFont.truetype(font_path(bold), 24, layout_engine=ImageFont.Layout.BASIC)
    return bytes(font.getmask(character)) == bytes(font.getmask("\uffff"))  # a noncharacter


@lru_cache(maxsize=4096)
def _font_with(character: str) -> Path | None:
    """Return the first of the system's fonts that has a character, or None."""
    return next((path for path in _system_fonts() if ord(character) in _code_points(path)), None)


@cache
def _system_fonts() -> list[Path]:
    """List the system's font files, with the plain sans-serif ones first."""
    from matplotlib.font_manager import findSystemFonts

    paths = [path for path in map(Path, findSystemFonts()) if _PLACEHOLDER_FONT not in path.name.lower()]
    return sorted(
        paths,
        key=lambda path: (bool(_STYLED.search(path.name)), not _SANS_SERIF.search(path.name), path.name),
    )


@cache
def _code_points(path: Path) -> frozenset[int]:
    """Return the code points that a font has outlines for. A damaged or bitmap font has none."""
    from matplotlib.ft2font import FT2Font

    try:
        font = FT2Font(str(path))
    except (OSError, RuntimeError):
        return frozenset()
    return frozenset(font.get_charmap() if font.scalable else ())
