"""The order of blended triangles, against rays that are cast in numpy."""

import numpy as np
import pytest

import viewer
from viewer.mesh.bsp import build_bsp_tree
from viewer.mesh.vertices import Vertices
from viewer.scene.camera import frustum_half_size, view_matrix

SIDE = 65
COLORS = np.array([(1, 0, 0, 0.6), (0, 1, 0, 0.5), (0, 0, 1, 0.7)])
QUAD = np.array([[(-1, -1, 0), (1, -1, 0), (1, 1, 0)], [(-1, -1, 0), (1, 1, 0), (-1, 1, 0)]], float)


def glass(corners, parts, eye, projection="perspective", shading="none"):
    mesh = viewer.Mesh(corners.reshape(-1, 3), np.arange(corners.size // 3).reshape(-1, 3), parts=parts)
    materials = [viewer.Material(diffuse=color, alpha_mode="blend") for color in COLORS]
    return viewer.Scene(
        [viewer.Object(mesh, materials=materials)],
        camera=viewer.Camera(eye, projection=projection),
        lighting=viewer.Lighting(shading),
        background=0,
    )


def cast(scene, corners, parts):
    """The picture, and how many triangles each pixel's ray meets."""
    camera, to_eye = scene.camera, np.array(view_matrix(scene.camera))
    x, y = np.meshgrid(*[(np.arange(SIDE) * 2 + 1 - SIDE) / SIDE * frustum_half_size(camera, 1)[0]] * 2)
    across = np.stack([x, -y, 0 * x], -1).reshape(-1, 1, 3)
    is_flat = camera.projection == "orthographic"
    start, ray = across * is_flat * np.linalg.norm(camera.eye), across * (not is_flat) + (0, 0, -1)
    a, b, c = (corners @ to_eye[:3, :3].T + to_eye[:3, 3]).swapaxes(0, 1)
    normal = np.cross(b - a, c - a)
    depths = ((a - start) * normal).sum(-1) / (ray * normal).sum(-1)
    point = start + depths[..., None] * ray
    hits = np.all(
        [(np.cross(q - p, point - p) * normal).sum(-1) >= 0 for p, q in ((a, b), (b, c), (c, a))], 0
    )
    picture = np.zeros((SIDE * SIDE, 3))
    for which in np.argsort(-depths, axis=1).T:
        alpha = (COLORS[parts[which], 3] * hits[np.arange(len(hits)), which])[:, None]
        picture += alpha * (COLORS[parts[which], :3] - picture)
    return picture.reshape(SIDE, SIDE, 3), hits.sum(axis=1)


def wrong_pixels(renderer, corners, parts, *view):
    scene = glass(corners, parts, *view)
    want, layers = cast(scene, corners, parts)
    assert (layers > 1).sum() > 200
    return int((np.abs(renderer.render(scene)[..., :3] / 255 - want).max(axis=2) > 0.02).sum())


@pytest.mark.parametrize("projection", ["perspective", "orthographic"])
@pytest.mark.parametrize("seed", range(4))
def test_triangles_that_pierce_each_other(renderer, seed, projection):
    rng = np.random.default_rng(seed)
    corners, parts, eye = rng.uniform(-1.3, 1.3, (20, 3, 3)), rng.integers(0, 3, 20), rng.normal(size=3)
    # A few pixels' centres lie within the rasteriser's rounding of an edge.
    assert wrong_pixels(renderer, corners, parts, 4 * eye / np.linalg.norm(eye), projection) <= 20


@pytest.mark.parametrize("eye", [(3, 1, 2), (-2, 3, -1.5)])
@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1)])
def test_close_sheets_of_different_sizes_seen_at_a_slant(renderer, order, eye):
    sheets = np.array(
        [
            QUAD * size + (shift, 0, 0.01 * z)
            for z, (size, shift) in enumerate([(1, 0), (0.4, 0.5), (0.8, -0.1)])
        ]
    )
    assert wrong_pixels(renderer, sheets[list(order)].reshape(-1, 3, 3), np.repeat(order, 2), eye) <= 5


def test_fine_shells_of_three_materials_inside_each_other(renderer):
    ball = viewer.shape("sphere", 96)
    corners = np.concatenate([ball.positions[ball.triangles] * size for size in (0.8, 1, 0.6)])
    picture = renderer.render(glass(corners, np.repeat([1, 0, 2], len(ball.triangles)), (1, 2, 3))) / 255
    want = np.zeros(3)
    for color in COLORS[[0, 1, 2, 2, 1, 0]]:
        want += color[3] * (color[:3] - want)
    assert np.abs(picture[24:41, 24:41, :3] - want).max() < 0.01


def test_the_pieces_keep_the_area_and_the_attributes_of_their_triangles():
    positions = np.random.default_rng(0).normal(size=(60, 3)).astype(np.float32)
    tree = build_bsp_tree(
        Vertices(positions, np.arange(60).reshape(-1, 3), uvs=2 * positions[:, :2]), split_crossing=True
    )

    def areas(corners):
        return np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1)

    pieces = tree.vertices
    assert len(pieces.indices) > 60 and pieces.uvs == pytest.approx(2 * pieces.positions[:, :2], abs=1e-5)
    whole = np.bincount(tree.sources, areas(pieces.positions[pieces.indices]))
    assert whole == pytest.approx(areas(positions.reshape(-1, 3, 3)), rel=1e-4)


def test_gouraud_shading_lights_no_vertex_that_the_mesh_lacks(renderer):
    corners = np.concatenate([QUAD, 2 * QUAD[..., [2, 1, 0]]])  # the second is seen edge on
    crossed, alone = (
        glass(corners[:n], np.zeros(n, int), (0, 0, 4), "perspective", "gouraud") for n in (4, 2)
    )
    crossed.lights = alone.lights = [viewer.Light((0, 0, 0.3))]
    assert np.array_equal(renderer.render(crossed)[:, :32], renderer.render(alone)[:, :32])
