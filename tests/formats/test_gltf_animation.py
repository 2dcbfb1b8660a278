"""glTF animation: poses against three.js, scipy and closed forms, and damaged clips."""

import copy
import csv
import json
import pickle

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline
from scipy.spatial.transform import Rotation, Slerp

import viewer
from tests.formats.samples import Gltf, picture
from viewer.mesh.posing import posed_mesh

CORNERS = np.eye(3, dtype=np.float32)
QUARTER_TURN = [0, 0, 0.5**0.5, 0.5**0.5]  # about z
ACROSS = ([0, 2], [[0, 0, 0], [4, 0, 0]])


@pytest.fixture
def load(tmp_path):
    def run(document):
        (tmp_path / "a.glb").write_bytes(document.glb())
        return viewer.load_mesh(tmp_path / "a.glb")

    return run


def positions(mesh, time, clip=0):
    return posed_mesh(mesh, clip, time).positions


def test_public_files_have_the_poses_that_three_js_gives(public_data, shadeview):
    folder = public_data / "animation"
    rows = list(csv.DictReader((folder / "manifest.tsv").read_text().splitlines(), delimiter="\t"))
    assert len(rows) > 50
    for row in rows:
        done = shadeview(
            "info", folder / row["path"], "--animation", row["animation"], "--time", row["time"], "--json"
        )
        info = json.loads(done.out)
        bounds = np.array([[float(row[f"{end}_{axis}"]) for axis in "xyz"] for end in ("min", "max")])
        assert info["area"] == pytest.approx(float(row["area"]), rel=1e-4), row
        assert np.abs(info["bounds"] - bounds).max() < 1e-4 * np.ptp(bounds, axis=0).max(), row


@pytest.mark.parametrize(
    ("interpolation", "time", "x"),
    [
        *[("LINEAR", time, x) for time, x in ((0, 1), (0.05, 1), (0.6, 3), (1.6, 3), (2.7, 3), (-1.5, 3))],
        *[("STEP", time, x) for time, x in ((0, 1), (1.0999, 1), (1.1, 5), (2.0999, 5), (2.1, 1))],
    ],
)
def test_a_channel_is_held_before_its_first_keyframe_and_loops(load, interpolation, time, x):
    values = [[1, 0, 0], [5, 0, 0], [1, 0, 0]]
    mesh = load(Gltf(CORNERS).animate("translation", [0.1, 1.1, 2.1], values, interpolation=interpolation))
    assert positions(mesh, time) == pytest.approx(CORNERS + np.array([x, 0, 0]), abs=1e-5)


def test_a_short_channel_holds_its_end_while_a_longer_one_plays(load):
    document = Gltf(CORNERS).animate("translation", *ACROSS).animate("scale", [0, 4], [[1] * 3, [5] * 3])
    assert positions(load(document), 3) == pytest.approx(4 * CORNERS + [4, 0, 0])


def test_rotations_take_the_short_arc_at_a_steady_speed(load):
    rng, times = np.random.default_rng(0), np.arange(6)
    rotations = Rotation.random(6, rng)
    mesh = load(Gltf(CORNERS).animate("rotation", times, rotations.as_quat() * rng.choice([-1, 1], (6, 1))))
    for time in rng.uniform(0, 5, 20):
        assert positions(mesh, time) == pytest.approx(Slerp(times, rotations)(time).apply(CORNERS), abs=1e-6)


def test_a_spline_scales_its_tangents_by_the_interval(load):
    times, (values, slopes) = [0, 0.5, 3], np.random.default_rng(0).normal(size=(2, 3, 3))
    keyframes = np.stack([slopes, values, slopes], axis=1)
    keyframes[0, 0] = keyframes[-1, 2] = 99  # the first in-tangent and the last out-tangent are unused
    mesh = load(Gltf(CORNERS).animate("translation", times, keyframes, interpolation="CUBICSPLINE"))
    for time in (0.2, 0.5, 2):
        expected = CORNERS + CubicHermiteSpline(times, values, slopes)(time)
        assert positions(mesh, time) == pytest.approx(expected, abs=1e-5)


def bent_strip():
    """A morphing, skinned triangle with normals and tangents, under a scaled parent, and a rigid instance."""
    document = Gltf(
        CORNERS,
        NORMAL=np.float32([[0.6, 0, 0.8]] * 3),
        TANGENT=np.float32([[0, 1, 0, 1]] * 3),
        TEXCOORD_0=CORNERS[:, :2].copy(),
        JOINTS_0=np.uint8([[0, 1, 0, 0]] * 3),
        WEIGHTS_0=np.float32([[1, 0, 0, 0], [0.5, 1.5, 0, 0], [0, 0, 0, 0]]),
    ).with_material(normalTexture={"index": 0})
    document.update(
        textures=[{"source": 0}], images=[{"bufferView": document.view(picture([[(128, 128, 255)]]))}]
    )
    document.primitive["targets"] = [{"POSITION": document.add(CORNERS), "NORMAL": document.add(CORNERS)}]
    document["nodes"] = [
        {"children": [1, 2, 3], "scale": [1, 2, 3]},
        {"mesh": 0, "skin": 0, "translation": [0, 0, 5]},
        {"children": [4]},
        {"mesh": 0, "weights": [0.25]},
        {"translation": [1, 0, 0]},
    ]
    document["skins"] = [{"joints": [2, 4]}]
    return document


def test_a_pose_equals_the_still_of_a_file_that_rests_in_it(load):
    animated, still = bent_strip(), bent_strip()
    animated.animate("rotation", [0, 2], [[0, 0, 0, 1], [0, 0, 1, 0]], node=4)
    animated.animate("weights", [0, 2], [0, 1], node=1).animate("/nodes/0/translation", *ACROSS)
    still["nodes"][4]["rotation"], still["nodes"][1]["weights"] = QUARTER_TURN, [0.5]
    still["nodes"][0]["translation"] = [2, 0, 0]
    posed, expected = posed_mesh(load(animated), 0, 1), load(still)
    assert posed.positions == pytest.approx(expected.positions, abs=1e-5)
    assert posed.normals.values == pytest.approx(expected.normals.values, abs=1e-5)
    assert posed.tangents.values == pytest.approx(expected.tangents.values, abs=1e-5)


def test_nodes_that_share_a_mesh_move_apart_and_carry_their_gpu_instances(load):
    document = Gltf(CORNERS).animate("translation", *ACROSS, node=1)
    instancing = {"attributes": {"TRANSLATION": document.add([[0, 10, 0], [0, 20, 0]])}}
    document["nodes"].append({"mesh": 0, "extensions": {"EXT_mesh_gpu_instancing": instancing}})
    document["scenes"] = [{"nodes": [0, 1]}]
    offsets = positions(load(document), 1).reshape(3, 3, 3) - CORNERS
    assert sorted(offsets[:, 0].tolist()) == [[0, 0, 0], [2, 10, 0], [2, 20, 0]]


def test_an_animated_node_keeps_the_rest_of_its_matrix(load):
    document = Gltf(CORNERS).animate("translation", *ACROSS)
    document["nodes"][0]["matrix"] = [0, 2, 0, 0, 3, 0, 0, 0, 0, 0, 4, 0, 9, 9, 9, 1]
    assert positions(load(document), 1) == pytest.approx(
        np.array([[2, 2, 0], [5, 0, 0], [2, 0, 4]]), abs=1e-6
    )


def test_a_model_far_from_the_origin_keeps_its_precision(load):
    document = Gltf(CORNERS / 100).animate("translation", *ACROSS, node=1)
    document["nodes"] = [{"translation": [6e6, 0, 0], "children": [1]}, {"mesh": 0}]
    assert positions(load(document), 0.5) - [6e6 + 1, 0, 0] == pytest.approx(CORNERS / 100, abs=1e-6)


def test_a_clip_is_found_by_name_or_index_and_an_unknown_one_lists_them(load):
    document = Gltf(CORNERS).animate("scale", [0], [[2] * 3]).animate("scale", [0], [[3] * 3], clip=1)
    document["animations"][1]["name"] = "Run"
    mesh = load(document)
    assert [positions(mesh, 7, clip).max() for clip in (0, "0", "Run", 1)] == [2, 2, 3, 3]
    for unknown in ("run", "", 2, -1):
        with pytest.raises(viewer.ViewerError, match=r"a\.glb has no animation .*; it has 0, 1 'Run'"):
            posed_mesh(mesh, unknown, 0)
    with pytest.raises(viewer.ViewerError, match="cube:1 has no glTF animation"):
        posed_mesh(viewer.shape("cube"), 0, 0)


def test_what_is_not_played_is_named_once_a_clip_is_chosen(load):
    document = Gltf(CORNERS, COLOR_0=CORNERS).animate("translation", *ACROSS).animate("weights", [0], [1])
    document.animate("/materials/0/emissiveFactor", *ACROSS)
    document.primitive["targets"] = [{"COLOR_0": document.add(CORNERS)}]
    document.update(cameras=[{}], nodes=[{"mesh": 0, "children": [1]}, {"camera": 0}])
    mesh = load(document)  # a warning would be an error here
    with pytest.warns(viewer.ViewerWarning, match="/materials/0/emissiveFactor.* cameras.* COLOR_0"):
        assert positions(mesh, 1)[0, 0] == 3


def sampler(document):
    return document["animations"][0]["samplers"][0]


DAMAGE = {
    "not a valid interpolation": lambda d: sampler(d).update(interpolation="BEZIER"),
    "values do not fit": lambda d: sampler(d).update(interpolation="CUBICSPLINE"),
    "not a finite number": lambda d: sampler(d).update(input=d.add([[0], [np.nan]])),
    "out of order": lambda d: sampler(d).update(input=d.add([[2], [1]])),
    "wrong type": lambda d: sampler(d).update(output=sampler(d)["input"]),
    "out of range": lambda d: d["animations"][0]["channels"][0].update(sampler=5),
    "names no node": lambda d: d.animate("/nodes/9/scale", *ACROSS),
    "range of float32": lambda d: d.animate("scale", [0], [[1e29] * 3]),
    "several parents": lambda d: d.update(nodes=[{"children": [1, 2]}, {"children": [2]}, {"mesh": 0}]),
    "expected an object": lambda d: d.update(animations=[7]),
}


@pytest.mark.parametrize("cause", DAMAGE)
def test_a_damaged_clip_is_an_error_only_when_it_is_played(load, cause):
    DAMAGE[cause](document := Gltf(CORNERS).animate("translation", *ACROSS))
    mesh = load(document)
    assert np.array_equal(mesh.positions[:3], CORNERS)
    with pytest.raises(viewer.ViewerError, match=rf"a\.glb: .*{cause}"):
        posed_mesh(mesh, 0, 0)


def test_a_clip_in_a_buffer_of_its_own_needs_no_file_after_loading(tmp_path):
    document = Gltf(CORNERS).animate("translation", *ACROSS)
    values = json.loads(document.text())
    values["buffers"].append({"uri": "moves.bin", "byteLength": len(document.binary)})
    values["bufferViews"][-1]["buffer"] = 1
    (tmp_path / "a.gltf").write_text(json.dumps(values))
    without = viewer.load_mesh(tmp_path / "a.gltf")
    (tmp_path / "moves.bin").write_bytes(document.binary)
    mesh = viewer.load_mesh(tmp_path / "a.gltf")
    with pytest.raises(viewer.ViewerError, match=r"moves\.bin"):
        posed_mesh(without, 0, 0)
    (tmp_path / "moves.bin").unlink()
    for version in (pickle.loads(pickle.dumps(mesh)), copy.deepcopy(mesh), pickle.loads(pickle.dumps(mesh))):
        assert positions(version, 1)[0, 0] == 3
