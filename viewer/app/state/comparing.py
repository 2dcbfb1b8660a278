"""Materials side by side on the mesh. Each is a pane, so a comparison can be undone and saved."""

from typing import Any

from viewer.app.state.experiment import Experiment
from viewer.app.state.laboratory import MOST_MATERIALS, label_of, name_of
from viewer.app.state.materials import selected_slot
from viewer.app.state.session import Session
from viewer.app.state.slots import Slot, slot_in
from viewer.brdf.loading import is_model_file
from viewer.brdf.model import Model
from viewer.errors import ViewerError
from viewer.scene.display import Pane
from viewer.scene.light import asks_for_integral, sample_count
from viewer.scene.material import Material, declaration_of
from viewer.scene.presets import with_model
from viewer.scene.scene import Scene
from viewer.scenefile.panes import duplicate, override, pane_scenes
from viewer.scenefile.values import material_from

_NO_STUDIO = {"environment": "none"}


def source(session: Session) -> tuple[int, Slot, Material]:
    """The selected material, in the selected pane or else in the first."""
    scene = session.seen[0]
    if (slot := selected_slot(session, scene)) is None:
        raise ViewerError("the scene has no object")
    if not scene.objects[slot.object].visible:
        raise ViewerError("the selected object is hidden here: click one that shows")
    return session.pane or 0, slot, slot.get(scene)


def compare(session: Session, name: str | None) -> None:
    """Add a pane with a preset or a file; with None, a copy."""
    _check_room(session)
    pane, slot, material = source(session)
    changes: dict[str, Any] = {}
    if name and is_model_file(name):
        model = session.loader().model(name)
        changes[slot.key] = _under(material, model)
    elif name:
        changes[slot.key] = material_from(name, session.loader())
    if name and session.seen[0].objects[slot.object].mesh.colors:
        changes[f"objects.{slot.object}.color_material"] = "off"
    _add(session, (pane, slot), changes, is_result=False)


def remove(session: Session, index: int) -> None:
    scene, session.pane = session.scene, None
    _rearrange(session, [pane for each, pane in enumerate(scene.panes) if each != index])
    if len(scene.panes) == 1 and scene.panes[0].set in ({}, _NO_STUDIO):
        scene.panes = []


def begin(session: Session, step: str, arguments: dict[str, Any]) -> None:
    _check_room(session)
    pane, slot, material = source(session)
    session.lab.experiment = Experiment(material, name_of(material), step, arguments, (pane, slot))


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
    _add(session, (pane, slot), {slot.key: _under(experiment.source, experiment.result)}, is_result=True)
    session.notice = f"{experiment.result.name}: error {experiment.error:.2%}"


def _under(material: Material, model: Model) -> Material:
    changed = with_model(material, model)
    changed.name = model.name
    return changed


def _add(session: Session, place: tuple[int, Slot], changes: dict[str, Any], is_result: bool) -> None:
    """A changed copy of a pane, which is then the one that is edited. A result goes next to its source."""
    scene, (pane, slot) = session.scene, place
    scene.panes = scene.panes or [Pane(label_of(slot.get(scene)))]
    new = duplicate(scene.panes[pane])
    new.label = label_of(changes[slot.key]) if changes else "a copy"
    new.reference = pane if is_result else None
    override(new, changes.items())
    session.pane = pane + 1 if is_result else len(scene.panes)
    _rearrange(session, [*scene.panes[: session.pane], new, *scene.panes[session.pane :]])
    _light_alike(scene, slot)


def _light_alike(scene: Scene, slot: Slot) -> None:
    """Built-in models take only highlights from the studio, and others all of its light: that is unfair."""
    scenes = pane_scenes(scene)
    compared = [own.get(each) for each in scenes if (own := slot_in(each, *slot))]
    if len({declaration_of(each).is_builtin for each in compared}) > 1:
        for pane, shown in zip(scene.panes, scenes, strict=True):
            if shown.environment and not asks_for_integral(shown.environment):
                integral = {"environment.samples": sample_count(shown.environment)}
                override(pane, (_NO_STUDIO if shown.lights else integral).items())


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
