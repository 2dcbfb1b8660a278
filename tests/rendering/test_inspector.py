"""The inspector's numbers add up to the pixel."""

import numpy as np
import pytest
from pytest import approx

import viewer
from tests.legacy.scenes import as_scene, random_scene
from tests.stage import srgb, stage


def added_up(found, separate_specular):
    """The pixel, from the single terms alone."""
    highlight = np.sum([found.environment, *(light.specular for light in found.lights)], axis=0)
    body = np.sum(
        [found.emission, found.scene_ambient, *(np.add(each.ambient, each.diffuse) for each in found.lights)],
        axis=0,
    )
    primary, secondary = np.clip(
        (body, highlight) if separate_specular else (body + highlight, 0 * body), 0, 1
    )
    if found.corners:  # each was clamped before it was interpolated
        primary, secondary = (
            sum(each.weight * np.array(each.color) for each in found.corners),
            found.secondary,
        )
    surface = np.clip(primary * found.texel + secondary + found.glow, 0, 1)
    shown = srgb(surface) if found.is_linear else surface
    return found.fog_factor * shown + (1 - found.fog_factor) * np.array(found.fog_color)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.sweep
def test_the_terms_add_up_to_the_pixel_within_one_level(renderer, seed, rounding_error):
    scene = as_scene(
        random_scene(seed + 500, ("phong", "gouraud", "flat", "none")[seed % 4], textured=seed % 3 == 0)
    )
    if seed >= 8:
        viewer.edit_scene(scene, {"model": "cook-torrance", "environment.intensity": 0.5, "exposure": 0.7})
    picture, hits = renderer.render(scene), np.argwhere(np.isfinite(renderer.render_arrays(scene).depth))
    for y, x in np.random.default_rng(seed).choice(hits, 5):
        found = renderer.inspect(scene, x, y)
        assert 255 * added_up(found, scene.lighting.separate_specular) == approx(picture[y, x, :3], abs=1)
        assert 255 * np.array(found.color) == approx(picture[y, x], abs=rounding_error + 0.01)


def test_the_geometry_and_the_lights_factors_are_the_closed_forms(renderer):
    spot = {"position": (3, 0, 4, 1), "attenuation": (0, 0.5, 0), "spot_cutoff": 45, "spot_exponent": 2}
    scene = stage({"diffuse": 1}, {"enabled": False}, spot, placed={"rotate": (180, 0, 1, 0)}, two_sided=True)
    found = renderer.inspect(scene, 32, 32)
    (light,) = found.lights
    assert (found.side, light.index) == ("back", 1)
    assert (*found.position, *found.normal) == approx((0, 0, 0, 0, 0, 1), abs=1e-5)
    assert (light.n_dot_l, light.n_dot_h, light.attenuation, light.spot) == approx((0.8, 0.9**0.5, 0.4, 0.64))
    assert "n·l 0.8000" in str(found)


def test_gouraud_shading_shows_three_vertex_colours_and_their_weights(renderer):
    corners = [(0, 1, 0), (-1, -1, 0), (1, -1, 0)]
    mesh = viewer.Mesh(corners, [(0, 1, 2)], colors=np.eye(3))
    found = renderer.inspect(stage({}, {}, mesh=mesh, shading="gouraud"), 32, 32)
    assert [each.weight for each in found.corners] == approx([0.5, 0.25, 0.25], abs=1e-5)
    assert np.array([each.color for each in found.corners]) == approx(np.eye(3))
    assert np.array([each.position for each in found.corners]) == approx(np.array(corners), abs=1e-5)


def test_the_triangle_is_counted_in_the_mesh_and_not_in_its_part(renderer):
    plane = viewer.shape("plane", 200)
    scene = stage(
        {}, {}, mesh=viewer.Mesh(plane.positions, plane.polygons, parts=np.sign(np.arange(40_000) % 9))
    )
    scene.objects[0].material, scene.objects[0].materials = None, [viewer.Material()] * 2
    found = renderer.inspect(scene, 40, 12)
    assert plane.positions[plane.triangles[found.triangle]].mean(axis=0) == approx(found.position, abs=0.01)


def test_a_pane_is_inspected_with_its_own_settings():
    scene = viewer.load_scene("sphere")
    scene.panes = [viewer.Pane(set={"shading": shading}) for shading in ("flat", "gouraud")]
    renderer = viewer.Renderer((200, 100))
    assert [renderer.inspect(scene, x, 50).shading for x in (50, 150)] == ["flat", "gouraud"]


def test_the_background_has_no_terms_and_a_pixel_outside_is_refused(renderer):
    assert renderer.inspect(stage({}), 0, 0) is None
    with pytest.raises(viewer.ViewerError, match="x: expected 0 to 64"):
        renderer.inspect(stage({}), 65, 0)


def test_a_point_is_inspected(renderer):
    scene = stage({"diffuse": 0.5}, {}, mesh=viewer.Mesh([(1, 0, 0), (0, 0, 0)], normals=[(0, 0, 1)] * 2))
    found = renderer.inspect(scene, 32, 32)
    assert (found.triangle, found.color[0]) == (1, approx(0.5))
