"""The panel's Lights tab: the list of lights, the selected light's settings, and OpenGL's light model."""

from functools import partial

from imgui_bundle import ImVec2, imgui

from viewer.app.state import scene_edits
from viewer.app.state.session import Session
from viewer.app.ui import fields, theme, widgets
from viewer.scene.color import swatch_color
from viewer.scene.light import Light
from viewer.scene.schema.fields import settings_of
from viewer.scene.schema.setting import rgba
from viewer.scene.sizing import fitted_light_range, light_in_space


def draw_lights_tab(session: Session) -> None:
    """Draw the tab: a row for each light, the selected light's settings, and the scene-wide lighting."""
    for index, light in enumerate(session.edited_scene.lights):
        with widgets.id_scope(f"light {index}"):
            _draw_light_row(session, index, light)
    if (picked := widgets.segmented_buttons(("Add a light", "Remove"), None)) is not None:
        with session.editing():
            if picked == 0:
                scene_edits.add_light(session)
            else:
                scene_edits.remove_light(session)
    fields.edit_setting(session, session.edited_scene.display, "markers")
    if session.selected_light and widgets.section(f"Light {session.light_index}"):
        _draw_kind_and_space(session, session.selected_light)
        # The initial range is computed only on demand, since that visits every object.
        initial_values = {"range": partial(fitted_light_range, session.edited_scene, session.selected_light)}
        fields.edit_table(
            session, session.selected_light, skip=("enabled", "space"), initial_values=initial_values
        )
    if widgets.section("Light model"):
        with widgets.id_scope("model"):
            fields.edit_table(session, session.edited_scene.lighting, skip=("shading",))


def _draw_light_row(session: Session, index: int, light: Light) -> None:
    """Draw one light in the list: its checkbox, and a button with its colour and kind that selects it."""
    changed, enabled = imgui.checkbox("##enabled", light.enabled)
    widgets.tooltip(settings_of(light)["enabled"].help)
    if changed:
        with session.editing():
            light.enabled = enabled
    imgui.same_line()
    corner, size = imgui.get_cursor_screen_pos(), ImVec2(widgets.available_width(), imgui.get_frame_height())
    with theme.colored(button=theme.SELECTED if index == session.light_index else theme.PANEL):
        if imgui.button("##choose", size):
            session.light_index = index
    draw_list = imgui.get_window_draw_list()
    dot_color = swatch_color(rgba(light.diffuse), fields.has_linear_colors(session, light))
    draw_list.add_circle_filled(corner + ImVec2(size.y, size.y) / 2, theme.px(5), theme.pack_color(dot_color))
    label = f"{index}   {scene_edits.light_kind(light)}, fixed to the {light.space}"
    color = theme.TEXT if light.enabled else theme.FAINT
    draw_list.add_text(corner + ImVec2(size.y + theme.px(2), theme.px(4)), theme.pack_color(color), label)


def _draw_kind_and_space(session: Session, light: Light) -> None:
    """Draw the buttons that convert the selected light to another kind, or to world or camera space."""
    kinds, space = list(scene_edits.LIGHT_KINDS), settings_of(light)["space"]
    if (picked := widgets.segmented_buttons(kinds, kinds.index(scene_edits.light_kind(light)))) is not None:
        with session.editing():
            scene_edits.set_light_kind(session, kinds[picked])
    with fields.setting_row(space):
        if (picked := widgets.segmented_buttons(space.choices, space.choices.index(light.space))) is not None:
            with session.editing():
                converted = light_in_space(session.edited_scene, light, space.choices[picked])
                scene_edits.replace_light(session, converted)
