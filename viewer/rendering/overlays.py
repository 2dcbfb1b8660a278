"""Drawing what is not a surface: the backdrop, edges, normals, markers and lettering."""

from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import moderngl
import numpy as np
from pyglm import glm

from viewer.gpu.device import Device
from viewer.gpu.textures import Table
from viewer.mesh.lines import edges_of, normal_length, normal_lines
from viewer.mesh.mesh import Mesh
from viewer.mesh.vertices import NormalRecipe
from viewer.rendering.draw_list import recipe_of
from viewer.rendering.geometry import recent
from viewer.rendering.markers import markers_of
from viewer.rendering.painter import OVER, apply
from viewer.rendering.uniforms import Uniforms, scene_uniforms
from viewer.rendering.variants import Switches, light_switches, overlay_sources, scene_switches
from viewer.rendering.view import View, placement_of
from viewer.scene.camera import half_extent
from viewer.scene.object import Object
from viewer.scene.scene import Scene
from viewer.scene.schema.setting import Vector, rgba

_NORMAL_COLORS = {"vertex": (0.25, 0.8, 1.0, 0.9), "face": (1.0, 0.65, 0.15, 0.9)}
_DOT_SHARE = 1 / 40  # of the picture's shorter side
_SMALLEST_DOT = 11  # pixels
_LINE_SETS_KEPT = 6


class Overlays:
    """Holds a context's lines. Call it inside `Device.run`."""

    def __init__(self, device: Device) -> None:
        self._device = device
        self._ctx = device.ctx
        self._lines: WeakKeyDictionary[Mesh, dict[Any, moderngl.VertexArray | None]] = WeakKeyDictionary()

    def backdrop(self, scene: Scene, view: View) -> None:
        # Giving LIGHT_COUNT sets features.glsl's own values aside.
        switches = (*light_switches([]), *scene_switches(scene, shows_term=False))
        extent = half_extent(scene.camera, view.size[0] / view.size[1])
        self._ctx.enable_only(moderngl.NOTHING)
        self._cover("backdrop", scene_uniforms(scene, view) | {"u_half_extent": extent}, switches)

    def label(self, coverage: Table, color: Vector) -> None:
        """Fill the viewport with lettering."""
        self._blend(moderngl.NOTHING)
        self._cover("label", {"u_coverage": coverage, "u_color": color})

    def lines(self, scene: Scene, view: View) -> None:
        display = scene.display
        self._blend(moderngl.DEPTH_TEST)
        for item in scene.objects:
            if item.visible and display.edges:
                self._draw_edges(item, view, rgba(display.edge_color))
            if item.visible and display.normal_lines != "none":
                self._draw_normals(item, view, display.normal_lines)
        if display.markers:
            self._blend(moderngl.PROGRAM_POINT_SIZE)
            self._draw_markers(scene, view)

    def _draw_edges(self, item: Object, view: View, color: Vector) -> None:
        def make() -> moderngl.VertexArray | None:
            edges = edges_of(item.mesh)
            return self._array(item.mesh.drawn_positions, indices=edges) if len(edges) else None

        if array := recent(self._lines.setdefault(item.mesh, {}), "edges", make, _LINE_SETS_KEPT):
            self._draw(array, view, color, modelview=view.matrix * placement_of(item).matrix, clipped=True)

    def _draw_normals(self, item: Object, view: View, kind: str) -> None:
        recipe = recipe_of(item) if kind == "vertex" else None
        make = partial(self._normals_array, item.mesh, recipe)
        if array := recent(self._lines.setdefault(item.mesh, {}), recipe, make, _LINE_SETS_KEPT):
            placement = placement_of(item)
            turn = glm.dmat3(view.matrix) * placement.normal_matrix
            self._draw(
                array,
                view,
                _NORMAL_COLORS[kind],
                modelview=view.matrix * placement.matrix,
                normal_matrix=turn / max(glm.length(column) for column in turn),
                offset_length=normal_length(array.vertices // 2) * placement.radius,
            )

    def _normals_array(self, mesh: Mesh, recipe: NormalRecipe | None) -> moderngl.VertexArray | None:
        roots, normals = normal_lines(mesh, recipe)
        offsets = np.stack([np.zeros_like(normals), normals], axis=1)
        return self._array(np.repeat(roots, 2, axis=0), offsets) if len(roots) else None

    def _draw_markers(self, scene: Scene, view: View) -> None:
        size = max(_DOT_SHARE * min(view.size), _SMALLEST_DOT)
        for marker in markers_of(scene, view):
            if len(marker.lines):
                self._draw(self._array(marker.lines), view, (*marker.color, 0.7))
            for dot, share in ((marker.aim, 0.7), (marker.position, 1)):
                if dot is not None:
                    self._draw(self._array(np.array([dot])), view, (*marker.color, 1), dot_size=share * size)

    def _array(
        self, positions: np.ndarray, offsets: np.ndarray | None = None, indices: np.ndarray | None = None
    ) -> moderngl.VertexArray:
        content = [
            (self._ctx.buffer(np.ascontiguousarray(values, np.float32)), "3f", name)
            for name, values in (("a_position", positions), ("a_offset", offsets))
            if values is not None
        ]
        index_buffer = None if indices is None else self._ctx.buffer(indices)
        return self._ctx.vertex_array(self._device.program(*overlay_sources("line")), content, index_buffer)

    def _draw(self, array: moderngl.VertexArray, view: View, color: Vector, **given: Any) -> None:
        values = {"modelview": glm.dmat4(), "offset_length": 0, "clipped": False, "dot_size": 0} | given
        values |= {"projection": view.projection, "color": color}
        apply(self._device, array.program, {f"u_{name}": value for name, value in values.items()})
        array.render(moderngl.POINTS if values["dot_size"] else moderngl.LINES)

    def _cover(self, name: str, values: Uniforms, switches: Switches = ()) -> None:
        program = self._device.program(*overlay_sources(name, switches))
        apply(self._device, program, values)
        self._ctx.vertex_array(program, []).render(moderngl.TRIANGLES, 3)

    def _blend(self, flags: int) -> None:
        self._ctx.enable_only(moderngl.BLEND | flags)
        self._ctx.blend_func = OVER  # type: ignore[assignment]  # the stub lacks the form with alpha apart
