"""A mesh's volume, and its open, non-manifold and flipped edges."""

import numpy as np
import pytest

import viewer
from tests.mesh.solids import box, inside_out, joined, triangulated
from viewer.mesh.health import measure_mesh

POSITIONS, FACES = box((1, 2, 3))
UNWELDED = POSITIONS[FACES].reshape(-1, 3), np.arange(24).reshape(-1, 4)
NOISE = np.random.default_rng(0).normal(0, 1e-8, (24, 3))
CASES = {
    "closed": ((POSITIONS, FACES), 6, "watertight"),
    "far from the origin": (box((1, 2, 3), 1e7), 6, "watertight"),
    "a seam at every edge": (UNWELDED, 6, "watertight"),
    "seams that rounding has opened": ((UNWELDED[0] + NOISE, UNWELDED[1]), 6, "watertight"),
    "inside out": (inside_out((POSITIONS, FACES)), -6, "watertight, inside out"),
    "a cavity": (joined(box(3), inside_out(box(1, 1))), 26, "watertight"),
    "two boxes on one edge": (joined(box(), box(1, (1, 1, 0))), 2, "watertight, 1 non-manifold edge"),
    "no lid": ((POSITIONS, FACES[1:]), None, "not watertight, 4 open edges"),
    "one face turned": (
        (POSITIONS, np.vstack([FACES[0, ::-1], FACES[1:]])),
        None,
        "not watertight, 4 flipped edges",
    ),
    "a fin": (
        joined(triangulated(box()), (np.array([(0, 0, 0), (0, 0, 1), (-1, -1, 0)]), np.array([[0, 1, 2]]))),
        None,
        "not watertight, 2 open edges, 1 non-manifold edge",
    ),
}


@pytest.mark.parametrize(("solid", "volume", "health"), CASES.values(), ids=CASES)
def test_volume_and_health(solid, volume, health):
    measures = measure_mesh(viewer.Mesh(*solid))
    assert (measures.health, measures.volume) == (health, pytest.approx(volume))


def test_lines_alone_enclose_nothing():
    measures = measure_mesh(viewer.Mesh(POSITIONS, lines=[(0, 7)]))
    assert (measures.watertight, measures.volume, measures.size) == (False, None, [1, 2, 3])
