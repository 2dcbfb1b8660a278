"""Whole programs, by float readback, against values worked out from the OpenGL 2.1 specification."""

import numpy as np
import pytest
from pytest import approx

import viewer
from tests.stage import MIDDLE, middle, square, srgb, stage

HALF_GREY = viewer.Texture(np.full((2, 2), 0.5))
every_shading = pytest.mark.parametrize("shading", ["flat", "gouraud", "phong"])


@every_shading
def test_opengls_defaults_give_084(renderer, shading):
    assert middle(renderer, stage(viewer.Material(), {}, ambient=0.2, shading=shading)) == approx(
        [0.84] * 3 + [1]
    )


def test_emission_is_added_once_however_many_lights_there_are(renderer):
    dark = {"diffuse": 0, "specular": 0}
    assert middle(renderer, stage(viewer.Material(emission=0.1), dark, dark, ambient=0.2))[0] == approx(0.14)


def test_a_lights_position_is_divided_by_w(renderer):
    light = {"position": (0, 0, 4, 2), "attenuation": (0, 1, 0)}
    assert middle(renderer, stage({"diffuse": 1}, light, shading="gouraud"))[0] == approx(0.5)


def test_alpha_is_the_diffuse_colours_alone(renderer):
    material = {"diffuse": (1, 1, 1, 0.3), "ambient": (0, 0, 0, 0.5), "emission": (0, 0, 0, 0.7)}
    assert middle(renderer, stage(material, {"diffuse": (1, 1, 1, 0.1)}))[3] == approx(0.3)


@pytest.mark.parametrize(
    ("rule", "length", "want"), [("unchanged", 1, 0.2), ("rescale", 2, 0.8), ("normalize", 2, 0.4)]
)
def test_the_normal_rules_under_a_scale_of_two(renderer, rule, length, want):
    scene = stage(
        {"diffuse": 0.4},
        {},
        mesh=square((0, 0, length)),
        placed={"scale": 2},
        shading="gouraud",
        normal_rule=rule,
    )
    assert middle(renderer, scene)[0] == approx(want)


@pytest.mark.parametrize("shading", ["gouraud", "phong"])
@pytest.mark.parametrize(("clockwise", "want"), [(True, [0, 0.7, 0, 0.4]), (False, [0, 0, 0, 1])])
def test_the_winding_and_not_the_normal_picks_the_side(renderer, shading, clockwise, want):
    back = {"back_material": viewer.Material(diffuse=(0, 0.7, 0, 0.4))}
    scene = stage(
        {"diffuse": 1}, {}, mesh=square((0, 0, -1), clockwise), placed=back, two_sided=True, shading=shading
    )
    assert middle(renderer, scene) == approx(want)


@every_shading
def test_one_sided_lighting_draws_a_back_face_with_the_front_material_and_its_own_normal(renderer, shading):
    back = {"back_material": viewer.Material(diffuse=(0, 1, 0))}
    behind = {"position": (0, 0, -1, 0)}
    scene = stage(
        {"diffuse": (0.6, 0, 0)}, behind, mesh=square((0, 0, -1), True), placed=back, shading=shading
    )
    assert middle(renderer, scene) == approx([0.6, 0, 0, 1])


@pytest.mark.parametrize(("shading", "want"), [("gouraud", 1 / 3), ("phong", 1), ("flat", 0)])
def test_gouraud_clamps_before_it_interpolates(renderer, shading, want):
    # The corners are on pixel centres, so that a GPU's snapping to its sub-pixel grid does not move them.
    pixel = 2 * 4 * np.tan(np.radians(viewer.Camera().fov / 2)) / 65
    corners = pixel * np.array([(0, 20, 0), (-20, -10, 0), (20, -10, 0)])
    triangle = viewer.Mesh(corners, [(0, 1, 2)], colors=[[3] * 3, [0] * 3, [0] * 3])
    scene = stage({}, mesh=triangle, placed={"color_material": "emission"}, shading=shading)
    assert middle(renderer, scene)[0] == approx(want, abs=1e-5)


@every_shading
@pytest.mark.parametrize(("separate", "want"), [(False, 0.4), (True, 0.6)])
def test_a_separate_highlight_is_added_after_the_texture(renderer, shading, separate, want):
    material = {"diffuse": 0.4, "specular": 0.4, "texture": HALF_GREY}
    assert middle(renderer, stage(material, {}, separate_specular=separate, shading=shading))[0] == approx(
        want
    )


@pytest.mark.parametrize(("mode", "want"), [("linear", 0.6), ("exp", 0.449329), ("exp2", 0.527292)])
def test_fog_goes_by_depth_and_not_by_distance(renderer, mode, want):
    scene = stage({"emission": 1}, fog={"mode": mode, "end": 10, "density": 0.2}, placed={"scale": 9})
    assert renderer.render_arrays(scene).color[..., 0] == approx(want, abs=1e-5)


def test_the_colour_sum_is_clamped_before_the_fog(renderer):
    scene = stage(
        {"diffuse": 0.8, "specular": 0.8}, {}, fog={"mode": "linear", "end": 8}, separate_specular=True
    )
    assert middle(renderer, scene)[0] == approx(0.5)  # Mesa's own pipeline gives 0.8


@every_shading
def test_vertex_colours_replace_ambient_diffuse_and_alpha(renderer, shading):
    scene = stage(
        viewer.Material(), {}, mesh=square(colors=[(0.5, 0.25, 0, 0.5)] * 4), ambient=0.2, shading=shading
    )
    assert middle(renderer, scene) == approx([0.6, 0.3, 0, 0.5])


def test_a_flat_quad_has_one_colour_which_is_that_of_its_last_corner(renderer):
    light = {"position": (-1, 1, 2, 1), "attenuation": (0, 1, 0)}  # straight above the last corner
    mesh = square((1, 0, 0), colors=[(1, 0, 0)] * 3 + [(0, 1, 0)])
    arrays = renderer.render_arrays(stage({}, light, mesh=mesh, shading="flat"))
    assert np.unique(arrays.color[np.isfinite(arrays.depth)], axis=0) == approx(np.array([[0, 0.5, 0, 1]]))


@pytest.mark.parametrize(("renormalize", "want"), [(True, 1), (False, 0.8)])
def test_phong_shading_normalises_the_interpolated_normal(renderer, renormalize, want):
    corners = [(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)]
    mesh = viewer.Mesh(corners, [(0, 1, 2, 3)], normals=[(0.6 * x, 0, 0.8) for x, _, _ in corners])
    assert middle(renderer, stage({"diffuse": 1}, {}, mesh=mesh, renormalize=renormalize))[0] == approx(want)


def test_phongs_model_measures_from_the_mirror_direction(renderer):
    light = {"position": (0.6, 0, 0.8, 0)}
    assert middle(renderer, stage({"model": "phong", "specular": 1, "shininess": 3}, light))[0] == approx(
        0.8**3
    )


def test_phongs_model_takes_a_normal_at_its_length(renderer):
    material = {"model": "phong", "specular": 1, "shininess": 1}
    scene = stage(material, {}, mesh=square((0, 0, 0.9)), shading="gouraud", normal_rule="unchanged")
    assert middle(renderer, scene)[0] == approx(2 * 0.9**2 - 1)


@every_shading
@pytest.mark.parametrize("exposure", [1, 0.5])
def test_lambert_matches_opengls_diffuse_term_in_linear_light(renderer, shading, exposure):
    scene = stage(
        {"model": "lambert", "diffuse": 0.5},
        {"position": (0.6, 0, 0.8, 0)},
        shading=shading,
        exposure=exposure,
    )
    assert middle(renderer, scene)[0] == approx(srgb(0.4 * exposure), abs=1e-4)


@every_shading
def test_cook_torrance_head_on_is_f0_over_four_m_squared(renderer, shading):
    material = {"model": "cook-torrance", "specular": 1, "roughness": 0.2}
    assert middle(renderer, stage(material, {}, shading=shading))[0] == approx(
        srgb(0.04 / (4 * 0.2**2)), abs=1e-4
    )


@pytest.mark.parametrize("shading", ["gouraud", "phong"])
@pytest.mark.parametrize("model", ["blinn-phong", "phong", "lambert", "cook-torrance"])
def test_every_model_works_with_a_spot_attenuation_fog_and_the_back_side(renderer, model, shading):
    light = {"position": (0, 0, 2, 1), "attenuation": (0, 1, 0), "spot_cutoff": 15}
    fog = {"mode": "linear", "end": 8, "color": 0.2}
    scene = stage(
        {"model": model, "diffuse": 0.8},
        light,
        fog=fog,
        placed={"rotate": (180, 0, 1, 0)},
        two_sided=True,
        shading=shading,
    )
    scene.objects[0].mesh = viewer.shape("plane", 16)
    color = renderer.render_arrays(scene).color[..., 0]
    shown = 0.4 if "phong" in model else srgb(0.4)
    assert color[MIDDLE] == approx(0.5 * shown + 0.1, abs=1e-4)
    assert color[32, 52] == approx(0.1)  # outside the cone


@every_shading
def test_a_physical_model_decodes_its_texture_from_srgb(renderer, shading):
    material = {"model": "lambert", "diffuse": 0.5, "texture": viewer.Texture(np.full((2, 2), 188, np.uint8))}
    assert middle(renderer, stage(material, {}, shading=shading))[0] == approx(srgb(0.5 * 0.5029), abs=1e-3)


def test_the_first_roughness_runs_along_u(renderer):
    brushed = {"model": "cook-torrance", "specular": 1, "roughness": (0.3, 0.05)}
    for uvs, wide, narrow in (
        ([(0, 0), (1, 0), (1, 1), (0, 1)], (32, 44), (44, 32)),
        ([(0, 0), (0, 1), (1, 1), (1, 0)], (44, 32), (32, 44)),
    ):
        picture = renderer.render(stage(brushed, {}, mesh=square(uvs=uvs), local_viewer=True))
        assert picture[wide][0] > 2 * int(picture[narrow][0])


def test_a_normal_map_bends_the_normal_toward_u(renderer):
    bent = viewer.Texture(np.array([[[0.8, 0.5, 0.9]]]))
    scene = stage({"diffuse": 1, "normal_texture": bent}, {"position": (1, 0, 0, 0)})
    assert middle(renderer, scene)[0] == approx(0.6, abs=1e-5)


def test_an_emission_texture_is_not_darkened_by_the_colour_texture(renderer):
    material = {"emission": 0.8, "emission_texture": HALF_GREY, "texture": viewer.Texture(np.zeros((1, 1)))}
    assert middle(renderer, stage(material))[0] == approx(0.4)


def test_a_mirror_shows_the_environment_behind_the_camera_and_glass_the_one_in_front(renderer):
    panorama = np.zeros((8, 16, 3), np.float32)
    panorama[:, :4, 0] = panorama[:, 12:, 0] = 1  # red toward +z
    panorama[:, 4:12, 2] = 1  # blue toward -z
    for material, want in (
        ({"model": "mirror", "specular": 1, "eta": 3, "k": 0}, [0.25, 0, 0]),
        ({"model": "glass"}, [0.04, 0, 0.96]),
    ):
        scene = stage(material)
        scene.environment = viewer.Environment(panorama)
        assert middle(renderer, scene)[:3] == approx(srgb(want), abs=1e-3)
    scene.environment.visible, scene.environment.rotation = True, 180
    assert renderer.render(scene)[1, 1].tolist() == [255, 0, 0, 255]


def test_two_spectra_are_multiplied_before_they_are_reduced_to_rgb(renderer):
    below, above = (viewer.Spectrum((400, 579, 580, 700), values) for values in ((1, 1, 0, 0), (0, 0, 1, 1)))
    assert middle(renderer, stage({"diffuse": above}, {"diffuse": below}))[:3] == approx(0)
    want = np.multiply(below.rgb(), above.rgb())
    assert want.max() > 0.02
    assert middle(renderer, stage({"diffuse": above}, {"diffuse": below}, spectral=False))[:3] == approx(
        want, abs=2e-4
    )


@pytest.mark.parametrize(
    ("term", "want"),
    [
        ("ambient", 0.1),
        ("diffuse", 0.3),
        ("specular", 0.2),
        ("emission", 0.05),
        ("attenuation", 0.5),
        ("spot", 1),
        ("fog", 0.5),
    ],
)
@pytest.mark.parametrize("shading", ["none", "gouraud", "phong"])
def test_one_term_is_shown_alone(renderer, shading, term, want):
    material = {"ambient": 0.5, "diffuse": 0.6, "specular": 0.4, "emission": 0.05}
    light = {"position": (0, 0, 2, 1), "attenuation": (0, 1, 0)}
    scene = stage(material, light, fog={"mode": "linear", "end": 8}, ambient=0.2, shading=shading)
    scene.display.term = term
    assert middle(renderer, scene)[:3] == approx(want, abs=1e-5)


@pytest.mark.parametrize(
    ("term", "want"), [("F", 0.04), ("D", 1 / (1 + np.pi * 0.25)), ("G", 1), ("normal", (0.5, 0.5, 1))]
)
def test_the_microfacet_terms_and_the_normal_are_shown_alone(renderer, term, want):
    scene = stage({"model": "cook-torrance", "roughness": 0.5}, {})
    scene.display.term = term
    assert middle(renderer, scene)[:3] == approx(want, abs=1e-5)


def test_one_lights_term_is_shown_alone(renderer):
    scene = stage({"diffuse": 1}, {"diffuse": 0.2}, {"diffuse": 0.3})
    scene.display.term, scene.display.term_light = "diffuse", 1
    assert middle(renderer, scene)[0] == approx(0.3)
