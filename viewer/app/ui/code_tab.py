"""The panel's Code tab, which shows the scene as legacy (fixed-function) OpenGL calls."""

import itertools
import textwrap
from functools import lru_cache

from imgui_bundle import ImVec2, imgui

from viewer.app.state.session import Session
from viewer.app.ui import theme, widgets
from viewer.app.ui.theme import px
from viewer.errors import ViewerError
from viewer.export import export_legacy
from viewer.rendering.layout import Size


class CodeTab:
    """The Code tab. It caches the exported code until the scene, the pane or the picture's size changes."""

    def __init__(self) -> None:
        self.size: Size = (1, 1)  # of the picture
        self._cache_key: object = None
        self._code = ""

    def __call__(self, session: Session) -> None:
        """Draw the tab: a copy button above the code listing."""
        if self._cache_key != (session.revision, session.pane, self.size):
            self._cache_key = session.revision, session.pane, self.size
            try:
                self._code = theme.printable(export_legacy(session.edited_scene, self.size))
            except ViewerError as error:
                self._code = theme.printable(f"// {error}")
        if imgui.button("Copy the legacy OpenGL calls", ImVec2(widgets.available_width(), 0)):
            with session.reporting_errors():
                imgui.set_clipboard_text(self._code)
                session.notice = f"Copied {len(self._code.splitlines())} lines"
        imgui.push_style_var(imgui.StyleVar_.window_padding, ImVec2(px(8), px(8)))
        with theme.colored(child_bg=theme.INSET):
            size = ImVec2(widgets.available_width(), -px(21))
            imgui.begin_child("code", size, imgui.ChildFlags_.always_use_window_padding)
        imgui.pop_style_var()
        imgui.push_style_var_y(imgui.StyleVar_.item_spacing, 0)
        with theme.font("mono", 12):
            columns = max(int(widgets.available_width() / imgui.calc_text_size("0").x), 12)
            for is_comment, text in _wrap_code(self._code, columns):
                widgets.text(text, theme.FAINT if is_comment else theme.TEXT)
        imgui.pop_style_var()
        imgui.end_child()


@lru_cache(maxsize=1)
def _wrap_code(code: str, columns: int) -> list[tuple[bool, str]]:
    """Wrap code to `columns` with a hanging indent, and return it as runs of (is_comment, text)."""
    runs = []
    for is_comment, lines in itertools.groupby(code.splitlines(), lambda line: line.lstrip()[:2] == "//"):
        text = ""
        for line in lines:
            # The panel is narrow, so indent by one space for each level, up to two.
            indent = " " * min((len(line) - len(line.lstrip())) // 4, 2)
            hanging = indent + ("// " if is_comment else "   ")
            text += textwrap.fill(indent + line.lstrip(), columns, subsequent_indent=hanging) + "\n"
        runs.append((is_comment, text))
    return runs
