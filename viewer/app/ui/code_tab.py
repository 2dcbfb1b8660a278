"""The panel's tab with the legacy OpenGL calls for the present state."""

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
    def __init__(self) -> None:
        self.size: Size = (1, 1)  # of the picture
        self._key: object = None
        self._code = ""

    def __call__(self, session: Session) -> None:
        if self._key != (session.revision, session.pane, self.size):
            self._key = session.revision, session.pane, self.size
            try:
                self._code = theme.plain(export_legacy(session.edited, self.size))
            except ViewerError as error:
                self._code = theme.plain(f"// {error}")
        if imgui.button("Copy the legacy OpenGL calls", ImVec2(widgets.room(), 0)):
            with session.acting():
                imgui.set_clipboard_text(self._code)
                session.notice = f"Copied {len(self._code.splitlines())} lines"
        imgui.push_style_var(imgui.StyleVar_.window_padding, ImVec2(px(8), px(8)))
        with theme.colored(child_bg=theme.WELL):
            size = ImVec2(widgets.room(), -px(21))
            imgui.begin_child("code", size, imgui.ChildFlags_.always_use_window_padding)
        imgui.pop_style_var()
        imgui.push_style_var_y(imgui.StyleVar_.item_spacing, 0)
        with theme.font("mono", 12):
            columns = max(int(widgets.room() / imgui.calc_text_size("0").x), 12)
            for is_comment, text in _folded(self._code, columns):
                widgets.text(text, theme.FAINT if is_comment else theme.TEXT)
        imgui.pop_style_var()
        imgui.end_child()


@lru_cache(maxsize=1)
def _folded(code: str, columns: int) -> list[tuple[bool, str]]:
    """Runs of comments and of statements, with long lines broken under a hanging indent."""
    runs = []
    for is_comment, lines in itertools.groupby(code.splitlines(), lambda line: line.lstrip()[:2] == "//"):
        text = ""
        for line in lines:
            indent = " " * min((len(line) - len(line.lstrip())) // 4, 2)
            hanging = indent + ("// " if is_comment else "   ")
            text += textwrap.fill(indent + line.lstrip(), columns, subsequent_indent=hanging) + "\n"
        runs.append((is_comment, text))
    return runs
