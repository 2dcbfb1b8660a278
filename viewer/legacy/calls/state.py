"""The calls that set and query lighting, fog and rasteriser state, and glClear, glFlush and glFinish."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from viewer.errors import ViewerError
from viewer.legacy.arguments import VEC4, Parameter, Suffix, enum_name, parse_numbers, parse_uint
from viewer.legacy.calls.registry import Action, parse_parameter, register, without_arguments
from viewer.legacy.constants import GL, enum_range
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
    material_attributes,
    pack_vec4,
)

_MATERIAL_PNAMES = MATERIAL | {"AMBIENT_AND_DIFFUSE": MATERIAL["DIFFUSE"]}

# The docstrings of the calls in `SETTERS`, which only store their arguments.
_SETTER_DOCS = {
    "glMatrixMode": "Select the stack that the matrix calls act on: `glMatrixMode(mode)`.",
    "glShadeModel": "Select flat or smooth shading: `glShadeModel(mode)`.",
    "glColorMaterial": "Select the material terms that track the colour: `glColorMaterial(face, mode)`.",
    "glClearColor": "Set the colour that `glClear` writes: `glClearColor(red, green, blue, alpha)`.",
    "glClearDepth": "Set the depth that `glClear` writes: `glClearDepth(depth)`.",
    "glColorMask": "Enable or disable writing to each channel: `glColorMask(red, green, blue, alpha)`.",
    "glDepthMask": "Enable or disable writing to the depth buffer: `glDepthMask(flag)`.",
    "glDepthRange": "Set the window depths of the near and far planes: `glDepthRange(near, far)`.",
    "glDepthFunc": "Set the depth test's comparison: `glDepthFunc(func)`.",
    "glBlendFunc": "Set the source and destination blend factors: `glBlendFunc(sfactor, dfactor)`.",
    "glCullFace": "Select whether front or back faces are culled: `glCullFace(mode)`.",
    "glFrontFace": "Set the winding order of front faces: `glFrontFace(mode)`.",
    "glPolygonOffset": "Set the depth bias of filled polygons: `glPolygonOffset(factor, units)`.",
    "glLineWidth": "Set the width of lines, in pixels: `glLineWidth(width)`.",
    "glPointSize": "Set the size of points, in pixels: `glPointSize(size)`.",
}


@register("glLight{f i}[v]", "Set one parameter of a light source: `glLight(light, pname, params)`.")
def _parse_light(suffix: Suffix, light: Any, pname: Any, params: Any) -> Action:
    return Machine.set_light, enum_name(light, LIGHTS), *parse_parameter(LIGHT, suffix, pname, params)


@register(
    "glMaterial{f i}[v]", "Set a parameter of the front or back material: `glMaterial(face, pname, params)`."
)
def _parse_material(suffix: Suffix, face: Any, pname: Any, params: Any) -> Action:
    name, value = parse_parameter(_MATERIAL_PNAMES, suffix, pname, params)
    return Machine.set_current, material_attributes(enum_name(face, tuple(FACES)), name), pack_vec4(value)


def _pname_parser(table: Mapping[str, Parameter]) -> Callable[..., Action]:
    """Return the parser of a call such as glFog, whose `pname` selects a variable in `table`."""

    def parse(suffix: Suffix, pname: Any, params: Any) -> Action:
        name, value = parse_parameter(table, suffix, pname, params)
        return Machine.update, {name: value}

    return parse


def _parse_setter(variables: Mapping[str, Parameter], suffix: Suffix, *args: Any) -> Action:
    """Parse a call such as glBlendFunc, whose arguments are the values of `variables`, in order.

    If there are several variables, each must be a scalar.
    """
    if len(args) != (count := sum(variable.size for variable in variables.values())):
        raise ViewerError(f"expected {count} argument{'s' * (count > 1)}, got {len(args)}")
    return Machine.update, {
        name: variable.validate(name, args[index : index + variable.size])
        for index, (name, variable) in enumerate(variables.items())
    }


register("glLightModel{f i}[v]", "Set one parameter of the lighting model: `glLightModel(pname, params)`.")(
    _pname_parser(LIGHT_MODEL)
)
register("glFog{f i}[v]", "Set one parameter of the fog: `glFog(pname, params)`.")(_pname_parser(FOG))
register(
    "glPixelStore{f i}",
    "Set `GL_UNPACK_ALIGNMENT`, the row alignment of texture data: `glPixelStore(pname, params)`.",
    is_compiled=False,
)(_pname_parser(PIXEL_STORE))
register("glEnable", "Enable a capability, such as `GL_LIGHTING`: `glEnable(cap)`.")(
    lambda suffix, cap: (Machine.update, {enum_name(cap, CAPABILITIES): True})
)
register("glDisable", "Disable a capability, such as `GL_LIGHTING`: `glDisable(cap)`.")(
    lambda suffix, cap: (Machine.update, {enum_name(cap, CAPABILITIES): False})
)
for _name, _variables in SETTERS.items():
    register(_name, _SETTER_DOCS[_name])(partial(_parse_setter, _variables))


@register("glViewport", "Set the viewport, in pixels from the lower left: `glViewport(x, y, width, height)`.")
def _parse_viewport(suffix: Suffix, x: Any, y: Any, width: Any, height: Any) -> Action:
    rect = parse_numbers((x, y, parse_uint(width, "width"), parse_uint(height, "height")), 4, "i")
    return Machine.update, {"VIEWPORT": tuple(map(int, rect))}


@register("glHint", "Validate a hint, which has no effect: `glHint(target, mode)`.")
def _parse_hint(suffix: Suffix, target: Any, mode: Any) -> Action:
    """Ignore a valid hint, as OpenGL allows. Interpolation and fog are always as with GL_NICEST."""
    enum_name(target, enum_range("PERSPECTIVE_CORRECTION_HINT"))
    enum_name(mode, enum_range("DONT_CARE"))
    return Machine.update, {}


@register("glClear", "Clear the colour buffer, the depth buffer or both: `glClear(mask)`.")
def _parse_clear(suffix: Suffix, mask: Any) -> Action:
    if other_bits := parse_uint(mask, "the mask") & ~(GL["COLOR_BUFFER_BIT"] | GL["DEPTH_BUFFER_BIT"]):
        raise ViewerError(
            f"{other_bits:#06x} is illegal or not covered; "
            "choose from GL_COLOR_BUFFER_BIT, GL_DEPTH_BUFFER_BIT"
        )
    return Machine.clear, int(mask)


def _call_driver(machine: Machine, name: str) -> None:
    """Call the driver's own function of this name, which takes and returns nothing."""
    machine.pipeline.driver.function(name, "-")()


register("glFlush", "Make the driver start executing all earlier calls: `glFlush()`.", is_compiled=False)(
    without_arguments(_call_driver, "glFlush")
)
register(
    "glFinish", "Wait until the driver has finished all earlier calls: `glFinish()`.", is_compiled=False
)(without_arguments(_call_driver, "glFinish"))


# Queries. As in PyOpenGL, they return their result, and take no array to fill.


def _get_state(machine: Machine, pname: Any, dtype: str) -> Any:
    """Return a state variable as a numpy scalar or array, of `dtype` "f", "d" or "i".

    As integers, colours, depths and the normal are scaled so that 1 is the largest int32.
    """
    variables = {name: value for name, value in machine.values.items() if name in GL}
    variables |= {f"{mode}_MATRIX": machine.matrix(mode).to_list() for mode in enum_range("MODELVIEW")}
    variables["VIEWPORT"] = machine.pipeline.viewport(machine)
    variables["CURRENT_COLOR"] = VEC4.unpack(machine.current["color"])
    variables["CURRENT_NORMAL"] = VEC4.unpack(machine.current["normal"])[:3]
    variables["CURRENT_TEXTURE_COORDS"] = VEC4.unpack(machine.current["uv"])
    name = enum_name(pname, tuple(variables))
    value = np.array(variables[name], np.float64)
    if dtype == "i" and name.endswith(("_COLOR", "_AMBIENT", "_CLEAR_VALUE", "_RANGE", "CURRENT_NORMAL")):
        value = np.clip(value, -1, 1) * np.iinfo(np.int32).max  # OpenGL 2.1, section 6.1.2
    return (np.rint(value) if dtype == "i" else value).astype(dtype)[()]  # `[()]` unwraps a 0-d array


def _get_light(machine: Machine, light: Any, pname: Any) -> Any:
    """Return a light's parameter as float32. Its position and spot direction are in eye space."""
    return np.float32(machine.values[f"{enum_name(light, LIGHTS)}.{enum_name(pname, tuple(LIGHT))}"])


def _get_material(machine: Machine, face: Any, pname: Any) -> Any:
    """Return a parameter of the front or back material as float32: an RGBA array, or the shininess."""
    side, name = enum_name(face, ("FRONT", "BACK")), enum_name(pname, tuple(MATERIAL))
    (attribute,) = material_attributes(side, name)
    value = np.array(VEC4.unpack(machine.current[attribute]), np.float32)
    return value if MATERIAL[name].size > 1 else value[0]


_register_query = partial(register, is_compiled=False)

_register_query("glGetFloatv", "Return a state variable as float32: `glGetFloatv(pname)`.")(
    lambda suffix, pname: (_get_state, pname, "f")
)
_register_query("glGetDoublev", "Return a state variable as float64: `glGetDoublev(pname)`.")(
    lambda suffix, pname: (_get_state, pname, "d")
)
_register_query("glGetIntegerv", "Return a state variable as int32: `glGetIntegerv(pname)`.")(
    lambda suffix, pname: (_get_state, pname, "i")
)
_register_query("glGetLightfv", "Return a light's parameter, in eye space: `glGetLightfv(light, pname)`.")(
    lambda suffix, light, pname: (_get_light, light, pname)
)
_register_query(
    "glGetMaterialfv", "Return a parameter of one side's material: `glGetMaterialfv(face, pname)`."
)(lambda suffix, face, pname: (_get_material, face, pname))
_register_query("glGetError", "Return `GL_NO_ERROR`, since errors are raised as exceptions: `glGetError()`.")(
    without_arguments(lambda machine: GL["NO_ERROR"])
)
_register_query("glIsEnabled", "Return whether a capability is enabled: `glIsEnabled(cap)`.")(
    lambda suffix, cap: (lambda machine: machine.values[enum_name(cap, CAPABILITIES)],)
)
