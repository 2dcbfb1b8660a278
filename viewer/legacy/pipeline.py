"""Drawing primitives with a fixed-function state, on the caller's context: programs, buffers and textures.

Throughout, `corners` is 3 for triangles, 2 for lines and 1 for points. Retained primitives are those of a
display list or a mesh, which stay on the GPU for as long as they live.
"""

import copy
import ctypes
from collections import deque
from collections.abc import MutableMapping, Sequence
from functools import partial
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import moderngl
import numpy as np
from pyglm import glm

from viewer.caching import lru_lookup
from viewer.gpu.device import Device
from viewer.gpu.samplers import samplers_of
from viewer.gpu.textures import Table
from viewer.gpu.uniforms import set_uniforms
from viewer.legacy.arguments import VEC4
from viewer.legacy.constants import GL
from viewer.legacy.driver_state import DriverState, StateChanges
from viewer.legacy.primitives import Primitives, flat_shaded_triangles, widen_lines
from viewer.legacy.shader_inputs import normal_matrix, shader_inputs
from viewer.legacy.state import State
from viewer.legacy.textures import Texture
from viewer.legacy.variables import ATTRIBUTES, LIGHTS
from viewer.rendering.geometry import MODE_BY_VERTEX_COUNT
from viewer.rendering.loop_limit import model_iterations
from viewer.rendering.uniforms import LIGHT_BYTES, Uniforms
from viewer.rendering.variants import variant_sources
from viewer.scene.schema.fields import stamp_of

_SETUP_CACHE_SIZE = 64
_VERTEX_ARRAY_CACHE_SIZE = 16
_MATRIX_UNIFORMS = ("u_modelview", "u_modelview_projection", "u_normal_matrix", "u_texture_matrix")


class _DrawSetup(NamedTuple):
    """The program, uniforms and driver state that a fixed-function state needs.

    It is independent of the matrices, the texture's images and the current vertex attributes.
    """

    shading: str
    program: moderngl.Program
    uniforms: Uniforms
    tables: dict[str, Table]  # a measured model's data, held here so that its GPU textures stay alive
    lights: bytes  # the contents of the `Lights` uniform block
    state_changes: StateChanges
    matrices: list[Any]  # the uniforms of `_MATRIX_UNIFORMS`; None for one that the program lacks


class _GeometryBuffers:
    """The vertex and index buffers of some primitives, with a VAO for each program that draws them.

    `current` is the buffer of all attributes' current values, which feeds those that the vertices lack.
    This class must not refer to its primitives: they are its weak cache key, and would never be freed.
    """

    def __init__(self, ctx: moderngl.Context, attributes: tuple[str, ...], current: moderngl.Buffer) -> None:
        self._ctx, self._attributes, self._current_values = ctx, attributes, current
        self._vertices, self._indices = ctx.buffer(reserve=4), ctx.buffer(reserve=4)
        self._inherited: list[bytes] | None = None  # the inherited current values, as last uploaded
        self._vertex_arrays: dict[tuple[moderngl.Program, tuple[str, ...]], moderngl.VertexArray] = {}

    def write(self, vertices: np.ndarray, indices: np.ndarray) -> None:
        """Replace the contents of both buffers."""
        for buffer, data in ((self._vertices, vertices), (self._indices, indices)):
            buffer.orphan(data.nbytes)
            buffer.write(data)

    def write_retained(self, primitives: Primitives, current: dict[str, bytes]) -> None:
        """Upload primitives once, and again only if a current value that they inherit has changed."""
        if (inherited := [current[name] for name in primitives.inherited]) != self._inherited:
            self.write(primitives.resolve_inherited(current), primitives.indices)
            self._inherited = inherited

    def vertex_array(self, program: moderngl.Program, tracked_terms: tuple[str, ...]) -> moderngl.VertexArray:
        """Return the cached VAO for a program, and for the material terms that track the colour."""
        return lru_lookup(
            self._vertex_arrays,
            (program, tracked_terms),
            lambda: self._build_vertex_array(program, tracked_terms),
            _VERTEX_ARRAY_CACHE_SIZE,
        )

    def _build_vertex_array(
        self, program: moderngl.Program, tracked_terms: tuple[str, ...]
    ) -> moderngl.VertexArray:
        """Build a VAO. It implements colour material, by feeding the tracked terms from the colour."""
        per_vertex, array = self._attributes, self._ctx.vertex_array(program, [], self._indices)
        # The vertex attribute that feeds each of the shader's inputs, which are named here without `a_`.
        sources = {"w": "position", "last_corner": "position"}  # the last corner is the provoking vertex
        sources |= {name: name for name in (*ATTRIBUTES, *per_vertex)}
        sources |= dict.fromkeys(tracked_terms, "color")
        for name, source in sources.items():
            if isinstance(attribute := program.get(f"a_{name}", None), moderngl.Attribute):
                is_constant = source not in per_vertex  # its current value is fed as an instanced attribute
                buffer = self._current_values if is_constant else self._vertices
                layout = tuple(ATTRIBUTES) if is_constant else per_vertex
                format, start = ("1f", 12) if name == "w" else ("4f", 0)  # w is 12 bytes into its vec4
                offset, stride = VEC4.size * layout.index(source) + start, VEC4.size * len(layout)
                array.bind(
                    attribute.location,
                    "f",
                    buffer,
                    format,
                    offset=offset,
                    stride=stride,
                    divisor=int(is_constant),
                )
        return array


class Pipeline:
    """The programs, buffers and textures that all `FixedFunction`s of one context share."""

    def __init__(self, caller_ctx: moderngl.Context) -> None:
        # Wrap the same OpenGL context with our own garbage queue, so that the caller's `gc_mode` stays.
        ctx: Any = copy.copy(caller_ctx)
        ctx._objects, ctx._screen, ctx.fbo, ctx.extra = deque(), None, None, None
        self.device, self.driver = Device(ctx), DriverState(ctx)
        self._current_values = ctx.buffer(b"".join(ATTRIBUTES.values()), dynamic=True)
        self._lights = ctx.buffer(reserve=len(LIGHTS) * LIGHT_BYTES, dynamic=True)
        # Immediate mode reuses buffers by vertex layout, and retained primitives each have their own.
        self._immediate_buffers: MutableMapping[Any, _GeometryBuffers] = {}
        self._retained_buffers: MutableMapping[Any, _GeometryBuffers] = WeakKeyDictionary()
        self._textures: WeakKeyDictionary[Texture, tuple[Any, moderngl.Texture | None]] = WeakKeyDictionary()
        self._setups: dict[tuple[Any, ...], _DrawSetup] = {}
        self._last_setup: tuple[tuple[Any, ...], _DrawSetup] | None = None

    def restore_state(self) -> None:
        """Restore the caller's OpenGL state, and free unused GPU objects. Call it after `clear` or `draw`."""
        if self.driver.is_modified:
            self.driver.restore_state()
            self.device.ctx.gc()

    def clear(self, state: State, mask: int) -> None:
        """Clear the buffers that `mask` selects, with the state's clear values and write masks."""
        self.driver.check_context()
        self.driver.apply(self.driver.required_state(state))
        self.driver.function("glClear", "-i")(mask)

    def draw(self, state: State, primitives: Primitives, modelview: glm.mat4, is_retained: bool) -> None:
        """Draw primitives in one draw call. The driver's state stays changed until `restore_state`."""
        self.driver.check_context()
        corners = primitives.indices.shape[1]
        texture = self._gpu_texture(state.texture) if state.values["TEXTURE_2D"] else None
        setup = self._prepare_setup(state, corners, texture is not None)
        normals = normal_matrix(modelview, state.values["RESCALE_NORMAL"])
        matrices = modelview, state.matrix("PROJECTION") * modelview, normals, state.matrix("TEXTURE")
        for uniform, matrix in zip(setup.matrices, matrices, strict=True):
            if uniform is not None:
                uniform.write(matrix)
        self._current_values.write(b"".join(state.current.values()))

        if corners < 3:
            set_uniforms(setup.program, {"u_viewport_size": self.viewport(state)[2:]})
        if corners == 2 and (width := state.pixel_size("LINE_WIDTH")) > 1:
            primitives = widen_lines(primitives, width)
        elif setup.shading == "phong" and state.is_flat:
            primitives = flat_shaded_triangles(primitives)
        buffers = self._upload_primitives(state, primitives, is_retained)
        array = buffers.vertex_array(setup.program, state.tracked_terms)
        state_changes = setup.state_changes
        if texture is not None:
            state_changes = [*state_changes, *self._texture_bindings(setup.program, "u_texture", texture)]
        self.driver.apply(state_changes)
        array.render(MODE_BY_VERTEX_COUNT[corners], primitives.indices.size)

    def viewport(self, state: State) -> Sequence[int]:
        """Return (x, y, width, height) from glViewport, or the driver's viewport if it was never called."""
        return state.values["VIEWPORT"] or self.driver.variable("glViewport").get()

    def _upload_primitives(self, state: State, primitives: Primitives, is_retained: bool) -> _GeometryBuffers:
        """Return buffers that hold the primitives: their own if retained, and else immediate mode's."""
        cache = self._retained_buffers if is_retained else self._immediate_buffers
        key = primitives if is_retained else primitives.attributes
        if (buffers := cache.get(key)) is None:
            buffers = _GeometryBuffers(self.device.ctx, primitives.attributes, self._current_values)
            cache[key] = buffers
        if is_retained:
            buffers.write_retained(primitives, state.current)
        else:
            buffers.write(primitives.vertices, primitives.indices)
        return buffers

    def _prepare_setup(self, state: State, corners: int, is_textured: bool) -> _DrawSetup:
        """Return the cached setup for a state, uploading its uniforms unless the last draw used it too."""
        sampling = tuple(state.texture.parameters.values()) if is_textured else None
        key = (state.is_per_pixel, stamp_of(state.model), corners, sampling, *state.values.values())
        if self._last_setup is None or self._last_setup[0] != key:
            build = partial(self._build_setup, state, corners, is_textured)
            setup = lru_lookup(self._setups, key, build, _SETUP_CACHE_SIZE)
            set_uniforms(setup.program, setup.uniforms)
            self._lights.write(setup.lights)
            self._last_setup = key, setup
        return self._last_setup[1]

    def _build_setup(self, state: State, corners: int, is_textured: bool) -> _DrawSetup:
        """Compile or fetch the program for a state, and gather its uniforms and driver state."""
        variant, uniforms, lights = shader_inputs(state, corners, is_textured)
        if variant.features.is_lit:
            model_iterations(state.model)  # raises for an endless loop, before a draw can hang on it
        program = self.device.program(*variant_sources(variant))
        state_changes = self.driver.required_state(state, corners)
        state_changes.append((self.driver.uniform_block, [self._lights.glo, 0, 0]))  # the whole buffer
        tables = {name: uniforms.pop(name) for name in list(uniforms) if isinstance(uniforms[name], Table)}
        for name, table in tables.items():
            state_changes += self._texture_bindings(program, name, self.device.texture(table))
        matrices = [program.get(name, None) for name in _MATRIX_UNIFORMS]
        return _DrawSetup(variant.shading, program, uniforms, tables, lights, state_changes, matrices)

    def _texture_bindings(self, program: moderngl.Program, name: str, texture: Any) -> StateChanges:
        """Return the state change that binds a texture for a program's sampler, or none if it is inactive."""
        sampler = samplers_of(program).get(name)
        return [self.driver.texture_binding(sampler.units[0], texture)] if sampler else []

    def _gpu_texture(self, texture: Texture) -> moderngl.Texture | None:
        """Return a texture object's GPU texture, uploaded again after any change, or None if incomplete."""
        key = (*texture.parameters.values(), *texture.images.items())
        if (cached := self._textures.get(texture)) is None or cached[0] != key:
            cached = self._textures[texture] = key, self._upload_texture(texture)
        return cached[1]

    def _upload_texture(self, texture: Texture) -> moderngl.Texture | None:
        """Upload a texture object with its mipmaps and sampling parameters. Return None if incomplete."""
        if not (levels := texture.levels()):
            return None
        uploaded: Any = Table(levels[0][1].pixels, mipmaps=texture.has_mipmaps).upload(self.device.ctx)
        for level, image in levels[1:]:
            uploaded.write(image.pixels.tobytes(), level=level)
        uploaded.use(self.device.ctx.default_texture_unit)  # bind it for the glTexParameter calls
        target, set_integer = GL["TEXTURE_2D"], self.driver.function("glTexParameteri", "-iii")
        for name in ("TEXTURE_MIN_FILTER", "TEXTURE_MAG_FILTER", "TEXTURE_WRAP_S", "TEXTURE_WRAP_T"):
            value = texture.parameters[name]  # shaders/legacy/pixel.glsl completes the emulation of GL_CLAMP
            set_integer(target, GL[name], GL["CLAMP_TO_BORDER"] if value == GL["CLAMP"] else value)
        border_color = (ctypes.c_float * 4)(*texture.border_color)
        self.driver.function("glTexParameterfv", "-iip")(target, GL["TEXTURE_BORDER_COLOR"], border_color)
        return uploaded


_pipelines: WeakKeyDictionary[moderngl.Context, Pipeline] = WeakKeyDictionary()


def context_pipeline(ctx: moderngl.Context) -> Pipeline:
    """Return a context's pipeline, creating it on first use."""
    if ctx not in _pipelines:
        _pipelines[ctx] = Pipeline(ctx)
    return _pipelines[ctx]
