"""The interface's Dear ImGui style: colours, sizes, fonts and DPI scaling."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import imgui_bundle
from imgui_bundle import ImVec2, ImVec4, imgui

from viewer.fonts import font_path
from viewer.scene.schema.setting import Vector


def _hex_color(code: str, alpha: float = 1.0) -> Vector:
    """Convert "rrggbb" to RGBA from 0 to 1."""
    return (*(byte / 255 for byte in bytes.fromhex(code)), alpha)


# Backgrounds and lines.
PANEL = _hex_color("23242a")
CARD = _hex_color("23242a", 0.97)  # a floating box
INSET = _hex_color("191a1f")  # a recessed area, such as a list
STATUS = (*INSET[:3], 0.88)  # the status line, which lies over the picture
LINE = _hex_color("373942")
SELECTED = _hex_color("565a68")
_FIELD = _hex_color("31333b")
_HOVERED = _hex_color("3c3f49")
_PRESSED = _hex_color("474a56")
_CLEAR = _hex_color("000000", 0)
# Text.
TEXT = _hex_color("e8e9ed")
LABEL = _hex_color("b2b5c0")
FAINT = _hex_color("858997")
ACCENT = _hex_color("f0b85a")
ERROR = _hex_color("ff8f82")

# Each colour, and the members of `imgui.Col_` that take it.
_COLORS = {
    TEXT: "text input_text_cursor",
    FAINT: "text_disabled",
    PANEL: "window_bg",
    _hex_color("2a2c33"): "popup_bg",
    LINE: "border separator",
    _FIELD: "frame_bg button checkbox_selected_bg",
    _HOVERED: "frame_bg_hovered button_hovered header header_hovered scrollbar_grab",
    _PRESSED: "frame_bg_active button_active header_active scrollbar_grab_hovered scrollbar_grab_active",
    ACCENT: "check_mark plot_histogram text_link",
    (*ACCENT[:3], 0.3): "text_selected_bg",
    _CLEAR: "child_bg scrollbar_bg nav_cursor slider_grab slider_grab_active",
}
# Fields of `imgui.Style`, in pixels at 96 dpi.
_SIZES = {
    "window_padding": (14, 12),
    "frame_padding": (7, 4),
    "item_spacing": (6, 5),
    "item_inner_spacing": (4, 4),
    "cell_padding": (5, 1),
    "frame_rounding": 4,
    "popup_rounding": 6,
    "child_rounding": 6,
    "scrollbar_size": 10,
    "scrollbar_rounding": 5,
    "grab_min_size": 1,
    "indent_spacing": 10,
    "window_border_size": 0,
}
_FONT_SIZE = 15
_BUNDLED_FONTS = Path(imgui_bundle.__file__).parent / "assets" / "fonts"
_FONTS = {
    "regular": _BUNDLED_FONTS / "Roboto" / "Roboto-Regular.ttf",
    "bold": _BUNDLED_FONTS / "Roboto" / "Roboto-Bold.ttf",
    "mono": font_path().with_name("DejaVuSansMono.ttf"),
}


def load_fonts() -> None:
    """Load the fonts in the order of `_FONTS`, each with DejaVu as the fallback for missing glyphs."""
    atlas, fallback = imgui.get_io().fonts, imgui.ImFontConfig()
    fallback.merge_mode = True
    for path in _FONTS.values():
        if path.exists():
            atlas.add_font_from_file_ttf(str(path), _FONT_SIZE)
        else:
            atlas.add_font_default()
        if path.exists() and font_path().exists():
            atlas.add_font_from_file_ttf(str(font_path()), _FONT_SIZE, fallback)


def apply_style(scale: float) -> None:
    """Set the current context's colours and sizes, for a DPI `scale`."""
    style = imgui.get_style()
    style.font_size_base, style.font_scale_dpi = _FONT_SIZE, scale
    style.hover_delay_short = style.hover_delay_normal = 0.45  # seconds before a tooltip
    for name, size in _SIZES.items():
        is_pair = isinstance(size, tuple)
        setattr(style, name, ImVec2(*(round(n * scale) for n in size)) if is_pair else size * scale)  # type: ignore
    for color, names in _COLORS.items():
        for name in names.split():
            style.set_color_(getattr(imgui.Col_, name), ImVec4(*color))


def px(length: float) -> int:
    """Convert a length in pixels at 96 dpi to framebuffer pixels."""
    return round(length * imgui.get_style().font_scale_dpi)


def pack_color(color: Vector, alpha: float = 1.0) -> int:
    """Pack a colour's RGB and `alpha` into the 32-bit integer that draw lists take."""
    return imgui.color_convert_float4_to_u32(ImVec4(color[0], color[1], color[2], alpha))


def printable(text: str) -> str:
    """Replace unprintable characters, other than newlines, with "?", so that C code can take the text.

    A file name may hold anything, even bytes that are not valid Unicode.
    """
    return text if text.isprintable() else "".join(c if c.isprintable() or c == "\n" else "?" for c in text)


@contextmanager
def font(name: str, size: float = _FONT_SIZE) -> Iterator[None]:
    """Use the "regular", "bold" or "mono" font inside a `with` block. `size` is in pixels at 96 dpi."""
    imgui.push_font(imgui.get_io().fonts.fonts[list(_FONTS).index(name)], size)
    yield
    imgui.pop_font()


@contextmanager
def colored(**colors: Vector) -> Iterator[None]:
    """Override style colours inside a `with` block. The keywords are the names in `imgui.Col_`."""
    for name, color in colors.items():
        imgui.push_style_color(getattr(imgui.Col_, name), ImVec4(*color))
    yield
    imgui.pop_style_color(len(colors))
