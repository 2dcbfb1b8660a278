"""Materials side by side on the mesh. Each is a pane, so a comparison can be undone and saved."""

import copy
from typing import Any

from viewer.app.state.experiment import Experiment
from viewer.app.state.laboratory import MOST_MATERIALS
from viewer.app.state.session import Session
from viewer.app.state.slots import Slot, slot_in
from viewer.brdf.loading import is_model_file
from viewer.errors import ViewerError
from viewer.scene.display import Pane
from viewer.scene.light import sample_count
from viewer.scene.material import Material, declaration_of
from viewer.scene.presets import with_model
from viewer.scenefile.panes import override, pane_scenes
from viewer.scenefile.values import material_from


def source(session: Session) -> tuple[int, Slot, Material]:
    """The selected material, in the selected pane or else in the first."""
    scene = session.seen[0]
    if (slot := slot_in(scene, session.object_index, session.place)) is None:
        raise ViewerError("the scene has no object")
    if not scene.objects[slot.object].visible:
        raise ViewerError("the selected object is hidden here: click one that shows")
    return session.pane or 0, slot, slot.get(scene)


def compare(session: Session, name: str | None) -> None:
    """Add a pane with a preset or a file; with None, a copy."""
    _check_room(session)
    pane, slot, material = source(session)
    if name and is_model_file(name):
        model = session.loader().model(name)
        material = with_model(material, model)
        material.name = model.name
    elif name:
        material = material_from(name, session.loader())
    _add(session, pane, slot, copy.copy(material), is_result=False)


def remove(session: Session, index: int) -> None:
    scene, session.pane = session.scene, None
    _rearrange(session, [pane for each, pane in enumerate(scene.panes) if each != index])
    if scene.panes == [Pane()]:
        scene.panes = []


def begin(session: Session, step: str, arguments: dict[str, Any]) -> None:
    _check_room(session)
    pane, slot, material = source(session)
    session.lab.experiment = Experiment(material, step, arguments, (pane, slot))


def poll(session: Session) -> bool:
    """Show the result of an experiment that has ended. True if one is or was on."""
    experiment = session.lab.experiment
    if experiment and not experiment.is_alive():
        session.lab.experiment = None
        session.history.begin_step()
        with session.editing():
            _take_up(session, experiment)
        session.history.begin_step()
    return experiment is not None


def _take_up(session: Session, experiment: Experiment) -> None:
    """The source may have been edited meanwhile, or have gone with its file."""
    if experiment.result is None:
        raise ViewerError(experiment.failure)
    (pane, slot), scenes = experiment.place, pane_scenes(session.scene)
    if (
        pane >= len(scenes)
        or slot_in(scenes[pane], *slot) != slot
        or slot.get(scenes[pane]) != experiment.source
    ):
        raise ViewerError("The material has changed meanwhile, so the result is dropped")
    _check_room(session)
    material = with_model(experiment.source, experiment.result)
    material.name = experiment.result.name
    _add(session, pane, slot, material, is_result=True)
    session.notice = f"{material.name}: error {experiment.error:.2%}"


def _add(session: Session, pane: int, slot: Slot, material: Material, is_result: bool) -> None:
    """A result goes next to its source, and any other last. It is then the one that is edited."""
    scene = session.scene
    scene.panes = scene.panes or [Pane()]
    new = Pane(set=copy.deepcopy(scene.panes[pane].set), reference=pane if is_result else None)
    override(new, [(slot.key, material)])
    if not is_result and session.seen[0].objects[slot.object].mesh.colors:
        override(new, [(f"objects.{slot.object}.color_material", "off")])
    session.pane = pane + 1 if is_result else len(scene.panes)
    _rearrange(session, [*scene.panes[: session.pane], new, *scene.panes[session.pane :]])
    if (
        scene.environment and not declaration_of(material).is_builtin
    ):  # it takes the integral, and so must all
        scene.environment.samples = sample_count(scene.environment)


def _rearrange(session: Session, panes: list[Pane]) -> None:
    """References and plots stay with their panes."""
    scene = session.scene
    moved = {
        old: new for new, pane in enumerate(panes) for old, each in enumerate(scene.panes) if each is pane
    }
    for pane in panes:
        pane.reference = None if pane.reference is None else moved.get(pane.reference)
    for plot in scene.plots:
        plot.panes = plot.panes and [moved[each] for each in plot.panes if each in moved]
    scene.panes, scene.columns = panes, None


def _check_room(session: Session) -> None:
    if len(session.scene.panes) >= MOST_MATERIALS:
        raise ViewerError(f"The laboratory compares {MOST_MATERIALS} materials at most: remove a pane first")
