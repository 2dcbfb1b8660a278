"""glTF's materials and lights as they are drawn, against the formulas of glTF and its extensions."""

import math
import warnings

import numpy as np
import pytest
from pytest import approx

import viewer
from tests.formats.samples import Gltf, picture
from tests.stage import MIDDLE, srgb

SQUARE = [[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]]
UVS = [[0, 1], [1, 1], [1, 0], [0, 0]]
BASE, UP = np.array([0.8, 0.4, 0.1]), np.array([0, 0, 1.0])
PLAIN = {"baseColorFactor": [*BASE, 1], "metallicFactor": 0.25, "roughnessFactor": 0.6}
TEXEL, USE = np.array([200, 120, 230, 90]), {"index": 0}
LINEAR_TEXEL = ((TEXEL[:3] / 255 + 0.055) / 1.055) ** 2.4


def unit(vector):
    return np.divide(vector, np.linalg.norm(vector))


L, V = unit([-0.8, 0.15, 0.5]), unit([0.85, 0, 0.4])


def microfacets(n, roughness):
    """Appendix B's D times its visibility term."""
    a2, cosines = roughness**4, np.array([n @ L, n @ V])
    D = a2 / (np.pi * ((n @ unit(L + V)) ** 2 * (a2 - 1) + 1) ** 2)
    return D / np.prod(cosines + np.sqrt(a2 + (1 - a2) * cosines**2))


def schlick(f0, cosine):
    return f0 + (1 - f0) * (1 - abs(cosine)) ** 5


def radiance(
    ior=1.5,
    weight=1,
    color=1,
    metallic=0.25,
    roughness=0.6,
    coat=0,
    coat_roughness=0.3,
    n=UP,
    coat_n=UP,
    emission=0,
):
    """Under a light of colour 1, with KHR_materials_specular's fresnel_mix and _clearcoat's fresnel_coat."""
    cosine, layer = V @ unit(L + V), microfacets(n, roughness)
    fr = schlick(np.minimum(((1 - ior) / (1 + ior)) ** 2 * color * np.ones(3), 1), cosine)
    dielectric = (1 - weight * fr.max()) * BASE / np.pi + weight * fr * layer
    base = (
        np.pi * (n @ L) * ((1 - metallic) * dielectric + metallic * schlick(BASE, cosine) * layer) + emission
    )
    share = coat * schlick(0.04, V @ coat_n)
    return (1 - share) * base + share * np.pi * (coat_n @ L) * microfacets(coat_n, coat_roughness)


def square(pixels=None, attributes=None, **material):
    document = Gltf(
        SQUARE, [0, 1, 2, 0, 2, 3], **{"NORMAL": [UP] * 4, "TEXCOORD_0": UVS} | (attributes or {})
    )
    document["images"] = [{"bufferView": document.view(picture([[TEXEL]] if pixels is None else pixels))}]
    document["textures"], document["samplers"] = [{"source": 0, "sampler": 0}], [{"magFilter": 9728}]
    return document.with_material(**{"pbrMetallicRoughness": PLAIN} | material)


@pytest.fixture
def staged(save):
    def load(document):
        return viewer.Scene(
            [viewer.load_object(save("a.glb", document.glb()))],
            lights=[viewer.Light((*L, 0))],
            camera=viewer.Camera(4 * V),
            lighting=viewer.Lighting(ambient=0),
        )

    return load


def coat(**values):
    return {"KHR_materials_clearcoat": {"clearcoatFactor": 0.8, "clearcoatRoughnessFactor": 0.3} | values}


BENT = unit(2 * TEXEL[:3] / 255 - 1)
CASES = {
    "core": ({}, {}),
    "ior": ({"KHR_materials_ior": {"ior": 2.4}}, {"ior": 2.4}),
    "specular": (
        {"KHR_materials_specular": {"specularFactor": 0.5, "specularColorFactor": [40, 2, 0]}},
        {"weight": 0.5, "color": np.array([40, 2, 0])},
    ),
    "specular textures": (
        {
            "KHR_materials_specular": {"specularTexture": USE, "specularColorTexture": USE},
            "KHR_materials_ior": {"ior": 3},
        },
        {"weight": 90 / 255, "color": LINEAR_TEXEL, "ior": 3},
    ),
    "specular-glossiness": (
        {
            "KHR_materials_pbrSpecularGlossiness": {
                "diffuseFactor": [*BASE, 1],
                "specularFactor": [0.5, 1, 0.2],
                "specularGlossinessTexture": USE,
            }
        },
        {"ior": 0, "color": LINEAR_TEXEL * [0.5, 1, 0.2], "metallic": 0, "roughness": 1 - 90 / 255},
    ),
    "clearcoat": (coat(), {"coat": 0.8}),
    "clearcoat textures": (
        coat(clearcoatTexture=USE, clearcoatRoughnessTexture=USE, clearcoatRoughnessFactor=1),
        {"coat": 0.8 * 200 / 255, "coat_roughness": 120 / 255},
    ),
    "clearcoat normals": (
        coat(clearcoatNormalTexture=USE | {"scale": 0.2}),
        {"coat": 0.8, "coat_n": unit(BENT * [0.2, 0.2, 1])},
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_an_extension_follows_its_formula(renderer, staged, name):
    extensions, values = CASES[name]
    got = renderer.render_arrays(staged(square(extensions=extensions))).linear[MIDDLE]
    assert got == approx(radiance(**values), rel=4e-3)  # the driver decodes sRGB to within that
    assert name == "core" or got != approx(radiance(), rel=2e-2)


def test_a_coat_darkens_the_emission_and_ignores_the_bumps_under_it(renderer, staged):
    document = square(
        extensions=coat(), normalTexture=USE | {"scale": 0.2}, emissiveFactor=[1, 1, 1], emissiveTexture=USE
    )
    want = radiance(coat=0.8, n=unit(BENT * [0.2, 0.2, 1]), emission=LINEAR_TEXEL)
    assert renderer.render_arrays(staged(document)).linear[MIDDLE] == approx(want, rel=4e-3)


def test_the_laboratory_has_the_same_coat(staged):
    model = viewer.brdf.load(staged(square(extensions=coat())).objects[0].material)
    assert np.pi * L[2] * model(L, V) == approx(radiance(coat=0.8), rel=1e-4)


def test_occlusion_dims_the_ambient_light_and_the_environment_but_no_lamp(renderer, staged):
    def indirect(**material):
        scene = staged(square(**material))
        scene.lighting.ambient, scene.environment = 0.5, viewer.Environment()
        return renderer.render_arrays(scene).linear[MIDDLE] - radiance()

    share = 1 + 0.7 * (200 / 255 - 1)
    assert indirect(occlusionTexture=USE | {"strength": 0.7}) == approx(share * indirect(), rel=1e-3)


@pytest.mark.parametrize("mirror", [1, -1])
@pytest.mark.parametrize("w", [1, -1])
def test_stored_tangents_turn_the_normal_map(renderer, staged, w, mirror):
    document = square(attributes={"TANGENT": [[0, 1, 0, w]] * 4}, normalTexture=USE)
    document["nodes"][0]["scale"] = [mirror, 1, 1]
    scene = staged(document)
    scene.camera = viewer.Camera()
    want = (-w * mirror * BENT[1], BENT[0], BENT[2])
    assert renderer.render_arrays(scene).normals[MIDDLE] == approx(want, abs=1e-4)


@pytest.mark.parametrize("scale", [(-1, 1, 1), (1e-15, -1e-15, 1e-15), (-1, -1, 1)])
@pytest.mark.parametrize("attributes", [{}, {"TANGENT": [[1, 0, 0, 1]] * 4}], ids=["derived", "stored"])
def test_a_mirrored_object_has_mirrored_bumps(renderer, staged, attributes, scale):
    scene = staged(square(attributes=attributes, normalTexture=USE))
    scene.lighting.two_sided, scene.objects[0].scale = False, scale
    scene.camera = viewer.Camera(eye=(0, 0, 4 * scale[2]))
    assert renderer.render_arrays(scene).normals[MIDDLE] == approx(np.sign(scale) * BENT, abs=1e-4)


def test_a_normal_map_on_the_second_uvs_follows_those(renderer, staged):
    turned = {"TEXCOORD_1": np.roll(UVS, 1, axis=0).tolist()}  # u runs up, and v to the left
    values = {"baseColorTexture": USE}
    scene = staged(
        square(attributes=turned, pbrMetallicRoughness=values, normalTexture=USE | {"texCoord": 1})
    )
    scene.camera = viewer.Camera()
    assert renderer.render_arrays(scene).normals[MIDDLE] == approx((-BENT[1], BENT[0], BENT[2]), abs=1e-4)


def test_an_unlit_material_shows_its_colour_times_its_texture_and_vertex_colours(renderer, staged):
    values, unlit = PLAIN | {"baseColorTexture": USE}, {"KHR_materials_unlit": {}}
    scene = staged(
        square(attributes={"COLOR_0": [[0.5, 1, 1]] * 4}, pbrMetallicRoughness=values, extensions=unlit)
    )
    arrays = renderer.render_arrays(scene)
    assert arrays.color[MIDDLE][:3] == approx(srgb(BASE * LINEAR_TEXEL * [0.5, 1, 1]), abs=2e-3)
    assert arrays.normals[MIDDLE].any() and renderer.inspect(scene, *MIDDLE).shading == "none"


def with_lamp(light, **node):
    document = square()
    document["extensions"] = {"KHR_lights_punctual": {"lights": [light]}}
    document["extensionsRequired"] = ["KHR_lights_punctual"]
    backward = math.acos(V[2])
    camera = {
        "camera": 0,
        "translation": [*4 * V],
        "rotation": [0, math.sin(backward / 2), 0, math.cos(backward / 2)],
    }
    lamp = {"extensions": {"KHR_lights_punctual": {"light": 0}}} | node
    document["nodes"] += [camera, {"children": [3], "translation": [*L]}, lamp]
    document["scenes"][0]["nodes"] = [0, 1, 2]
    document["cameras"] = [{"type": "perspective", "perspective": {"yfov": 0.5, "znear": 0.1}}]
    return document


TOWARD_L = [*unit([*np.cross(UP, L), 1 + L[2]])]  # the rotation that takes +z to L
EDGE = ((L[2] - math.cos(1.3)) / (math.cos(0.5) - math.cos(1.3))) ** 2


@pytest.mark.parametrize(
    ("light", "node", "irradiance"),
    [
        ({"type": "directional"}, {"rotation": TOWARD_L}, 3),
        ({"type": "point"}, {"translation": [*L]}, 3 / 4),
        ({"type": "point", "range": 2.5}, {"translation": [*L]}, 3 / 4 * (1 - 0.8**4)),
        ({"type": "spot", "spot": {"innerConeAngle": 0.5, "outerConeAngle": 1.3}}, {}, 3 * EDGE),
        ({"type": "spot", "spot": {"outerConeAngle": 0.3}}, {}, 0),
    ],
)
def test_a_files_own_lights_and_camera_as_scene_keys(renderer, save, tmp_path, light, node, irradiance):
    path = save("a.glb", with_lamp(light | {"intensity": 3, "color": [1, 0.5, 1]}, **node).glb())
    scene = viewer.load_scene(path, from_file="camera,lights")
    want = irradiance / np.pi * radiance() * [1, 0.5, 1]
    assert renderer.render_arrays(scene).linear[MIDDLE] == approx(want, rel=1e-3)
    assert (scene.camera.fov, scene.camera.near, scene.lighting.exposure) == (
        approx(math.degrees(0.5)),
        0.1,
        1,
    )
    viewer.save_scene(scene, tmp_path / "a.toml")
    with warnings.catch_warnings(action="ignore"):
        assert np.array_equal(renderer.render(viewer.load_scene(tmp_path / "a.toml")), renderer.render(scene))


def test_lights_in_true_lux_get_an_exposure(save):
    path = save("a.glb", with_lamp({"type": "directional", "intensity": 1000 * math.pi}).glb())
    assert viewer.load_scene(path, from_file=["lights"]).lighting.exposure == approx(0.001)


def test_an_orthographic_camera_shows_twice_its_ymag(renderer, save):
    document = square()
    document["nodes"].append({"camera": 0, "translation": [0, 0, 7]})
    document["scenes"][0]["nodes"] = [0, 1]
    document["cameras"] = [
        {"type": "orthographic", "orthographic": {"xmag": 1, "ymag": 5, "znear": 0, "zfar": 9}}
    ]
    depth = renderer.render_arrays(viewer.load_scene(save("a.glb", document.glb()), from_file="camera")).depth
    assert np.isfinite(depth).sum() == 13 * 13 and depth[MIDDLE] == approx(7)


def test_the_flag_is_silent_when_it_is_met_and_says_when_it_is_not(shadeview, save):
    save("lit.glb", with_lamp({"type": "point"}).glb())
    save("bare.glb", square().glb())
    done = shadeview("render", "lit.glb", "--from-file", "camera,lights", "-o", "a.png")
    assert (done.status, done.err) == (0, "")
    assert (
        "no camera could be imported"
        in shadeview("render", "bare.glb", "--from-file", "camera", "-o", "a.png").err
    )
    assert (
        "did you mean 'lights'" in shadeview("render", "lit.glb", "--from-file", "light", "-o", "a.png").err
    )


@pytest.mark.parametrize(
    ("extensions", "said"),
    [
        (
            {"KHR_materials_sheen": {"sheenColorFactor": [1, 0, 0]}, "ACME_fur": {}},
            "ACME_fur, KHR_materials_sheen are",
        ),
        ({"KHR_materials_volume": {"thicknessFactor": 1}}, "KHR_materials_volume is not drawn"),
        ({"KHR_materials_sheen": {}, "KHR_materials_transmission": {"transmissionFactor": 0}}, None),
        ({"KHR_xmp_json_ld": {"packet": 0}}, None),
    ],
)
def test_only_an_extension_that_changes_the_look_is_named(read, extensions, said):
    document = square(extensions=extensions)
    document["materials"].append({"extensions": {"KHR_materials_anisotropy": {"anisotropyStrength": 1}}})
    document["extensionsUsed"] = [*extensions, "KHR_materials_anisotropy"]
    document["extensionsRequired"] = [name for name in extensions if "KHR" in name]
    document["animations"] = [{"channels": [], "samplers": []}]
    with warnings.catch_warnings(record=True, action="always") as caught:
        read("a.glb", document.glb())
    assert [said in str(warning.message) for warning in caught] == [True] * bool(said)


def test_a_third_or_missing_set_of_uvs_is_said(read):
    uses = {
        name: USE | {"texCoord": n}
        for n, name in enumerate(("emissiveTexture", "normalTexture", "occlusionTexture"))
    }
    with pytest.warns(
        viewer.ViewerWarning, match="occlusionTexture needs a third set.*TEXCOORD_1, which its mesh lacks"
    ):
        read("a.glb", square(**uses).glb())


@pytest.mark.parametrize(
    ("min_filter", "has_mipmaps"),
    [(None, True), (9728, False), (9729, False), (9984, True), (9985, True), (9986, True), (9987, True)],
)
def test_nearest_magnification_leaves_the_mipmaps_to_the_min_filter(renderer, save, min_filter, has_mipmaps):
    def row_of_pixels(pixels):
        values = {"baseColorTexture": USE}
        document = Gltf(SQUARE, [0, 1, 2, 0, 2, 3], TEXCOORD_0=UVS).with_material(
            pbrMetallicRoughness=values, extensions={"KHR_materials_unlit": {}}
        )
        document["images"] = [{"bufferView": document.view(picture(pixels))}]
        document["textures"] = [{"source": 0, "sampler": 0}]
        document["samplers"] = [{"magFilter": 9728, "minFilter": min_filter}]
        return renderer.render(viewer.load_scene(save("a.glb", document.glb())))[32, 20:44, 0]

    stripes = np.tile(np.uint8([0, 255])[:, None], (512, 256, 3))
    assert (np.ptp(row_of_pixels(stripes)) <= 2) == has_mipmaps
    assert set(row_of_pixels(stripes[:2, :2])) == {0, 255}  # magnified, the edge stays hard
