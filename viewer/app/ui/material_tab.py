"""The panel's tab for the selected object's materials."""

from viewer.app.plotter import Plotter
from viewer.app.state import materials
from viewer.app.state.session import Session
from viewer.app.state.slots import Slot, slots_of
from viewer.app.ui import fields, widgets
from viewer.app.ui.object_menu import object_menu
from viewer.app.ui.plots import polar_preview
from viewer.scene.material import declaration_of
from viewer.scene.presets import preset, preset_names
from viewer.scene.schema.fields import settings_of

_FIRST = ("ambient", "emission")


def material_tab(session: Session, plotter: Plotter) -> None:
    object_menu(session)
    if (item := session.item) is None:
        return
    if slot := materials.selected_slot(session, session.edited):
        part_menu(session, slot)
        _menus(session, slot)
        material = slot.get(session.edited)
        if not session.lab.is_open:
            polar_preview(session, plotter, material)
        shown = [*declaration_of(material).parameters, *_FIRST]
        for name in shown:
            fields.field(session, material, name)
        if widgets.section("Alpha and textures", is_open=False):
            fields.table_fields(session, material, skip=[*shown, "model", "name"])
    if widgets.section("Back faces and vertex colours", is_open=False):
        fields.switch(session, item, "back_material", "Back material", lambda: preset("red-plastic"))
        fields.field(session, item, "color_material")


def part_menu(session: Session, chosen: Slot) -> None:
    if len(slots := slots_of(session.edited, session.object_index)) > 1:
        sides: dict[str | int, str] = {"material": "front", "back_material": "back"}
        labels = [sides.get(slot.place) or f"{slot.place}  {slot.get(session.edited).name}" for slot in slots]
        with widgets.row("Part", "Which of the object's materials is edited. A click chooses it too."):
            if (picked := widgets.menu(labels, slots.index(chosen))) is not None:
                session.place = slots[picked].place


def _menus(session: Session, slot: Slot) -> None:
    material, names, models = slot.get(session.edited), preset_names(), materials.model_choices(session)
    with widgets.row("Preset", "A ready-made material, with its own model."):
        chosen = names.index(material.name) if material.name in names else None
        if (picked := widgets.menu(names, chosen, material.name or "none")) is not None:
            with session.editing():
                materials.choose_preset(session, names[picked], slot)
            return
    with widgets.row("Model", declaration_of(material).summary, settings_of(material)["model"].help):
        if (picked := widgets.menu(models, models.index(material.model))) is not None:
            with session.editing():
                materials.switch_model(session, models[picked], [slot])
