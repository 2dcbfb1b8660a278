"""Every kind of model draws in every shading, and a pixel is what calling the model gives."""

import numpy as np
import pytest

import viewer
from tests.brdf.references import at
from viewer import brdf
from viewer.scene.declaration import builtin_model, builtin_model_names

COLLIDING = """analytic
::begin parameters
float specular 0 1 .5
color shininess .1 .2 .3
float ambient 0 1 .25
::end parameters
::begin shader
const float PI = 3.0, LIGHT_COUNT = 2.0;
float shade(float POINTS) { return POINTS * LIGHT_COUNT; }
vec3 BRDF(vec3 L, vec3 V, vec3 N, vec3 X, vec3 Y) {
    return shade(specular) * shininess * (ambient + L.z) / PI;
}
::end shader
"""
STORED = ["table-3d.npz", "table-4d.npz", "factors-anisotropic.npz", "ward.glsl", "fitted.toml"]
L, V = at(35, 25), at(50, 190)


@pytest.fixture(scope="module")
def renderer():
    with viewer.Renderer((9, 9), samples=0) as renderer:
        yield renderer


@pytest.fixture(scope="module", params=["modified-phong", *STORED, "disney", "merl", "rgl"])
def model(request, data, tmp_path_factory):
    if request.param == "disney":
        path = tmp_path_factory.mktemp("disney") / "m.brdf"
        path.write_text(COLLIDING)
        return brdf.load(path)
    if request.param == "rgl":
        return brdf.load(request.getfixturevalue("public_data") / "brdf/measured/colodur_napoli_4f_rgb.bsdf")
    if request.param == "merl":
        return brdf.measure("cornell-clay", "merl")
    return brdf.load(data / "version1" / request.param if "." in request.param else request.param)


def patch(model, shading="phong"):
    """A square whose frame is the world's, lit from L and seen from V."""
    corners = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]], float)
    mesh = viewer.Mesh(corners, [[0, 1, 2, 3]], uvs=corners[:, :2])
    return viewer.Scene(
        objects=[viewer.Object(mesh, viewer.Material(model))],
        lights=[viewer.Light(position=(*L, 0), space="world", diffuse=0.8, specular=0.8)],
        camera=viewer.Camera(eye=10 * V, target=(0, 0, 0), up=(0, 0, 1), fov=2),
        lighting=viewer.Lighting(shading=shading, ambient=0, local_viewer=False),
    )


def on_screen(linear):
    return 255 * (1.055 * np.asarray(linear) ** (1 / 2.4) - 0.055)


@pytest.mark.parametrize("shading", ["flat", "gouraud", "phong"])
def test_a_pixel_is_pi_f_cos(renderer, model, shading):
    pixel = renderer.render(patch(model, shading))[4, 4, :3]
    assert pixel == pytest.approx(on_screen(0.8 * np.pi * model(L, V) * L[2]), abs=1)


@pytest.mark.parametrize("name", [name for name in builtin_model_names() if not builtin_model(name).is_ideal])
def test_a_measured_copy_draws_like_its_source(renderer, name):
    source = brdf.load(name)
    got, wanted = (
        renderer.render_arrays(patch(each)).linear[4, 4] for each in (brdf.measure(source), source)
    )
    assert wanted == pytest.approx(0.8 * np.pi * source(L, V) * L[2], rel=1e-4)
    assert got == pytest.approx(wanted, rel=0.01)


@pytest.mark.parametrize("name", ["phong", "blinn-phong"])
def test_a_classic_models_matte_body_is_lamberts_and_so_is_its_fit(renderer, name):
    matte = brdf.load(name, diffuse=0.25, specular=0)
    assert matte(L, V) == pytest.approx(0.25 / np.pi)
    fitted = brdf.fit(matte, lobes=1)
    assert renderer.render_arrays(patch(fitted)).linear[4, 4] == pytest.approx(0.25 * 0.8 * L[2], rel=1e-3)


@pytest.mark.parametrize("model", ["table-3d.npz", "disney", "merl"], indirect=True)
def test_a_highlight_reflects_the_users_picture(renderer, model):
    """A red one, and with no light. A matte body reflects none, but each of these has some gloss."""
    scene = patch(model)
    scene.lights, scene.environment = [], viewer.Environment(np.full((2, 4, 3), (50, 0, 0), np.float32))
    red, green, blue, _ = renderer.render(scene)[4, 4]
    assert (red > 10, green, blue) == (True, 0, 0)


@pytest.mark.parametrize("shading", ["flat", "gouraud"])
@pytest.mark.parametrize("name", ["mirror", "glass"])
def test_an_ideal_surface_draws_in_every_shading(renderer, name, shading):
    pixel, wanted = (renderer.render(patch(name, each))[4, 4, :3] for each in (shading, "phong"))
    assert wanted.min() > 20
    assert pixel == pytest.approx(wanted, abs=1)


@pytest.mark.parametrize("turn", [50, None])
def test_the_tangent_follows_u_or_else_circles_the_y_axis(renderer, turn):
    model = brdf.load("brushed-metal", specular=0.2)
    scene = patch(model)
    corners = scene.objects[0].mesh.positions
    frame = np.array([at(90, turn or 0), at(90, (turn or 0) + 90), at(0)])  # at +z, y is circled along x
    uvs = None if turn is None else corners @ frame[:2].T
    scene.objects[0].mesh = viewer.Mesh(corners, [[0, 1, 2, 3]], uvs=uvs)
    wanted = on_screen(0.8 * np.pi * model(frame @ L, frame @ V) * L[2])
    assert renderer.render(scene)[4, 4, :3] == pytest.approx(wanted, abs=1)


def test_negative_values_are_kept_in_calls_and_take_no_light_from_a_picture(renderer, tmp_path):
    (tmp_path / "m.glsl").write_text("vec3 brdf(vec3 l, vec3 v) { return vec3(-0.1); }")
    model = brdf.load(tmp_path / "m.glsl")
    assert model(L, V) == pytest.approx(-0.1)
    scene = patch(model)
    scene.objects[0].material.emission = 0.2
    assert renderer.render(scene)[4, 4, :3] == pytest.approx(on_screen(0.2), abs=1)


def test_a_users_diffuse_is_the_materials_own(renderer, data):
    scene = patch(brdf.load(data / "version1/ward.glsl", strength=0, diffuse=1))
    scene.objects[0].material.texture = viewer.Texture(np.full((1, 1, 3), (255, 0, 0), np.uint8))
    assert renderer.render(scene)[4, 4, :3] == pytest.approx([on_screen(0.8 * L[2]), 0, 0], abs=1)


def test_a_saved_scene_keeps_a_model_that_has_no_file(renderer, tmp_path):
    scene = patch(brdf.factorize("cornell-skin", 2, resolution=8))
    viewer.save_scene(scene, tmp_path / "s.toml")
    assert (renderer.render(viewer.load_scene(tmp_path / "s.toml")) == renderer.render(scene)).all()


def test_a_scene_can_leave_a_model_whose_specular_is_a_number(tmp_path):
    (tmp_path / "m.brdf").write_text(COLLIDING)
    scene = viewer.load_scene("sphere")
    viewer.edit_scene(scene, [("model", str(tmp_path / "m.brdf")), ("specular", 0.7)])
    assert scene.objects[0].material.specular == 0.7
    viewer.edit_scene(scene, {"model": "phong"})
    assert scene.objects[0].material.specular == viewer.preset("default").specular
