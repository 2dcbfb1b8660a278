"""Edits to the scene's objects, lights, fog and up axis. New items are sized to suit the scene.

A function that takes the session edits its scene, or its selected pane, so call it inside `Session.editing`.
A `step` is 1 to cycle forward and -1 to cycle backward.
"""

import copy
import dataclasses
import math
from collections.abc import Callable
from typing import Any

from pyglm import glm

from viewer.app.state import navigation
from viewer.app.state.session import Session, next_choice
from viewer.errors import ViewerError
from viewer.mesh.shapes import SHAPE_NAMES
from viewer.scene import sizing
from viewer.scene.camera import target_distance
from viewer.scene.display import Pane
from viewer.scene.framing import UP_AXES, bounding_sphere, lowest_height, scene_bounds
from viewer.scene.light import NO_SPOT, Fog, Light
from viewer.scene.object import Object, model_matrix
from viewer.scene.posing import clips_of
from viewer.scene.scene import Scene, framed_objects
from viewer.scenefile.edit import framed_camera
from viewer.scenefile.keyframes import renumber_animation_keys
from viewer.scenefile.panes import renumber_pane_keys

_TARGET_SHAPE_SCALE = 0.08  # the scale of a shape added at the camera's target, per unit of distance to it
_SHAPE_GAP = 1.1  # from the other objects' bounding box to a new shape's centre, in its radii

LIGHT_KINDS = {"directional": sizing.as_directional, "point": sizing.as_point, "spot": sizing.as_spot}
_ATTENUATIONS = ("off", "linear", "quadratic")  # indexed by the power of the distance
_FOG_MODES = ("off", "linear", "exp", "exp2")
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))  # spreads successive new lights evenly around the view axis

_ENABLE_FLAGS = {"objects": "visible", "lights": "enabled"}  # the setting that switches an entry off


def add_object(session: Session, name: str) -> None:
    """Add a mesh file or a built-in shape, select it, and bring it into view.

    A mesh file keeps its own coordinates, as the parts of an assembly must. A shape goes beside the other
    objects, or at the camera's target if the scene surrounds the eye, as a wide floor does.
    """
    scene, item = session.edited_scene, session.loader().load_object(name)
    goes_at_target = name in SHAPE_NAMES and sizing.is_eye_inside_scene(scene)
    if goes_at_target:
        item.scale = _TARGET_SHAPE_SCALE * target_distance(scene.camera)
        item.translate = scene.camera.target
    elif name in SHAPE_NAMES and any(other.visible for other in scene.objects):
        _put_beside(scene, item)
    session.object_index = _add_entry(session, "objects", item)
    if not goes_at_target:
        navigation.frame_objects(session.scene.camera, framed_objects(scene))


def remove_object(session: Session) -> None:
    """Remove the selected object. With a pane selected, an object that other panes share is only hidden."""
    if session.selected_object is None:
        raise ViewerError("the scene has no object")
    _remove_entry(session, "objects", session.object_index)
    session.pick = None


def set_up_axis(session: Session, axis: str) -> None:
    """Set the world's up axis, such as "+z", and frame the scene again."""
    session.scene.up = axis
    navigation.look_from(session.scene, None)


def reset_camera(session: Session) -> None:
    """Restore the camera that the file was loaded with, and reframe for a new up axis or other clips."""
    if document := session.document:
        scene, saved = session.scene, document.saved_scene
        scene.camera = copy.copy(document.home_camera)
        has_other_clips = clips_of(scene.objects) != clips_of(saved.objects)
        if scene.up != saved.up or (has_other_clips and framed_camera(saved) == saved.camera):
            navigation.look_from(scene, None)


def _put_beside(scene: Scene, item: Object) -> None:
    """Scale an object to match the scene's largest, and place it to their right, on the same floor."""
    others = framed_objects(scene)
    bounds, (right, up, _) = scene_bounds(others), UP_AXES[scene.up]
    radii = [bounding_sphere(other, model_matrix(other))[1] for other in others if other.visible]
    radius = min(bounds.radius, max(radii))
    item.scale = radius / item.mesh.radius
    position = bounds.center + right * (abs(glm.dot(bounds.size, right)) / 2 + _SHAPE_GAP * radius)
    item.translate = tuple(position)  # so that `lowest_height` can measure the object there
    item.translate = tuple(position + up * (lowest_height(others, up) - lowest_height([item], up)))


def light_kind(light: Light) -> str:
    """Return "directional", "point" or "spot"."""
    if not light.position[3]:
        return "directional"
    return "point" if light.spot_cutoff == NO_SPOT else "spot"


def attenuation_kind(light: Light) -> str:
    """Return a light's highest attenuation term: "quadratic", "linear" or "off". Directional is "off"."""
    _, linear, quadratic = light.attenuation if light.position[3] else (1, 0, 0)
    if quadratic:
        return "quadratic"
    return "linear" if linear else "off"


def is_spot(light: Light) -> bool:
    return light_kind(light) == "spot"


def fog_mode(fog: Fog | None) -> str:
    """Return the fog's mode, or "off" for no fog."""
    return fog.mode if fog else "off"


def set_light_kind(session: Session, kind: str) -> None:
    """Convert the selected light to "directional", "point" or "spot". Converting back restores it exactly."""
    _cycle_light(session, light_kind, LIGHT_KINDS[kind](session.edited_scene, _require_light(session)))


def cycle_light_kind(session: Session, step: int) -> None:
    """Cycle the selected light through directional, point and spot."""
    set_light_kind(session, next_choice(list(LIGHT_KINDS), light_kind(_require_light(session)), step))


def toggle_spot(session: Session) -> None:
    """Make the selected light a spot light. A spot light becomes what it was before, or a point light."""
    light = _require_light(session)
    convert = sizing.as_point if is_spot(light) else sizing.as_spot
    _cycle_light(session, is_spot, convert(session.edited_scene, light))


def cycle_attenuation(session: Session, step: int) -> None:
    """Cycle the selected light's attenuation through off, linear and quadratic."""
    light = _require_light(session)
    power = _ATTENUATIONS.index(next_choice(_ATTENUATIONS, attenuation_kind(light), step))
    _cycle_light(session, attenuation_kind, sizing.with_attenuation(session.edited_scene, light, power))


def cycle_fog(session: Session, step: int) -> None:
    """Cycle the fog through off, linear, exp and exp2."""
    scene = session.edited_scene
    mode = next_choice(_FOG_MODES, fog_mode(scene.fog), step)
    fog = None if mode == "off" else sizing.fitted_fog(scene, mode, sizing.is_eye_inside_scene(scene))
    scene.fog = session.cycle_value("fog", scene.fog, fog, fog_mode)


def add_light(session: Session) -> None:
    """Add and select a point light in view, and turn the markers on so that it can be dragged."""
    scene = session.edited_scene
    angle = _GOLDEN_ANGLE * len(scene.lights)
    # Start from a direction on the viewer's side of the objects, on an ellipse about the view axis.
    light = Light((0.7 * math.cos(angle), 0.5 * math.sin(angle), 0.7, 0), "camera")
    light.diffuse = light.specular = (0.6, 0.6, 0.6)
    light = sizing.light_in_space(scene, sizing.as_point(scene, light), "world")
    session.light_index = _add_entry(session, "lights", light)
    scene.display.markers = True


def remove_light(session: Session) -> None:
    """Remove the selected light, and renumber the settings that refer to later lights by index.

    With a pane selected, a light that other panes share is only switched off.
    """
    _require_light(session)
    scene, removed = session.edited_scene, session.light_index
    if not _remove_entry(session, "lights", removed):
        return

    def renumbered(index: int) -> int:
        return index - 1 if index > removed else index

    for item in scene.objects:
        if item.lights:
            item.lights = tuple(renumbered(index) for index in item.lights if index != removed)
    if (term_light := scene.display.term_light) is not None:
        scene.display.term_light = None if term_light == removed else renumbered(term_light)


def replace_light(session: Session, light: Light) -> None:
    """Put `light` in the selected light's place in the edited scene."""
    lights, index = session.edited_scene.lights, session.light_index
    session.edited_scene.lights = [*lights[:index], light, *lights[index + 1 :]]


def _cycle_light(session: Session, stage_of: Callable[[Light], object], new: Light) -> None:
    """Replace the selected light with `new`, enabled, or with the original after a full cycle.

    `stage_of` gives a light's position in the cycle, such as its kind: see `Session.cycle_value`.
    """
    new = dataclasses.replace(new, enabled=True)
    cycle_key = stage_of, session.light_index
    replace_light(session, session.cycle_value(cycle_key, _require_light(session), new, stage_of))


def _require_light(session: Session) -> Light:
    """Return the selected light, or raise `ViewerError` if the scene has none."""
    if session.selected_light is None:
        raise ViewerError("the scene has no light; add one in the panel")
    return session.selected_light


def _add_entry(session: Session, list_name: str, entry: Any) -> int:
    """Append an entry to the edited scene's "objects" or "lights", and return its index.

    Panes refer to entries by index, so their overrides are renumbered.
    """
    entries = getattr(session.edited_scene, list_name)
    renumber_pane_keys(_dependent_panes(session), list_name, len(entries), 1)
    setattr(session.edited_scene, list_name, [*entries, entry])
    session.clear_stashes()
    return len(entries)


def _remove_entry(session: Session, list_name: str, index: int) -> bool:
    """Remove an entry from the edited scene's "objects" or "lights", and renumber the panes' overrides.

    Return True if the entry was deleted from `session.edited_scene`. With a pane selected, an entry that the
    pane itself added is removed from its overrides instead, and one that the other panes share is only
    switched off.
    """
    entries = getattr(session.edited_scene, list_name)
    pane = None if session.pane is None else session.scene.panes[session.pane]
    session.clear_stashes()
    if pane is None or list_name in pane.set:
        renumber_pane_keys(_dependent_panes(session), list_name, index, -1)
        renumber_animation_keys(session.edited_scene, list_name, index)
        setattr(session.edited_scene, list_name, entries[:index] + entries[index + 1 :])
        return True
    if index >= len(getattr(session.scene, list_name)):
        renumber_pane_keys([pane], list_name, index, -1)
    else:
        setattr(entries[index], _ENABLE_FLAGS[list_name], False)
        session.notice = "The other panes have it too, so it is only switched off here"
    return False


def _dependent_panes(session: Session) -> list[Pane]:
    """Return the panes that inherit from the edited scene, including those that the X key has stashed."""
    return session.edited_scene.panes + session.stash.stashed_panes.panes
