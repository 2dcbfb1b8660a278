"""An object's `matrix`."""

import json

import numpy as np
import pytest
from pyglm import glm
from pytest import approx

import viewer
from tests.stage import stage

SHEAR = np.array([[1, 0.8, 0, 0.3], [0, 0.5, 0, -0.2], [0.1, 0, 1.5, 0.1], [0, 0, 0, 1]])


@pytest.mark.parametrize("matrix", [SHEAR, SHEAR @ np.diag([-1, 1, 1, 1])], ids=["sheared", "mirrored"])
def test_it_moves_positions_and_normals_before_the_other_keys_do(renderer, matrix):
    ball, rest = (
        viewer.shape("sphere", 24),
        {"scale": (0.5, 1, 0.7), "rotate": (40, 1, 2, 3), "translate": (0.2, 0, 0)},
    )
    positions = ball.positions @ matrix[:3, :3].T + matrix[:3, 3]
    baked = viewer.Mesh(
        positions, ball.triangles, normals=ball.normals.values @ np.linalg.inv(matrix[:3, :3])
    )
    got, want = (
        renderer.render(stage(viewer.preset("gold"), {}, mesh=mesh, placed=rest | placed))
        for mesh, placed in ((ball, {"matrix": matrix}), (baked, {}))
    )
    assert (want[..., 0] > 0).mean() > 0.05
    assert viewer.testing.compare_pictures(got, want, tolerance=1)


def test_the_framing_follows_it(renderer):
    far_and_long = [1, 30, 0, 500, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1]
    scene = viewer.Scene([viewer.Object(viewer.shape("cube"), matrix=far_and_long)])
    mask = np.isfinite(renderer.render_arrays(scene).depth)
    assert mask.any(axis=0).sum() > 40 and not (mask[[0, -1]].any() or mask[:, [0, -1]].any())


def test_it_is_saved_row_by_row_and_info_follows_it(shadeview):
    viewer.save_scene(viewer.Scene([viewer.Object(viewer.shape("cube"), matrix=SHEAR)]), "cube.toml")
    assert viewer.load_scene("cube.toml").objects[0].matrix == tuple(SHEAR.flat)
    assert json.loads(shadeview("info", "--json", "cube.toml").out)["bounds"][1] == approx([2.1, 0.3, 1.7])


def test_a_pyglm_matrix_is_taken_as_it_acts():
    item = viewer.Object(viewer.shape("cube"), matrix=glm.translate(glm.vec3(1, 2, 3)))
    assert item.matrix[3::4] == (1, 2, 3, 1)


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        (SHEAR.T, "row by row"),
        (np.eye(3), "16 numbers"),
        ([[1, 0], [0]], "16 numbers"),
        ("text", "16 numbers"),
        ([np.nan, *SHEAR.flat[1:]], "finite"),
    ],
)
def test_a_bad_matrix_is_refused(matrix, cause):
    with pytest.raises(viewer.ViewerError, match=f"matrix: .*{cause}"):
        viewer.Object(viewer.shape("cube"), matrix=matrix)
