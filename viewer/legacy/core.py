"""Borrowing the state that a core profile still has, and giving it back as the caller left it.

moderngl cannot read most of this state, nor clear one buffer alone, so these calls go to the driver.
"""

import ctypes
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import moderngl

from viewer.errors import ViewerError
from viewer.gpu.context import C_TYPES, gl_function
from viewer.legacy.constants import GL
from viewer.legacy.state import State

_GETTERS = {"i": "glGetIntegerv", "f": "glGetFloatv", "d": "glGetDoublev"}

# Numbers that only this module needs.
_CORE = GL | {
    "POLYGON_MODE": 0x0B40,
    "BLEND_EQUATION_RGB": 0x8009,
    "BLEND_EQUATION_ALPHA": 0x883D,
    "BLEND_DST_RGB": 0x80C8,
    "BLEND_SRC_RGB": 0x80C9,
    "BLEND_DST_ALPHA": 0x80CA,
    "BLEND_SRC_ALPHA": 0x80CB,
    "PROGRAM_POINT_SIZE": 0x8642,
    "DEPTH_CLAMP": 0x864F,
    "RASTERIZER_DISCARD": 0x8C89,
    "PROVOKING_VERTEX": 0x8E4F,
}
_FILL, _TEXTURE0, _SAMPLER_BINDING = 0x1B02, 0x84C0, 0x8919
_UNIFORM_BUFFER, _UNIFORM_BUFFER_RANGE = 0x8A11, (0x8A28, 0x8A29, 0x8A2A)
_DRAW_FRAMEBUFFER, _FRAMEBUFFER_COMPLETE, _COMMANDS_COMPLETE = 0x8CA9, 0x8CD5, 0x9117
_TARGETS = {  # and the names of their bindings
    moderngl.Texture: (GL["TEXTURE_2D"], GL["TEXTURE_BINDING_2D"]),
    moderngl.Texture3D: (0x806F, 0x806A),
    moderngl.TextureArray: (0x8C1A, 0x8C1D),
}

# Each call's C types, and the names under which glGet gives its arguments.
_SETTERS = {
    "glViewport": ("iiii", "VIEWPORT"),
    "glClearColor": ("ffff", "COLOR_CLEAR_VALUE"),
    "glClearDepth": ("d", "DEPTH_CLEAR_VALUE"),
    "glColorMaski": ("iiii", "COLOR_WRITEMASK"),
    "glDepthMask": ("i", "DEPTH_WRITEMASK"),
    "glDepthRange": ("dd", "DEPTH_RANGE"),
    "glDepthFunc": ("i", "DEPTH_FUNC"),
    "glBlendFuncSeparate": ("iiii", "BLEND_SRC_RGB BLEND_DST_RGB BLEND_SRC_ALPHA BLEND_DST_ALPHA"),
    "glBlendEquationSeparate": ("ii", "BLEND_EQUATION_RGB BLEND_EQUATION_ALPHA"),
    "glCullFace": ("i", "CULL_FACE_MODE"),
    "glFrontFace": ("i", "FRONT_FACE"),
    "glPolygonMode": ("i", "POLYGON_MODE"),
    "glPolygonOffset": ("ff", "POLYGON_OFFSET_FACTOR POLYGON_OFFSET_UNITS"),
    "glProvokingVertex": ("i", "PROVOKING_VERTEX"),
    "glLineWidth": ("f", "LINE_WIDTH"),
    "glPointSize": ("f", "POINT_SIZE"),
}
_FIRST_ARGUMENTS = {"glColorMaski": 0, "glPolygonMode": GL["FRONT_AND_BACK"]}  # before those


@dataclass(eq=False)
class Variable:
    get: Callable[[], list[Any]]
    set: Callable[..., None]


Settings = list[tuple[Variable, list[Any]]]


class Core:
    """The driver's own entry points, for one context."""

    def __init__(self, ctx: moderngl.Context) -> None:
        self.function = cache(partial(gl_function, ctx))
        self.variable = cache(self._variable)
        self._unit = cache(self._texture_unit)
        self.uniform_block = Variable(self._getter("iii", _UNIFORM_BUFFER_RANGE, 0), self._bind_block)
        self._mark = self.function("glFenceSync", "pii")(_COMMANDS_COMPLETE, 0)  # no other context knows it
        self._applied: Settings | None = None
        self._theirs: dict[Variable, list[Any]] = {}

    @property
    def is_borrowed(self) -> bool:
        return self._applied is not None

    def check(self) -> None:
        """Before anything is written: in another context, our names are those of other objects."""
        if self.is_borrowed:
            return
        if not self.function("glIsSync", "bp")(self._mark):
            raise ViewerError("its context is not current on this thread; draw inside `with ctx:`")
        if self.function("glCheckFramebufferStatus", "ii")(_DRAW_FRAMEBUFFER) != _FRAMEBUFFER_COMPLETE:
            raise ViewerError("no framebuffer is bound: make one, and call its use()")

    def borrow(self, settings: Settings) -> None:
        """Apply these until `give_back`. A display list's like draws thus ask the driver only once."""
        if settings is self._applied:
            return
        self._applied = settings
        for variable, ours in settings:
            if (found := variable.get()) != ours:
                self._theirs.setdefault(variable, found)
                variable.set(*ours)

    def give_back(self) -> None:
        for variable, theirs in self._theirs.items():
            variable.set(*theirs)
        self._applied, self._theirs = None, {}

    def settings(self, state: State, corners: int = 0) -> Settings:
        """Those that matter to a draw of primitives with so many corners, or else to glClear."""
        values = state.values
        wanted: dict[str, Sequence[Any]] = {
            "RASTERIZER_DISCARD": [False],
            "DITHER": [values["DITHER"]],
            "glColorMaski": values["COLOR_WRITEMASK"],
            "glDepthMask": [values["DEPTH_WRITEMASK"]],
        }
        wanted |= _for_drawing(state, corners) if corners else _for_clearing(values)
        return [(self.variable(name), list(value)) for name, value in wanted.items()]

    def binding(self, unit: int, texture: Any) -> tuple[Variable, list[Any]]:
        """The setting that gives a unit this texture, and no sampler object."""
        return self._unit(unit, *_TARGETS[type(texture)]), [texture.glo, 0]

    def _variable(self, name: str) -> Variable:
        """By its setter's name, or a capability's."""
        if name not in _SETTERS:
            is_enabled, number = self.function("glIsEnabled", "bi"), _CORE[name]
            switches = self.function("glDisable", "-i"), self.function("glEnable", "-i")
            return Variable(lambda: [is_enabled(number)], lambda on: switches[on](number))
        types, names = _SETTERS[name]
        get = self._getter(types, [_CORE[each] for each in names.split()])
        if name in _FIRST_ARGUMENTS:
            return Variable(get, partial(self.function(name, f"-i{types}"), _FIRST_ARGUMENTS[name]))
        return Variable(get, self.function(name, f"-{types}"))

    def _getter(self, types: str, numbers: Sequence[int], *index: int) -> Callable[[], list[Any]]:
        """It reads these variables, end to end."""
        type, result = C_TYPES[types[0]], (C_TYPES[types[0]] * 4)()
        read = self.function("glGetIntegeri_v", "-iip") if index else self.function(_GETTERS[types[0]], "-ip")
        reads = [
            partial(read, number, *index, ctypes.byref(result, at * ctypes.sizeof(type)))
            for at, number in enumerate(numbers)
        ]

        def get() -> list[Any]:
            for each in reads:
                each()
            return result[: len(types)]

        return get

    def _texture_unit(self, unit: int, target: int, binding: int) -> Variable:
        activate = partial(self.function("glActiveTexture", "-i"), _TEXTURE0 + unit)
        get_active = self._getter("ii", (binding, _SAMPLER_BINDING))

        def get() -> list[Any]:
            activate()
            return get_active()

        def set(texture: int, sampler: int) -> None:
            activate()
            self.function("glBindTexture", "-ii")(target, texture)
            self.function("glBindSampler", "-ii")(unit, sampler)

        return Variable(get, set)

    def _bind_block(self, buffer: int, start: int, size: int) -> None:
        if size:
            self.function("glBindBufferRange", "-iiinn")(_UNIFORM_BUFFER, 0, buffer, start, size)
        elif buffer:  # where the caller had none, ours may stay
            self.function("glBindBufferBase", "-iii")(_UNIFORM_BUFFER, 0, buffer)


def _for_clearing(values: dict[str, Any]) -> dict[str, Sequence[Any]]:
    return {"glClearColor": values["COLOR_CLEAR_VALUE"], "glClearDepth": [values["DEPTH_CLEAR_VALUE"]]}


def _for_drawing(state: State, corners: int) -> dict[str, Sequence[Any]]:
    values = state.values
    wanted: dict[str, Sequence[Any]] = {name: [values[name]] for name in ("DEPTH_TEST", "BLEND")}
    wanted |= {"DEPTH_CLAMP": [False], "glDepthRange": values["DEPTH_RANGE"], "glPolygonOffset": [0, 0]}
    if values["VIEWPORT"]:
        wanted["glViewport"] = values["VIEWPORT"]
    if values["DEPTH_TEST"]:
        wanted["glDepthFunc"] = [values["DEPTH_FUNC"]]
    if values["BLEND"]:
        wanted["glBlendFuncSeparate"] = [values["BLEND_SRC"], values["BLEND_DST"]] * 2
        wanted["glBlendEquationSeparate"] = [moderngl.FUNC_ADD] * 2
    if state.is_flat:
        wanted["glProvokingVertex"] = [moderngl.LAST_VERTEX_CONVENTION]
    if corners == 1:
        return wanted | {"PROGRAM_POINT_SIZE": [False], "glPointSize": [state.pixels("POINT_SIZE")]}
    if corners == 2:
        return wanted | {"glLineWidth": [1]}
    if values["POLYGON_OFFSET_FILL"]:
        wanted["POLYGON_OFFSET_FILL"] = [True]
        wanted["glPolygonOffset"] = [values["POLYGON_OFFSET_FACTOR"], values["POLYGON_OFFSET_UNITS"]]
    if values["CULL_FACE"]:
        wanted["glCullFace"] = [values["CULL_FACE_MODE"]]
    return wanted | {
        "CULL_FACE": [values["CULL_FACE"]],
        "glFrontFace": [values["FRONT_FACE"]],
        "glPolygonMode": [_FILL],
    }
