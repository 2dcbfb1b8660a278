"""The Dear ImGui context, and the layout of one frame: picture, plots, panel and cards.

The picture is the rendered scene, a pane is one of its side-by-side views, and a card is a floating box.
"""

import time

from imgui_bundle import ImVec2, imgui

from viewer.app.native import NativeWindow
from viewer.app.picture import Picture
from viewer.app.plotter import Plotter
from viewer.app.state.light_handles import LightHandle, handle_at, light_handles
from viewer.app.state.pointer import Gesture
from viewer.app.state.session import Session
from viewer.app.ui import cards, panel, theme
from viewer.app.ui.file_dialog import draw_file_dialog
from viewer.app.ui.inspector import InspectorCard, draw_arrows
from viewer.app.ui.plots import draw_plots
from viewer.app.ui.theme import pack_color, px
from viewer.app.ui.trace_card import TraceCard
from viewer.errors import ViewerError
from viewer.rendering.layout import Layout, Size
from viewer.rendering.view import Point

_MIN_WIDTH_FOR_PANEL = 600  # a narrower window opens with the panel hidden
_HANDLE_RADIUS = 14  # the mouse grabs a light's handle within this many pixels, at 96 dpi
_ANY_POPUP = imgui.PopupFlags_.any_popup


class Interface:
    """The window's whole user interface, in a Dear ImGui context of its own."""

    def __init__(self, session: Session, native: NativeWindow, picture: Picture, plotter: Plotter) -> None:
        """Create a Dear ImGui context and make it current. An OpenGL context must be current already."""
        self._session, self._native, self._picture, self._plotter = session, native, picture, plotter
        self._previous_context = imgui.get_current_context()  # the caller may use Dear ImGui too
        self._context = imgui.create_context()
        imgui.set_current_context(self._context)
        io, platform = imgui.get_io(), imgui.get_platform_io()
        io.set_ini_filename("")
        io.config_input_trickle_event_queue = False  # `Events` paces the input itself
        io.config_input_text_cursor_blink = False  # blinking would need redraws while idle
        io.config_drag_click_to_input_text = True
        platform.platform_get_clipboard_text_fn = lambda _: native.paste()
        platform.platform_set_clipboard_text_fn = lambda _, text: native.copy(text)
        theme.load_fonts()
        imgui.backends.opengl3_init("#version 330 core")
        imgui.backends.opengl3_new_frame()
        self.panel, self._inspector = panel.Panel(plotter, picture), InspectorCard()
        self._trace_card = TraceCard()
        self.explain = picture.explain
        self.hovered_handle: Point | None = None
        self.has_popup = False
        self._time, self._scale = time.monotonic(), 0.0
        session.shows_panel = native.size[0] >= _MIN_WIDTH_FOR_PANEL * native.scale

    def close(self) -> None:
        """Destroy the Dear ImGui context, and restore the caller's if there was one."""
        imgui.backends.opengl3_shutdown()
        platform = imgui.get_platform_io()
        platform.platform_get_clipboard_text_fn = platform.platform_set_clipboard_text_fn = None
        imgui.destroy_context(self._context)
        if self._previous_context:
            imgui.set_current_context(self._previous_context)

    @property
    def layout(self) -> Layout | None:
        """The layout of the picture on screen; None before the first render."""
        return self._picture.layout

    def picture_size(self) -> Size:
        """Return the size to render the scene at: the window less the panel.

        The status line overlaps the picture, except with panes, plots or the laboratory, which it could hide.
        Then its height is subtracted too.
        """
        (width, height), scale = self._native.size, self._native.scale
        panel_width = min(round(panel.WIDTH * scale), width // 2) if self._session.shows_panel else 0
        scene = self._session.scene
        has_panes_or_plots = scene.panes or scene.plots or self._session.lab.is_open
        status_height = round(cards.STATUS_HEIGHT * scale) if has_panes_or_plots else 0
        return width - panel_width, max(height - status_height, 1)

    def gesture_at(self, pixel: Point, is_pan: bool) -> Gesture | None:
        """Begin a mouse gesture at `pixel`, on any light handle there. Return None if there is no picture."""
        if (layout := self._picture.layout) is None:
            return None
        handle = handle_at(self._handles(), pixel, px(_HANDLE_RADIUS))
        return Gesture(self._session, layout, pixel, self._scale, is_pan, handle)

    def close_non_modal_popups(self) -> None:
        imgui.internal.close_popups_except_modals()
        self.has_popup = False

    def build_frame(self) -> None:
        """Run one Dear ImGui frame: process the input and build the draw lists, with no OpenGL call."""
        session, size, io, now = self._session, self._native.size, imgui.get_io(), time.monotonic()
        if self._scale != self._native.scale:
            self._scale = self._native.scale
            theme.apply_style(self._scale)
        io.display_size = ImVec2(*size)
        io.delta_time = max(now - self._time, 1e-5)  # Dear ImGui requires a positive time step
        self._time = now
        imgui.new_frame()
        picture_size = self.picture_size()
        self._plotter.begin_frame()
        self._draw_picture()
        if layout := self._picture.layout:
            draw_plots(session, self._plotter, layout)
        if session.shows_panel:
            self.panel.draw(session, picture_size, size)
        self._draw_cards(ImVec2(picture_size[0], size[1] - px(cards.STATUS_HEIGHT)))
        self.has_popup = imgui.is_popup_open("", _ANY_POPUP)
        imgui.render()

    def draw(self) -> None:
        """Render the draw lists of the last `build_frame` with OpenGL."""
        imgui.backends.opengl3_render_draw_data(imgui.get_draw_data())

    def _draw_picture(self) -> None:
        """Draw the scene's texture, the selected pane's outline and light handles. Set `hovered_handle`."""
        draw_list, io = imgui.get_background_draw_list(), imgui.get_io()
        if (texture := self._picture.texture) and (layout := self._picture.layout):
            corners = ImVec2(0, 0), ImVec2(*layout.size)
            # The UVs flip the texture, whose bottom row comes first.
            draw_list.add_image(imgui.ImTextureRef(texture.glo), *corners, ImVec2(0, 1), ImVec2(1, 0))
            if (pane := self._session.pane) is not None and pane < len(layout.panes):
                x, y, width, height = layout.panes[pane][0].grown(px(2))
                color = pack_color(theme.ACCENT, 0.8)
                draw_list.add_rect(ImVec2(x, y), ImVec2(x + width, y + height), color, px(4))
        handles = self._handles()
        for handle in handles:
            if not handle.is_in_view:
                draw_list.add_circle(ImVec2(*handle.pixel), px(5), pack_color(handle.marker.color), 0, px(2))
        can_hover = not io.want_capture_mouse and not imgui.is_any_mouse_down()
        mouse = io.mouse_pos.x, io.mouse_pos.y
        hovered = handle_at(handles, mouse, px(_HANDLE_RADIUS)) if can_hover else None
        self.hovered_handle = hovered.pixel if hovered else None
        if hovered:
            center = ImVec2(*hovered.pixel)
            draw_list.add_circle(center, px(_HANDLE_RADIUS), pack_color(theme.ACCENT), 0, px(2))
            label = f"light {hovered.marker.light}" + ("'s aim" if hovered.is_aim else "")
            label_corner = center + ImVec2(px(_HANDLE_RADIUS + 6), -px(8))
            draw_list.add_text(label_corner, pack_color(theme.ACCENT), label)

    def _draw_cards(self, area: ImVec2) -> None:
        """Draw the status line; the file dialog, the help or the inspector; and any error or progress.

        `area` is the window's size less the panel and the status line.
        """
        session, picture = self._session, self._picture
        cards.draw_status_line(session, area)
        if session.browser:
            draw_file_dialog(session, session.browser, area)
        elif session.shows_help:
            cards.draw_help_card(session, ImVec2(self._native.size[0], area.y))
        elif session.pick and picture.trace:
            self._trace_card.draw(session, picture.trace, area)
        elif session.pick:
            has_plots = bool(picture.layout and picture.layout.plots)
            self._inspector.draw(session, picture.explanation, area, has_plots)
            if session.pick and picture.explanation:
                draw_arrows(picture.explanation, session.light_index)
        if error := session.opener.error or picture.error:
            cards.draw_error_card(error, area, picture.texture is not None)
        if (load := session.opener.load) and load.is_slow:
            fraction = load.progress if 0 < load.progress < 1 else None
            cards.draw_progress_card(f"Reading {load.source.name}", fraction, area)
        elif picture.is_waiting:
            cards.draw_progress_card("Computing normals", None, area)
        elif job := session.lab.job:
            cards.draw_progress_card(f"{job.label}. Esc cancels", job.progress or None, area)

    def _handles(self) -> list[LightHandle]:
        """Return the draggable dots of the lights' markers in the picture on screen."""
        try:
            return light_handles(self._picture.layout, px(_HANDLE_RADIUS)) if self._picture.layout else []
        except ViewerError:  # the camera has become invalid since the last render; the error card says why
            return []
