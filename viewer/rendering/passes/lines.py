"""The lines that show the polygons' edges and the normals."""

from pyglm import glm

from viewer.mesh.lines import edges_of, normal_length, normal_lines
from viewer.rendering.binding import OVER, set_raster
from viewer.rendering.draw_list import recipe_of
from viewer.rendering.frame_data import Frame, Viewport
from viewer.rendering.overlay import draw_unlit
from viewer.rendering.view import View, placement_of
from viewer.scene.object import Object
from viewer.scene.schema.setting import Vector, rgba

_NORMAL_COLORS = {"vertex": (0.25, 0.8, 1.0, 0.9), "face": (1.0, 0.65, 0.15, 0.9)}


def draw(frame: Frame, viewport: Viewport) -> None:
    display = viewport.scene.display
    set_raster(frame, blend=OVER)
    for item in viewport.scene.objects:
        if display.edges and item.visible:
            _draw_edges(frame, viewport.view, item, rgba(display.edge_color))
        if display.normal_lines != "none" and item.visible:
            _draw_normals(frame, viewport.view, item, display.normal_lines)


def _draw_edges(frame: Frame, view: View, item: Object, color: Vector) -> None:
    edges = frame.geometries.of(item.mesh, edges_of)
    draw_unlit(frame, view, edges, color, u_modelview=view.matrix * placement_of(item).matrix, u_clipped=True)


def _draw_normals(frame: Frame, view: View, item: Object, kind: str) -> None:
    lines = frame.geometries.of(item.mesh, normal_lines, recipe_of(item) if kind == "vertex" else None)
    placement = placement_of(item)
    turn = glm.dmat3(view.matrix) * placement.normal_matrix
    uniforms = {
        "u_modelview": view.matrix * placement.matrix,
        "u_normal_matrix": turn / max(glm.length(column) for column in turn),
        "u_normal_length": normal_length(len(lines.vertices.indices) or 1) * placement.radius,
    }
    draw_unlit(frame, view, lines, _NORMAL_COLORS[kind], **uniforms)
