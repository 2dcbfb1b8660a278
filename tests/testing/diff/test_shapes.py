"""`shadeview diff` on geometry: what is the same surface, and the numbers that it gives for a change."""

import itertools

import numpy as np
import pytest

import viewer
from tests.formats import samples
from tests.formats.samples import obj
from tests.mesh.solids import box, inside_out, joined, sheet, shuffled, triangulated

TORUS = viewer.shape("torus", 12)
SOLID = TORUS.positions.astype(float), TORUS.triangles
DIAGONAL = np.linalg.norm(np.ptp(TORUS.bounds, axis=0))


@pytest.mark.sweep
@pytest.mark.parametrize(("old", "new"), list(itertools.pairwise([*samples.OWN, "a.dae", "a.obj", "a.3mf"])))
def test_another_format_and_order_is_no_change(compare, old, new):
    positions, faces = shuffled(SOLID, np.random.default_rng(0))
    again = samples.ALL[new](positions.tolist(), faces.tolist(), "{:.6f}")
    assert (
        compare({old: samples.ALL[old](SOLID[0].tolist(), SOLID[1].tolist())}, {new: again})["changes"] == []
    )


@pytest.mark.parametrize("seed", range(4))
def test_another_tessellation_of_a_tilted_plate_is_no_change(compare, seed):
    rng = np.random.default_rng(seed)
    rotation = np.linalg.qr(rng.normal(size=(3, 3)))[0]
    grids = [sheet(*(np.r_[0, np.sort(rng.random(count)), 1] for _ in "xy")) for count in (2, 9)]
    plates = [triangulated((grid @ rotation, quads), rng.random(len(quads)) < 0.5) for grid, quads in grids]
    assert compare(*(samples.binary_stl(*plate) for plate in plates), name="a.stl")["status"] == "same"


def test_float32_far_from_the_origin_is_no_change(compare):
    solid = box(1.1, 10_000.3)
    assert compare({"a.obj": obj(*solid)}, {"a.stl": samples.binary_stl(*solid)})["status"] == "same"


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("edit", ["move", "remove", "turn", "double"])
def test_an_edit_of_any_one_triangle_is_a_change(compare, edit, seed):
    rng = np.random.default_rng(seed)
    positions, faces = shuffled(SOLID, rng)
    if edit == "move":
        a, b, c = positions[faces[0]]
        positions[faces[0, 0]] += (
            2e-4 * DIAGONAL * (normal := np.cross(b - a, c - a)) / np.linalg.norm(normal)
        )
    edited = {"remove": [faces[1:]], "turn": [faces[0, ::-1], faces[1:]], "double": [faces[0], faces]}
    (change,) = compare(obj(*SOLID), obj(positions, np.vstack(edited.get(edit, [faces]))))["changes"]
    assert {"turn": "turned over", "double": "duplicate faces"}.get(edit, "the surface moved") in change


def test_a_face_that_was_turned_and_retriangulated_is_a_change(compare):
    positions, quads = box()
    turned = triangulated((positions, np.vstack([np.roll(quads[0, ::-1], 1), quads[1:]])), True)
    assert compare(obj(*triangulated(box())), obj(*turned))["changes"] == ["faces were turned over"]


def test_both_sides_of_a_sheet_may_be_retriangulated_but_not_lost(compare):
    coarse, fine = sheet([0, 1], [0, 1]), sheet([0, 0.4, 1], [0, 0.7, 1])
    both = obj(*joined(coarse, inside_out(coarse)))
    assert compare(both, obj(*joined(inside_out(fine), fine)))["status"] == "same"
    assert compare(both, obj(*fine))["status"] == "changed"


def test_a_hidden_cavity_gives_its_distance_volume_and_area(compare):
    old, new = (joined(box(10), inside_out(box((2, 2, depth), 4))) for depth in (2, 3))
    line = compare(obj(*old), obj(*new))
    assert (line["distance"], line["score"]) == pytest.approx((1, 1 / np.sqrt(300)), rel=0.01)
    measured = [
        (line[side]["volume"], line[side]["area"], line[side]["size"]) for side in ("before", "after")
    ]
    assert measured == [(992, 624, [10, 10, 10]), (988, 632, [10, 10, 10])]


def test_the_tolerance_is_a_fraction_of_the_diagonal(compare):
    old, new = obj(*box((3, 4, 12))), obj(*box((3.13, 4, 12)))
    assert compare(old, new, "--tolerance", 0.0102)["status"] == "same"
    assert compare(old, new, "--tolerance", 0.0098)["status"] == "changed"
    assert compare(old, obj(*triangulated(box((3, 4, 12)), True)), "--tolerance", 0)["status"] == "same"


def test_a_wide_tolerance_does_not_hide_a_part_that_is_inside_out(compare):
    sphere = viewer.shape("sphere", 64)
    solid = sphere.positions, sphere.triangles
    assert compare(obj(*solid), obj(*inside_out(solid)), "--tolerance", 0.03)["status"] == "changed"


CORNERS = "v 0 0 0\nv 2 0 0\nv 0 2 0\nv 1 0 0\nv 0.5 0.5 0\nf 1 2 3\n"


@pytest.mark.parametrize(
    ("old", "new", "status"),
    [
        ("l 1 2", "l 2 1", "same"),
        ("l 1 2", "l 1 4 2", "same"),
        ("l 1 2", "l 1 4", "changed"),
        ("", "l 1 2", "changed"),
        ("", "p 5", "changed"),
        ("p 4\np 5", "p 5\np 4", "same"),
        ("p 4", "p 5", "changed"),
    ],
)
def test_lines_and_points_count_even_on_a_face(compare, old, new, status):
    assert compare(CORNERS + old, CORNERS + new)["status"] == status


def test_point_clouds_are_compared_in_any_order(compare):
    rng = np.random.default_rng(0)
    points = rng.random((50, 3))
    old, again, fewer = ("\n".join(map(samples.spelled, rows)) for rows in (points, points[::-1], points[1:]))
    assert compare(old, again, name="a.xyz")["status"] == "same"
    nearest = np.linalg.norm(points[1:] - points[0], axis=1).min()
    assert compare(old, fewer, name="a.xyz")["distance"] == pytest.approx(nearest, rel=0.01)


def test_declared_units_are_converted(compare):
    def part(size, meters):
        return samples.dae(*box(size), libraries=f'<asset><unit meter="{meters}"/></asset>')

    assert compare(part(1, 0.0254), part(25.4, 0.001), name="a.dae")["status"] == "same"
    line = compare(part(1, 0.0254), part(1, 0.001), name="a.dae")
    assert "the unit changed from in to mm" in line["changes"]
    assert (line["unit"], line["before"]["size"]) == ("mm", pytest.approx([25.4] * 3))
