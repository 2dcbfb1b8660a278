"""A control for any setting, chosen by its declaration."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from imgui_bundle import ImVec2, ImVec4, imgui

from viewer.app.state.materials import selected_material
from viewer.app.state.session import Session
from viewer.app.ui import theme, widgets
from viewer.app.ui.theme import packed, plain, px
from viewer.scene.light import Light, Lighting
from viewer.scene.material import Material, declaration_of
from viewer.scene.object import Object
from viewer.scene.schema.fields import Schema, settings_of
from viewer.scene.schema.setting import LARGEST, Kind, Setting, Vector, rgba
from viewer.scene.srgb import srgb_decoded, srgb_encoded
from viewer.scene.texture import Texture
from viewer.scenefile.values import fill

_EXACT = imgui.SliderFlags_.no_round_to_format
_DRAG_SHARE = 0.005  # of a value's size, for each pixel


def table_fields(
    session: Session, table: Schema, skip: Iterable[str] = (), starts: dict[str, Any] | None = None
) -> None:
    """A row for each setting that is a value, and not a table of its own."""
    for name, setting in settings_of(table).items():
        if name not in skip and (setting.kind in _CONTROLS or setting.holds is Texture):
            field(session, table, name, (starts or {}).get(name))


def field(session: Session, table: Schema, name: str, start: Any = None) -> None:
    """`start` is the value that an optional setting takes when it is switched on, or a function for it."""
    setting, value = settings_of(table)[name], getattr(table, name)
    with labelled(setting):
        if setting.kind is Kind.ASSET or setting.holds is Texture:
            if (name_typed := _asset(setting, value)) is not None:
                with session.editing():
                    fill(table, name, name_typed, session.loader())
            return
        if setting.optional:
            new = _optional(setting, value, start)
        elif setting.kind is Kind.COLOR:
            new = _color(setting, value, is_linear(session, table))
        else:
            new = _CONTROLS[setting.kind](setting, value)
    if new != value:
        with session.editing():
            setattr(table, name, new)
            is_alpha = name == "diffuse" and setting.kind is Kind.COLOR and rgba(new)[3] != rgba(value)[3]
            if is_alpha and isinstance(table, Material) and table.alpha_mode in ("keep", "opaque"):
                session.notice = "To see through it, set the alpha mode to blend"


def control(table: Schema, name: str) -> Any:
    """A row for a plain setting that is no part of the scene. Gives its new value, or None."""
    setting, value = settings_of(table)[name], getattr(table, name)
    with labelled(setting):
        new = _CONTROLS[setting.kind](setting, value)
    return None if new == value else new


def is_linear(session: Session, table: Schema) -> bool:
    """Whether its colours are linear light, and not screen values. A light's follow the selected material."""
    material = selected_material(session) if isinstance(table, Light | Lighting) else table
    return isinstance(material, Material) and declaration_of(material).physical


def labelled(setting: Setting) -> AbstractContextManager[None]:
    words = setting.name.replace("_", " ")
    label = (
        words
        if len(words) < 4 and words not in ("eye", "fov", "log", "up", "far", "end")
        else words.capitalize()
    )
    hint = " While they are equal, the first moves all." * _is_linked(setting)
    return widgets.row(
        label,
        setting.help.replace("`", "") + hint,
        "  ·  ".join(filter(None, (setting.name, setting.limits))),
    )


def switch(session: Session, table: Schema, name: str, label: str, make: Callable[[], Schema]) -> Any:
    """A tick box for a table that may be left out. Returns the table; it is kept while it is off."""
    topic = name, session.object_index if isinstance(table, Object) else None
    with widgets.row(label, settings_of(table)[name].help, name):
        changed, is_on = imgui.checkbox("##on", getattr(table, name) is not None)
    if changed:
        with session.editing():
            switched_off = session.memory.switched_off
            kept, switched_off[topic] = switched_off.get(topic), getattr(table, name)
            setattr(table, name, (kept or make()) if is_on else None)
    return getattr(table, name)


def number(setting: Setting, value: float) -> float:
    """A slider where there is a range, and else a box to drag in."""
    low, high = setting.slider or (setting.low, setting.high)
    if high >= LARGEST or low <= -LARGEST:
        return _dragged(setting, value, abs(value))
    draw, corner = imgui.get_window_draw_list(), imgui.get_cursor_screen_pos()
    size = ImVec2(imgui.calc_item_width(), imgui.get_frame_height())
    if setting.kind is Kind.INTEGER and abs(low) + abs(high) < 1e9:
        changed, new = imgui.slider_int("##value", int(value), int(low), int(high))
    else:
        changed, new = imgui.slider_float("##value", value, low, high, "%.4g", _EXACT)  # type: ignore[assignment]
    share = min(max((value - low) / (high - low or 1), 0), 1)
    if share and not (imgui.is_item_active() and imgui.get_io().want_text_input):
        draw.push_clip_rect(corner, corner + ImVec2(share * size.x, size.y), True)
        draw.add_rect_filled(corner, corner + size, packed(theme.ACCENT, 0.24), px(4))
        draw.pop_clip_rect()
    return _tidy(new) if changed else value


def _dragged(setting: Setting, value: float, size: float, format: str = "%.4g") -> float:
    is_whole = setting.kind is Kind.INTEGER
    speed = 0.1 if is_whole else _DRAG_SHARE * (size or 1) / px(1)
    changed, new = imgui.drag_float("##value", value, speed, setting.low, setting.high, format, _EXACT)
    return (round(new) if is_whole else _tidy(new)) if changed else value


def _tidy(value: float) -> float:
    """Without float32's noise, which would end up in a saved file."""
    return float(f"{value:.7g}")


def _vector(setting: Setting, value: Vector, size: float = 0) -> Vector:
    if len(value) > 4:
        across = 3 if len(value) % 4 else 4
        rows = (_row_of(setting, value[at : at + across], at) for at in range(0, len(value), across))
        return tuple(x for row in rows for x in row)
    if not size:
        size = (setting.slider[1] - setting.slider[0]) if setting.slider else max(map(abs, value))
    new = []
    imgui.push_style_var_x(imgui.StyleVar_.frame_padding, px(2))
    for index, width in enumerate(widgets.shares(len(value), px(2))):
        imgui.set_next_item_width(width)
        new.append(_dragged(setting, value[index], size, _format(value[index], width)))
    imgui.pop_style_var()
    moves_all = _is_linked(setting) and len(set(value)) == 1 and new[0] != value[0]
    return (new[0],) * len(new) if moves_all else tuple(new)


def _is_linked(setting: Setting) -> bool:
    """A model's roughness or index is usually one number, though it may have one for each axis or channel."""
    return setting.kind is Kind.VECTOR and setting.uniform in ("roughness", "eta", "k")


def _row_of(setting: Setting, value: Vector, number: int) -> Vector:
    with widgets.id_scope(f"row {number}"):
        return _vector(setting, value)


def _format(value: float, width: float) -> str:
    """The most digits that fit."""
    formats = ("%.4g", "%.3g", "%.2g", "%.1g")
    return next((each for each in formats if imgui.calc_text_size(each % value).x <= width - px(6)), "%.0f")


def _color(setting: Setting, value: Any, is_linear: bool = False) -> Any:
    """The numbers are the stored ones. The swatch and its picker show the colour that they give on screen."""
    shown = rgba(value)
    encode, decode = (srgb_encoded, srgb_decoded) if is_linear else (np.array, np.array)
    flags = imgui.ColorEditFlags_.no_inputs | imgui.ColorEditFlags_.float | imgui.ColorEditFlags_.hdr
    flags |= imgui.ColorEditFlags_.alpha_bar | imgui.ColorEditFlags_.no_tooltip
    red, green, blue = encode(np.array(shown[:3]))
    changed, picked = imgui.color_edit4("##color", ImVec4(red, green, blue, shown[3]), flags)
    imgui.same_line(0, px(2))
    new = (*_vector(setting, shown[:3], size=1), shown[3])
    if changed:
        new = tuple(round(channel, 4) for channel in (*decode(np.array(picked)[:3]).tolist(), picked[3]))
    elif new[:3] != shown[:3]:
        new = tuple(max(channel, min(before, 0)) for channel, before in zip(new, shown, strict=True))
    return value if new == shown else new[:3] if new[3] == 1 else new


def _choice(setting: Setting, value: str | None) -> str | None:
    choices = [None] * setting.optional + list(setting.choices)
    labels, chosen = [each or "auto" for each in choices], choices.index(value)
    fits = all(imgui.calc_text_size(each).x + px(8) < widgets.room() / len(labels) for each in labels)
    picked = widgets.segments(labels, chosen) if fits and len(labels) < 4 else widgets.menu(labels, chosen)
    return value if picked is None else choices[picked]


def _rows(setting: Setting, value: tuple[Vector, ...]) -> tuple[Vector, ...]:
    new = tuple(_row_of(setting, row, index) for index, row in enumerate(value))
    picked = widgets.segments(("Add", "Remove"), None)
    return (
        new if picked is None else new[:-1] if picked else (*new, new[-1] if new else (0.0,) * setting.size)
    )


def _optional(setting: Setting, value: Any, start: Any) -> Any:
    if setting.kind is Kind.CHOICE:
        return _choice(setting, value)
    changed, is_given = imgui.checkbox("##given", value is not None)
    imgui.same_line()
    if value is None:
        widgets.text("auto", theme.FAINT)
    else:
        imgui.set_next_item_width(widgets.room())
        value = _CONTROLS[setting.kind](setting, value)
    if changed and is_given:
        return max(setting.low, 0) if start is None else start() if callable(start) else start
    return None if changed else value


def _asset(setting: Setting, value: Any) -> str | None:
    """The name or the path, once it is entered."""
    holder = getattr(value, "image", value)
    name = plain(str(getattr(holder, "source", None) or getattr(holder, "path", None) or ""))
    hint = "a file, then Enter" if value is None else "from memory"
    flags = imgui.InputTextFlags_.enter_returns_true | imgui.InputTextFlags_.auto_select_all
    entered, typed = imgui.input_text_with_hint(
        "##name", hint, name, flags | imgui.InputTextFlags_.elide_left
    )
    return (typed.strip() or "none") if entered else None


def _text(setting: Setting, value: str) -> str:
    changed, typed = imgui.input_text("##text", plain(value))
    return typed if changed else value


_CONTROLS: dict[Kind, Any] = {
    Kind.BOOL: lambda setting, value: imgui.checkbox("##value", value)[1],
    Kind.INTEGER: number,
    Kind.NUMBER: number,
    Kind.CHOICE: _choice,
    Kind.COLOR: _color,
    Kind.VECTOR: _vector,
    Kind.ROWS: _rows,
    Kind.TEXT: _text,
    Kind.ASSET: _asset,
}
