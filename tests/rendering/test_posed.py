"""A posed mesh draws as the same mesh at rest in that pose does, and a frame repeats no topological work."""

import cProfile
import gc
import pstats
import weakref

import numpy as np
import pytest

import viewer
from tests.formats.samples import Gltf, picture
from tests.rendering.test_retained import NORMAL_AS_COLOR
from viewer.mesh.posing import posed_mesh
from viewer.testing import compare_pictures

SIZE = (96, 96)
TURN, MOVE, SQUASH = [0.6, 0, 0, 0.8], [0.5, 0.3, 0], [1, 0.5, 1.2]


def torus(has_normals=True, **node):
    """A textured torus on node 0, with a small one at rest beside it."""
    mesh = viewer.shape("torus", 10)
    attributes = {"TEXCOORD_0": mesh.uvs.values} | ({"NORMAL": mesh.normals.values} if has_normals else {})
    document = Gltf(np.float32(mesh.positions), mesh.triangles, **attributes)
    document.with_material(pbrMetallicRoughness={"baseColorTexture": {"index": 0}}, doubleSided=True)
    document.update(
        textures=[{"source": 0}],
        images=[{"bufferView": document.view(picture([[(255, 80, 0), (0, 120, 255)]]))}],
    )
    document["nodes"] = [{"mesh": 0, **node}, {"mesh": 0, "translation": [-1, -1, 1], "scale": [0.3] * 3}]
    document["scenes"] = [{"nodes": [0, 1]}]
    return document


def stepping(document, **pose):
    """Make the document's node 0 take a pose from time 1 to time 2, and rest otherwise."""
    rest = {"translation": [0, 0, 0], "rotation": [0, 0, 0, 1], "scale": [1, 1, 1]}
    for path, value in pose.items():
        document.animate(path, [0, 1, 2], [rest[path], value, rest[path]], interpolation="STEP")
    return document


@pytest.fixture
def scene_of(tmp_path):
    def run(document, split=False, **changes):
        (tmp_path / "a.glb").write_bytes(document.glb())
        scene = viewer.load_scene(tmp_path / "a.glb", split=split)
        viewer.edit_scene(scene, changes)
        return scene

    return run


def draw(scene, **camera):
    scene.camera = viewer.Camera(**camera) if camera else scene.camera
    with viewer.Renderer(SIZE, samples=0) as renderer:
        return renderer.render(scene)


@pytest.mark.parametrize(
    ("has_normals", "changes"),
    [
        (True, {}),
        (False, {}),
        (True, {"shading": "flat"}),
        (False, {"crease_angle": 180, "weighting": "area"}),
        (True, {"edges": True, "normal_lines": "face"}),
        (True, {"term": "facing"}),
        (True, {"alpha_mode": "blend", "diffuse": [1, 1, 1, 0.5]}),
    ],
)
@pytest.mark.parametrize("scale", [SQUASH, [-1, 1, 1]], ids=["squashed", "mirrored"])
def test_a_pose_looks_like_a_file_that_rests_in_it(scene_of, has_normals, changes, scale):
    pose = {"rotation": TURN, "translation": MOVE, "scale": scale}
    posed = scene_of(stepping(torus(has_normals), **pose), animation=0, time=1.5, **changes)
    expected = draw(scene_of(torus(has_normals, **pose), **changes), eye=(1, 2, 5))
    assert not compare_pictures(draw(scene_of(torus(has_normals), **changes), eye=(1, 2, 5)), expected)
    assert compare_pictures(draw(posed, eye=(1, 2, 5)), expected, outliers=0.005)


@pytest.mark.parametrize("has_normals", [True, False])
def test_a_node_that_rests_at_a_scale_of_zero_is_shaded_once_it_grows(scene_of, has_normals):
    growing = scene_of(stepping(torus(has_normals, scale=[0, 0, 0]), scale=SQUASH), animation=0, time=1)
    expected = draw(scene_of(torus(has_normals, scale=SQUASH)), eye=(1, 2, 5))
    assert compare_pictures(draw(growing, eye=(1, 2, 5)), expected)


def test_a_solid_that_opens_shows_its_inside(scene_of):
    cube = viewer.shape("cube")
    corners = np.float32(cube.positions[cube.triangles.ravel()])
    is_lid = np.repeat((corners[:, 1].reshape(-1, 3) > 0).all(axis=1), 3)
    document = Gltf(corners).with_material(doubleSided=True).animate("weights", [0, 1, 2], [0, 1, 0])
    document.primitive["targets"] = [{"POSITION": document.add(np.float32(is_lid[:, None] * [9, 0, 0]))}]
    scene = scene_of(document, animation=0, time=1, background="none")
    assert draw(scene, eye=(0, 6, 0.1))[48, 48, 3] == 255


@pytest.mark.parametrize("changes", [{"split": True}, {"unit": "mm"}, {"split": True, "unit": "cm"}])
def test_splitting_and_units_leave_the_picture_as_it_is(scene_of, changes):
    document = stepping(torus(), rotation=TURN, translation=MOVE, scale=[-1, 1, 1])
    expected = draw(scene_of(document, animation=0, time=1))
    assert compare_pictures(draw(scene_of(document, **changes, animation=0, time=1)), expected)


@pytest.mark.parametrize("first", [{}, {"view": "top"}])
def test_the_camera_frames_the_whole_motion_and_holds_still(scene_of, first):
    document = torus().animate("translation", [0, 1, 1.01, 1.02, 3], np.outer([0, 0, 1, 0, 0], [9, 0, 0]))
    scenes = [scene_of(document, **first, animation=0, time=time, background="none") for time in (0, 1.01)]
    assert scenes[0].camera == scenes[1].camera != scene_of(document, **first).camera
    covered = [draw(scene)[..., 3] > 0 for scene in scenes]
    assert covered[1].sum() > 0.4 * covered[0].sum()
    assert not any(mask[[0, -1]].any() or mask[:, [0, -1]].any() for mask in covered)


def test_the_camera_frames_the_clip_of_a_pane(scene_of, shadeview):
    scene_of(stepping(torus(), translation=[9, 0, 0]))
    small = "--view", "top", "--set", "time=1", "--resolution", "96,96", "--compare", "animation=0"
    shadeview("render", "a.glb", *small, "-o", "pane.png")
    shadeview("render", "a.glb", *small, "--set", "animation=0", "-o", "scene.png")
    assert compare_pictures("pane.png", "scene.png")


def test_the_pieces_of_a_split_file_are_saved_in_their_pose(scene_of, tmp_path):
    scene = scene_of(stepping(torus(), rotation=TURN), split=True, animation=0, time=1)
    with pytest.warns(viewer.ViewerWarning, match="no longer move"):
        viewer.save_scene(scene, tmp_path / "a.toml")
    assert compare_pictures(draw(viewer.load_scene(tmp_path / "a.toml")), draw(scene))


def test_shadows_follow_the_pose_over_a_ground_that_stays(scene_of):
    document = stepping(torus(), translation=[0, 2, 0])
    changes = {"lights": [{"position": [0, 1, 0, 0]}], "shadows": True, "ground": {}, "background": 1}
    scene, used = scene_of(document, animation=0, **changes), viewer.Renderer(SIZE, samples=0)
    low, scene.time = used.render(scene), 1
    high = used.render(scene)
    assert np.array_equal(high, draw(scene)) and not compare_pictures(low, high)
    shadows = [
        (pixels[..., :3] == pixels[..., :1]).all(axis=2) & (pixels[..., 0] < 200) for pixels in (low, high)
    ]
    assert shadows[0].sum() > 20 and (shadows[0] & ~shadows[1]).sum() < 0.1 * shadows[0].sum()


@pytest.mark.parametrize(
    ("has_normals", "changes"),
    [
        (True, {"edges": True}),
        (False, {"alpha_mode": "blend"}),
        (True, {"crease_angle": 30, "shading": "flat", "flat_normal": "vertex"}),
    ],
)
def test_a_frame_repeats_no_topological_work_and_uploads_no_texture(scene_of, device, has_normals, changes):
    document = torus(has_normals).animate("rotation", [0, 1], [[0, 0, 0, 1], TURN])
    scene, renderer = scene_of(document, animation=0, **changes), viewer.Renderer(SIZE)

    def functions_in_a_frame(time):
        scene.time, profile = time, cProfile.Profile()
        device.run(profile.runcall, renderer.render, scene)
        return {name for _, _, name in pstats.Stats(profile).stats}

    once = {
        "weld_vertices",
        "unique_keys",
        "find_twins",
        "_is_watertight",
        "group_by_plane",
        "upload",
        "build_draws",
    }
    assert len(functions_in_a_frame(0.1) & once) >= 4
    assert functions_in_a_frame(0.2) & (once | {"deform"}) == {"deform"}
    assert not functions_in_a_frame(0.2) & {"deform", "_record_command"}  # paused


@pytest.mark.parametrize("program", [None, viewer.Program(fragment=NORMAL_AS_COLOR)])
def test_a_used_renderer_follows_poses_and_edits_between_them(scene_of, program):
    document = torus().animate("scale", [0, 1], [[1, 1, 1], [-1, 2, 1]])
    scene, used = scene_of(document, animation=0), viewer.Renderer(SIZE, samples=0)
    scene.objects[0].program = program
    for scene.time, emission in ((0, 0), (0.2, 0), (0.3, 0.5), (0.9, 0.5), (0.8, 0.5)):
        if emission != scene.objects[0].material.emission[0]:
            scene.objects[0].material.emission = emission
        assert np.array_equal(used.render(scene), draw(scene))


def test_old_poses_are_freed_at_once_and_the_mesh_with_its_scene(scene_of):
    scene = scene_of(torus().animate("rotation", [0, 1], [[0, 0, 0, 1], TURN]), animation=0, shadows=True)
    renderer, mesh = viewer.Renderer(SIZE), weakref.ref(scene.objects[0].mesh)
    poses = []
    for scene.time in (0.1, 0.2, 0.3):
        renderer.render(scene)
        poses.append(weakref.ref(posed_mesh(scene.objects[0].mesh, 0, scene.time)))
    assert [pose() is None for pose in poses] == [True, True, False]
    renderer.close()
    del scene
    gc.collect()
    assert mesh() is None
