"""Meshes on the GPU: their vertex buffers, index buffers and VAOs, each uploaded once and cached."""

from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial
from typing import NamedTuple
from weakref import WeakKeyDictionary

import moderngl
import numpy as np

from viewer.caching import lru_lookup
from viewer.gpu.device import Device
from viewer.mesh.mesh import Mesh
from viewer.mesh.tangents import uv_axes, vertex_tangents
from viewer.mesh.vertices import Vertices
from viewer.rendering.draw_list import faces_can_differ
from viewer.rendering.draws import Batch, DrawSettings, VertexSource, coplanar_overlaps, vertex_source_of
from viewer.scene.object import Object

# Enough geometries for a row of panes with line overlays, and a bound on memory during a slider drag.
_CACHED_PER_MESH = 10
_CACHED_VAOS = 16
_LARGE_MESH = 100_000  # polygons or points; a smaller mesh is prepared in about the time of a frame
MODE_BY_VERTEX_COUNT = {1: moderngl.POINTS, 2: moderngl.LINES, 3: moderngl.TRIANGLES}
_ATTRIBUTES = {
    "a_position": lambda vertices: vertices.positions,
    "a_normal": lambda vertices: vertices.normals,
    "a_tangent": lambda vertices: None if vertices.uvs is None else vertex_tangents(vertices),
    "a_uv_axes": lambda vertices: uv_axes(vertices)[:, :6],
    "a_second_uv_axes": lambda vertices: uv_axes(vertices)[:, 6:],
    "a_color": lambda vertices: vertices.colors,
    "a_uv": lambda vertices: vertices.uvs,
    "a_last_corner": lambda vertices: vertices.last_corners,
}


class Geometry:
    """The GPU buffers of one set of triangles, lines or points.

    A geometry must not refer to its mesh: the mesh is its weak cache key, so both would stay alive.
    """

    def __init__(self, device: Device, vertices: Vertices) -> None:
        self.vertices = vertices
        self._device, self._primitive_size = device, vertices.indices.shape[1]
        self._vertex_buffers: dict[str, tuple[moderngl.Buffer, str, str] | None] = {}
        self._index_buffers: dict[int, moderngl.Buffer] = {}
        self._vaos: dict[tuple[moderngl.Program, moderngl.Buffer], moderngl.VertexArray] = {}

    def draw_call(self, program: moderngl.Program, batch: Batch) -> Callable[[], None]:
        """Return a function that issues the draw call for one batch."""
        vao, size = self.vertex_array(program, self.index_buffer(batch.order)), self._primitive_size
        return partial(vao.render, MODE_BY_VERTEX_COUNT[size], size * batch.count, first=size * batch.start)

    def draw(self, program: moderngl.Program) -> None:
        """Draw all the primitives with a program."""
        if count := len(self.vertices.indices):
            self.draw_call(program, Batch(None, 0, count))()

    def draw_indices(self, program: moderngl.Program, indices: np.ndarray) -> None:
        """Upload and draw rows of `vertices.indices` that were selected or sorted for this frame."""
        if indices.size:
            self._dynamic_indices.orphan(4 * indices.size)  # bytes of int32
            self._dynamic_indices.write(indices.astype(np.int32, copy=False))
            vao = self.vertex_array(program, self._dynamic_indices)
            vao.render(MODE_BY_VERTEX_COUNT[self._primitive_size], indices.size)

    def vertex_array(self, program: moderngl.Program, indices: moderngl.Buffer) -> moderngl.VertexArray:
        """Return the cached VAO for a program and an index buffer, with the attributes the program reads."""

        def create_vao() -> moderngl.VertexArray:
            names = [name for name in _ATTRIBUTES if program.get(name, None) is not None]
            attributes = [attribute for name in names if (attribute := self._vertex_buffer(name))]
            return self._device.ctx.vertex_array(program, attributes, indices)

        return lru_lookup(self._vaos, (program, indices), create_vao, _CACHED_VAOS)

    def _vertex_buffer(self, name: str) -> tuple[moderngl.Buffer, str, str] | None:
        """Return an attribute's (buffer, format, name), uploaded on first use, or None if it is absent."""
        if name not in self._vertex_buffers:
            values = _ATTRIBUTES[name](self.vertices)
            self._vertex_buffers[name] = (
                None if values is None else (self._upload(values, np.float32), f"{values.shape[1]}f", name)
            )
        return self._vertex_buffers[name]

    def _upload(self, values: np.ndarray, dtype: type) -> moderngl.Buffer:
        return self._device.ctx.buffer(np.ascontiguousarray(values, dtype))

    def index_buffer(self, order: np.ndarray | None) -> moderngl.Buffer:
        """Return the index buffer with the primitives in a batch's order, uploaded on first use.

        The order lives as long as its mesh, so its `id` is a safe cache key.
        """
        if id(order) not in self._index_buffers:
            indices = self.vertices.indices if order is None else self.vertices.indices[order]
            self._index_buffers[id(order)] = self._upload(indices, np.int32)
        return self._index_buffers[id(order)]

    @cached_property
    def _dynamic_indices(self) -> moderngl.Buffer:
        """An index buffer that is rewritten for each call of `draw_indices`."""
        return self._device.ctx.buffer(reserve=12, dynamic=True)


class Preprocessing(NamedTuple):
    """The slow preprocessing that a large mesh needs before it can be drawn."""

    vertex_source: VertexSource
    finds_overlaps: bool  # whether to search for overlapping coplanar faces too


class GeometryCache:
    """A cache of one context's geometries, each of which lives no longer than its mesh."""

    def __init__(self, device: Device) -> None:
        self.upload_count = 0  # the number of geometries created so far, which counts the cache's misses
        self._device = device
        self._meshes: WeakKeyDictionary[Mesh, dict[Hashable, Geometry]] = WeakKeyDictionary()

    def of(self, mesh: Mesh, build_vertices: Callable[..., Vertices], *arguments: Hashable) -> Geometry:
        """Return the geometry of `build_vertices(mesh, *arguments)`, from an LRU cache."""

        def create() -> Geometry:
            self.upload_count += 1
            return Geometry(self._device, build_vertices(mesh, *arguments))

        geometries = self._meshes.setdefault(mesh, {})
        return lru_lookup(geometries, (build_vertices, *arguments), create, _CACHED_PER_MESH)

    def pending_preprocessing(self, item: Object, settings: DrawSettings) -> Preprocessing | None:
        """Return the preprocessing that an object still needs, or None if it is small, hidden or prepared.

        A posed mesh needs none of its own, since it shares its rest mesh's topology.
        """
        if (
            item.mesh.pose
            or max(len(item.mesh.polygons), len(item.mesh.points)) < _LARGE_MESH
            or not item.visible
        ):
            return None
        source = vertex_source_of(item, settings, "triangles" if len(item.mesh.polygons) else "points")
        is_prepared = source in self._meshes.get(item.mesh, ())
        return None if is_prepared else Preprocessing(source, faces_can_differ(item))

    def prepare(self, mesh: Mesh, preprocessing: Preprocessing) -> None:
        """Build and cache a mesh's vertices and normals. This makes no OpenGL call.

        Meanwhile, other threads test whether the mesh is watertight, and find its coplanar faces.
        """
        mesh.triangles, mesh.drawn_positions  # noqa: B018 - cache these before the threads need them
        with ThreadPoolExecutor() as pool:  # a task's error is dropped: drawing raises it again
            pool.submit(lambda: (mesh.is_solid, mesh.twins))
            if preprocessing.finds_overlaps:
                pool.submit(coplanar_overlaps, mesh)
            self.of(mesh, *preprocessing.vertex_source)
