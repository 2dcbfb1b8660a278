"""Skins and morph targets, in glTF and COLLADA."""

import math

import numpy as np
import pytest
from pytest import approx

from tests.formats import samples
from tests.formats.samples import TRIANGLE, Gltf
from viewer.errors import ViewerError, ViewerWarning

QUARTER_TURN = [math.sqrt(0.5), 0, 0, math.sqrt(0.5)]  # y to z


def skinned(joints=((0, 0, 0, 0), (0, 0, 0, 0), (1, 0, 0, 0)), weights=((1, 0, 0, 0),) * 3, **attributes):
    document = Gltf(JOINTS_0=np.array(joints, "u1"), WEIGHTS_0=weights, NORMAL=[[0, 0, 1]] * 3, **attributes)
    document["nodes"] = [
        {"mesh": 0, "skin": 0, "translation": [9, 9, 9]},
        {"children": [2]},
        {"rotation": QUARTER_TURN},
    ]
    document["skins"] = [{"joints": [1, 2]}]
    return document


def test_joints_outside_the_scene_place_the_vertices_and_turn_the_normals(read):
    mesh = read("a.glb", skinned().glb()).mesh
    assert mesh.positions == approx(np.array([[0, 0, 0], [1, 0, 0], [0, 0, 1]]), abs=1e-6)
    assert mesh.normals.values[2] == approx([0, -1, 0], abs=1e-6)


def test_morphs_come_before_the_skin_and_a_second_set_of_weights_counts(read):
    second = {"JOINTS_1": np.zeros((3, 4), "u1"), "WEIGHTS_1": [[0, 0, 0, 0], [0, 0, 0, 0], [3, 0, 0, 0]]}
    document = skinned(**second)
    document.primitive["targets"] = [{"POSITION": document.add([[0, 0, 0], [0, 0, 0], [0, 6, 0]])}]
    document["meshes"][0]["weights"] = [0.5]
    assert read("a.glb", document.glb()).mesh.positions[2] == approx([0, 3, 1], abs=1e-6)


def test_a_mirrored_skeleton_keeps_the_front_in_front(read):
    document = skinned(joints=[[0] * 4] * 3)
    document["nodes"][1]["scale"] = [-1, 1, 1]
    mesh = read("a.glb", document.glb()).mesh
    a, b, c = mesh.positions[mesh.triangles[0]]
    assert np.cross(b - a, c - a) == approx(mesh.normals.values[0])


def test_a_joint_that_the_skin_lacks_is_refused(read):
    with pytest.raises(ViewerError, match="JOINTS_0: joint 7 is out of range"):
        read("a.glb", skinned(joints=[[7, 0, 0, 0]] * 3).glb())


def test_morphed_normals_are_unit(read):
    document = Gltf(NORMAL=[[0, 0, 1]] * 3)
    document.primitive["targets"] = [{"NORMAL": document.add([[1, 0, 0]] * 3)}]
    document["nodes"][0]["weights"] = [1]
    assert read("a.glb", document.glb()).mesh.normals.values[0] == approx([0.5**0.5, 0, 0.5**0.5])


def test_a_hidden_node_hides_its_children(read):
    document = Gltf()
    hidden = {"children": [2], "extensions": {"KHR_node_visibility": {"visible": False}}}
    document["nodes"] = [{"mesh": 0, "children": [1]}, hidden, {"mesh": 0}]
    assert len(read("a.glb", document.glb()).mesh.triangles) == 1


def test_indices_may_be_written_as_floats(read):
    document = Gltf()
    document["scenes"], document["nodes"] = [{"nodes": [0.0]}], [{"children": [1.0]}, {"mesh": 0.0}]
    assert read("a.gltf", document.text()).mesh.area == 0.5
    document["scenes"] = [{"nodes": [0.5]}]
    with pytest.raises(ViewerError, match=r"nodes: expected a whole number, got 0\.5"):
        read("a.gltf", document.text())


def collada_skin(joint):
    controller = f"""<library_controllers><controller id="c"><skin source="#g">
<bind_shape_matrix>2 0 0 0 0 2 0 0 0 0 2 0 0 0 0 1</bind_shape_matrix>
<source id="j"><Name_array>{joint}</Name_array></source><source id="w"><float_array>1</float_array></source>
<source id="i"><float_array>1 0 0 0 0 1 0 -1 0 0 1 0 0 0 0 1</float_array></source>
<joints><input semantic="JOINT" source="#j"/><input semantic="INV_BIND_MATRIX" source="#i"/></joints>
<vertex_weights><input semantic="JOINT" source="#j" offset="0"/>
<input semantic="WEIGHT" source="#w" offset="1"/>
<vcount>1 1 1</vcount><v>-1 0 -1 0 0 0</v></vertex_weights></skin></controller></library_controllers>"""
    node = """<node id="root" sid="bone"><translate>0 1 0</translate><rotate>1 0 0 90</rotate></node>
<node id="other" sid="bone"/><instance_controller url="#c"><skeleton>#root</skeleton></instance_controller>"""
    return samples.dae(TRIANGLE, [[0, 1, 2]], libraries=controller, node=node)


def test_a_collada_skin_stands_as_its_joints_do(read):
    want = np.array([[0, 0, 0], [2, 0, 0], [0, 1, 1]])
    assert read("a.dae", collada_skin("bone")).mesh.positions == approx(want, abs=1e-6)


def test_a_collada_skin_without_its_joints_is_shown_as_bound_and_said(read):
    with pytest.warns(ViewerWarning, match="shown in its bind shape"):
        assert read("a.dae", collada_skin("gone")).mesh.area == 2
