"""A mesh's own lines, alone and beside its faces."""

import numpy as np
import pytest
from pytest import approx

import viewer
from tests.stage import MIDDLE, middle, square, stage

ACROSS = [(-1, 0, 0), (1, 0, 0), (50, 50, 50)]  # the last is in no line


def line(**attributes):
    return viewer.Mesh(ACROSS, lines=[(0, 1)], **attributes)


@pytest.mark.parametrize("shading", ["none", "flat", "gouraud", "phong"])
def test_a_line_without_normals_is_unlit_and_one_pixel_wide(renderer, shading):
    red = renderer.render(stage({"diffuse": (1, 0, 0)}, mesh=line(), shading=shading))[..., 0] == 255
    length = 2 * 65 / (2 * 4 * np.tan(np.radians(20)))
    assert red.sum() == red[32].sum() == approx(length, abs=1)


@pytest.mark.parametrize("mesh", [line(), viewer.Mesh([(0, 0, 0)])], ids=["line", "point"])
def test_what_has_no_normal_has_a_depth_and_a_zero_normal(renderer, mesh):
    arrays = renderer.render_arrays(stage({"diffuse": 1}, mesh=mesh))
    assert (arrays.depth[MIDDLE], arrays.normals.any()) == (approx(4), False)


def test_a_line_with_normals_is_lit_as_a_front(renderer):
    mesh, light = line(normals=[(0, 0, -1)] * 3), {"position": (0.6, 0, -0.8, 0)}
    assert middle(renderer, stage({"diffuse": 0.5}, light, mesh=mesh, two_sided=True))[0] == approx(0.4)


def test_a_lines_colours_are_interpolated_and_inspected(renderer):
    found = renderer.inspect(stage({}, mesh=line(colors=np.eye(3))), 32, 32)
    assert found.color == approx([0.5, 0.5, 0, 1], abs=1e-3)
    assert [corner.weight for corner in found.corners] == approx([0.5, 0.5], abs=1e-3)


@pytest.mark.parametrize("shading", ["flat", "phong"])
def test_a_line_shows_on_the_face_that_it_lies_in(renderer, shading):
    mesh = viewer.Mesh([*square().positions, *ACROSS], [(0, 1, 2, 3)], lines=[(4, 5)])
    picture = renderer.render(stage({"diffuse": 1}, {"diffuse": 0.2}, mesh=mesh, shading=shading))
    assert (picture[32, 12:53, 0] == 255).all() and (picture[31, 12:53, 0] == 51).all()


@pytest.mark.parametrize(("alpha_mode", "want"), [("opaque", [0, 1, 0]), ("blend", [0.75, 0.25, 0])])
def test_a_line_behind_a_surface_is_hidden_or_seen_through_it(renderer, alpha_mode, want):
    scene = stage({"emission": (0, 1, 0), "diffuse": (0, 0, 0, 0.25), "alpha_mode": alpha_mode})
    scene.objects.append(viewer.Object(line(), viewer.Material(diffuse=(1, 0, 0)), translate=(0, 0, -1)))
    assert renderer.render_arrays(scene).color[MIDDLE][:3] == approx(want)


def test_the_bounds_hold_the_lines_and_no_unused_vertex():
    assert line().bounds.tolist() == [[-1, 0, 0], [1, 0, 0]]
    mesh = viewer.Mesh([*square().positions, (0, 0, 9)], [(0, 1, 2, 3)], lines=[(0, 4)])
    assert mesh.bounds.tolist() == [[-1, -1, 0], [1, 1, 9]]


def test_a_saved_scene_keeps_its_lines(tmp_path):
    viewer.save_scene(stage({}, mesh=line()), tmp_path / "line.toml")
    assert viewer.load_scene(tmp_path / "line.toml").objects[0].mesh.lines.tolist() == [[0, 1]]


def test_lines_are_exported_beside_the_faces():
    scene = stage({}, mesh=viewer.Mesh(square().positions, [(0, 1, 2)], lines=[(0, 3)]))
    faces, lines = viewer.export_glsl(scene)
    assert (faces.name, lines.name, "GL_LINES" in lines.vertex) == ("object0", "object0_lines", True)
    assert "void set_object0_lines(void)" in viewer.export_legacy(scene)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ([(0, 3)], "index 3 is out of range"),
        ([(0, 1, 2)], r"expected shape \(n, 2\)"),
        ([(0, 0.5)], "indices must be whole"),
    ],
)
def test_bad_lines_are_refused(lines, cause):
    with pytest.raises(viewer.ViewerError, match=f"lines: {cause}"):
        viewer.Mesh(ACROSS, lines=lines)
