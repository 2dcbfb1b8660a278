"""Meshes from arrays, their triangles, and the built-in shapes."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from pytest import approx

import viewer
from viewer.mesh.grouping import connected_components, first_occurrence, hash_rows
from viewer.mesh.vertices import wireframe_lines

TRIANGLE = [(0, 0, 0), (1, 0, 0), (0, 1, 0)]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"positions": [(0, 0)]}, r"positions: expected shape \(n, 3\)"),
        ({"positions": [*TRIANGLE[:2], (0, np.nan, 0)]}, "positions: row 2 is not finite"),
        ({"faces": [(0, 1, 3)]}, "faces: index 3 is out of range"),
        ({"faces": [(0, 1, -1)]}, "faces: index -1 is out of range"),
        ({"faces": [(0, 1)]}, "fewer than 3 corners"),
        ({"faces": [(0, 1, 1.5)]}, "whole numbers"),
        ({"normals": TRIANGLE[:2]}, "normals: 2 rows for 3 vertices"),
        ({"colors": "red"}, "colors: expected numbers"),
    ],
)
def test_bad_arrays_are_refused_with_the_cause(arguments, cause):
    with pytest.raises(viewer.ViewerError, match=cause):
        viewer.Mesh(**{"positions": TRIANGLE, "faces": [(0, 1, 2)]} | arguments)


def test_a_mesh_keeps_a_copy_of_its_arrays_and_never_changes():
    positions = np.array(TRIANGLE, float)
    mesh = viewer.Mesh(positions, [(0, 1, 2)])
    positions *= 2
    assert mesh.area == 0.5
    with pytest.raises(viewer.ViewerError, match="build a new Mesh"):
        mesh.positions = positions


def test_bounds_cover_the_vertices_that_faces_use_or_all_of_a_point_cloud():
    positions = [*TRIANGLE, (9, 9, 9)]
    assert viewer.Mesh(positions, [(0, 1, 2)]).bounds.tolist() == [[0, 0, 0], [1, 1, 0]]
    assert viewer.Mesh(positions).bounds.tolist() == [[0, 0, 0], [9, 9, 9]]


@given(st.integers(0, 2**32), st.integers(4, 14))
def test_a_concave_polygon_in_any_plane_is_covered_exactly(seed, size):
    rng = np.random.default_rng(seed)
    angles = (np.arange(size) + rng.uniform(0, 0.9, size)) * 2 * np.pi / size
    outline = np.roll(rng.uniform(0.2, 1, size) * np.exp(1j * angles), rng.integers(size))
    turn = np.linalg.qr(rng.normal(size=(3, 3)))[0]
    mesh = viewer.Mesh(np.stack([outline.real, outline.imag], axis=1) @ turn[:2], [range(size)])
    assert len(mesh.triangles) == size - 2
    assert mesh.area == approx((outline.conj() * np.roll(outline, -1)).imag.sum() / 2)


@pytest.mark.parametrize(
    ("name", "area"),
    [
        ("sphere", 4 * np.pi),
        ("torus", 4 * np.pi**2 * 0.21),
        ("cube", 24),
        ("plane", 4),
        ("cylinder", 3.12 * np.pi),
    ],
)
def test_a_shape_has_its_closed_form_area(name, area):
    assert viewer.shape(name).area == approx(area, rel=2e-3)


@pytest.mark.parametrize("name", ["sphere", "torus", "knot", "cube", "cylinder", "plane", "vase", "teapot"])
def test_a_shapes_normals_agree_with_its_winding(name):
    mesh = viewer.shape(name)
    a, b, c = mesh.positions[mesh.triangles.T]
    assert (
        np.einsum("ni,ni->n", np.cross(b - a, c - a), mesh.normals.values[mesh.triangles].sum(axis=1)) > 0
    ).all()
    assert mesh.is_solid == (name not in ("plane", "teapot"))


def test_the_teapot_has_newells_proportions():
    """It is 3.15 high and 4 across, with its handle at x = -3 and the tip of its spout at 3.434."""
    mesh = viewer.shape("teapot", 160)
    assert len(mesh.triangles) == 32 * 2 * 40 * 40 - 8 * 40  # eight patches end in a pole
    assert np.ptp(mesh.positions, axis=0) / np.ptp(mesh.positions[:, 2]) * 4 == approx(
        [6.434, 3.15, 4], abs=1e-3
    )
    assert np.abs(mesh.positions).max() == approx(1, abs=1e-6)
    assert mesh.normals.values[mesh.positions[:, 1].argmax()] == approx([0, 1, 0], abs=1e-6)


def test_only_a_closed_mesh_whose_every_shell_faces_outward_is_solid():
    cube = viewer.shape("cube")
    positions, faces = cube.positions, cube.triangles
    two, second = np.concatenate([positions, 0.1 * positions + 3]), faces + len(positions)
    assert viewer.Mesh(two, np.concatenate([faces, second])).is_solid
    assert not viewer.Mesh(two, np.concatenate([faces, second[:, ::-1]])).is_solid
    assert not viewer.Mesh(positions, faces[:, ::-1]).is_solid
    assert not viewer.Mesh(positions, faces[1:]).is_solid
    assert not viewer.Mesh(positions, np.concatenate([faces[:1, ::-1], faces[1:]])).is_solid


def test_edges_leave_out_a_quads_diagonal():
    assert len(wireframe_lines(viewer.shape("plane", 2)).indices) == 12


@given(st.lists(st.integers(0, 30), max_size=200))
def test_equal_keys_are_found_without_a_sort(values):
    assert first_occurrence(hash_rows(np.array(values, int))).tolist() == [
        values.index(value) for value in values
    ]


def test_links_join_nodes_to_the_lowest():
    labels = connected_components(7, np.array([5, 4, 3, 6]), np.array([4, 3, 1, 2]))
    assert labels.tolist() == [0, 1, 2, 1, 1, 1, 2]
