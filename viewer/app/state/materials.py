"""Changing a material's model or preset, in such a way that cycling back restores the original.

A model is how a surface reflects, such as "phong". A slot is where an object holds a material: see `Slot`.
A `step` is 1 to cycle forward and -1 to cycle backward.
"""

import copy
from collections.abc import Iterable
from operator import itemgetter

from viewer.app.documents.stash import ModelHistory, StashedMaterials
from viewer.app.state.selection import Slot, clamped_slot, slots_of
from viewer.app.state.session import Session, next_choice
from viewer.errors import ViewerError
from viewer.scene.declaration import Declaration, builtin_model_names
from viewer.scene.material import Material, declaration_of
from viewer.scene.presets import preset, preset_names, with_model
from viewer.scene.scene import Scene, materials_in
from viewer.scenefile.edit import set_material

ModelChoice = str | Declaration

_FIRST_MODELS = ("blinn-phong", "phong", "lambert", "cook-torrance")  # these lead the menu and the cycle


def selected_slot(session: Session, scene: Scene) -> Slot | None:
    """Return the selected slot, clamped to those that `scene` has; None if the scene has no object."""
    return clamped_slot(scene, session.object_index, session.slot_selector)


def selected_material(session: Session, scene: Scene | None = None) -> Material | None:
    """Return the selected material in `scene`, by default the edited scene; None if it has no object."""
    scene = scene or session.edited_scene
    return slot.get(scene) if (slot := selected_slot(session, scene)) else None


def model_choices(session: Session) -> list[ModelChoice]:
    """Return the models to offer: the built-in ones, and those from files that the scene uses or has used."""
    past = [model for history in session.stash.model_histories.values() for model in history.by_model]
    current = [material.model for material in materials_in([session.edited_scene])]
    return list(dict.fromkeys([*_FIRST_MODELS, *builtin_model_names(), *past, *current]))


def switch_model(session: Session, model: ModelChoice, slots: Iterable[Slot]) -> None:
    """Change the model in these slots.

    A slot gets back the material that it last had under that model. Failing that, its most recently edited
    material is converted.
    """
    for slot in slots:
        material = slot.get(session.edited_scene)
        history = session.stash.model_histories.setdefault(slot, ModelHistory())
        if material != history.converted:  # new or edited since the last switch, so move it to the end
            history.by_model.pop(material.model, None)
            history.by_model[material.model] = material
        history.converted = history.by_model.get(model) or with_model([*history.by_model.values()][-1], model)
        slot.set(session.edited_scene, copy.deepcopy(history.converted))


def choose_preset(session: Session, name: str, slot: Slot) -> None:
    """Put a preset in a slot, and stop the object's vertex colours from overriding it."""
    session.stash.model_histories.pop(slot, None)
    slot.set(session.edited_scene, preset(name))
    session.edited_scene.objects[slot.object].color_material = "off"


def cycle_model(session: Session, step: int) -> None:
    """Cycle every object to the next model. After a full cycle, each slot has its original model again."""
    selected, slots = _require_material(session).model, _all_slots(session.edited_scene)
    model = next_choice(model_choices(session), selected, step)
    # A value of this cycle is (the selected slot's model, every slot's model).
    current = selected, {slot: slot.get(session.edited_scene).model for slot in slots}
    _, models = session.cycle_value("models", current, (model, dict.fromkeys(slots, model)), itemgetter(0))
    for slot, slot_model in models.items():
        switch_model(session, slot_model, [slot])


def cycle_preset(session: Session, step: int) -> None:
    """Cycle every object to the next preset, and after the last one back to the original materials.

    The cycle has only the presets of the selected material's family: physically based, or legacy OpenGL.
    """
    scene = session.edited_scene
    session.slot_selector = "material"  # back materials are left alone
    material = _require_material(session)
    is_physical = declaration_of(material).physical
    stash, current = session.stash, [(item.material, item.color_material) for item in scene.objects]
    original = stash.original_materials or StashedMaterials(current, material.name)
    names = [
        candidate
        for candidate in preset_names()
        if declaration_of(preset(candidate)).physical == is_physical and candidate != original.name
    ]
    name = next_choice([None, *names], material.name if stash.original_materials else None, step)
    stash.model_histories = {}
    stash.original_materials = None if name is None else original
    if name is None:
        for item, values in zip(scene.objects, original.values, strict=True):
            item.material, item.color_material = values
    else:
        set_material(scene, preset(name, None if is_physical else material.model))


def _require_material(session: Session) -> Material:
    """Return the selected material, or raise `ViewerError` if the scene has no object."""
    if (material := selected_material(session)) is None:
        raise ViewerError("the scene has no object")
    return material


def _all_slots(scene: Scene) -> list[Slot]:
    """Return the material slots of every object."""
    return [slot for index in range(len(scene.objects)) for slot in slots_of(scene, index)]
