"""What spares llvmpipe work changes no pixel."""

import numpy as np
import pytest

import viewer
from tests.legacy.scenes import as_scene, random_scene
from viewer.mesh.facing import may_face, planes_of
from viewer.rendering.draw_list import draw_list, relayed
from viewer.rendering.view import view_of

FETCH = """#version 330
uniform sampler2D image; uniform int level; out vec4 texel;
void main() {
    ivec2 size = textureSize(image, level);
    texel = texelFetch(image, ivec2(gl_VertexID, gl_VertexID / size.x) % size, level);
}"""


def relaying_changes_nothing(scene, device, monkeypatch):
    view, pictures = view_of(scene, (320, 240)), []
    assert any(draw.variant.is_relayed for draw in relayed(draw_list(scene, view), view))
    allowed = (
        0 if device.driver.gathers_uniforms else 1
    )  # where it is not used, a compiler may round otherwise
    for gathers in (False, True):
        monkeypatch.setattr(device.driver, "gathers_uniforms", gathers)
        pictures.append(viewer.Renderer(view.size).render(scene))
    return abs(np.subtract(*pictures, dtype=int)).max() <= allowed


@pytest.mark.parametrize("seed", range(4))
def test_relayed_uniforms_give_the_same_pixels(seed, device, monkeypatch):
    scene = as_scene(random_scene(seed + 900, "phong", textured=seed % 2 == 0))
    assert relaying_changes_nothing(scene, device, monkeypatch)


def test_the_most_varyings_that_a_program_can_need_still_fit(device, monkeypatch):
    plane, texels = viewer.shape("plane", 2), np.random.default_rng(0).integers(0, 255, (4, 4, 4), np.uint8)
    uvs, colors = plane.positions[:, :2], abs(plane.positions)
    mesh = viewer.Mesh(plane.positions, plane.polygons, uvs=uvs, second_uvs=uvs, colors=colors)
    maps = {"texture": viewer.Texture(texels, uv_set=1), "normal_texture": viewer.Texture(texels)}
    item = viewer.Object(mesh, viewer.Material(**maps), color_material="specular")
    lights = [viewer.Light((x / 4, 1, 2, 1), diffuse=(0.1, x / 90, 0), specular=0.1) for x in range(12)]
    scene = viewer.Scene([item], lights=lights, lighting=viewer.Lighting(shadows=True))
    assert relaying_changes_nothing(scene, device, monkeypatch)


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
