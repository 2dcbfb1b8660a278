"""Meshes on the GPU, each uploaded once."""

import threading
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import cached_property
from weakref import WeakKeyDictionary

import moderngl
import numpy as np

from viewer.gpu.device import Device, recent
from viewer.mesh.mesh import Mesh
from viewer.mesh.vertices import NormalRecipe, Vertices, loose_vertices, tangents_of, vertices_of
from viewer.rendering.draw_list import Draw, drawn_recipe
from viewer.scene.scene import Scene

_FORMS_KEPT = 10  # of one mesh: enough for a row of panes with lines, and a bound while a slider is dragged
_ARRAYS_KEPT = 16
_LARGE = 100_000  # polygons; fewer are prepared in about the time of a frame
_MODES = {1: moderngl.POINTS, 2: moderngl.LINES, 3: moderngl.TRIANGLES}  # by vertices in a primitive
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
        self._arrays: dict[tuple[moderngl.Program, moderngl.Buffer], moderngl.VertexArray] = {}

    def draw(
        self, program: moderngl.Program, part: int | None = None, counts_primitives: bool = False
    ) -> None:
        """Draw all, or one part, in the mesh's order. `counts_primitives` keeps `gl_PrimitiveID` right."""
        start, end = (0, len(self.vertices.indices)) if part is None else self._by_part[1][part : part + 2]
        if end > start:
            array = self.array(program, self._whole if part is None else self._parted)
            mode, first, count = _MODES[self._corners], self._corners * start, self._corners * (end - start)
            if counts_primitives:
                array.render(mode, count, first)
            else:
                self._device.driver.draw(array, mode, first, count)

    def draw_these(self, program: moderngl.Program, indices: np.ndarray) -> None:
        """Draw rows of `vertices.indices` that were chosen or sorted for this frame."""
        if indices.size:
            self._scratch.orphan(4 * indices.size)
            self._scratch.write(indices.astype(np.int32, copy=False))
            self.array(program, self._scratch).render(_MODES[self._corners], indices.size)

    def numbers(self, part: int | None) -> np.ndarray:
        """Which rows of `vertices.indices` `draw` draws, in its order."""
        if part is None:
            return np.arange(len(self.vertices.indices))
        order, starts = self._by_part
        return order[starts[part] : starts[part + 1]]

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

    @cached_property
    def _whole(self) -> moderngl.Buffer:
        return self._upload(self.vertices.indices, np.int32)

    @cached_property
    def _parted(self) -> moderngl.Buffer:
        return self._upload(self.vertices.indices[self._by_part[0]], np.int32)

    @cached_property
    def _scratch(self) -> moderngl.Buffer:
        return self._device.ctx.buffer(reserve=12, dynamic=True)

    @cached_property
    def _by_part(self) -> tuple[np.ndarray, list[int]]:
        parts = self.vertices.parts
        assert parts is not None
        return np.argsort(parts, kind="stable"), [0, *np.cumsum(np.bincount(parts)).tolist()]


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

    def of_draw(self, draw: Draw) -> Geometry:
        mesh = draw.item.mesh
        return self.of(mesh, vertices_of, draw.recipe) if draw.recipe else self.of(mesh, loose_vertices)

    def lacking(self, scene: Scene) -> set[tuple[Mesh, NormalRecipe]]:
        """What the scene needs that is slow to make, and is not yet made."""
        large = (item for item in scene.objects if item.visible and len(item.mesh.polygons) >= _LARGE)
        needs = {(item.mesh, drawn_recipe(scene, item)) for item in large}
        return {
            (mesh, recipe)
            for mesh, recipe in needs
            if (vertices_of, recipe) not in self._meshes.get(mesh, ())
        }

    def prepare(self, mesh: Mesh, recipe: NormalRecipe) -> None:
        """Work out the normals and, on another core, whether the mesh is solid. It makes no OpenGL call."""
        mesh.triangles, mesh.drawn_positions  # noqa: B018 - both need these, and should not both make them

        def test_solidity() -> None:
            with suppress(MemoryError):  # drawing will meet it again, and report it
                mesh.is_solid  # noqa: B018

        other = threading.Thread(target=test_solidity, daemon=True)
        other.start()
        self.of(mesh, vertices_of, recipe)
        other.join()
