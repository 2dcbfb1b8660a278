"""Dear ImGui controls for scene settings, each chosen from the setting's declaration.

A table is a dataclass of settings (a `Schema`), such as a light or a material. Each private `_*_control`
function draws one control, and returns the value, changed or not.
"""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from imgui_bundle import ImVec4, imgui

from viewer.app.state.materials import selected_material
from viewer.app.state.session import Session
from viewer.app.ui import theme, widgets
from viewer.app.ui.theme import printable, px
from viewer.scene.color import linear_to_srgb, srgb_to_linear
from viewer.scene.light import Light, Lighting
from viewer.scene.material import Material, declaration_of
from viewer.scene.object import Object
from viewer.scene.schema.fields import Schema, settings_of
from viewer.scene.schema.setting import LARGEST, Kind, Setting, Vector, rgba
from viewer.scene.texture import Texture
from viewer.scenefile.values import assign_plain_value

_NO_ROUNDING = imgui.SliderFlags_.no_round_to_format
_DRAG_SPEED = 0.005  # change per pixel, as a fraction of the value's magnitude
_SHORT_WORDS = ("eye", "fov", "log", "up", "far", "end")  # other names this short are symbols, such as "eta"


def edit_table(
    session: Session, table: Schema, skip: Iterable[str] = (), initial_values: dict[str, Any] | None = None
) -> None:
    """Draw a row for each of a table's settings, except those in `skip` and non-texture nested tables.

    `initial_values` gives, by name, the `initial` argument of `edit_setting`.
    """
    for name, setting in settings_of(table).items():
        if name not in skip and (setting.kind in _CONTROLS or setting.holds is Texture):
            edit_setting(session, table, name, (initial_values or {}).get(name))


def edit_setting(session: Session, table: Schema, name: str, initial: Any = None) -> None:
    """Draw the row for one setting of a scene's table, and apply any change as an undoable edit.

    `initial` is the value that an optional setting takes when switched on, or a function that returns it.
    """
    setting, value = settings_of(table)[name], getattr(table, name)
    with setting_row(setting):
        if setting.kind is Kind.ASSET or setting.holds is Texture:
            if (typed_name := _asset_input(setting, value)) is not None:
                with session.editing():
                    assign_plain_value(table, name, typed_name, session.loader())
            return
        if setting.optional:
            new = _optional_control(setting, value, initial)
        elif setting.kind is Kind.COLOR:
            new = _color_control(setting, value, has_linear_colors(session, table))
        else:
            new = _CONTROLS[setting.kind](setting, value)
    if new != value:
        with session.editing():
            setattr(table, name, new)
            is_diffuse = name == "diffuse" and setting.kind is Kind.COLOR
            alpha_changed = is_diffuse and rgba(new)[3] != rgba(value)[3]
            if alpha_changed and isinstance(table, Material) and table.alpha_mode in ("keep", "opaque"):
                session.notice = "For transparency, set the alpha mode to blend"


def edit_window_setting(table: Schema, name: str) -> Any:
    """Draw the row for a setting outside the scene. Return a changed value, unassigned, or else None."""
    setting, value = settings_of(table)[name], getattr(table, name)
    with setting_row(setting):
        new = draw_control(setting, value)
    return None if new == value else new


def draw_control(setting: Setting, value: Any) -> Any:
    """Draw the control that suits a setting, and return its value, changed or not."""
    return _CONTROLS[setting.kind](setting, value)


def has_linear_colors(session: Session, table: Schema) -> bool:
    """Return whether a table's colours are linear, and not sRGB. Lights follow the selected material."""
    material = selected_material(session) if isinstance(table, Light | Lighting) else table
    return isinstance(material, Material) and declaration_of(material).physical


def setting_row(setting: Setting) -> AbstractContextManager[None]:
    """Return a `widgets.row` with a setting's label and tooltip. Symbols such as "k" stay in lower case."""
    name = setting.name.replace("_", " ")
    is_symbol = len(name) < 4 and name not in _SHORT_WORDS
    tooltip = setting.help.replace("`", "")
    if _is_linked(setting):
        tooltip += " While the components are equal, changing the first changes them all."
    footnote = "  ·  ".join(filter(None, (setting.name, setting.limits)))
    return widgets.row(name if is_symbol else name.capitalize().replace(" nan", " NaN"), tooltip, footnote)


def toggle_table(session: Session, table: Schema, name: str, label: str, create: Callable[[], Schema]) -> Any:
    """Draw a checkbox for an optional nested table, such as fog, and return that table or None.

    A table that is switched off is kept, and comes back when it is switched on. `create` makes the first one.
    """
    stash_key = name, session.object_index if isinstance(table, Object) else None
    with widgets.row(label, settings_of(table)[name].help, name):
        changed, is_on = imgui.checkbox("##on", getattr(table, name) is not None)
    if changed:
        with session.editing():
            switched_off = session.stash.switched_off
            stashed, switched_off[stash_key] = switched_off.get(stash_key), getattr(table, name)
            setattr(table, name, (stashed or create()) if is_on else None)
    return getattr(table, name)


def _number_control(setting: Setting, value: float) -> float:
    """Draw a slider for a number with a finite range, or else a drag box."""
    low, high = setting.slider or (setting.low, setting.high)
    if high >= LARGEST or low <= -LARGEST:
        return _drag_control(setting, value, abs(value))
    if setting.kind is Kind.INTEGER and abs(low) + abs(high) < 1e9:  # the range must fit a C int
        changed, new = imgui.slider_int("##value", int(value), int(low), int(high))
    else:
        changed, new = imgui.slider_float("##value", value, low, high, "%.4g", _NO_ROUNDING)  # type: ignore[assignment]
    widgets.fill_slider((value - low) / (high - low or 1))
    return _round_to_float32_digits(new) if changed else value


def _drag_control(setting: Setting, value: float, magnitude: float, format: str = "%.4g") -> float:
    """Draw a drag box for a number, whose speed is proportional to `magnitude`."""
    is_integer = setting.kind is Kind.INTEGER
    speed = 0.1 if is_integer else _DRAG_SPEED * (magnitude or 1) / px(1)
    changed, new = imgui.drag_float("##value", value, speed, setting.low, setting.high, format, _NO_ROUNDING)
    if not changed:
        return value
    return round(new) if is_integer else _round_to_float32_digits(new)


def _round_to_float32_digits(value: float) -> float:
    """Round to 7 significant digits, so that Dear ImGui's float32 noise does not end up in a saved file."""
    return float(f"{value:.7g}")


def _vector_control(setting: Setting, value: Vector, magnitude: float = 0) -> Vector:
    """Draw a drag box for each component of a vector. More than four components wrap onto several rows.

    `magnitude` sets the drag speed. For 0, it is the slider's range or else the largest component.
    """
    if len(value) > 4:
        columns = 3 if len(value) % 4 else 4
        rows = (
            _vector_row_control(setting, value[first : first + columns], first)
            for first in range(0, len(value), columns)
        )
        return tuple(x for row in rows for x in row)
    if not magnitude:
        magnitude = (setting.slider[1] - setting.slider[0]) if setting.slider else max(map(abs, value))
    new = []
    imgui.push_style_var_x(imgui.StyleVar_.frame_padding, px(2))
    for index, width in enumerate(widgets.split_row(len(value), px(2))):
        imgui.set_next_item_width(width)
        new.append(_drag_control(setting, value[index], magnitude, _format_that_fits(value[index], width)))
    imgui.pop_style_var()
    moves_all = _is_linked(setting) and len(set(value)) == 1 and new[0] != value[0]
    return (new[0],) * len(new) if moves_all else tuple(new)


def _is_linked(setting: Setting) -> bool:
    """Return whether a vector's first component drags the others while they are all equal.

    Roughness and the complex index of refraction are usually one number, though they may have one for each
    axis or channel.
    """
    return setting.kind is Kind.VECTOR and setting.uniform in ("roughness", "eta", "k")


def _vector_row_control(setting: Setting, value: Vector, row_id: int) -> Vector:
    """Draw one row of a matrix or a long vector, in an ID scope of its own."""
    with widgets.id_scope(f"row {row_id}"):
        return _vector_control(setting, value)


def _format_that_fits(value: float, width: float) -> str:
    """Return the printf format with the most digits at which a value fits in `width` pixels."""
    for format in ("%.4g", "%.3g", "%.2g", "%.1g"):
        if imgui.calc_text_size(format % value).x <= width - px(6):
            return format
    return "%.0f"


def _color_control(setting: Setting, value: Any, is_linear: bool = False) -> Any:
    """Draw a swatch with a colour picker, and drag boxes for the RGB values.

    The boxes show the stored values. The swatch and the picker show the on-screen colour, so they are
    sRGB-encoded if `is_linear`. A changed colour is returned as RGB if it is opaque, and else as RGBA.
    """
    color = rgba(value)
    encode, decode = (linear_to_srgb, srgb_to_linear) if is_linear else (np.array, np.array)
    flags = imgui.ColorEditFlags_.no_inputs | imgui.ColorEditFlags_.float | imgui.ColorEditFlags_.hdr
    flags |= imgui.ColorEditFlags_.alpha_bar | imgui.ColorEditFlags_.no_tooltip
    red, green, blue = encode(np.array(color[:3]))
    changed, picked = imgui.color_edit4("##color", ImVec4(red, green, blue, color[3]), flags)
    imgui.same_line(0, px(2))
    new = (*_vector_control(setting, color[:3], magnitude=1), color[3])
    if changed:
        new = tuple(round(channel, 4) for channel in (*decode(np.array(picked)[:3]).tolist(), picked[3]))
    elif new[:3] != color[:3]:  # a channel stops at 0, unless it was already negative
        new = tuple(max(channel, min(before, 0)) for channel, before in zip(new, color, strict=True))
    if new == color:
        return value
    return new[:3] if new[3] == 1 else new


def _choice_control(setting: Setting, value: str | None) -> str | None:
    """Draw segmented buttons for up to three choices that fit, or else a combo box. None shows as "auto"."""
    choices: list[str | None] = [None, *setting.choices] if setting.optional else [*setting.choices]
    labels, selected = [choice or "auto" for choice in choices], choices.index(value)
    button_width = widgets.available_width() / len(labels)
    if len(labels) < 4 and all(imgui.calc_text_size(label).x + px(8) < button_width for label in labels):
        picked = widgets.segmented_buttons(labels, selected)
    else:
        picked = widgets.combo(labels, selected)
    return value if picked is None else choices[picked]


def _rows_control(setting: Setting, value: tuple[Vector, ...]) -> tuple[Vector, ...]:
    """Draw a list of vectors, with buttons that add and remove the last row."""
    new = tuple(_vector_row_control(setting, row, index) for index, row in enumerate(value))
    picked = widgets.segmented_buttons(("Add", "Remove"), None)
    if picked == 0:
        return (*new, new[-1] if new else (0.0,) * setting.size)
    return new[:-1] if picked == 1 else new


def _optional_control(setting: Setting, value: Any, initial: Any) -> Any:
    """Draw a checkbox for whether an optional setting has a value, and its control if it has.

    An optional choice has an "auto" entry instead. `initial` is as in `edit_setting`.
    """
    if setting.kind is Kind.CHOICE:
        return _choice_control(setting, value)
    changed, has_value = imgui.checkbox("##given", value is not None)
    imgui.same_line()
    if value is None:
        widgets.text("auto", theme.FAINT)
    else:
        imgui.set_next_item_width(widgets.available_width())
        value = _CONTROLS[setting.kind](setting, value)
    if not changed:
        return value
    if not has_value:
        return None
    if initial is None:
        return max(setting.low, 0)
    return initial() if callable(initial) else initial


def _asset_input(setting: Setting, value: Any) -> str | None:
    """Draw a text field for a file's path or a built-in's name.

    Return the text on Enter, or "none" if it is blank. Return None in any other frame.
    """
    asset = getattr(value, "image", value)  # a texture's image, or else the value itself
    name = printable(str(getattr(asset, "source", None) or getattr(asset, "path", None) or ""))
    hint = "a file, then Enter" if value is None else "from memory"
    flags = imgui.InputTextFlags_.enter_returns_true | imgui.InputTextFlags_.auto_select_all
    flags |= imgui.InputTextFlags_.elide_left
    entered, typed = imgui.input_text_with_hint("##name", hint, name, flags)
    return (typed.strip() or "none") if entered else None


def _text_control(setting: Setting, value: str) -> str:
    changed, typed = imgui.input_text("##text", printable(value))
    return typed if changed else value


_CONTROLS: dict[Kind, Any] = {
    Kind.BOOL: lambda setting, value: imgui.checkbox("##value", value)[1],
    Kind.INTEGER: _number_control,
    Kind.NUMBER: _number_control,
    Kind.CHOICE: _choice_control,
    Kind.COLOR: _color_control,
    Kind.VECTOR: _vector_control,
    Kind.ROWS: _rows_control,
    Kind.TEXT: _text_control,
    Kind.ASSET: _asset_input,
}
