"""Actions of the BRDF laboratory: comparing materials, running jobs, and setting the plots' light.

Each compared material is a pane (a side-by-side view) of the scene, so a comparison can be undone and saved.
A job measures, factorises or fits a material in the background, and its result becomes another pane. A slot
is where an object holds a material: see `Slot`.
"""

import math
from typing import Any

from viewer.app.state.laboratory import MAX_MATERIALS, LabJob, display_name, pane_label
from viewer.app.state.materials import selected_slot
from viewer.app.state.selection import Slot, clamped_slot
from viewer.app.state.session import Session
from viewer.brdf.loading import is_model_file
from viewer.brdf.model import Model
from viewer.errors import ViewerError
from viewer.rendering.inspector.explain import Explanation
from viewer.scene.display import INCIDENCE_PLOT_KINDS, MAX_INCIDENCE, Pane, Plot
from viewer.scene.light import requests_integral, sample_count
from viewer.scene.material import Material, declaration_of
from viewer.scene.presets import with_model
from viewer.scene.scene import Scene
from viewer.scenefile.panes import add_pane_overrides, duplicate_pane, pane_scenes
from viewer.scenefile.values import load_material

_NO_ENVIRONMENT = {"environment": "none"}


def _selected_source(session: Session) -> tuple[int, Slot, Material]:
    """Return the selected material as (pane index, slot, material). With no pane selected, use the first.

    Raise `ViewerError` if the scene has no object, or the selected one is hidden.
    """
    scene = session.selected_scenes[0]
    if (slot := selected_slot(session, scene)) is None:
        raise ViewerError("the scene has no object")
    if not scene.objects[slot.object].visible:
        raise ViewerError("the selected object is hidden: click a visible one")
    return session.pane or 0, slot, slot.get(scene)


def add_comparison(session: Session, name: str | None) -> None:
    """Add a pane that shows a preset, a material file or a BRDF file; for None, a copy of the selection."""
    _check_pane_limit(session)
    pane, slot, material = _selected_source(session)
    changes: dict[str, Any] = {}
    if name and is_model_file(name):
        model = session.loader().load_model(name)
        changes[slot.key] = _with_named_model(material, model)
    elif name:
        changes[slot.key] = load_material(name, session.loader())
    if name and session.selected_scenes[0].objects[slot.object].mesh.colors:
        changes[f"objects.{slot.object}.color_material"] = "off"
    _add_pane(session, (pane, slot), changes, is_result=False)


def remove_pane(session: Session, index: int) -> None:
    """Remove a pane, and clear the pane selection.

    If one pane is left, and it overrides nothing or only turns the environment off, it is removed too.
    """
    scene, session.pane = session.scene, None
    _set_panes(session, [pane for number, pane in enumerate(scene.panes) if number != index])
    if len(scene.panes) == 1 and scene.panes[0].set in ({}, _NO_ENVIRONMENT):
        scene.panes = []


def start_job(session: Session, step: str, arguments: dict[str, Any]) -> None:
    """Start a job on the selected material: `step` is "measure", "factorize" or "fit", with `arguments`."""
    _check_pane_limit(session)
    pane, slot, material = _selected_source(session)
    session.lab.job = LabJob(material, display_name(material), step, arguments, (pane, slot))


def poll_job(session: Session) -> bool:
    """Add the result of a job that has finished. Return True if a job is running or has just finished."""
    job = session.lab.job
    if job and not job.is_alive():
        session.lab.job = None
        session.history.begin_step()
        with session.editing():
            _add_result(session, job)
        session.history.begin_step()
    return job is not None


def _add_result(session: Session, job: LabJob) -> None:
    """Add a finished job's result as a pane.

    Raise `ViewerError` if the job failed, its source has since been edited or closed, or no more panes fit.
    """
    if job.result is None:
        raise ViewerError(job.failure)
    (pane, slot), scenes = job.location, pane_scenes(session.scene)
    slot_exists = pane < len(scenes) and clamped_slot(scenes[pane], *slot) == slot
    if not slot_exists or slot.get(scenes[pane]) != job.source:
        raise ViewerError("The material changed during the calculation, so the result is discarded")
    _check_pane_limit(session)
    _add_pane(session, (pane, slot), {slot.key: _with_named_model(job.source, job.result)}, is_result=True)
    session.notice = f"{job.result.name}: error {job.relative_error:.2%}"


def _with_named_model(material: Material, model: Model) -> Material:
    """Return a copy of a material that uses `model` and is named after it."""
    changed = with_model(material, model)
    changed.name = model.name
    return changed


def _add_pane(session: Session, location: tuple[int, Slot], changes: dict[str, Any], is_result: bool) -> None:
    """Add and select a copy of a pane, with `changes` applied. `location` is the source's pane and slot.

    A job's result goes right after its source pane, against which its error is plotted. Others go last.
    """
    scene, (pane, slot) = session.scene, location
    scene.panes = scene.panes or [Pane(pane_label(slot.get(scene)))]
    new = duplicate_pane(scene.panes[pane])
    new.label = pane_label(changes[slot.key]) if changes else "a copy"
    new.reference = pane if is_result else None
    add_pane_overrides(new, changes.items())
    session.pane = pane + 1 if is_result else len(scene.panes)
    _set_panes(session, [*scene.panes[: session.pane], new, *scene.panes[session.pane :]])
    _equalize_lighting(scene, slot)


def _equalize_lighting(scene: Scene, slot: Slot) -> None:
    """Light the panes equally when built-in models are compared with others.

    By default, built-in models take only highlights from the studio environment, and other models take all of
    its light. So each pane turns the environment off or, if it has no other light, asks for full image-based
    lighting (the reflection integral).
    """
    scenes = pane_scenes(scene)
    compared = [
        pane_slot.get(pane_scene) for pane_scene in scenes if (pane_slot := clamped_slot(pane_scene, *slot))
    ]
    if len({declaration_of(material).is_builtin for material in compared}) > 1:
        for pane, pane_scene in zip(scene.panes, scenes, strict=True):
            if pane_scene.environment and not requests_integral(pane_scene.environment):
                integral = {"environment.samples": sample_count(pane_scene.environment)}
                add_pane_overrides(pane, (_NO_ENVIRONMENT if pane_scene.lights else integral).items())


def _set_panes(session: Session, panes: list[Pane]) -> None:
    """Replace the scene's panes, reset `columns`, and renumber the pane indices in references and plots."""
    scene = session.scene
    new_index = {
        old: new for new, pane in enumerate(panes) for old, other in enumerate(scene.panes) if other is pane
    }
    for pane in panes:
        pane.reference = None if pane.reference is None else new_index.get(pane.reference)
    for plot in scene.plots:
        plot.panes = plot.panes and [new_index[old] for old in plot.panes if old in new_index]
    scene.panes, scene.columns = panes, None


def _check_pane_limit(session: Session) -> None:
    """Raise `ViewerError` if the scene has no room for another compared material."""
    if len(session.scene.panes) >= MAX_MATERIALS:
        raise ViewerError(f"The laboratory compares {MAX_MATERIALS} materials at most: remove a pane first")


def set_plot_options(plots: list[Plot], **values: Any) -> None:
    """Set `incidence`, `azimuth`, `log` or `eye` on each plot whose kind uses that option."""
    kinds = {
        "incidence": INCIDENCE_PLOT_KINDS,
        "azimuth": (*INCIDENCE_PLOT_KINDS, "albedo"),
        "log": ("polar", "reciprocity", "lobe"),
        "eye": ("lobe",),
    }
    for plot in plots:
        for name, value in values.items():
            if plot.kind in kinds[name]:
                setattr(plot, name, value)


def set_plot_light_from_pick(session: Session, explanation: Explanation | None) -> None:
    """Set the laboratory plots' light direction to that of the selected light at the inspected point.

    Nothing changes if the laboratory is closed, the light is below the surface, or the user has since set the
    direction by hand. The azimuth is set only for an anisotropic material.
    """
    if not explanation or not session.lab.is_open or session.pick is session.lab.ignored_pick:
        return
    x, y, z = explanation.local_l.get(session.light_index, (0, 0, 0))  # tangent space: z is the normal
    if z > 0:
        incidence = round(math.degrees(math.atan2(math.hypot(x, y), z)), 1)
        set_plot_options(session.lab.plots, incidence=min(incidence, MAX_INCIDENCE))
        if not declaration_of(explanation.draw.material).isotropic:
            set_plot_options(session.lab.plots, azimuth=round(math.degrees(math.atan2(y, x)), 1))
