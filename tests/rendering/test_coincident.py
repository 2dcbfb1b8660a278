"""Faces that are stored once for each side, decals, and materials that have one side."""

import numpy as np
import pytest
from pyglm import glm

import viewer
from tests.stage import square, stage
from viewer.mesh.coplanar import find_coplanar_overlaps
from viewer.mesh.normals import averaged_normals

RED, GREEN, BLUE = 255 * np.eye(3, dtype=int)
CORNERS = np.array([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)], float)
TILT = np.array(glm.dmat3(glm.rotate(glm.dmat4(), 0.7, glm.dvec3(1, 2, 0.3))))


def paints(**settings):
    return [viewer.Material(diffuse=color, **settings) for color in np.eye(3)]


def flat_scene(mesh, eye=(0, 0, 4), materials=None):
    """No edge runs through a pixel's very centre, which softpipe would give to both of its triangles."""
    item = viewer.Object(mesh, materials=materials or paints(), translate=(0.003, 0, 0))
    return viewer.Scene([item], camera=viewer.Camera(eye), lighting=viewer.Lighting("none"), background=0)


def sheets(*layers, digits=15):
    """From each layer's size, part and faces."""
    positions = np.concatenate([CORNERS * size for size, _, _ in layers]) @ TILT.T
    faces = [[4 * n + corner for corner in face] for n, (_, _, each) in enumerate(layers) for face in each]
    return viewer.Mesh(positions.round(digits), faces, parts=[part for _, part, each in layers for _ in each])


def seen(renderer, scene):
    return {tuple(color) for color in renderer.render(scene)[..., :3].reshape(-1, 3).tolist()} - {(0, 0, 0)}


def doubled(mesh, seed, **attributes):
    """Each triangle and its reverse, in a random order."""
    both = np.concatenate([mesh.triangles, mesh.triangles[:, ::-1]])
    return viewer.Mesh(mesh.positions, np.random.default_rng(seed).permutation(both), **attributes)


FRONT = [[0, 1, 2], [0, 2, 3]]


@pytest.mark.parametrize("back", [[[2, 1, 0], [3, 2, 0]], [[3, 2, 1], [3, 1, 0]], [[3, 2, 1, 0]]])
@pytest.mark.parametrize("step", [1, -1])
def test_of_two_sides_the_one_that_faces_the_eye_shows_however_they_are_cut(renderer, back, step):
    mesh = sheets(*[(1, 0, FRONT), (1, 2, back)][::step])
    assert seen(renderer, flat_scene(mesh)) == {tuple(RED)}
    assert seen(renderer, flat_scene(mesh, (0, 0, -4))) == {tuple(BLUE)}


def test_doubled_glass_is_blended_once(renderer):
    glass = [viewer.Material(diffuse=(1, 0, 0, 0.4), alpha_mode="blend")] * 2
    mesh = sheets((1, 0, [[0, 1, 2, 3]]), (1, 1, [[3, 2, 1, 0]]))
    assert seen(renderer, flat_scene(mesh, materials=glass)) == {(102, 0, 0)}


@pytest.mark.parametrize("smoothing", [None, 1])
@pytest.mark.parametrize("crease_angle", [None, 180])
@pytest.mark.parametrize("name", ["sphere", "torus", "cube"])
def test_a_doubled_surface_has_the_normals_of_a_single_one(name, crease_angle, smoothing):
    shape = viewer.shape(name, 2 if name == "cube" else 24)
    count = len(shape.triangles)
    groups = [None if smoothing is None else np.ones(n, int) for n in (count, 2 * count)]
    order = np.random.default_rng(0).permutation(2 * count)
    both = np.concatenate([shape.triangles, shape.triangles[:, ::-1]])[order]
    meshes = [
        viewer.Mesh(shape.positions, *each[:1], smoothing=each[1])
        for each in zip((shape.triangles, both), groups, strict=True)
    ]
    normals = [averaged_normals(mesh, crease_angle=crease_angle) for mesh in meshes]
    single, double = (
        each.values[each.rows(mesh.polygons)].reshape(-1, 3, 3)
        for each, mesh in zip(normals, meshes, strict=True)
    )
    assert double == pytest.approx(np.concatenate([single, -single[:, ::-1]])[order], abs=1e-5)


def test_vertex_normals_take_one_side_of_a_doubled_surface():
    ball = viewer.shape("sphere", 32)
    cosines = (viewer.vertex_normals(ball.positions, doubled(ball, 1).triangles) * ball.positions).sum(axis=1)
    assert abs(cosines[np.unique(ball.triangles)].mean()) > 0.999


@pytest.mark.parametrize("has_normals", [False, True])
@pytest.mark.parametrize("shading", ["gouraud", "phong"])
def test_a_doubled_surface_looks_like_a_single_one_from_both_sides(renderer, shading, has_normals):
    ball = viewer.shape("sphere", 32)
    bowl = ball.triangles[ball.positions[ball.triangles, 2].max(axis=1) < 0.01]
    normals = ball.normals if has_normals else None
    single = viewer.Mesh(ball.positions, bowl, normals=normals)
    for eye in (2, 1, 3), (2, 1, -3):
        one, two = (
            renderer.render(
                viewer.Scene(
                    [viewer.Object(mesh)], camera=viewer.Camera(eye), lighting=viewer.Lighting(shading)
                )
            )
            for mesh in (single, doubled(single, 2, normals=normals))
        )
        assert np.abs(one.astype(int) - two).max() <= 1


@pytest.mark.parametrize("digits", [15, 6, 4])
@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0), (1, 2, 0)])
@pytest.mark.parametrize("eye", [(0, 0, 4), (3.5, 0, 0.3), (0, 1, -4)])
def test_decals_on_decals_show_whole_in_any_order(renderer, eye, order, digits):
    layers = [(1, 0, FRONT), (0.63, 1, [[1, 2, 3], [1, 3, 0]]), (0.27, 2, FRONT)]
    want = np.zeros((65, 65, 3))
    for layer in layers:
        alone = flat_scene(sheets(layer, digits=digits), eye, [paints()[layer[1]]] * 3)
        picture = renderer.render(alone)[..., :3]
        want = np.where(picture.any(axis=2, keepdims=True), picture, want)
    mesh = sheets(*(layers[index] for index in order), digits=digits)
    assert want[..., 2].any() and np.array_equal(renderer.render(flat_scene(mesh, eye))[..., :3], want)


def test_a_large_triangle_shows_on_a_fine_floor_that_only_its_colour_tells_it_from(renderer):
    floor = viewer.shape("plane", 40)
    positions = np.concatenate([[(-0.5, -0.5, 0), (0.6, -0.4, 0), (0, 0.6, 0)], floor.positions]) @ TILT.T
    colors = np.concatenate([[GREEN] * 3, [RED] * len(floor.positions)]) / 255
    mesh = viewer.Mesh(positions, np.concatenate([floor.triangles + 3, [(0, 1, 2)]]), colors=colors)
    alone = viewer.Mesh(positions, [(0, 1, 2)], colors=colors)
    whole, decal = (renderer.render(flat_scene(each))[..., 1] for each in (mesh, alone))
    assert decal.any() and np.array_equal(whole, decal)


def test_a_see_through_decal_shows_on_a_base_of_its_own_size_that_is_stored_after_it(renderer):
    materials = [viewer.Material(diffuse=(0, 1, 0, 0.4), alpha_mode="blend"), paints()[0]]
    scene = flat_scene(sheets((1, 0, FRONT), (1, 1, FRONT)), materials=materials)
    assert seen(renderer, scene) == {(153, 102, 0)}


def test_the_inspector_finds_the_decal(renderer):
    found = renderer.inspect(flat_scene(sheets((1, 0, FRONT), (0.5, 1, FRONT))), 35, 35)
    assert found.triangle in (2, 3) and found.color[:3] == (0, 1, 0)


def test_neighbours_and_parallel_sheets_do_not_overlap():
    floor = viewer.shape("plane", 12)
    chequered = viewer.Mesh(floor.positions @ TILT.T, floor.triangles, parts=np.arange(288) % 3)
    stacked = viewer.Mesh([*CORNERS, *CORNERS / 2 + (0, 0, -1e-4)], [range(4), range(4, 8)], parts=[0, 1])
    assert find_coplanar_overlaps(chequered) is None and find_coplanar_overlaps(stacked) is None


@pytest.mark.parametrize("scale", [1, (-1, 1, 1)])
@pytest.mark.parametrize("clockwise", [False, True])
def test_a_single_sided_material_has_no_back_even_in_a_mirror(renderer, clockwise, scale):
    material = {"emission": 1, "double_sided": False}
    scene = stage(material, mesh=square(clockwise=clockwise), placed={"scale": scale})
    assert bool(seen(renderer, scene)) != clockwise


@pytest.mark.parametrize("clockwise", [False, True])
def test_a_single_sided_sheet_is_framed_from_the_side_that_it_has(renderer, clockwise):
    item = viewer.Object(square(clockwise=clockwise), viewer.Material(emission=1, double_sided=False))
    assert seen(renderer, viewer.Scene([item], background=0)) == {(255, 255, 255)}
