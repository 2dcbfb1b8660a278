"""The panel's Material tab, which edits the selected object's materials.

A slot is where an object holds a material: see `Slot`. A model is how a surface reflects, such as "phong".
"""

from viewer.app.plotter import Plotter
from viewer.app.state import materials
from viewer.app.state.selection import Slot, slots_of
from viewer.app.state.session import Session
from viewer.app.ui import fields, widgets
from viewer.app.ui.plots import draw_polar_preview
from viewer.app.ui.scene_tab import draw_object_menu
from viewer.scene.material import declaration_of
from viewer.scene.presets import preset, preset_names
from viewer.scene.schema.fields import settings_of

_ALWAYS_SHOWN = ("ambient", "emission")  # settings listed with the model's own parameters


def draw_material_tab(session: Session, plotter: Plotter) -> None:
    """Draw the tab: the menus, a polar plot of the BRDF, and the selected material's settings."""
    draw_object_menu(session)
    if (item := session.selected_object) is None:
        return
    if slot := materials.selected_slot(session, session.edited_scene):
        draw_part_menu(session, slot)
        _draw_preset_and_model(session, slot)
        material = slot.get(session.edited_scene)
        if not session.lab.is_open:
            draw_polar_preview(session, plotter, material)
        main_settings = [*declaration_of(material).parameters, *_ALWAYS_SHOWN]
        for name in main_settings:
            fields.edit_setting(session, material, name)
        if widgets.section("Alpha and textures", is_open=False):
            fields.edit_table(session, material, skip=[*main_settings, "model", "name"])
    if widgets.section("Back faces and vertex colours", is_open=False):
        fields.toggle_table(session, item, "back_material", "Back material", lambda: preset("red-plastic"))
        fields.edit_setting(session, item, "color_material")


def draw_part_menu(session: Session, selected: Slot) -> None:
    """Draw the menu that selects a material slot, if the object has several: front, back or a submesh's."""
    if len(slots := slots_of(session.edited_scene, session.object_index)) > 1:
        sides: dict[str | int, str] = {"material": "front", "back_material": "back"}
        labels = [
            sides.get(slot.selector) or f"{slot.selector}  {slot.get(session.edited_scene).name}"
            for slot in slots
        ]
        with widgets.row("Part", "Which of the object's materials is edited. A click chooses it too."):
            if (picked := widgets.combo(labels, slots.index(selected))) is not None:
                session.slot_selector = slots[picked].selector


def _draw_preset_and_model(session: Session, slot: Slot) -> None:
    """Draw the menus that change the preset and the model of the material in `slot`."""
    material, names, models = slot.get(session.edited_scene), preset_names(), materials.model_choices(session)
    with widgets.row("Preset", "A ready-made material, with its own model."):
        selected = names.index(material.name) if material.name in names else None
        if (picked := widgets.combo(names, selected, material.name or "none")) is not None:
            with session.editing():
                materials.choose_preset(session, names[picked], slot)
            return
    with widgets.row("Model", declaration_of(material).summary, settings_of(material)["model"].help):
        if (picked := widgets.combo(models, models.index(material.model))) is not None:
            with session.editing():
                materials.switch_model(session, models[picked], [slot])
