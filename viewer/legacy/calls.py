"""The table of calls. Each function checks its arguments, and says what the machine is to do with them.

So a display list holds only legal commands, and an illegal call changes nothing.
"""

import math
import re
import struct
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any, NamedTuple, TypeVar

import numpy as np
from pyglm import glm

from viewer.errors import ViewerError
from viewer.legacy.arguments import (
    FLOATS,
    VEC4,
    Parameter,
    Suffix,
    choice,
    flattened,
    not_floats,
    numbers,
    one_of,
    pointed_to,
    whole,
)
from viewer.legacy.constants import GL, run_of
from viewer.legacy.machine import Machine
from viewer.legacy.primitives import MODES
from viewer.legacy.state import (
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
from viewer.legacy.textures import TEXTURE, Texture, unpacked

Action = tuple[Any, ...]  # a function of the machine, and its other arguments
Parser = TypeVar("Parser", bound=Callable[..., Action])


class Call(NamedTuple):
    parse: Callable[..., Action]  # takes the suffix, then the caller's arguments
    suffix: Suffix
    is_listed: bool  # a display list records it, and does not run it at once


CALLS: dict[str, Call] = {}
_MATERIAL_PNAMES = MATERIAL | {"AMBIENT_AND_DIFFUSE": MATERIAL["DIFFUSE"]}


def calls(family: str, is_listed: bool = True) -> Callable[[Parser], Parser]:
    """Enter a family such as glVertex{234}{s i f d}[v]."""
    match = re.fullmatch(r"(\w+)(?:\{(\d+)\})?(?:\{([a-z ]+)\})?(v|\[v\])?", family)
    assert match, family
    stem, sizes, types, v = match.groups("")

    def enter(parse: Parser) -> Parser:
        for size, type, end in product(sizes or [""], types.split() or [""], ["", "v"] if "[" in v else [v]):
            CALLS[stem + size + type + end] = Call(
                parse, Suffix(int(size or 0), type or "d", bool(end)), is_listed
            )
        return parse

    return enter


def _plain(*action: Any) -> Callable[[Suffix], Action]:
    return lambda suffix: action


def _parameter(table: Mapping[str, Parameter], suffix: Suffix, pname: Any, params: Any) -> tuple[str, Any]:
    name = one_of(pname, tuple(table))
    if (size := table[name].size) > 1 and not suffix.is_vector:
        raise ViewerError(f"GL_{name} takes {size} numbers, and so the call that ends in v")
    return name, table[name].checked(
        name, pointed_to(params, size) if suffix.is_vector else [params], suffix.type
    )


# Vertices


def _vertex(suffix: Suffix, given: Sequence[Any], is_normalized: bool = False) -> bytes:
    """Floats may be NaN or infinite, as in OpenGL."""
    size, type, is_vector = suffix
    if is_vector and len(given) != 1:
        raise ViewerError(f"expected one array of {size} numbers, got {len(given)} arguments")
    values = pointed_to(given[0], size) if is_vector else given
    if type not in FLOATS or len(values) != size:
        values = numbers(values, size, type, is_normalized)
    try:
        return VEC4.pack(*values, *(0, 0, 0, 1)[size:])
    except (struct.error, OverflowError):
        raise not_floats(values) from None


def _current(attribute: str, is_normalized: bool) -> Callable[..., Action]:
    return lambda suffix, *given: (Machine.set_current, (attribute,), _vertex(suffix, given, is_normalized))


calls("glBegin")(lambda suffix, mode: (Machine.begin, one_of(mode, tuple(MODES))))
calls("glEnd")(_plain(Machine.end))
calls("glVertex{234}{s i f d}[v]")(lambda suffix, *given: (Machine.vertex, _vertex(suffix, given)))
calls("glTexCoord{1234}{s i f d}[v]")(_current("uv", is_normalized=False))
calls("glNormal{3}{b s i f d}[v]")(_current("normal", is_normalized=True))
calls("glColor{34}{b s i f d ub us ui}[v]")(_current("color", is_normalized=True))

# Matrices

calls("glLoadIdentity")(_plain(Machine.load_matrix, glm.mat4()))
calls("glPushMatrix")(_plain(Machine.push_matrix))
calls("glPopMatrix")(_plain(Machine.pop_matrix))
calls("glLoadMatrix{f d}")(lambda suffix, m: (Machine.load_matrix, glm.mat4(*numbers(flattened(m), 16))))
calls("glMultMatrix{f d}")(lambda suffix, m: (Machine.multiply_matrix, glm.mat4(*numbers(flattened(m), 16))))


def _transform(family: str, count: int, matrix_of: Callable[..., glm.mat4]) -> None:
    calls(family)(lambda suffix, *given: (Machine.multiply_matrix, matrix_of(*numbers(given, count))))


def _rotation(angle: float, *axis: float) -> glm.mat4:
    """About no axis, nothing turns."""
    return (
        glm.rotate(math.radians(angle), glm.vec3(glm.normalize(glm.dvec3(axis)))) if any(axis) else glm.mat4()
    )


def _box(*planes: float) -> tuple[float, ...]:
    if any(low == high for low, high in zip(planes[::2], planes[1::2], strict=True)):
        raise ViewerError(f"opposite planes must differ, got {planes}")
    return planes


def _frustum(*planes: float) -> glm.mat4:
    if min(planes[4:]) <= 0:
        raise ViewerError(f"near and far must be over 0, got {planes[4]:g} and {planes[5]:g}")
    return glm.frustum(*_box(*planes))


def _perspective(fovy: float, aspect: float, near: float, far: float) -> glm.mat4:
    if not fovy % 360 or not aspect or near == far:
        raise ViewerError("fovy and aspect must not be 0, and near and far must differ")
    return glm.scale(glm.vec3(1 / aspect, 1, 1)) * glm.perspective(math.radians(fovy), 1, near, far)


def _look_at(*given: float) -> glm.mat4:
    eye, center, up = (glm.dvec3(given[at : at + 3]) for at in (0, 3, 6))
    if not glm.length(glm.cross(center - eye, up)):
        raise ViewerError(
            "the eye must differ from the centre, and up must not lie along the line between them"
        )
    return glm.mat4(glm.lookAt(eye, center, up))


_transform("glTranslate{f d}", 3, lambda *offset: glm.translate(glm.vec3(offset)))
_transform("glScale{f d}", 3, lambda *factors: glm.scale(glm.vec3(factors)))
_transform("glRotate{f d}", 4, _rotation)
_transform("glFrustum", 6, _frustum)
_transform("glOrtho", 6, lambda *planes: glm.ortho(*_box(*planes)))
_transform("gluOrtho2D", 4, lambda *planes: glm.ortho(*_box(*planes), -1, 1))
_transform("gluPerspective", 4, _perspective)
_transform("gluLookAt", 9, _look_at)

# Lighting, fog and the rest of the state


@calls("glLight{f i}[v]")
def _light(suffix: Suffix, light: Any, pname: Any, params: Any) -> Action:
    return Machine.set_light, one_of(light, LIGHTS), *_parameter(LIGHT, suffix, pname, params)


@calls("glMaterial{f i}[v]")
def _material(suffix: Suffix, face: Any, pname: Any, params: Any) -> Action:
    name, value = _parameter(_MATERIAL_PNAMES, suffix, pname, params)
    return Machine.set_current, terms_of(one_of(face, tuple(FACES)), name), vec4(value)


def _from_table(table: Mapping[str, Parameter]) -> Callable[..., Action]:
    return lambda suffix, pname, params: (Machine.update, dict([_parameter(table, suffix, pname, params)]))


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
    one_of(target, run_of("PERSPECTIVE_CORRECTION_HINT")), one_of(mode, run_of("DONT_CARE"))
    return Machine.update, {}


@calls("glClear")
def _clear(suffix: Suffix, mask: Any) -> Action:
    if other := whole(mask, "the mask") & ~(GL["COLOR_BUFFER_BIT"] | GL["DEPTH_BUFFER_BIT"]):
        raise ViewerError(f"{other:#06x} is illegal or not covered; choose GL_COLOR_ and GL_DEPTH_BUFFER_BIT")
    return Machine.clear, int(mask)


for _name in ("glFlush", "glFinish"):
    calls(_name, is_listed=False)(
        _plain(lambda machine, name: machine.pipeline.core.function(name, "-")(), _name)
    )

# Display lists


@calls("glNewList", is_listed=False)
def _new_list(suffix: Suffix, list: Any, mode: Any) -> Action:
    return Machine.new_list, whole(list, "a list's name", 1), one_of(mode, run_of("COMPILE")) != "COMPILE"


@calls("glDeleteLists", is_listed=False)
def _delete_lists(suffix: Suffix, list: Any, range: Any) -> Action:
    return Machine.delete_lists, whole(list, "a list's name"), whole(range, "the range")


calls("glEndList", is_listed=False)(_plain(Machine.end_list))
calls("glGenLists", is_listed=False)(lambda suffix, range: (Machine.reserve_lists, whole(range, "the range")))
calls("glIsList", is_listed=False)(lambda suffix, list: (lambda machine: list in machine.lists,))
calls("glCallList")(lambda suffix, list: (Machine.call_list, whole(list, "a list's name")))

# Textures


@calls("glGenTextures", is_listed=False)
def _generate_textures(suffix: Suffix, n: Any) -> Action:
    """As in PyOpenGL, one name is a number and several are an array."""

    def generate(machine: Machine, count: int) -> Any:
        names = max(machine.textures) + 1 + np.arange(count)
        machine.textures |= {name: Texture() for name in names.tolist()}
        return names.item() if count == 1 else names

    return generate, whole(n, "the count")


@calls("glDeleteTextures", is_listed=False)
def _delete_textures(suffix: Suffix, n: Any, textures: Any = None) -> Action:
    """As in PyOpenGL, the count may be left out."""

    def delete(machine: Machine, names: set[int]) -> None:
        for name in names:
            machine.textures.pop(name, None)
        if machine.values["TEXTURE_BINDING_2D"] in names:
            machine.bind_texture(0)

    given = np.ravel(n) if textures is None else np.ravel(textures)[: whole(n, "the count")]
    return delete, {whole(name, "a texture's name") for name in given} - {0}


@calls("glBindTexture")
def _bind_texture(suffix: Suffix, target: Any, texture: Any) -> Action:
    one_of(target, ("TEXTURE_2D",))
    return Machine.bind_texture, whole(texture, "a texture's name")


@calls("glTexParameter{f i}[v]")
def _texture_parameter(suffix: Suffix, target: Any, pname: Any, params: Any) -> Action:
    one_of(target, ("TEXTURE_2D",))
    change = _parameter(TEXTURE, suffix, pname, params)
    return (lambda machine: machine.texture.parameters.update([change]),)


@calls("glTexEnv{f i}[v]")
def _texture_environment(suffix: Suffix, target: Any, pname: Any, params: Any) -> Action:
    (
        one_of(target, ("TEXTURE_ENV",)),
        _parameter({"TEXTURE_ENV_MODE": choice("MODULATE")}, suffix, pname, params),
    )
    return Machine.update, {}


@calls("glTexImage2D", is_listed=False)
def _texture_image(
    suffix: Suffix,
    target: Any,
    level: Any,
    internalformat: Any,
    width: Any,
    height: Any,
    border: Any,
    format: Any,
    type: Any,
    pixels: Any,
) -> Action:
    """The pixels are unpacked at once, and a display list records the image."""
    one_of(target, ("TEXTURE_2D",))
    level, size = whole(level, "the level"), (whole(width, "width"), whole(height, "height"))
    if border:
        raise ViewerError(f"a border of {border!r} is not covered; it must be 0")

    def unpack(machine: Machine) -> None:
        if max(size) > (most := machine.pipeline.device.ctx.info["GL_MAX_TEXTURE_SIZE"]) >> level:
            raise ViewerError(
                f"{width} x {height} at level {level} is over this driver's limit of {most} a side"
            )
        image = unpacked(internalformat, size, format, type, pixels, int(machine.values["UNPACK_ALIGNMENT"]))
        machine.submit(("glTexImage2D", lambda machine: machine.texture.set_image(level, image), ()))

    return (unpack,)


# Queries. As in PyOpenGL, they return what they find.


def _get(machine: Machine, pname: Any, type: str) -> Any:
    found = {name: value for name, value in machine.values.items() if name in GL}
    found |= {f"{mode}_MATRIX": machine.matrix(mode).to_list() for mode in run_of("MODELVIEW")}
    found["VIEWPORT"] = machine.pipeline.viewport(machine)
    found["CURRENT_COLOR"] = VEC4.unpack(machine.current["color"])
    found["CURRENT_NORMAL"] = VEC4.unpack(machine.current["normal"])[:3]
    found["CURRENT_TEXTURE_COORDS"] = VEC4.unpack(machine.current["uv"])
    value = np.array(found[one_of(pname, tuple(found))], np.float64)
    return (np.rint(value) if type == "i" else value).astype(type)[()]


def _get_light(machine: Machine, light: Any, pname: Any) -> Any:
    return np.float32(machine.values[f"{one_of(light, LIGHTS)}.{one_of(pname, tuple(LIGHT))}"])


def _get_material(machine: Machine, face: Any, pname: Any) -> Any:
    (term,) = terms_of(one_of(face, ("FRONT", "BACK")), name := one_of(pname, tuple(MATERIAL)))
    value = np.array(VEC4.unpack(machine.current[term]), np.float32)
    return value if MATERIAL[name].size > 1 else value[0]


calls("glGetFloatv", is_listed=False)(lambda suffix, pname: (_get, pname, "f"))
calls("glGetDoublev", is_listed=False)(lambda suffix, pname: (_get, pname, "d"))
calls("glGetIntegerv", is_listed=False)(lambda suffix, pname: (_get, pname, "i"))
calls("glGetLightfv", is_listed=False)(lambda suffix, light, pname: (_get_light, light, pname))
calls("glGetMaterialfv", is_listed=False)(lambda suffix, face, pname: (_get_material, face, pname))
calls("glGetError", is_listed=False)(_plain(lambda machine: GL["NO_ERROR"]))  # each one has raised
calls("glIsEnabled", is_listed=False)(
    lambda suffix, cap: (lambda machine: machine.values[one_of(cap, CAPABILITIES)],)
)
