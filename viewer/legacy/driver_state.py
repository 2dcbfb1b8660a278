"""Setting the driver's real OpenGL state for a draw, and restoring it afterwards as the caller left it.

moderngl cannot read most of this state, nor clear one buffer alone, so this module calls the driver directly.
A C signature is written as letters, for the return type and then each argument: `i` int, `f` float, `d`
double, `b` boolean, `p` pointer, `n` pointer-sized integer and `-` void. So "-ii" is `void f(int, int)`.
"""

import ctypes
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import moderngl

from viewer.errors import ViewerError
from viewer.gpu.context import C_TYPES, load_gl_function
from viewer.legacy.constants import GL
from viewer.legacy.state import State

_GETTERS = {"i": "glGetIntegerv", "f": "glGetFloatv", "d": "glGetDoublev"}

# OpenGL's enum values, with those of the core profile that `FixedFunction` does not expose.
_ENUMS = GL | {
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
_FILL = 0x1B02
_TEXTURE0 = 0x84C0
_SAMPLER_BINDING = 0x8919
_UNIFORM_BUFFER = 0x8A11
_UNIFORM_BUFFER_RANGE = (0x8A28, 0x8A29, 0x8A2A)  # GL_UNIFORM_BUFFER_BINDING, _START and _SIZE
_DRAW_FRAMEBUFFER = 0x8CA9
_FRAMEBUFFER_COMPLETE = 0x8CD5
_VERTEX_SHADER = 0x8B31
_TEXTURE_TARGETS = {  # each texture type's target, and the enum that queries its binding
    moderngl.Texture: (GL["TEXTURE_2D"], GL["TEXTURE_BINDING_2D"]),
    moderngl.Texture3D: (0x806F, 0x806A),  # GL_TEXTURE_3D, GL_TEXTURE_BINDING_3D
    moderngl.TextureArray: (0x8C1A, 0x8C1D),  # GL_TEXTURE_2D_ARRAY, GL_TEXTURE_BINDING_2D_ARRAY
}

# For each setter: its arguments' types as signature letters, and the glGet names that read them back.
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
# The fixed first argument that these setters take before their values.
_LEADING_ARGUMENTS = {"glColorMaski": 0, "glPolygonMode": GL["FRONT_AND_BACK"]}


@dataclass(eq=False)
class DriverVariable:
    """One piece of the driver's state. `get` returns the list of arguments that `set` takes."""

    get: Callable[[], list[Any]]
    set: Callable[..., None]


StateChanges = list[tuple[DriverVariable, list[Any]]]  # variables, and the values to give them


class DriverState:
    """The driver's state in one context, with the caller's values saved while ours are applied.

    `function(name, signature)` loads one of the driver's entry points, and `variable(name)` returns a
    `DriverVariable`. Both are cached. `uniform_block` is the variable of uniform block binding 0.
    """

    def __init__(self, ctx: moderngl.Context) -> None:
        self.function = cache(partial(load_gl_function, ctx))
        self.variable = cache(self._build_variable)
        self._texture_unit = cache(self._build_texture_unit)
        self.uniform_block = DriverVariable(
            self._build_getter("iii", _UNIFORM_BUFFER_RANGE, 0), self._bind_uniform_block
        )
        # An uncompiled shader object with a unique source identifies this context, on any window system.
        self._marker = self.function("glCreateShader", "ii")(_VERTEX_SHADER)
        self._marker_source = os.urandom(16).hex().encode()
        sources = (ctypes.c_char_p * 1)(self._marker_source)
        self.function("glShaderSource", "-iipp")(self._marker, 1, sources, None)
        self._applied: StateChanges | None = None
        self._saved: dict[DriverVariable, list[Any]] = {}  # the caller's values of the changed variables

    @property
    def is_modified(self) -> bool:
        """Whether state has been applied, and the caller's not yet restored."""
        return self._applied is not None

    def check_context(self) -> None:
        """Raise `ViewerError` unless this context is current, and has a complete framebuffer bound.

        Call this before writing anything: in another context, our object names refer to other objects.
        The check is skipped while our state is applied, since it has then been made already.
        """
        if self.is_modified:
            return
        if not self._is_context_current():
            raise ViewerError("the OpenGL context is not current on this thread; draw inside `with ctx:`")
        if self.function("glCheckFramebufferStatus", "ii")(_DRAW_FRAMEBUFFER) != _FRAMEBUFFER_COMPLETE:
            raise ViewerError("no framebuffer is bound: create one, and call its use()")

    def _is_context_current(self) -> bool:
        """Return whether the current context has the marker shader. Another context may reuse its ID."""
        if not self.function("glIsShader", "bi")(self._marker):
            return False
        source = ctypes.create_string_buffer(len(self._marker_source) + 1)
        self.function("glGetShaderSource", "-iipp")(self._marker, len(source), None, source)
        return source.value == self._marker_source

    def apply(self, changes: StateChanges) -> None:
        """Apply state changes, saving the caller's values for `restore_state`.

        Applying the same list again is free, so a display list's similar draws query the driver only once.
        """
        if changes is self._applied:
            return
        self._applied = changes
        for variable, value in changes:
            if (previous := variable.get()) != value:
                self._saved.setdefault(variable, previous)
                variable.set(*value)

    def restore_state(self) -> None:
        """Give every changed variable the caller's value again."""
        for variable, saved in self._saved.items():
            variable.set(*saved)
        self._applied, self._saved = None, {}

    def required_state(self, state: State, corners: int = 0) -> StateChanges:
        """Return the driver state that a draw needs, or that glClear needs if `corners` is 0.

        `corners` is 3 for triangles, 2 for lines and 1 for points.
        """
        values = state.values
        required: dict[str, Sequence[Any]] = {
            "RASTERIZER_DISCARD": [False],
            "DITHER": [values["DITHER"]],
            "glColorMaski": values["COLOR_WRITEMASK"],
            "glDepthMask": [values["DEPTH_WRITEMASK"]],
        }
        required |= _draw_state(state, corners) if corners else _clear_state(values)
        return [(self.variable(name), list(value)) for name, value in required.items()]

    def texture_binding(self, unit: int, texture: Any) -> tuple[DriverVariable, list[Any]]:
        """Return the state change that binds a texture to a texture unit, with no sampler object."""
        return self._texture_unit(unit, *_TEXTURE_TARGETS[type(texture)]), [texture.glo, 0]

    def _build_variable(self, name: str) -> DriverVariable:
        """Build the variable for a setter, such as "glDepthFunc", or a capability, such as "BLEND"."""
        if name not in _SETTERS:
            is_enabled, enum = self.function("glIsEnabled", "bi"), _ENUMS[name]
            enable, disable = self.function("glEnable", "-i"), self.function("glDisable", "-i")
            return DriverVariable(lambda: [is_enabled(enum)], lambda on: (enable if on else disable)(enum))
        types, names = _SETTERS[name]
        get = self._build_getter(types, [_ENUMS[pname] for pname in names.split()])
        if name in _LEADING_ARGUMENTS:
            return DriverVariable(get, partial(self.function(name, f"-i{types}"), _LEADING_ARGUMENTS[name]))
        return DriverVariable(get, self.function(name, f"-{types}"))

    def _build_getter(self, types: str, enums: Sequence[int], *index: int) -> Callable[[], list[Any]]:
        """Build a function that queries `enums` by glGet, and returns their values as one flat list.

        `types` has a signature letter for each of up to 4 values, all of one type. `index` is for indexed
        state, such as a UBO binding.
        """
        c_type = C_TYPES[types[0]]
        result = (c_type * 4)()
        read = self.function("glGetIntegeri_v", "-iip") if index else self.function(_GETTERS[types[0]], "-ip")
        reads = [
            partial(read, enum, *index, ctypes.byref(result, position * ctypes.sizeof(c_type)))
            for position, enum in enumerate(enums)
        ]

        def get() -> list[Any]:
            for read_one in reads:
                read_one()
            return result[: len(types)]

        return get

    def _build_texture_unit(self, unit: int, target: int, binding_enum: int) -> DriverVariable:
        """Build the variable for a texture unit's bindings, whose value is [texture, sampler]."""
        activate = partial(self.function("glActiveTexture", "-i"), _TEXTURE0 + unit)
        get_active = self._build_getter("ii", (binding_enum, _SAMPLER_BINDING))

        def get() -> list[Any]:
            activate()
            return get_active()

        def set(texture: int, sampler: int) -> None:
            activate()
            self.function("glBindTexture", "-ii")(target, texture)
            self.function("glBindSampler", "-ii")(unit, sampler)

        return DriverVariable(get, set)

    def _bind_uniform_block(self, buffer: int, start: int, size: int) -> None:
        """Bind a range of a buffer to uniform block binding 0, or the whole buffer if `size` is 0."""
        if size:
            self.function("glBindBufferRange", "-iiinn")(_UNIFORM_BUFFER, 0, buffer, start, size)
        elif buffer:  # if the caller had no buffer bound, ours may stay bound
            self.function("glBindBufferBase", "-iii")(_UNIFORM_BUFFER, 0, buffer)


def _clear_state(values: dict[str, Any]) -> dict[str, Sequence[Any]]:
    """Return the clear colour and the clear depth, by the names of their setters."""
    return {"glClearColor": values["COLOR_CLEAR_VALUE"], "glClearDepth": [values["DEPTH_CLEAR_VALUE"]]}


def _draw_state(state: State, corners: int) -> dict[str, Sequence[Any]]:
    """Return the depth, blend and rasteriser state of a draw, by the name of each setter or capability."""
    values = state.values
    required: dict[str, Sequence[Any]] = {name: [values[name]] for name in ("DEPTH_TEST", "BLEND")}
    required |= {"DEPTH_CLAMP": [False], "glDepthRange": values["DEPTH_RANGE"], "glPolygonOffset": [0, 0]}
    if values["VIEWPORT"]:
        required["glViewport"] = values["VIEWPORT"]
    if values["DEPTH_TEST"]:
        required["glDepthFunc"] = [values["DEPTH_FUNC"]]
    if values["BLEND"]:
        required["glBlendFuncSeparate"] = [values["BLEND_SRC"], values["BLEND_DST"]] * 2
        required["glBlendEquationSeparate"] = [moderngl.FUNC_ADD] * 2
    if state.is_flat:
        required["glProvokingVertex"] = [moderngl.LAST_VERTEX_CONVENTION]
    if corners == 1:
        return required | {"PROGRAM_POINT_SIZE": [False], "glPointSize": [state.pixel_size("POINT_SIZE")]}
    if corners == 2:
        return required | {"glLineWidth": [1]}  # a wide line is drawn as several thin ones
    if values["POLYGON_OFFSET_FILL"]:
        required["POLYGON_OFFSET_FILL"] = [True]
        required["glPolygonOffset"] = [values["POLYGON_OFFSET_FACTOR"], values["POLYGON_OFFSET_UNITS"]]
    if values["CULL_FACE"]:
        required["glCullFace"] = [values["CULL_FACE_MODE"]]
    return required | {
        "CULL_FACE": [values["CULL_FACE"]],
        "glFrontFace": [values["FRONT_FACE"]],
        "glPolygonMode": [_FILL],
    }
