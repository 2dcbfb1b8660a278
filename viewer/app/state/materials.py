"""Changing models and presets in such a way that going back loses nothing."""

import copy
from collections.abc import Iterable
from operator import itemgetter

from viewer.app.documents.memory import OwnMaterials, Trail
from viewer.app.state.cycling import following
from viewer.app.state.session import Session
from viewer.app.state.slots import Slot, slot_in, slots_of
from viewer.errors import ViewerError
from viewer.scene.declaration import Declaration, builtin_names
from viewer.scene.material import Material, declaration_of
from viewer.scene.presets import preset, preset_names, with_model
from viewer.scene.scene import Scene, materials_in
from viewer.scenefile.edit import set_material

ModelChoice = str | Declaration

_FIRST_MODELS = ("blinn-phong", "phong", "lambert", "cook-torrance")


def selected_slot(session: Session, scene: Scene) -> Slot | None:
    """In `session.edited`, or in one of the scenes that are seen."""
    return slot_in(scene, session.object_index, session.place)


def selected_material(session: Session, scene: Scene | None = None) -> Material | None:
    scene = scene or session.edited
    return slot.get(scene) if (slot := selected_slot(session, scene)) else None


def model_choices(session: Session) -> list[ModelChoice]:
    """The built-in models, and those from files that the scene has or had."""
    past = [model for trail in session.memory.trails.values() for model in trail.own]
    present = [material.model for material in materials_in([session.edited])]
    return list(dict.fromkeys([*_FIRST_MODELS, *builtin_names(), *past, *present]))


def switch_model(session: Session, model: ModelChoice, slots: Iterable[Slot]) -> None:
    for slot in slots:
        material = slot.get(session.edited)
        trail = session.memory.trails.setdefault(slot, Trail())
        if material != trail.converted:
            trail.own.pop(material.model, None)
            trail.own[material.model] = material
        trail.converted = trail.own.get(model) or with_model([*trail.own.values()][-1], model)
        slot.set(session.edited, copy.deepcopy(trail.converted))


def choose_preset(session: Session, name: str, slot: Slot) -> None:
    session.memory.trails.pop(slot, None)
    slot.set(session.edited, preset(name))
    session.edited.objects[slot.object].color_material = "off"


def next_model(session: Session, step: int) -> None:
    """For every object. Where they began with several models, each gets its own back after a round."""
    selected, slots = _needed_material(session).model, _all_slots(session.edited)
    model = following(model_choices(session), selected, step)
    present = selected, {slot: slot.get(session.edited).model for slot in slots}
    _, models = session.returning("models", present, (model, dict.fromkeys(slots, model)), itemgetter(0))
    for slot, each in models.items():
        switch_model(session, each, [slot])


def next_preset(session: Session, step: int) -> None:
    """Through the presets that suit the model, and round to the objects' own materials."""
    scene, session.place = session.edited, "material"  # a back material stays
    material = _needed_material(session)
    is_physical = declaration_of(material).physical
    memory, present = session.memory, [(item.material, item.color_material) for item in scene.objects]
    own = memory.own_materials or OwnMaterials(present, material.name)
    names = [
        each
        for each in preset_names()
        if declaration_of(preset(each)).physical == is_physical and each != own.name
    ]
    name = following([None, *names], material.name if memory.own_materials else None, step)
    memory.trails, memory.own_materials = {}, None if name is None else own
    if name is None:
        for item, values in zip(scene.objects, own.values, strict=True):
            item.material, item.color_material = values
    else:
        set_material(scene, preset(name, None if is_physical else material.model))


def _needed_material(session: Session) -> Material:
    if (material := selected_material(session)) is None:
        raise ViewerError("the scene has no object")
    return material


def _all_slots(scene: Scene) -> list[Slot]:
    return [slot for index in range(len(scene.objects)) for slot in slots_of(scene, index)]
