"""Adding, removing and changing lights and fog, always to a size that suits the scene."""

import dataclasses
import math
from collections.abc import Callable

from viewer.app.state.cycling import following
from viewer.app.state.entries import add_entry, remove_entry
from viewer.app.state.session import Session
from viewer.errors import ViewerError
from viewer.scene import sizing
from viewer.scene.fog import Fog
from viewer.scene.light import NO_SPOT, Light

KINDS = {"directional": sizing.as_directional, "point": sizing.as_point, "spot": sizing.as_spot}
_FALLOFFS = ("off", "linear", "quadratic")
_FOGS = ("off", "linear", "exp", "exp2")
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))  # no two new lights land on the same side


def kind_of(light: Light) -> str:
    return "directional" if not light.position[3] else "point" if light.spot_cutoff == NO_SPOT else "spot"


def falloff_of(light: Light) -> str:
    _, linear, quadratic = light.attenuation if light.position[3] else (1, 0, 0)
    return _FALLOFFS[2 if quadratic else 1 if linear else 0]


def is_spot(light: Light) -> bool:
    return kind_of(light) == "spot"


def fog_mode(fog: Fog | None) -> str:
    return fog.mode if fog else "off"


def set_kind(session: Session, kind: str) -> None:
    _change(session, kind_of, KINDS[kind](session.edited, _needed_light(session)))


def next_kind(session: Session, step: int) -> None:
    set_kind(session, following(list(KINDS), kind_of(_needed_light(session)), step))


def toggle_spot(session: Session) -> None:
    light = _needed_light(session)
    _change(session, is_spot, KINDS["point" if is_spot(light) else "spot"](session.edited, light))


def next_falloff(session: Session, step: int) -> None:
    light = _needed_light(session)
    power = _FALLOFFS.index(following(_FALLOFFS, falloff_of(light), step))
    _change(session, falloff_of, sizing.with_attenuation(session.edited, light, power))


def next_fog(session: Session, step: int) -> None:
    scene = session.edited
    mode = following(_FOGS, fog_mode(scene.fog), step)
    fog = None if mode == "off" else sizing.sized_fog(scene, mode, sizing.is_landscape(scene))
    scene.fog = session.returning("fog", scene.fog, fog, fog_mode)


def add_light(session: Session) -> None:
    """A point light in view, with its marker on, ready to be dragged."""
    scene = session.edited
    angle = _GOLDEN_ANGLE * len(scene.lights)
    light = Light((0.7 * math.cos(angle), 0.5 * math.sin(angle), 0.7, 0), "camera")
    light.diffuse = light.specular = (0.6, 0.6, 0.6)
    light = sizing.fixed_to(scene, sizing.as_point(scene, light), "world")
    scene.display.markers, session.light_index = True, add_entry(session, "lights", light)


def remove_light(session: Session) -> None:
    """The selected one. Settings that name later lights by number go on naming the same ones."""
    _needed_light(session)
    scene, gone = session.edited, session.light_index
    if not remove_entry(session, "lights", gone):
        return
    for item in scene.objects:
        item.lights = item.lights and tuple(each - (each > gone) for each in item.lights if each != gone)
    if (shown := scene.display.term_light) is not None:
        scene.display.term_light = None if shown == gone else shown - (shown > gone)


def replace_light(session: Session, light: Light) -> None:
    lights, index = session.edited.lights, session.light_index
    session.edited.lights = [*lights[:index], light, *lights[index + 1 :]]


def _change(session: Session, stage: Callable[[Light], object], new: Light) -> None:
    new = dataclasses.replace(new, enabled=True)
    topic = stage, session.light_index
    replace_light(session, session.returning(topic, _needed_light(session), new, stage))


def _needed_light(session: Session) -> Light:
    if session.light is None:
        raise ViewerError("the scene has no light; add one in the panel")
    return session.light
