"""Drawing primitives with a state, on the caller's context."""

import copy
import ctypes
from collections import deque
from collections.abc import MutableMapping, Sequence
from functools import partial
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import moderngl
from pyglm import glm

from viewer.caching import recent
from viewer.gpu.device import Device
from viewer.gpu.textures import Table
from viewer.gpu.uniforms import set_uniforms
from viewer.legacy.buffers import Buffers
from viewer.legacy.constants import GL
from viewer.legacy.core import Core, Settings
from viewer.legacy.primitives import Primitives, faceted, widened
from viewer.legacy.program import inputs_of, normal_matrix
from viewer.legacy.state import State
from viewer.legacy.textures import Texture
from viewer.legacy.variables import ATTRIBUTES, LIGHTS
from viewer.rendering.geometry import MODE_BY_CORNERS
from viewer.rendering.uniforms import LIGHT_BYTES, Uniforms
from viewer.rendering.variants import sources
from viewer.scene.schema.fields import stamp

_SETUPS_KEPT = 64
_MATRICES = ("u_modelview", "u_modelview_projection", "u_normal_matrix", "u_texture_matrix")


class _Setup(NamedTuple):
    """What follows from a state, less its matrices, its texture and its current vertex."""

    shading: str
    program: moderngl.Program
    uniforms: Uniforms
    tables: dict[str, Table]  # their textures last as long as they do
    lights: bytes
    settings: Settings
    matrices: list[Any]  # the uniforms of `_MATRICES`; None for one that is not used


class Pipeline:
    """What all of one context's FixedFunctions share: programs, buffers and textures."""

    def __init__(self, callers: moderngl.Context) -> None:
        # The same context, with a list of its own for dropped objects, so that the caller's `gc_mode` stays.
        ctx: Any = copy.copy(callers)
        ctx._objects, ctx._screen, ctx.fbo, ctx.extra = deque(), None, None, None
        self.device, self.core = Device(ctx), Core(ctx)
        self._current = ctx.buffer(b"".join(ATTRIBUTES.values()), dynamic=True)
        self._lights = ctx.buffer(reserve=len(LIGHTS) * LIGHT_BYTES, dynamic=True)
        self._streams: MutableMapping[Any, Buffers] = {}  # for immediate mode, by their attributes
        self._kept: MutableMapping[Any, Buffers] = WeakKeyDictionary()  # by their primitives
        self._textures: WeakKeyDictionary[Texture, tuple[Any, moderngl.Texture | None]] = WeakKeyDictionary()
        self._setups: dict[tuple[Any, ...], _Setup] = {}
        self._last: tuple[tuple[Any, ...], _Setup] | None = None

    def give_back(self) -> None:
        """Call it after clearing or drawing, before the caller has the context again."""
        if self.core.is_borrowed:
            self.core.give_back()
            self.device.ctx.gc()

    def clear(self, state: State, mask: int) -> None:
        self.core.check()
        self.core.borrow(self.core.settings(state))
        self.core.function("glClear", "-i")(mask)

    def draw(self, state: State, primitives: Primitives, modelview: glm.mat4, is_kept: bool) -> None:
        """Primitives that are kept stay uploaded while they live."""
        self.core.check()
        corners = primitives.indices.shape[1]
        texture = self._texture(state.texture) if state.values["TEXTURE_2D"] else None
        setup = self._set_up(state, corners, texture is not None)
        normals = normal_matrix(modelview, state.values["RESCALE_NORMAL"])
        matrices = modelview, state.matrix("PROJECTION") * modelview, normals, state.matrix("TEXTURE")
        for uniform, matrix in zip(setup.matrices, matrices, strict=True):
            if uniform is not None:
                uniform.write(matrix)
        self._current.write(b"".join(state.current.values()))

        if corners < 3:
            set_uniforms(setup.program, {"u_viewport_size": self.viewport(state)[2:]})
        if corners == 2 and (width := state.pixels("LINE_WIDTH")) > 1:
            primitives = widened(primitives, width)
        elif setup.shading == "phong" and state.is_flat:
            primitives = faceted(primitives)
        array = self._uploaded(state, primitives, is_kept).array(setup.program, state.tracked)
        settings = setup.settings if texture is None else [*setup.settings, self.core.binding(0, texture)]
        self.core.borrow(settings)
        array.render(MODE_BY_CORNERS[corners], primitives.indices.size)

    def viewport(self, state: State) -> Sequence[int]:
        return state.values["VIEWPORT"] or self.core.variable("glViewport").get()

    def _uploaded(self, state: State, primitives: Primitives, is_kept: bool) -> Buffers:
        cache, key = (self._kept, primitives) if is_kept else (self._streams, primitives.attributes)
        if (buffers := cache.get(key)) is None:
            buffers = cache[key] = Buffers(self.device.ctx, primitives.attributes, self._current)
        if is_kept:
            buffers.keep(primitives, state.current)
        else:
            buffers.write(primitives.vertices, primitives.indices)
        return buffers

    def _set_up(self, state: State, corners: int, is_textured: bool) -> _Setup:
        """The uniforms and the lights are written only if the draw before had others."""
        sampling = tuple(state.texture.parameters.values()) if is_textured else None
        key = (state.is_per_pixel, stamp(state.model), corners, sampling, *state.values.values())
        if self._last is None or self._last[0] != key:
            make = partial(self._new_setup, state, corners, is_textured)
            setup = recent(self._setups, key, make, _SETUPS_KEPT)
            set_uniforms(setup.program, setup.uniforms)
            self._lights.write(setup.lights)
            self._last = key, setup
        return self._last[1]

    def _new_setup(self, state: State, corners: int, is_textured: bool) -> _Setup:
        variant, uniforms, lights = inputs_of(state, corners, is_textured)
        program, settings = self.device.program(*sources(variant)), self.core.settings(state, corners)
        settings.append((self.core.uniform_block, [self._lights.glo, 0, 0]))
        tables = {name: value for name, value in uniforms.items() if isinstance(value, Table)}
        for unit, (name, table) in enumerate(tables.items(), 1):  # a measured model's
            uniforms[name] = unit
            settings.append(self.core.binding(unit, self.device.texture(table)))
        matrices = [program.get(name, None) for name in _MATRICES]
        return _Setup(variant.shading, program, uniforms, tables, lights, settings, matrices)

    def _texture(self, texture: Texture) -> moderngl.Texture | None:
        """Uploaded again after any change. None if it is incomplete."""
        key = (*texture.parameters.values(), *texture.images.items())
        if (found := self._textures.get(texture)) is None or found[0] != key:
            found = self._textures[texture] = key, self._new_texture(texture)
        return found[1]

    def _new_texture(self, texture: Texture) -> moderngl.Texture | None:
        if not (levels := texture.levels()):
            return None
        uploaded: Any = Table(levels[0][1].pixels, mipmaps=texture.has_mipmaps).upload(self.device.ctx)
        for level, image in levels[1:]:
            uploaded.write(image.pixels.tobytes(), level=level)
        uploaded.use(self.device.ctx.default_texture_unit)
        target, set_integer = GL["TEXTURE_2D"], self.core.function("glTexParameteri", "-iii")
        for name in ("TEXTURE_MIN_FILTER", "TEXTURE_MAG_FILTER", "TEXTURE_WRAP_S", "TEXTURE_WRAP_T"):
            value = texture.parameters[name]  # for GL_CLAMP, shaders/legacy/pixel.glsl does the rest
            set_integer(target, GL[name], GL["CLAMP_TO_BORDER"] if value == GL["CLAMP"] else value)
        border = (ctypes.c_float * 4)(*texture.border)
        self.core.function("glTexParameterfv", "-iip")(target, GL["TEXTURE_BORDER_COLOR"], border)
        return uploaded


_pipelines: WeakKeyDictionary[moderngl.Context, Pipeline] = WeakKeyDictionary()


def pipeline_of(ctx: moderngl.Context) -> Pipeline:
    if ctx not in _pipelines:
        _pipelines[ctx] = Pipeline(ctx)
    return _pipelines[ctx]
