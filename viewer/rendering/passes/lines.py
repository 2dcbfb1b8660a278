"""The line pass: overlays of the polygons' edges (a wireframe) and of the vertex or face normals."""

from pyglm import glm

from viewer.mesh.vertices import normal_line_length, normal_lines, wireframe_lines
from viewer.rendering.draws import normal_recipe
from viewer.rendering.render_pass import OVER, Frame, Viewport, draw_unlit, set_raster
from viewer.scene.schema.setting import rgba

_NORMAL_COLORS = {"vertex": (0.25, 0.8, 1.0, 0.9), "face": (1.0, 0.65, 0.15, 0.9)}


def draw(frame: Frame, viewport: Viewport) -> None:
    """Draw each object's edges and normals, if the scene's `display` asks for them."""
    display, view, transforms = viewport.scene.display, viewport.view, viewport.draws.transforms
    if not display.edges and display.normal_lines == "none":
        return
    set_raster(frame, blend=OVER)
    for draw in {draw.object_index: draw for draw in viewport.draws.draws}.values():  # one for each object
        modelview = view.matrix * transforms.matrix(draw.row)
        if display.edges:
            edges = frame.geometries.of(draw.item.mesh, wireframe_lines)
            draw_unlit(frame, view, edges, rgba(display.edge_color), u_modelview=modelview, u_clipped=True)
        if (kind := display.normal_lines) != "none":
            recipe = normal_recipe(draw.item) if kind == "vertex" else None
            lines = frame.geometries.of(draw.item.mesh, normal_lines, recipe)
            normal_matrix = glm.dmat3(view.matrix) * glm.dmat3(*transforms.normal_matrices[draw.row].flat)
            normal_matrix /= max(glm.length(column) for column in normal_matrix)  # the longest axis is 1
            length = normal_line_length(len(lines.vertices.indices) or 1) * transforms.radii[draw.row]
            uniforms = {"u_modelview": modelview, "u_normal_matrix": normal_matrix, "u_normal_length": length}
            draw_unlit(frame, view, lines, _NORMAL_COLORS[kind], **uniforms)
