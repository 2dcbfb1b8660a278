"""The time bar, at the left of the status line: a play button, the menu of clips, and a slider to scrub."""

import math

from imgui_bundle import ImVec2, imgui

from viewer.app.state import playback
from viewer.app.state.session import Session
from viewer.app.ui import theme, widgets
from viewer.app.ui.theme import pack_color, px

# Lengths are in pixels at 96 dpi.
_BUTTON_WIDTH = 26
_MENU_WIDTH = 130
_SLIDER_WIDTH = 260
_GAP = 4
_MAX_SHARE = 0.6  # of the status line's width
_ENDLESS_STEP = 10  # seconds by which the slider grows, for a shader whose time has no end


def draw_time_bar(session: Session, corner: ImVec2, size: ImVec2) -> float:
    """Draw the bar in a status line of this place and size, if anything can move. Return the bar's width."""
    if not playback.can_move(session):
        return 0
    menu_width = _MENU_WIDTH + _GAP if playback.rigged_object(session) else 0
    width = min(px(_BUTTON_WIDTH + menu_width + _SLIDER_WIDTH + 2 * _GAP), round(_MAX_SHARE * size.x))
    imgui.push_style_var(imgui.StyleVar_.window_padding, ImVec2(px(_GAP), px(3)))
    with (
        theme.colored(window_bg=theme.STATUS),
        widgets.fixed_window("time", corner, ImVec2(width, size.y), imgui.WindowFlags_.no_scroll_with_mouse),
        theme.font("regular", 14),
    ):
        imgui.pop_style_var()
        imgui.push_style_var_y(imgui.StyleVar_.frame_padding, px(3))
        _draw_play_button(session)
        if menu_width:
            imgui.same_line(0, px(_GAP))
            imgui.set_next_item_width(min(px(_MENU_WIDTH), 0.4 * widgets.available_width()))
            _draw_clip_menu(session)
        imgui.same_line(0, px(_GAP))
        _draw_slider(session)
        imgui.pop_style_var()
    return width


def _draw_play_button(session: Session) -> None:
    """Draw the button that shows a triangle while paused, and two bars while playing."""
    if imgui.button("##play", ImVec2(px(_BUTTON_WIDTH), 0)):
        with session.reporting_errors():
            playback.toggle(session)
    middle = (imgui.get_item_rect_min() + imgui.get_item_rect_max()) / 2
    draw_list, color = imgui.get_window_draw_list(), pack_color(theme.TEXT)

    def at(x: float, y: float) -> ImVec2:
        return middle + ImVec2(px(x), px(y))

    if session.playback_clock is None:
        draw_list.add_triangle_filled(at(-4, -5), at(5, 0), at(-4, 5), color)
    else:
        draw_list.add_rect_filled(at(-4, -5), at(-1, 5), color)
        draw_list.add_rect_filled(at(1, -5), at(4, 5), color)
    widgets.tooltip("Play or pause.", "Space")


def _draw_clip_menu(session: Session) -> None:
    """Draw the menu of an object's clips, after an entry for its rest pose."""
    item = playback.rigged_object(session)
    assert item is not None and item.mesh.rig is not None
    clips = item.mesh.rig.clips
    labels = ["at rest", *(name or f"clip {index}" for index, name in enumerate(clips.names))]
    selected = 0 if item.animation is None else 1 + clips.index_of(item.animation)
    if (picked := widgets.combo(labels, selected)) is not None:
        with session.reporting_errors():
            playback.choose_clip(session, item, picked - 1 if picked else None)
    widgets.tooltip("Which of the file's animations plays.", "animation")


def _draw_slider(session: Session) -> None:
    """Draw the slider that scrubs the time."""
    time, end = session.scene.time, playback.duration(session)
    label = f"%.2f of {end:.3g} s" if end else "%.2f s"
    end = end or _ENDLESS_STEP * max(math.ceil(time / _ENDLESS_STEP), 1)
    storage, range_id = imgui.get_state_storage(), imgui.get_id("range")
    end = storage.get_float(range_id) or end  # the range holds still during a drag
    imgui.set_next_item_width(widgets.available_width())
    changed, new_time = imgui.slider_float("##time", time, 0, end, label)
    storage.set_float(range_id, end if imgui.is_item_active() else 0)
    widgets.fill_slider(time / end)
    if changed and math.isfinite(new_time):
        playback.scrub(session, new_time)
