"""Meshes on the GPU, each uploaded once."""

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import TypeVar
from weakref import WeakKeyDictionary

import moderngl
import numpy as np

from viewer.gpu.llvmpipe import Llvmpipe
from viewer.mesh.mesh import Mesh
from viewer.mesh.vertices import NormalRecipe, tangents_of, vertices_of
from viewer.rendering.draw_list import drawn_recipe
from viewer.scene.scene import Scene

Key = TypeVar("Key")
Value = TypeVar("Value")

_RECIPES_KEPT = 6  # for one mesh: enough for a row of panes, and a bound while a slider is dragged
_ARRAYS_KEPT = 16
_BATCH = 1 << 15  # triangles
_LARGE = 100_000  # polygons; fewer are prepared in about the time of a frame
_ATTRIBUTES = {
    "a_position": lambda vertices: vertices.positions,
    "a_normal": lambda vertices: vertices.normals,
    "a_tangent": lambda vertices: None if vertices.uvs is None else tangents_of(vertices),
    "a_color": lambda vertices: vertices.colors,
    "a_uv": lambda vertices: vertices.uvs,
    "a_last_corner": lambda vertices: vertices.last_corners,
}


def recent(cache: dict[Key, Value], key: Key, make: Callable[[], Value], most: int) -> Value:
    """The cached value, made if need be. The `most` that were used last are kept."""
    value = cache[key] = cache.pop(key) if key in cache else make()
    if len(cache) > most:
        del cache[next(iter(cache))]
    return value


class Geometry:
    """One mesh with one kind of normals. It must not refer to the mesh, which would keep both alive."""

    def __init__(self, ctx: moderngl.Context, mesh: Mesh, recipe: NormalRecipe) -> None:
        self.vertices = vertices_of(mesh, recipe)
        self._ctx = ctx
        self._parts = None if mesh.parts is None else mesh.polygons.per_triangle(mesh.parts)
        self._buffers: dict[str, tuple[moderngl.Buffer, str, str] | None] = {}
        self._arrays: dict[tuple[moderngl.Program, moderngl.Buffer | None], moderngl.VertexArray] = {}

    def draw(self, program: moderngl.Program, part: int | None, llvmpipe: Llvmpipe | None = None) -> None:
        """Draw the whole mesh or one part, in the mesh's order.

        Given `llvmpipe`, it goes in batches, so that the driver's threads rasterise one while this thread
        transforms the next. Each batch counts `gl_PrimitiveID` from 0.
        """
        if not len(self.vertices.triangles):
            self.array(program, None).render(moderngl.POINTS)
            return
        array = self.array(program, self._whole if part is None else self._parted)
        start, end = (0, len(self.vertices.triangles)) if part is None else self._by_part[1][part : part + 2]
        while llvmpipe and end - start > _BATCH:
            array.render(moderngl.TRIANGLES, 3 * _BATCH, 3 * start)
            llvmpipe.flush()
            start += _BATCH
        array.render(moderngl.TRIANGLES, 3 * (end - start), 3 * start)

    def draw_these(
        self, program: moderngl.Program, indices: np.ndarray, mode: int = moderngl.TRIANGLES
    ) -> None:
        """Draw what was chosen or sorted for this frame, given as int32 vertex indices."""
        if indices.size:
            self._scratch.orphan(indices.nbytes)
            self._scratch.write(indices)
            self.array(program, self._scratch).render(mode, indices.size)

    def numbers(self, part: int | None) -> np.ndarray:
        """Which of the mesh's triangles `draw` draws, in its order."""
        if part is None:
            return np.arange(len(self.vertices.triangles))
        order, starts = self._by_part
        return order[starts[part] : starts[part + 1]]

    def array(self, program: moderngl.Program, indices: moderngl.Buffer | None) -> moderngl.VertexArray:
        """The attributes that the program reads. Each is uploaded when a program first asks for it."""

        def make() -> moderngl.VertexArray:
            wanted = [self._attribute(name) for name in _ATTRIBUTES if program.get(name, None) is not None]
            return self._ctx.vertex_array(program, [each for each in wanted if each], indices)

        return recent(self._arrays, (program, indices), make, _ARRAYS_KEPT)

    def _attribute(self, name: str) -> tuple[moderngl.Buffer, str, str] | None:
        if name not in self._buffers:
            values = _ATTRIBUTES[name](self.vertices)
            self._buffers[name] = (
                None if values is None else (self._upload(values, np.float32), f"{values.shape[1]}f", name)
            )
        return self._buffers[name]

    def _upload(self, values: np.ndarray, dtype: type) -> moderngl.Buffer:
        return self._ctx.buffer(np.ascontiguousarray(values, dtype))

    @cached_property
    def _whole(self) -> moderngl.Buffer:
        return self._upload(self.vertices.triangles, np.int32)

    @cached_property
    def _parted(self) -> moderngl.Buffer:
        return self._upload(self.vertices.triangles[self._by_part[0]], np.int32)

    @cached_property
    def _scratch(self) -> moderngl.Buffer:
        return self._ctx.buffer(reserve=12, dynamic=True)

    @cached_property
    def _by_part(self) -> tuple[np.ndarray, list[int]]:
        assert self._parts is not None
        return np.argsort(self._parts, kind="stable"), [0, *np.cumsum(np.bincount(self._parts)).tolist()]


class Geometries:
    """What one context holds of the meshes that are alive."""

    def __init__(self, ctx: moderngl.Context) -> None:
        self.uploads = 0
        self._ctx = ctx
        self._meshes: WeakKeyDictionary[Mesh, dict[NormalRecipe, Geometry]] = WeakKeyDictionary()

    def lacking(self, scene: Scene) -> set[tuple[Mesh, NormalRecipe]]:
        """What the scene needs that is slow to make, and is not yet made."""
        large = (item for item in scene.objects if item.visible and len(item.mesh.polygons) >= _LARGE)
        needs = {(item.mesh, drawn_recipe(scene, item)) for item in large}
        return {(mesh, recipe) for mesh, recipe in needs if recipe not in self._meshes.get(mesh, ())}

    def prepare(self, mesh: Mesh, recipe: NormalRecipe) -> None:
        """Work out the normals and, on another core, whether the mesh is solid. It makes no OpenGL call."""
        mesh.triangles, mesh.drawn_positions  # noqa: B018 - both need these, and should not both make them

        def test_solidity() -> None:
            with suppress(MemoryError):  # drawing will meet it again, and report it
                mesh.is_solid  # noqa: B018

        other = threading.Thread(target=test_solidity, daemon=True)
        other.start()
        self.of(mesh, recipe)
        other.join()

    def of(self, mesh: Mesh, recipe: NormalRecipe) -> Geometry:
        def make() -> Geometry:
            self.uploads += 1
            return Geometry(self._ctx, mesh, recipe)

        return recent(self._meshes.setdefault(mesh, {}), recipe, make, _RECIPES_KEPT)
