"""The tangent frame of a normal map: it follows the map's own UV set and transform."""

import numpy as np
import pytest

import viewer
from tests.stage import middle, square, stage

TEXEL = np.array([[[0.8, 0.35, 0.9]]])
LIGHT = {"position": (0.6, 0.5, 0.7, 0)}
TRANSFORMS = {
    "quarter turn": (0, -1, 1, 1, 0, 0),
    "half turn": (-1, 0, 1, 0, -1, 1),
    "mirrored u": (-1, 0, 1, 0, 1, 0),
    "mirrored v": (1, 0, 0, 0, -2, 1),
    "turned and stretched": (2.4, -0.6, 0, 1.8, 0.8, 0),
}
UVS = np.array([(0, 0), (3, 0), (3.5, 1), (0.5, 1)])  # stretched and sheared


def baked(transform):
    return np.c_[UVS, np.ones(4)] @ np.reshape(transform, (2, 3)).T


def lit(renderer, mesh, placed=None, **settings):
    material = viewer.Material("metallic-roughness", diffuse=0.5, clearcoat_roughness=0.7, **settings)
    return middle(renderer, stage(material, LIGHT, mesh=mesh, placed=placed))


@pytest.mark.parametrize("name", TRANSFORMS)
@pytest.mark.parametrize("placed", [None, {"scale": (-1, 0.6, 1), "rotate": (20, 0, 0, 1)}])
@pytest.mark.sweep
def test_a_transform_lights_as_the_same_uvs_baked_into_the_mesh(renderer, name, placed):
    plain, turned = viewer.Texture(TEXEL), viewer.Texture(TEXEL, transform=TRANSFORMS[name])
    want = lit(renderer, square(uvs=baked(TRANSFORMS[name])), placed, normal_texture=plain)
    assert lit(renderer, square(uvs=UVS), placed, normal_texture=turned) == pytest.approx(want, abs=1e-3)
    assert lit(renderer, square(uvs=UVS), placed, normal_texture=plain) != pytest.approx(want, abs=0.005)


def test_a_quarter_turn_has_its_closed_form(renderer):
    """s = 1 - v and t = u, so the map's x is the square's -y, and its y the square's x."""
    x, y, z = 2 * TEXEL.ravel() - 1
    n, l = (vector / np.linalg.norm(vector) for vector in ([y, -x, z], LIGHT["position"][:3]))
    material = {"diffuse": 1, "normal_texture": viewer.Texture(TEXEL, transform=TRANSFORMS["quarter turn"])}
    assert middle(renderer, stage(material, LIGHT, mesh=square()))[0] == pytest.approx(n @ l, abs=1e-4)


@pytest.mark.parametrize("slot", ["normal_texture", "clearcoat_normal_texture"])
def test_each_map_follows_its_own_uv_set(renderer, slot):
    """Turning the UVs by half a turn is the same as negating the texel's x and y."""
    maps = dict.fromkeys(["normal_texture", "clearcoat_normal_texture"], viewer.Texture(TEXEL))
    mesh = square(uvs=UVS, second_uvs=-UVS)
    want = lit(renderer, mesh, clearcoat=1, **maps | {slot: viewer.Texture(abs((1, 1, 0) - TEXEL))})
    got = lit(renderer, mesh, clearcoat=1, **maps | {slot: viewer.Texture(TEXEL, uv_set=1)})
    assert got == pytest.approx(want, abs=1e-4)
    assert got != pytest.approx(lit(renderer, mesh, clearcoat=1, **maps), abs=1e-3)


def test_a_meshs_own_tangents_are_the_frame_whatever_the_transform(renderer):
    mesh, turned = (
        square(tangents=[(1, 0, 0, 1)] * 4),
        viewer.Texture(TEXEL, transform=TRANSFORMS["half turn"]),
    )
    want = lit(renderer, mesh, normal_texture=viewer.Texture(TEXEL))
    assert lit(renderer, mesh, normal_texture=turned) == pytest.approx(want, abs=1e-5)


def test_a_singular_transform_keeps_the_meshs_frame(renderer):
    want = lit(renderer, square(), normal_texture=viewer.Texture(TEXEL))
    collapsed = viewer.Texture(TEXEL, transform=(0,) * 6)
    assert lit(renderer, square(), normal_texture=collapsed) == pytest.approx(want, abs=1e-5)


def test_blended_faces_that_are_split_keep_the_frame(renderer):
    corners = [(x, y, 0.5 * x * side) for side in (1, -1) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))]

    def picture(uvs, **texture):
        mesh = viewer.Mesh(corners, [[0, 1, 2, 3], [4, 5, 6, 7]], uvs=np.vstack([uvs, uvs]))
        normal_map = viewer.Texture(TEXEL, **texture)
        material = {"diffuse": (1, 1, 1, 0.5), "alpha_mode": "blend", "normal_texture": normal_map}
        return renderer.render(stage(material, LIGHT, mesh=mesh)).astype(int)

    turn = TRANSFORMS["quarter turn"]
    assert abs(picture(UVS, transform=turn) - picture(baked(turn))).max() <= 1


def test_gltf_domes_are_lit_alike_however_their_map_is_turned(data):
    def picture(name):
        scene = viewer.load_scene(data / "faults" / name)
        scene.lights, scene.environment = [viewer.Light((1, 0.3, 0.5, 0))], None
        with viewer.Renderer((200, 200), samples=0) as renderer:
            return renderer.render(scene).astype(int)

    assert abs(picture("rotated-normal-map.gltf") - picture("rotated-normal-map-twin.gltf")).max() <= 2
