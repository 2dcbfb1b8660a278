"""Dear ImGui's context, and one frame of everything that it draws."""

import time

from imgui_bundle import ImVec2, imgui

from viewer.app.native import NativeWindow
from viewer.app.picture import Picture
from viewer.app.plotter import Plotter
from viewer.app.state.handles import Handle, handle_at, handles_of
from viewer.app.state.pointer import Gesture
from viewer.app.state.session import Session
from viewer.app.ui import cards, panel, theme
from viewer.app.ui.arrows import draw_arrows
from viewer.app.ui.file_dialog import file_dialog
from viewer.app.ui.inspector_card import InspectorCard
from viewer.app.ui.plots import draw_plots
from viewer.app.ui.theme import packed, px
from viewer.errors import ViewerError
from viewer.rendering.layout import Layout, Size
from viewer.rendering.view import Point

_NARROW = 600  # a window under this width opens without the panel
_REACH = 14  # how near to a marker the pointer must be
_ANY_POPUP = imgui.PopupFlags_.any_popup


class Interface:
    def __init__(self, session: Session, native: NativeWindow, picture: Picture, plotter: Plotter) -> None:
        self._session, self._native, self._picture, self._plotter = session, native, picture, plotter
        self._outer = imgui.get_current_context()  # the caller may use Dear ImGui too
        self._context = imgui.create_context()
        imgui.set_current_context(self._context)
        io, platform = imgui.get_io(), imgui.get_platform_io()
        io.set_ini_filename("")
        io.config_input_trickle_event_queue = False  # `Events` paces them
        io.config_input_text_cursor_blink = False  # or the window could not sleep
        io.config_drag_click_to_input_text = True
        platform.platform_get_clipboard_text_fn = lambda _: native.paste()
        platform.platform_set_clipboard_text_fn = lambda _, text: native.copy(text)
        theme.load_fonts()
        imgui.backends.opengl3_init("#version 330 core")
        imgui.backends.opengl3_new_frame()
        self.panel, self._inspector = panel.Panel(plotter), InspectorCard()
        self.explain = picture.explain
        self.hovered_handle: Point | None = None
        self.has_popup = False
        self._time, self._scale = time.monotonic(), 0.0
        session.shows_panel = native.size[0] >= _NARROW * native.scale

    def close(self) -> None:
        imgui.backends.opengl3_shutdown()
        platform = imgui.get_platform_io()
        platform.platform_get_clipboard_text_fn = platform.platform_set_clipboard_text_fn = None
        imgui.destroy_context(self._context)
        if self._outer:
            imgui.set_current_context(self._outer)

    @property
    def layout(self) -> Layout | None:
        """Of the picture that is on show."""
        return self._picture.layout

    def picture_size(self) -> Size:
        """The status line lies over the picture, unless it could hide a pane's label or a plot."""
        (width, height), scale = self._native.size, self._native.scale
        beside = min(round(panel.WIDTH * scale), width // 2) if self._session.shows_panel else 0
        is_laid_out = self._session.scene.panes or self._session.scene.plots or self._session.lab.is_open
        under = round(cards.STATUS_HEIGHT * scale) if is_laid_out else 0
        return width - beside, max(height - under, 1)

    def gesture_at(self, pixel: Point, pans: bool) -> Gesture | None:
        if (layout := self._picture.layout) is None:
            return None
        handle = handle_at(self._handles(), pixel, px(_REACH))
        return Gesture(self._session, layout, pixel, self._scale, pans, handle)

    def close_popups(self) -> None:
        imgui.internal.close_popups_except_modals()
        self.has_popup = False

    def lay_out(self) -> None:
        """Let the controls answer the input so far, and list what to draw. OpenGL is not called."""
        session, size, io, now = self._session, self._native.size, imgui.get_io(), time.monotonic()
        if self._scale != self._native.scale:
            self._scale = self._native.scale
            theme.apply(self._scale)
        io.display_size, io.delta_time, self._time = ImVec2(*size), max(now - self._time, 1e-5), now
        imgui.new_frame()
        picture = self.picture_size()
        self._plotter.begin_frame()
        self._draw_picture()
        if layout := self._picture.layout:
            draw_plots(session, self._plotter, layout)
        if session.shows_panel:
            self.panel.draw(session, picture, size)
        self._draw_cards(ImVec2(picture[0], size[1] - px(cards.STATUS_HEIGHT)))
        self.has_popup = imgui.is_popup_open("", _ANY_POPUP)
        imgui.render()

    def draw(self) -> None:
        imgui.backends.opengl3_render_draw_data(imgui.get_draw_data())

    def _draw_picture(self) -> None:
        draw, io = imgui.get_background_draw_list(), imgui.get_io()
        if (texture := self._picture.texture) and (layout := self._picture.layout):
            corners = ImVec2(0, 0), ImVec2(*layout.size)
            draw.add_image(imgui.ImTextureRef(texture.glo), *corners, ImVec2(0, 1), ImVec2(1, 0))
            if (pane := self._session.pane) is not None and pane < len(layout.panes):
                x, y, width, height = layout.panes[pane][0].grown(px(2))
                draw.add_rect(ImVec2(x, y), ImVec2(x + width, y + height), packed(theme.ACCENT, 0.8), px(4))
        handles = self._handles()
        for handle in handles:
            if not handle.is_in_view:
                draw.add_circle(ImVec2(*handle.pixel), px(5), packed(handle.marker.color), 0, px(2))
        is_free = not io.want_capture_mouse and not imgui.is_any_mouse_down()
        hovered = handle_at(handles, (io.mouse_pos.x, io.mouse_pos.y), px(_REACH)) if is_free else None
        self.hovered_handle = hovered.pixel if hovered else None
        if hovered:
            center = ImVec2(*hovered.pixel)
            draw.add_circle(center, px(_REACH), packed(theme.ACCENT), 0, px(2))
            string = f"light {hovered.marker.light}" + "'s aim" * hovered.is_aim
            draw.add_text(center + ImVec2(px(_REACH + 6), -px(8)), packed(theme.ACCENT), string)

    def _draw_cards(self, area: ImVec2) -> None:
        session, picture = self._session, self._picture
        cards.status_line(session, area)
        if session.browser:
            file_dialog(session, session.browser, area)
        elif session.shows_help:
            cards.help_card(session, ImVec2(self._native.size[0], area.y))
        elif session.pick:
            self._inspector.draw(
                session, picture.explanation, area, bool(picture.layout and picture.layout.plots)
            )
            if session.pick and picture.explanation:
                draw_arrows(picture.explanation, session.light_index)
        if error := session.opener.error or picture.error:
            cards.error_card(error, area, picture.texture is not None)
        if (load := session.opener.load) and load.is_slow:
            done = load.progress
            cards.progress_card(f"Reading {load.source.name}", done if 0 < done < 1 else None, area)
        elif picture.is_waiting:
            cards.progress_card("Working out the normals", None, area)
        elif experiment := session.lab.experiment:
            cards.progress_card(f"{experiment.doing}. Esc cancels", experiment.progress or None, area)

    def _handles(self) -> list[Handle]:
        try:
            return handles_of(self._picture.layout, px(_REACH)) if self._picture.layout else []
        except ViewerError:  # the camera has since been given values that the error card is about
            return []
