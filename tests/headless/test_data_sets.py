"""Calibrated cameras, and the ids and choice of arrays that a data set needs."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import viewer
from tests.stage import square

SIZE = (96, 64)
K = np.array([[110, 0, 40.3], [0, 85, 37.8], [0, 0, 1]])
SKEWED = K + np.array([[0, 6, 0], [0, 0, 0], [0, 0, 0]])


def pose(seed, distance=5):
    """A random world-to-camera matrix that has the origin a little off its axis."""
    matrix = np.eye(4)
    matrix[:3, :3] = Rotation.from_rotvec(np.random.default_rng(seed).normal(size=3)).as_matrix()
    matrix[:3, 3] = np.array([0.04, -0.02, 1]) * distance
    return matrix


def draw(scene, only=None, size=SIZE):
    with viewer.Renderer(size) as renderer:
        return renderer.render_arrays(scene, only=only)


def back_project(depth, intrinsics, world_to_camera):
    rows, columns = np.nonzero(np.isfinite(depth))
    points = np.linalg.inv(intrinsics) @ [columns, rows, np.ones(len(rows))] * depth[rows, columns]
    return (points.T - world_to_camera[:3, 3]) @ world_to_camera[:3, :3]


@pytest.mark.parametrize(
    ("seed", "intrinsics", "scale"), [(0, K, 1), (1, SKEWED, 1), (2, K, 500), (3, K, 1e-3)]
)
def test_back_projected_depth_lies_on_the_mesh(seed, intrinsics, scale):
    camera = viewer.Camera.from_opencv(intrinsics, matrix := pose(seed, 5 * scale), SIZE)
    scene = viewer.Scene([viewer.Object(viewer.shape("cube"), scale=scale)], camera=camera)
    points = back_project(draw(scene, ["depth"]).depth, intrinsics, matrix) / scale
    assert len(points) > 1000
    assert np.abs(np.abs(points).max(axis=1) - 1).max() < 1e-4 * 2  # of the cube's side


def test_a_point_lands_on_the_pixel_that_opencv_projects_it_to():
    """The square is one pixel wide, and centred on column 70 and row 12."""
    corners = [np.linalg.solve(SKEWED, (70 + x, 12 + y, 1)) * 3 for x, y, _ in square().positions / 2]
    camera = viewer.Camera.from_opencv(SKEWED, np.eye(4)[:3], SIZE)
    scene = viewer.Scene([viewer.Object(viewer.Mesh(corners, [[0, 1, 2, 3]]))], camera=camera)
    assert np.argwhere(draw(scene, "object_ids").object_ids == 0).tolist() == [[12, 70]]
    doubled = np.argwhere(draw(scene, "object_ids", (192, 128)).object_ids == 0)
    assert doubled.tolist() == [[24, 140], [24, 141], [25, 140], [25, 141]]


def test_an_off_centre_picture_is_a_crop_of_a_centred_one_with_its_sky():
    scene = viewer.load_scene("torus")
    viewer.edit_scene(
        scene, {"environment.image": "softbox", "environment.visible": True, "material": "physical-gold"}
    )
    pictures = []
    for size, (cx, cy) in ((96, 64), (47.5, 31.5)), ((60, 50), (17.5, 31.5)):
        scene.camera = viewer.Camera.from_opencv([[70, 0, cx], [0, 70, cy], [0, 0, 1]], pose(0), size)
        with viewer.Renderer(size, samples=0) as renderer:
            pictures.append(renderer.render(scene))
    assert pictures[1].std() > 20 and viewer.testing.compare_pictures(pictures[1], pictures[0][:50, 30:90])


def test_a_calibrated_camera_is_saved_as_keys(tmp_path):
    scene = viewer.Scene([viewer.Object(viewer.shape("cube"))])
    scene.camera = viewer.Camera.from_opencv(SKEWED, pose(0), SIZE)
    viewer.save_scene(scene, tmp_path / "a.toml")
    assert viewer.load_scene(tmp_path / "a.toml").camera == scene.camera


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((K.T, np.eye(4), SIZE), "K: .*transposed"),
        ((-K * [1, 1, -1], np.eye(4), SIZE), "fx and fy above 0"),
        ((K, pose(0).T, SIZE), "world_to_camera: .*transposed"),
        ((K, np.diag([1, -1, 1, 1]), SIZE), "scales or mirrors"),
        ((K, np.eye(3), SIZE), "4 x 4"),
        ((K, np.eye(4), 64), "size"),
    ],
)
def test_a_bad_calibration_is_named(arguments, message):
    with pytest.raises(viewer.ViewerError, match=message):
        viewer.Camera.from_opencv(*arguments)


def shelf():
    """A hidden object, a square in two parts, and a smaller square in front of its middle."""
    positions = [(x, y, 0) for x in (-1, 0, 1) for y in (-1, 1)]
    halves = viewer.Mesh(positions, [[0, 2, 3, 1], [2, 4, 5, 3]], parts=[2, 0])
    materials = [viewer.Material(), viewer.Material(), viewer.Material()]
    objects = [
        viewer.Object(square(), visible=False),
        viewer.Object(halves, materials=materials),
        viewer.Object(square(), scale=0.25, translate=(0, 0, 0.5)),
    ]
    return viewer.Scene(objects, camera=viewer.Camera(eye=(0, 0, 5)))


def runs(row):
    return row[np.diff(row, prepend=-2) != 0].tolist()


PROGRAM = viewer.Program(
    "#version 330\nin vec3 aPos; uniform mat4 model, view, projection;\n"
    "void main() { gl_Position = projection * view * model * vec4(aPos, 1); }",
    "#version 330\nout vec4 color;\nvoid main() { color = vec4(0.3); }",
)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"shading": "gouraud", "edges": True, "fog": "fitted"},
        {"objects.2.material.diffuse": (1, 0, 0, 0.5), "objects.2.material.alpha_mode": "blend"},
        {"objects.1.back_material": viewer.Material(), "two_sided": True},
        {"objects.1.program": PROGRAM},
    ],
    ids=["plain", "with overlays", "blended", "with a back material", "with a program"],
)
def test_ids_name_the_nearest_object_and_its_part(changes):
    viewer.edit_scene(scene := shelf(), changes)
    arrays = draw(scene, ["depth", "object_ids", "part_ids"])
    assert arrays.object_ids.dtype == arrays.part_ids.dtype == np.int32
    assert runs(arrays.object_ids[32]) == [-1, 1, 2, 1, -1]
    assert runs(arrays.part_ids[20]) == [-1, 2, 0, -1]
    assert arrays.part_ids[32, 46] == 0
    assert np.array_equal(arrays.object_ids >= 0, np.isfinite(arrays.depth))


def test_each_pane_has_its_own_ids():
    scene = shelf()
    scene.panes = [viewer.Pane(), viewer.Pane(set={"objects.1.visible": False})]
    assert runs(draw(scene, "object_ids", (192, 64)).object_ids[32]) == [-1, 1, 2, 1, -1, 2, -1]


def test_thousands_of_objects_keep_their_ids():
    mesh, side = square(), 48
    places = [(column, -row, 0) for row in range(side) for column in range(side)]
    scene = viewer.Scene([viewer.Object(mesh, scale=0.5, translate=place) for place in places])
    world_to_camera = np.diag([1.0, -1, -1, 1])
    world_to_camera[2, 3] = 50
    scene.camera = viewer.Camera.from_opencv(np.diag([50, 50, 1]), world_to_camera, (side, side))
    assert np.array_equal(draw(scene, "object_ids", (side, side)).object_ids.ravel(), np.arange(side**2))


def test_only_gives_the_same_values_and_none_for_the_rest():
    everything = vars(draw(shelf()))
    for name, values in everything.items():
        alone = vars(draw(shelf(), [name]))
        assert np.array_equal(alone.pop(name), values) and set(alone.values()) == {None}
    with pytest.raises(viewer.ViewerError, match="object_ids"):
        draw(shelf(), ["object_id"])


def test_an_npz_file_has_the_ids(shadeview):
    assert shadeview("render", "cube", "--resolution", "32,24", "-o", "a.npz").status == 0
    with np.load("a.npz") as arrays:
        assert runs(arrays["object_ids"][12]) == runs(arrays["part_ids"][12]) == [-1, 0, -1]
