"""What spares llvmpipe work changes no pixel."""

import numpy as np
import pytest

import viewer
from tests.legacy.scenes import as_scene, random_scene
from viewer.mesh.facing import may_face, planes_of
from viewer.rendering.draw_list import draw_list
from viewer.rendering.relay import relayed
from viewer.rendering.view import view_of

FETCH = """#version 330
uniform sampler2D image; uniform int level; out vec4 texel;
void main() {
    ivec2 size = textureSize(image, level);
    texel = texelFetch(image, ivec2(gl_VertexID, gl_VertexID / size.x) % size, level);
}"""


def changes_nothing(shortcut, renderer, scene, monkeypatch):
    driver, pictures = renderer._device.driver, []
    allowed = 0 if getattr(driver, shortcut) else 1  # where it is not used, a compiler may round otherwise
    for is_taken in (False, shortcut != "gathers_uniforms" or renderer._device.ctx.version_code >= 420):
        monkeypatch.setattr(driver, shortcut, is_taken)
        pictures.append(renderer.render(scene))
    return abs(np.subtract(*pictures, dtype=int)).max() <= allowed


def many_lights(count):
    return [
        viewer.Light((x / 4, 1, 2, x % 3), diffuse=(0.1, x / 90, 0), specular=0.1, attenuation=(1, x / 20, 0))
        for x in range(count)
    ]


@pytest.mark.parametrize("seed", range(4))
def test_relayed_uniforms_give_the_same_pixels(seed, monkeypatch):
    scene = as_scene(random_scene(seed + 900, "phong", textured=seed % 2 == 0))
    assert any(relayed(draw).variant.is_relayed for draw in draw_list(scene, view_of(scene, (8, 8))))
    assert changes_nothing("gathers_uniforms", viewer.Renderer((320, 240)), scene, monkeypatch)


def test_the_relay_leaves_vertex_colours_textures_and_shadows_as_they_are(monkeypatch):
    plane, texels = viewer.shape("plane", 2), np.random.default_rng(0).integers(0, 255, (4, 4, 4), np.uint8)
    uvs, colors = plane.positions[:, :2], abs(plane.positions)
    mesh = viewer.Mesh(plane.positions, plane.polygons, uvs=uvs, second_uvs=uvs, colors=colors)
    maps = {"texture": viewer.Texture(texels, uv_set=1), "normal_texture": viewer.Texture(texels)}
    item = viewer.Object(mesh, viewer.Material(**maps), color_material="specular")
    scene = viewer.Scene([item], lights=many_lights(12), lighting=viewer.Lighting(shadows=True))
    assert changes_nothing("gathers_uniforms", viewer.Renderer((320, 240)), scene, monkeypatch)


@pytest.mark.parametrize("count", [0, 16])
def test_the_relay_follows_each_objects_material_and_lights(count, monkeypatch):
    red, blue = (viewer.Material(diffuse=color, emission=0.1) for color in ((1, 0, 0), (0, 0, 1)))
    objects = [
        viewer.Object(viewer.shape("sphere", 8), material, translate=(2 * x, 0, 0), lights=lights)
        for x, (material, lights) in enumerate([(red, None), (blue, None), (blue, (1, 2)), (blue, (4, 5))])
    ]
    scene = viewer.Scene(objects if count else objects[:2], lights=many_lights(count))
    assert changes_nothing("gathers_uniforms", viewer.Renderer((320, 120)), scene, monkeypatch)


@pytest.mark.parametrize(
    ("changes", "is_deferred"),
    [
        ({}, True),
        ({"material.model": "lambert", "lighting.tone_map": "neutral", "background": (0, 0, 1, 0)}, True),
        ({"lighting.separate_specular": True, "display.grid": True, "display.edges": True}, True),
        ({"fog.density": 0.2}, False),
        ({"material.model": "cook-torrance"}, False),
    ],
)
def test_lighting_each_pixel_once_gives_the_same_pixels(changes, is_deferred, monkeypatch):
    tube = viewer.shape("torus", 48)
    open_tube = viewer.Mesh(tube.positions, tube.triangles[:-900])  # so that backs are lit too
    objects = [viewer.Object(open_tube, rotate=(50, 1, 2, 0)), viewer.Object(viewer.shape("cube"), scale=0.7)]
    scene, renderer = viewer.Scene(objects, lights=many_lights(5)), viewer.Renderer((160, 120), samples=0)
    viewer.edit_scene(scene, changes)
    assert changes_nothing("shades_whole_blocks", renderer, scene, monkeypatch)
    (framebuffer,) = renderer._pipeline._framebuffers.values()
    assert ("surfaces" in vars(framebuffer)) == is_deferred


@pytest.mark.parametrize("projection", ["perspective", "orthographic"])
@pytest.mark.parametrize("scale", [(1, 1, 1), (-1e-3, 2e-3, 1e-3)])
def test_culling_ahead_of_the_driver_gives_the_same_pixels(projection, scale, device, monkeypatch):
    monkeypatch.setattr(device.driver, "transforms_on_one_thread", True)
    scene = viewer.Scene([viewer.Object(viewer.shape("torus", 200), scale=scale, rotate=(50, 1, 2, 0))])
    scene.camera.projection, renderer = projection, viewer.Renderer((200, 150))
    assert np.array_equal(renderer.render(scene), renderer.render(scene))  # only the second is culled so
    (geometry,) = renderer._pipeline.geometries._meshes[scene.objects[0].mesh].values()
    assert all(geometry._runs.values()) and geometry._runs


def test_an_eye_at_twice_a_spheres_radius_sees_a_quarter_of_it():
    sphere = viewer.shape("sphere")
    planes = planes_of(sphere.positions / np.float32(sphere.bounds[1, 0]), sphere.triangles)
    is_kept = may_face(planes, np.float32([0, 0, 2, 1]) / 3)
    heights = planes[2, planes.any(axis=0)]  # a cap's share of the area is (1 - its lowest height) / 2
    assert is_kept[planes[2] > 0.5].all() and heights[is_kept[planes.any(axis=0)]].min() > 0.4


@pytest.mark.parametrize("srgb", [False, True])
@pytest.mark.parametrize("size", [(64, 64), (250, 249), (3, 64), (1, 1)])
def test_every_mipmap_level_is_the_drivers_own(device, size, srgb):
    table = viewer.Table(
        np.random.default_rng(0).integers(0, 256, (*size, 4), np.uint8), mipmaps=True, srgb=srgb
    )

    def levels(texture):
        program = device.ctx.program(vertex_shader=FETCH, varyings=["texel"])
        texels = device.ctx.buffer(reserve=16 * size[0] * size[1])
        texture.use(0)
        for program["level"] in range(max(size).bit_length()):
            device.ctx.vertex_array(program, []).transform(texels, device.ctx.POINTS, size[0] * size[1])
            yield texels.read()

    assert device.run(lambda: list(levels(device.texture(table))) == list(levels(table.upload(device.ctx))))
    assert device.run(lambda: device.ctx.error) == "GL_NO_ERROR"
