"""Averaged vertex normals, against closed forms."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from pytest import approx

import viewer
from viewer.mesh.normals import averaged_normals
from viewer.mesh.vertices import NormalRecipe, triangle_vertices

# At the origin a 2 x 2 quad facing +z meets a thin triangle facing +x, whose angle there is 45 degrees.
CORNER = [(0, 0, 0), (2, 0, 0), (2, 2, 0), (0, 2, 0), (0, 1, 0), (0, 1, 1)]
CORNER_FACES = [(0, 1, 2, 3), (0, 4, 5)]


def unit(*vector):
    return np.divide(vector, np.linalg.norm(vector))


def soup(mesh):
    """The mesh as an STL holds it: no shared vertices, and no normals."""
    return viewer.Mesh(
        mesh.positions[mesh.triangles].reshape(-1, 3), np.arange(mesh.triangles.size).reshape(-1, 3)
    )


@pytest.mark.parametrize(
    ("weighting", "want"), [("uniform", (1, 0, 1)), ("area", (0.5, 0, 4)), ("angle", (45, 0, 90))]
)
def test_each_weighting_counts_a_quad_once(weighting, want):
    assert viewer.vertex_normals(CORNER, CORNER_FACES, weighting)[0] == approx(unit(*want))


def test_angle_weighting_does_not_depend_on_how_a_cube_is_cut():
    cube = soup(viewer.shape("cube"))
    assert viewer.vertex_normals(cube.positions, cube.triangles, "angle") == approx(
        cube.positions / np.sqrt(3)
    )


@given(
    st.integers(0, 2**32), st.sampled_from(["uniform", "area", "angle"]), st.sampled_from([1e-12, 1, 1e12])
)
def test_random_triangles_agree_with_a_plain_loop(seed, weighting, size):
    rng = np.random.default_rng(seed)
    points, faces = rng.normal(size=(12, 3)), np.array([rng.choice(12, 3, replace=False) for _ in range(9)])
    sums = np.zeros((12, 3))
    for face in faces:
        for here, ahead, behind in (face, np.roll(face, 1), np.roll(face, 2)):
            a, b = points[ahead] - points[here], points[behind] - points[here]
            weight = {
                "uniform": 1,
                "area": np.linalg.norm(np.cross(a, b)),
                "angle": np.arccos(unit(*a) @ unit(*b)),
            }
            sums[here] += weight[weighting] * unit(*np.cross(a, b))
    used = np.linalg.norm(sums, axis=1) > 1e-6
    want = sums[used] / np.linalg.norm(sums[used], axis=1, keepdims=True)
    assert viewer.vertex_normals(points * size, faces, weighting)[used] == approx(want, abs=1e-6)


@pytest.mark.parametrize("weighting", ["uniform", "area", "angle"])
def test_degenerate_faces_and_unused_vertices_give_no_nan(weighting):
    positions = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (2, 0, 0), (9, 9, 9)]
    normals = viewer.vertex_normals(positions, [(0, 1, 2), (0, 1, 3), (0, 0, 1)], weighting)
    assert normals.tolist() == [[0, 0, 1]] * 5


def test_a_soup_of_triangles_is_smooth():
    vertices = triangle_vertices(soup(viewer.shape("sphere", 32)), NormalRecipe())
    assert vertices.normals == approx(vertices.positions, abs=0.01)


def test_a_uv_seam_is_smooth_and_keeps_its_uvs():
    sphere = viewer.shape("sphere", 32)
    vertices = triangle_vertices(sphere, NormalRecipe("averaged"))
    assert vertices.normals == approx(vertices.positions, abs=0.01)
    assert vertices.uvs[vertices.indices] == approx(sphere.uvs.values[sphere.triangles])


def test_a_machined_part_keeps_its_edges_with_no_options():
    vertices = triangle_vertices(soup(viewer.shape("cylinder", 24)), NormalRecipe())
    assert np.unique(vertices.normals[vertices.indices][..., 1].round(5)).tolist() == [-1, 0, 1]
    side = np.abs(vertices.normals[:, 1]) < 0.5
    assert vertices.normals[side][:, [0, 2]] == approx(vertices.positions[side][:, [0, 2]] / 0.6, abs=1e-4)


@pytest.mark.parametrize(("crease_angle", "distinct"), [(89, 6), (91, 8)])
def test_the_crease_angle_decides_whether_a_cube_is_sharp(crease_angle, distinct):
    vertices = triangle_vertices(viewer.shape("cube"), NormalRecipe(crease_angle=crease_angle))
    assert len(np.unique(vertices.normals.round(4) + 0.0, axis=0)) == distinct


def test_a_meshs_own_normals_are_kept_unless_others_are_asked_for():
    mesh = viewer.Mesh(CORNER[:4], CORNER_FACES[:1], normals=[(0, 2, 0)] * 3 + [(0, 0, 0)])
    assert sorted(triangle_vertices(mesh, NormalRecipe()).normals.tolist()) == [[0, 0, 1]] + [[0, 2, 0]] * 3
    assert triangle_vertices(mesh, NormalRecipe(weighting="area")).normals.tolist() == [[0, 0, 1]] * 4


def test_a_scan_is_smooth_and_a_cad_part_is_not(public_data):
    def share_split(name):
        mesh = viewer.load_mesh(public_data / "meshes" / "common-3d-test-models" / name)
        return len(triangle_vertices(mesh, NormalRecipe()).positions) / len(np.unique(mesh.triangles)) - 1

    assert share_split("fandisk.obj") > 0.1
    assert share_split("stanford-bunny.obj") < 0.04  # 3.2% of its vertices belong to no face


def test_an_unknown_weighting_is_named():
    with pytest.raises(viewer.ViewerError, match="did you mean 'angle'"):
        viewer.vertex_normals(CORNER, CORNER_FACES, "angel")


@pytest.mark.parametrize("name", ["cylinder", "vase"])
def test_normals_do_not_depend_on_how_the_polygons_are_cut_into_chunks(monkeypatch, name):
    mesh = viewer.shape(name, 12)  # triangles, quads and creases
    whole = averaged_normals(mesh)
    monkeypatch.setattr("viewer.mesh.polygons._CHUNK", 5)
    cut = averaged_normals(mesh)
    assert cut.values[cut.rows(mesh.polygons)] == approx(whole.values[whole.rows(mesh.polygons)], abs=1e-6)
