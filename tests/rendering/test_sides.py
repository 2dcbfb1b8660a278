"""Surfaces that face the wrong way: normals that are bent away from the eye, and mirrored objects."""

import numpy as np
import pytest

import viewer
from tests.stage import MIDDLE, square, stage
from viewer.scene.declaration import builtin_model, builtin_model_names

pytestmark = pytest.mark.filterwarnings("error::viewer.errors.ViewerWarning")

BRDFS = [
    model.name for model in map(builtin_model, builtin_model_names()) if model.physical and not model.is_ideal
]


def leaf(renderer, material, n_dot_v, l):
    """The radiance of a square whose shading normal has this cosine with the eye. l is in tangent space."""
    n = np.array([np.sqrt(1 - n_dot_v**2), 0, n_dot_v])
    toward_eye = np.array([0, 0, 1]) - n_dot_v * n
    t = toward_eye / np.linalg.norm(toward_eye)
    light = np.array(l) @ [t, np.cross(n, t), n]
    scene = stage(material, {"position": (*light, 0)}, mesh=square(normal=n))
    return renderer.render_arrays(scene).linear[MIDDLE][:3]


@pytest.mark.parametrize("model", BRDFS)
def test_a_normal_bent_far_away_reflects_as_one_that_leans_as_far_toward_the_eye(renderer, model):
    material = viewer.Material(model, ambient=0)
    for cosine in 0.6, 0.8, 0.99:
        behind = (-np.sqrt(1 - cosine**2), 0, cosine)  # the light shines straight at the eye
        want = leaf(renderer, material, cosine, behind)
        assert leaf(renderer, material, -cosine, behind) == pytest.approx(want, rel=1e-3)


@pytest.mark.parametrize("n_dot_v", [-0.1, -0.3, -0.4, -0.5, -0.7, -0.9, -0.99])
def test_a_rough_leaf_does_not_blow_up_under_a_light_from_behind(renderer, n_dot_v):
    material = viewer.Material("metallic-roughness", ambient=0, diffuse=0, roughness=0.9)
    for angle in np.radians([0, 20, 40, 60, 80]):
        assert leaf(renderer, material, n_dot_v, (-np.sin(angle), 0, np.cos(angle))).max() < 1


@pytest.mark.parametrize(
    ("n_dot_v", "used"), [(0.5, 0.5), (0, 0.001), (-0.3, 0.001), (-0.45, 0.225), (-0.6, 0.6), (-1, 1)]
)
def test_an_outline_is_clamped_and_only_a_bent_normal_is_mirrored(n_dot_v, used):
    local_view = viewer.glsl_function('#include "brdf/model.glsl"\n', "local_view")
    v = np.array([np.sqrt(1 - n_dot_v**2), 0, n_dot_v])
    assert local_view(v, np.eye(3)) == pytest.approx([v[0], 0, used], abs=1e-6)


def mirrored_teapots(changes):
    """A teapot that its scale mirrors, and one whose vertices and winding order are mirrored."""
    pot = viewer.shape("teapot")
    twin = viewer.Mesh(pot.positions * (-1, 1, 1), pot.triangles[:, [1, 0, 2]])
    scenes = [
        viewer.Scene([viewer.Object(viewer.Mesh(pot.positions, pot.triangles), scale=(-1, 1, 1))]),
        viewer.Scene([viewer.Object(twin)]),
    ]
    for scene in scenes:
        viewer.edit_scene(scene, changes)
    return scenes


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"shading": "gouraud"},
        {"culling": "back"},
        {"term": "facing"},
        {"double_sided": False},
        {"back_material": "ruby"},
        {"diffuse": (1, 1, 0, 0.5), "alpha_mode": "blend"},
        {"shadows": True},
    ],
    ids=str,
)
@pytest.mark.sweep
def test_flip_mirrored_draws_what_a_mirrored_mesh_would(renderer, changes):
    got, want = map(renderer.render, mirrored_teapots({"flip_mirrored": True} | changes))
    assert viewer.testing.compare_pictures(got, want)


@pytest.mark.heavy
def test_the_studio_look_keeps_the_outside_out(renderer):
    got, want = map(renderer.render, mirrored_teapots({"look": "studio"}))
    assert viewer.testing.compare_pictures(got, want)


def test_otherwise_the_object_is_inside_out_and_a_warning_names_the_key(renderer):
    scene, twin = mirrored_teapots({})
    with pytest.warns(viewer.ViewerWarning, match="lighting.flip_mirrored=true"):
        assert renderer.render(scene)[MIDDLE][0] < renderer.render(twin)[MIDDLE][0] / 2


@pytest.mark.parametrize("changes", [{"two_sided": False}, {"shading": "none"}])
def test_there_is_no_warning_where_the_sides_look_alike(renderer, changes):
    got, want = map(renderer.render, mirrored_teapots(changes))
    assert viewer.testing.compare_pictures(got, want)


def test_the_front_face_does_not_leak_into_the_next_shader(renderer):
    renderer.render(mirrored_teapots({"flip_mirrored": True})[0])
    assert viewer.glsl_picture("void main() { gl_FragColor = vec4(gl_FrontFacing); }", (2, 2)).all()
