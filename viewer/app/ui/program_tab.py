"""The panel's tab for an object's own program: its free uniforms as controls, and what feeds the others."""

from typing import Any

import numpy as np
from imgui_bundle import ImVec2, imgui

from viewer.app.picture import Picture
from viewer.app.state.session import Session
from viewer.app.ui import fields, theme, widgets
from viewer.app.ui.scene_tab import draw_object_menu
from viewer.app.ui.theme import px
from viewer.rendering.programs.report import Binding, Control
from viewer.scene.program import Program, program_name
from viewer.scene.schema.setting import Kind, rgba


def draw_program_tab(session: Session, picture: Picture) -> None:
    """Draw the tab for the selected object, and apply any change as an undoable edit."""
    if len(session.edited_scene.objects) > 1:
        draw_object_menu(session)
    item = session.selected_object
    if item is None or (program := item.program) is None:
        widgets.paragraph(
            "This object has the built-in shading. Drop shader files on the window to replace it."
        )
        return
    with theme.font("bold"):
        widgets.text(program_name(program), width=widgets.available_width())
    fields.edit_setting(session, session.edited_scene.display, "mark_nan")
    if (report := picture.program_report(session.pane, session.object_index)) is None:
        return
    for control in report.controls:
        _draw_control(session, program, control)
    for name in report.rejected:
        if imgui.button(theme.printable(f"Forget {name}"), ImVec2(widgets.available_width(), 0)):
            with session.editing():
                program.uniforms = {key: value for key, value in program.uniforms.items() if key != name}
                program.bind = {key: source for key, source in program.bind.items() if key != name}
    with theme.font("regular", 13):
        for warning in report.warnings:
            widgets.paragraph(warning, theme.ERROR)
    if widgets.section("From the scene"):
        controlled = {control.setting.name for control in report.controls}
        for binding in report.bindings:
            if binding.name not in controlled:
                _draw_binding(binding)


def _draw_control(session: Session, program: Program, control: Control) -> None:
    """Draw the row of a free uniform, and store a changed value in the program's `uniforms`."""
    setting = control.setting
    stored = program.uniforms.get(setting.name)
    value: Any = control.value if stored is None or np.shape(stored) != np.shape(control.value) else stored
    value = tuple(map(float, value)) if np.ndim(value) else value
    if setting.kind is Kind.CHOICE:
        value = setting.choices[int(value) % len(setting.choices)]
    elif setting.kind is Kind.BOOL:
        value = bool(value)
    with widgets.row(setting.name, setting.help, "  ·  ".join(filter(None, (setting.name, setting.limits)))):
        new = fields.draw_control(setting, value)
    if new == value:
        return
    if setting.kind is Kind.CHOICE:
        new = setting.choices.index(new)
    elif setting.kind in (Kind.COLOR, Kind.VECTOR):
        new = list(rgba(new)[: setting.size] if setting.kind is Kind.COLOR else new)
    with session.editing():
        others = {key: old for key, old in program.uniforms.items() if key != setting.name}
        program.uniforms = others | {setting.name: new}  # the last entry wins over one for a whole struct


def _draw_binding(binding: Binding) -> None:
    """Draw a name, the source that feeds it, and what that means."""
    imgui.push_style_var_y(imgui.StyleVar_.item_spacing, px(1))
    with theme.font("mono", 12):
        widgets.paragraph(
            f"{binding.name} = {binding.source or 'nothing'}", theme.TEXT if binding.source else theme.ERROR
        )
    widgets.tooltip(f"{binding.type} {binding.name}")
    imgui.pop_style_var()
    with theme.font("regular", 13):
        widgets.paragraph(binding.meaning)
