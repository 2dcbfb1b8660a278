"""Lighting, fog and the rest of the state, and clearing."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from viewer.errors import ViewerError
from viewer.legacy.arguments import Parameter, Suffix, numbers, one_of, whole
from viewer.legacy.calls.table import Action, calls, parameter, without_arguments
from viewer.legacy.constants import GL, run_of
from viewer.legacy.machine import Machine
from viewer.legacy.variables import (
    CAPABILITIES,
    FACES,
    FOG,
    LIGHT,
    LIGHT_MODEL,
    LIGHTS,
    MATERIAL,
    PIXEL_STORE,
    SETTERS,
    terms_of,
    vec4,
)

_MATERIAL_PNAMES = MATERIAL | {"AMBIENT_AND_DIFFUSE": MATERIAL["DIFFUSE"]}


@calls("glLight{f i}[v]")
def _light(suffix: Suffix, light: Any, pname: Any, params: Any) -> Action:
    return Machine.set_light, one_of(light, LIGHTS), *parameter(LIGHT, suffix, pname, params)


@calls("glMaterial{f i}[v]")
def _material(suffix: Suffix, face: Any, pname: Any, params: Any) -> Action:
    name, value = parameter(_MATERIAL_PNAMES, suffix, pname, params)
    return Machine.set_current, terms_of(one_of(face, tuple(FACES)), name), vec4(value)


def _from_table(table: Mapping[str, Parameter]) -> Callable[..., Action]:
    return lambda suffix, pname, params: (Machine.update, dict([parameter(table, suffix, pname, params)]))


def _setter(variables: Mapping[str, Parameter], suffix: Suffix, *given: Any) -> Action:
    if len(given) != (count := sum(each.size for each in variables.values())):
        raise ViewerError(f"expected {count} argument{'s' * (count > 1)}, got {len(given)}")
    return Machine.update, {
        name: each.checked(name, given[at : at + each.size])
        for at, (name, each) in enumerate(variables.items())
    }


calls("glLightModel{f i}[v]")(_from_table(LIGHT_MODEL))
calls("glFog{f i}[v]")(_from_table(FOG))
calls("glPixelStore{f i}", is_listed=False)(_from_table(PIXEL_STORE))
calls("glEnable")(lambda suffix, cap: (Machine.update, {one_of(cap, CAPABILITIES): True}))
calls("glDisable")(lambda suffix, cap: (Machine.update, {one_of(cap, CAPABILITIES): False}))
for _name, _variables in SETTERS.items():
    calls(_name)(partial(_setter, _variables))


@calls("glViewport")
def _viewport(suffix: Suffix, x: Any, y: Any, width: Any, height: Any) -> Action:
    given = numbers((x, y, whole(width, "width"), whole(height, "height")), 4, "i")
    return Machine.update, {"VIEWPORT": tuple(map(int, given))}


@calls("glHint")
def _hint(suffix: Suffix, target: Any, mode: Any) -> Action:
    """OpenGL may do as it likes. Here interpolation and fog are always the nicest."""
    one_of(target, run_of("PERSPECTIVE_CORRECTION_HINT"))
    one_of(mode, run_of("DONT_CARE"))
    return Machine.update, {}


@calls("glClear")
def _clear(suffix: Suffix, mask: Any) -> Action:
    if other := whole(mask, "the mask") & ~(GL["COLOR_BUFFER_BIT"] | GL["DEPTH_BUFFER_BIT"]):
        raise ViewerError(f"{other:#06x} is illegal or not covered; choose GL_COLOR_ and GL_DEPTH_BUFFER_BIT")
    return Machine.clear, int(mask)


def _send(machine: Machine, name: str) -> None:
    machine.pipeline.core.function(name, "-")()


calls("glFlush", is_listed=False)(without_arguments(_send, "glFlush"))
calls("glFinish", is_listed=False)(without_arguments(_send, "glFinish"))
