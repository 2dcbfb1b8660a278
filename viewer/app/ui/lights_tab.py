"""The panel's tab for the lights and the light model."""

from functools import partial

from imgui_bundle import ImVec2, imgui

from viewer.app.state import lights
from viewer.app.state.session import Session
from viewer.app.ui import fields, theme, widgets
from viewer.scene.light import Light
from viewer.scene.schema.fields import settings_of
from viewer.scene.schema.setting import rgba
from viewer.scene.sizing import fixed_to, sized_range
from viewer.scene.srgb import shown_color


def lights_tab(session: Session) -> None:
    for index, light in enumerate(session.edited.lights):
        with widgets.id_scope(f"light {index}"):
            _entry(session, index, light)
    if (picked := widgets.segments(("Add a light", "Remove"), None)) is not None:
        with session.editing():
            (lights.add_light, lights.remove_light)[picked](session)
    fields.field(session, session.edited.display, "markers")
    if session.light and widgets.section(f"Light {session.light_index}"):
        _kind_and_space(session, session.light)
        starts = {"range": partial(sized_range, session.edited, session.light)}  # it visits every object
        fields.table_fields(session, session.light, skip=("enabled", "space"), starts=starts)
    if widgets.section("Light model"):
        with widgets.id_scope("model"):
            fields.table_fields(session, session.edited.lighting, skip=("shading",))


def _entry(session: Session, index: int, light: Light) -> None:
    changed, enabled = imgui.checkbox("##enabled", light.enabled)
    widgets.tooltip(settings_of(light)["enabled"].help)
    if changed:
        with session.editing():
            light.enabled = enabled
    imgui.same_line()
    corner, size = imgui.get_cursor_screen_pos(), ImVec2(widgets.room(), imgui.get_frame_height())
    with theme.colored(button=theme.CHOSEN if index == session.light_index else theme.PANEL):
        if imgui.button("##choose", size):
            session.light_index = index
    draw = imgui.get_window_draw_list()
    shown = shown_color(rgba(light.diffuse), fields.is_linear(session, light))
    draw.add_circle_filled(corner + ImVec2(size.y, size.y) / 2, theme.px(5), theme.packed(shown))
    string = f"{index}   {lights.kind_of(light)}, fixed to the {light.space}"
    color = theme.TEXT if light.enabled else theme.FAINT
    draw.add_text(corner + ImVec2(size.y + theme.px(2), theme.px(4)), theme.packed(color), string)


def _kind_and_space(session: Session, light: Light) -> None:
    kinds, space = list(lights.KINDS), settings_of(light)["space"]
    if (picked := widgets.segments(kinds, kinds.index(lights.kind_of(light)))) is not None:
        with session.editing():
            lights.set_kind(session, kinds[picked])
    with fields.labelled(space):
        if (picked := widgets.segments(space.choices, space.choices.index(light.space))) is not None:
            with session.editing():
                lights.replace_light(session, fixed_to(session.edited, light, space.choices[picked]))
