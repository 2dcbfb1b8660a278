"""A benchmark scene of many small knots in a grid, each with its own material: in VTK, shadeview or moderngl.

Each `_open_*` function takes the mesh's (positions, faces, normals) as `arrays`, and returns two functions:
`move(index, translation)`, and `draw(eye)`, which returns pixels. The image is small, so readback is cheap.
"""

import math

import numpy as np

from benchmarks import stage

SIZE = (320, 180)
VERTEX = "#version 330\nuniform mat4 m; in vec3 p; void main() { gl_Position = m * vec4(p, 1.0); }"
FRAGMENT = "#version 330\nuniform vec3 c; out vec4 color; void main() { color = vec4(c, 1.0); }"


def grid_layout(count):
    """Return (the objects' common scale, their translations, their colours) for a cubic grid of `count`."""
    side = math.ceil(count ** (1 / 3) - 1e-9)  # so that rounding cannot lift an exact cube root
    cells = np.transpose(np.unravel_index(np.arange(count), (side,) * 3)) / side
    return 0.6 / side, (cells - 0.5).tolist(), (0.3 + 0.7 * cells).tolist()


def open_scene(positions, faces, normals, light_count, through, count, shared, moving):
    """Set up `count` objects, and return a function that renders them from an eye position to pixels.

    `through` is "vtk", "ours" (shadeview) or "bare" (moderngl). If `shared`, all the objects use one mesh.
    The first `moving` of them are moved in every frame. `light_count` is ignored: there is one light.
    """
    scale, translations, colors = grid_layout(count)
    open_renderer = {"vtk": _open_vtk, "ours": _open_shadeview, "bare": _open_moderngl}[through]
    move, draw = open_renderer((positions, faces, normals), shared, scale, translations, colors)

    def render_frame(eye):
        for index, (x, y, z) in enumerate(translations[:moving]):
            move(index, (x + 0.01 * eye[0], y, z))
        return draw(eye)

    return render_frame


def build_shadeview_scene(arrays, shared, scale, translations, colors):
    """Build the grid of objects as a `viewer.Scene` with one light."""
    import viewer
    from benchmarks.contestants.with_shadeview import build_scene

    meshes = [viewer.Mesh(*arrays[:2], normals=arrays[2]) for _ in range(1 if shared else len(translations))]
    materials = [
        viewer.Material(diffuse=c, specular=stage.SPECULAR, shininess=stage.SHININESS) for c in colors
    ]
    objects = [
        viewer.Object(meshes[index % len(meshes)], materials[index], scale=scale, translate=translation)
        for index, translation in enumerate(translations)
    ]
    return build_scene(objects, 1)


def _open_shadeview(*workload):
    """Set up the grid in shadeview, and return (move, draw)."""
    import viewer

    scene, renderer = build_shadeview_scene(*workload), viewer.Renderer(SIZE, samples=0)

    def move(index, translation):
        scene.objects[index].translate = translation

    def draw(eye):
        scene.camera.eye = eye
        return renderer.render(scene)

    return move, draw


def _open_vtk(arrays, shared, scale, translations, colors):
    """Set up the grid in VTK, with an actor for each object, and return (move, draw)."""
    from benchmarks.contestants import with_vtk as vtk

    mappers = [
        vtk.create_mapper(vtk.create_poly_data(*arrays)) for _ in range(1 if shared else len(translations))
    ]
    actors = [vtk.create_actor(mappers[index % len(mappers)], color) for index, color in enumerate(colors)]
    for actor, translation in zip(actors, translations, strict=True):
        actor.SetScale(scale)
        actor.SetPosition(translation)
    return (
        lambda index, translation: actors[index].SetPosition(translation),
        vtk.create_frame_renderer(actors, 1, 0, SIZE),
    )


def _open_moderngl(arrays, shared, scale, translations, colors):
    """Set up the grid in bare moderngl, unlit, with a draw call for each object, and return (move, draw)."""
    import moderngl
    from pyglm import glm

    ctx = moderngl.create_context(standalone=True, backend="egl")
    framebuffer = ctx.simple_framebuffer(SIZE)
    framebuffer.use()
    ctx.enable(moderngl.DEPTH_TEST)
    program = ctx.program(vertex_shader=VERTEX, fragment_shader=FRAGMENT)
    positions, faces, _ = arrays

    def upload():
        return ctx.vertex_array(program, [(ctx.buffer(positions), "3f", "p")], ctx.buffer(faces))

    vaos = [upload()] * len(translations) if shared else [upload() for _ in translations]
    aspect = SIZE[0] / SIZE[1]
    projection = glm.perspective(glm.radians(stage.FOV), aspect, stage.NEAR, stage.FAR)
    model_matrices, colors = [None] * len(translations), [glm.vec3(color) for color in colors]
    matrix_uniform, color_uniform = program["m"], program["c"]
    pixels = np.empty((*SIZE[::-1], 4), np.uint8)

    def move(index, translation):
        model_matrices[index] = glm.scale(glm.translate(glm.vec3(translation)), glm.vec3(scale))

    def draw(eye):
        view_projection = projection * glm.lookAt(eye, (0, 0, 0), (0, 1, 0))
        framebuffer.clear(*stage.BACKGROUND, 1)
        for vao, model_matrix, color in zip(vaos, model_matrices, colors, strict=True):
            matrix_uniform.write(view_projection * model_matrix)
            color_uniform.write(color)
            vao.render()
        framebuffer.read_into(pixels, components=4)
        return pixels

    for index, translation in enumerate(translations):
        move(index, translation)
    return move, draw
