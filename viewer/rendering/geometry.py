"""Meshes on the GPU, each uploaded once."""

from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial
from typing import NamedTuple
from weakref import WeakKeyDictionary

import moderngl
import numpy as np

from viewer.caching import recent
from viewer.gpu.device import Device
from viewer.mesh.mesh import Mesh
from viewer.mesh.vertices import Vertices, tangents_of
from viewer.rendering.batches import Batch, overlaps
from viewer.rendering.coplanar import looks_vary
from viewer.rendering.draws import Form, Settings, form_of
from viewer.scene.object import Object

_FORMS_KEPT = 10  # of one mesh: enough for a row of panes with lines, and a bound while a slider is dragged
_ARRAYS_KEPT = 16
_LARGE = 100_000  # polygons or points; fewer are prepared in about the time of a frame
MODE_BY_CORNERS = {1: moderngl.POINTS, 2: moderngl.LINES, 3: moderngl.TRIANGLES}
_ATTRIBUTES = {
    "a_position": lambda vertices: vertices.positions,
    "a_normal": lambda vertices: vertices.normals,
    "a_tangent": lambda vertices: None if vertices.uvs is None else tangents_of(vertices),
    "a_color": lambda vertices: vertices.colors,
    "a_uv": lambda vertices: vertices.uvs,
    "a_last_corner": lambda vertices: vertices.last_corners,
}


class Geometry:
    """Triangles, lines or points. It must not refer to their mesh, which would keep both alive."""

    def __init__(self, device: Device, vertices: Vertices) -> None:
        self.vertices = vertices
        self._device, self._corners = device, vertices.indices.shape[1]
        self._buffers: dict[str, tuple[moderngl.Buffer, str, str] | None] = {}
        self._orders: dict[int, moderngl.Buffer] = {}
        self._arrays: dict[tuple[moderngl.Program, moderngl.Buffer], moderngl.VertexArray] = {}

    def renderer(self, program: moderngl.Program, batch: Batch) -> Callable[[], None]:
        """Return a function that draws one batch."""
        array, mode = self.array(program, self._indices(batch.order)), MODE_BY_CORNERS[self._corners]
        return partial(array.render, mode, self._corners * batch.count, self._corners * batch.start)

    def draw(self, program: moderngl.Program) -> None:
        if count := len(self.vertices.indices):
            self.renderer(program, Batch(None, 0, count))()

    def draw_these(self, program: moderngl.Program, indices: np.ndarray) -> None:
        """Draw rows of `vertices.indices` that were chosen or sorted for this frame."""
        if indices.size:
            self._scratch.orphan(4 * indices.size)
            self._scratch.write(indices.astype(np.int32, copy=False))
            self.array(program, self._scratch).render(MODE_BY_CORNERS[self._corners], indices.size)

    def array(self, program: moderngl.Program, indices: moderngl.Buffer) -> moderngl.VertexArray:
        """The attributes that the program reads. Each is uploaded when a program first asks for it."""

        def make() -> moderngl.VertexArray:
            wanted = [self._attribute(name) for name in _ATTRIBUTES if program.get(name, None) is not None]
            return self._device.ctx.vertex_array(program, [each for each in wanted if each], indices)

        return recent(self._arrays, (program, indices), make, _ARRAYS_KEPT)

    def _attribute(self, name: str) -> tuple[moderngl.Buffer, str, str] | None:
        if name not in self._buffers:
            values = _ATTRIBUTES[name](self.vertices)
            self._buffers[name] = (
                None if values is None else (self._upload(values, np.float32), f"{values.shape[1]}f", name)
            )
        return self._buffers[name]

    def _upload(self, values: np.ndarray, dtype: type) -> moderngl.Buffer:
        return self._device.ctx.buffer(np.ascontiguousarray(values, dtype))

    def _indices(self, order: np.ndarray | None) -> moderngl.Buffer:
        """A batch's order lives as long as its mesh, so its `id` will do as a key."""
        if id(order) not in self._orders:
            indices = self.vertices.indices
            self._orders[id(order)] = self._upload(indices if order is None else indices[order], np.int32)
        return self._orders[id(order)]

    @cached_property
    def _scratch(self) -> moderngl.Buffer:
        return self._device.ctx.buffer(reserve=12, dynamic=True)


class Need(NamedTuple):
    form: Form
    overlaps: bool


class Geometries:
    """What one context holds of the meshes that are alive."""

    def __init__(self, device: Device) -> None:
        self.uploads = 0
        self._device = device
        self._meshes: WeakKeyDictionary[Mesh, dict[Hashable, Geometry]] = WeakKeyDictionary()

    def of(self, mesh: Mesh, form: Callable[..., Vertices], *arguments: Hashable) -> Geometry:
        """The geometry of `form(mesh, *arguments)`."""

        def make() -> Geometry:
            self.uploads += 1
            return Geometry(self._device, form(mesh, *arguments))

        return recent(self._meshes.setdefault(mesh, {}), (form, *arguments), make, _FORMS_KEPT)

    def lacking(self, item: Object, settings: Settings) -> Need | None:
        """What an object needs that is slow to make, and is not yet made."""
        if max(len(item.mesh.polygons), len(item.mesh.points)) < _LARGE or not item.visible:
            return None
        form = form_of(item, settings, "triangles" if len(item.mesh.polygons) else "points")
        return None if form in self._meshes.get(item.mesh, ()) else Need(form, looks_vary(item))

    def prepare(self, mesh: Mesh, need: Need) -> None:
        """Work out the normals and, on other cores, which faces hide others. It makes no OpenGL call."""
        mesh.triangles, mesh.drawn_positions  # noqa: B018 - all need these, and should not all make them
        with ThreadPoolExecutor() as others:  # drawing will meet any error of theirs again, and report it
            others.submit(lambda: (mesh.is_solid, mesh.twins))
            if need.overlaps:
                others.submit(overlaps, mesh)
            self.of(mesh, *need.form)
