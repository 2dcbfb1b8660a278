"""The panel's page with the legacy OpenGL calls for the present state."""

from imgui_bundle import ImVec2, imgui

from viewer.app.state.session import Session
from viewer.app.ui import theme, widgets
from viewer.errors import ViewerError
from viewer.rendering.export import export_legacy
from viewer.rendering.view import Size


class CodeTab:
    def __init__(self) -> None:
        self.size: Size = (1, 1)  # of the picture
        self._key: object = None
        self._code = ""

    def __call__(self, session: Session) -> None:
        if self._key != (session.revision, self.size):
            self._key = session.revision, self.size
            try:
                self._code = theme.plain(export_legacy(session.scene, self.size))
            except ViewerError as error:
                self._code = theme.plain(f"// {error}")
        if imgui.button("Copy the legacy OpenGL calls", ImVec2(widgets.room(), 0)):
            with session.acting():
                imgui.set_clipboard_text(self._code)
                session.notice = f"Copied {len(self._code.splitlines())} lines"
        flags = imgui.InputTextFlags_.read_only | imgui.InputTextFlags_.word_wrap
        with theme.font("mono", 12), theme.colored(frame_bg=theme.WELL, text=theme.LABEL):
            imgui.input_text_multiline("##code", self._code, ImVec2(widgets.room(), -theme.px(12)), flags)
