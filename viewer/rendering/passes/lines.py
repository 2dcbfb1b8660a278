"""The lines that show the polygons' edges and the normals."""

from pyglm import glm

from viewer.mesh.lines import edges_of, normal_length, normal_lines
from viewer.rendering.binding import OVER, draw_unlit, set_raster
from viewer.rendering.draws import recipe_of
from viewer.rendering.frame_data import Frame, Viewport
from viewer.scene.schema.setting import rgba

_NORMAL_COLORS = {"vertex": (0.25, 0.8, 1.0, 0.9), "face": (1.0, 0.65, 0.15, 0.9)}


def draw(frame: Frame, viewport: Viewport) -> None:
    display, view, placements = viewport.scene.display, viewport.view, viewport.draws.placements
    if not display.edges and display.normal_lines == "none":
        return
    set_raster(frame, blend=OVER)
    for shown in {each.number: each for each in viewport.draws.draws}.values():  # one draw of each object
        modelview = view.matrix * placements.matrix(shown.row)
        if display.edges:
            edges = frame.geometries.of(shown.item.mesh, edges_of)
            draw_unlit(frame, view, edges, rgba(display.edge_color), u_modelview=modelview, u_clipped=True)
        if (kind := display.normal_lines) != "none":
            recipe = recipe_of(shown.item) if kind == "vertex" else None
            lines = frame.geometries.of(shown.item.mesh, normal_lines, recipe)
            turn = glm.dmat3(view.matrix) * glm.dmat3(*placements.normal_matrices[shown.row].flat)
            turn /= max(glm.length(column) for column in turn)
            length = normal_length(len(lines.vertices.indices) or 1) * placements.radii[shown.row]
            uniforms = {"u_modelview": modelview, "u_normal_matrix": turn, "u_normal_length": length}
            draw_unlit(frame, view, lines, _NORMAL_COLORS[kind], **uniforms)
