"""Many small knots in a grid, each with a material of its own: in VTK, shadeview or bare moderngl.

The picture is small, so that reading it back counts for little.
"""

import math

import numpy as np

from benchmarks import stage

SIZE = (320, 180)
VERTEX = "#version 330\nuniform mat4 m; in vec3 p; void main() { gl_Position = m * vec4(p, 1.0); }"
FRAGMENT = "#version 330\nuniform vec3 c; out vec4 color; void main() { color = vec4(c, 1.0); }"


def grid(count):
    """The objects' scale, and each one's place and colour."""
    side = math.ceil(count ** (1 / 3) - 1e-9)
    cells = np.transpose(np.unravel_index(np.arange(count), (side,) * 3)) / side
    return 0.6 / side, (cells - 0.5).tolist(), (0.3 + 0.7 * cells).tolist()


def open_scene(positions, faces, normals, light_count, through, count, shared, moving):
    scale, places, colors = grid(count)
    opener = {"vtk": with_vtk, "ours": ours, "bare": bare}[through]
    move, draw = opener((positions, faces, normals), shared, scale, places, colors)

    def frame(eye):
        for index, (x, y, z) in enumerate(places[:moving]):
            move(index, (x + 0.01 * eye[0], y, z))
        return draw(eye)

    return frame


def our_scene(arrays, shared, scale, places, colors):
    import viewer
    from benchmarks.contestants.ours import scene_of

    meshes = [viewer.Mesh(*arrays[:2], normals=arrays[2]) for _ in range(1 if shared else len(places))]
    materials = [
        viewer.Material(diffuse=c, specular=stage.SPECULAR, shininess=stage.SHININESS) for c in colors
    ]
    objects = [
        viewer.Object(meshes[index % len(meshes)], materials[index], scale=scale, translate=place)
        for index, place in enumerate(places)
    ]
    return scene_of(objects, 1)


def ours(*work):
    import viewer

    scene, renderer = our_scene(*work), viewer.Renderer(SIZE, samples=0)

    def move(index, place):
        scene.objects[index].translate = place

    def draw(eye):
        scene.camera.eye = eye
        return renderer.render(scene)

    return move, draw


def with_vtk(arrays, shared, scale, places, colors):
    from benchmarks.contestants import with_vtk as vtk

    mappers = [vtk.mapper_of(vtk.data_of(*arrays)) for _ in range(1 if shared else len(places))]
    actors = [vtk.actor_of(mappers[index % len(mappers)], color) for index, color in enumerate(colors)]
    for actor, place in zip(actors, places, strict=True):
        actor.SetScale(scale)
        actor.SetPosition(place)
    return lambda index, place: actors[index].SetPosition(place), vtk.frames_of(actors, 1, 0, SIZE)


def bare(arrays, shared, scale, places, colors):
    """Unlit: a matrix, a colour and a draw call for each object."""
    import moderngl
    from pyglm import glm

    ctx = moderngl.create_context(standalone=True, backend="egl")
    (framebuffer := ctx.simple_framebuffer(SIZE)).use()
    ctx.enable(moderngl.DEPTH_TEST)
    program = ctx.program(vertex_shader=VERTEX, fragment_shader=FRAGMENT)
    meshes = [
        ctx.vertex_array(program, [(ctx.buffer(arrays[0]), "3f", "p")], ctx.buffer(arrays[1]))
        for _ in range(1 if shared else len(places))
    ] * (len(places) if shared else 1)
    projection = glm.perspective(glm.radians(stage.FOV), SIZE[0] / SIZE[1], 1, 6)
    models, tints = [None] * len(places), [glm.vec3(color) for color in colors]
    pixels, matrix, tint = np.empty((*SIZE[::-1], 4), np.uint8), program["m"], program["c"]

    def move(index, place):
        models[index] = glm.scale(glm.translate(glm.vec3(place)), glm.vec3(scale))

    def draw(eye):
        camera = projection * glm.lookAt(eye, (0, 0, 0), (0, 1, 0))
        framebuffer.clear(*stage.BACKGROUND, 1)
        for mesh, model, color in zip(meshes, models, tints, strict=True):
            matrix.write(camera * model)
            tint.write(color)
            mesh.render()
        framebuffer.read_into(pixels, components=4)
        return pixels

    for index, place in enumerate(places):
        move(index, place)
    return move, draw
