"""A program declares only the samplers that it uses, and they fit the driver's texture units.

The tests' device has 16 units, and uploads on unit 0: see tests/strict.
"""

import re

import numpy as np
import pytest

import viewer
from tests.stage import fully_textured
from viewer import ViewerWarning, brdf
from viewer.files import bundled_path
from viewer.glsl.parser import parse
from viewer.glsl.preprocessor import preprocess
from viewer.gpu.samplers import samplers_of
from viewer.rendering.draws import draw_settings, plain_draws
from viewer.rendering.texture_units import count_samplers
from viewer.rendering.variants import variant_sources


def declared_samplers(*sources):
    nodes = [node for source in sources for node in parse(preprocess(source)).children]
    return {node.text for node in nodes if node.has_qualifier("uniform") and "sampler" in node.type}


def studio(material, shape="cube", **changes):
    scene = viewer.load_scene(shape)
    viewer.edit_scene(scene, {"look": "studio", "environment.samples": 4} | changes)
    scene.objects[0].material, scene.lights = material, [viewer.Light(position=(1, 2, 3, 0))]
    return scene


@pytest.fixture
def factors(data):
    return brdf.load(data / "version1/factors-half-difference.npz")


@pytest.fixture
def programs(device, monkeypatch):
    """The declared and the active samplers of each program that is used, by its sources."""
    log, link = {}, device.program

    def logging_link(vertex, fragment=None, varyings=()):
        program = link(vertex, fragment, varyings)
        if (vertex, fragment) not in log:
            log[vertex, fragment] = (
                declared_samplers(*filter(None, (vertex, fragment))),
                {*samplers_of(program)},
            )
        return program

    monkeypatch.setattr(device, "program", logging_link)
    return log


def test_the_demo_declares_no_sampler(renderer, programs):
    renderer.render(viewer.load_scene(bundled_path("assets/demo.toml")))
    assert programs and all(declared == set() for declared, _ in programs.values())


@pytest.mark.parametrize("shading", ["phong", "gouraud", "none"])
@pytest.mark.parametrize("model", ["metallic-roughness", "blinn-phong", "mirror", "factors"])
@pytest.mark.heavy
def test_every_declared_sampler_is_active(renderer, programs, factors, model, shading):
    material = (
        viewer.Material(model)
        if model == "mirror"
        else fully_textured(factors if model == "factors" else model)
    )
    material.alpha_mode = "mask"
    scene = studio(material, shading=shading, **{"environment.visible": True})
    renderer.render(scene)
    scene.lights = []
    renderer.render(scene)
    unused = {name for declared, active in programs.values() for name in declared - active}
    # A mirror reflects no light of a lamp, which only the compiler finds out.
    assert unused <= ({"u_light_depths", "u_light_matrices"} if model == "mirror" else set())


@pytest.mark.parametrize("changes", [{}, {"lighting.shadows": False}, {"shading": "gouraud"}, {"lights": []}])
def test_the_count_of_samplers_is_that_of_the_source(factors, changes):
    for material in fully_textured(), fully_textured(factors), viewer.Material("mirror"):
        scene = studio(material)
        viewer.edit_scene(scene, changes)
        (draw,) = plain_draws(scene.objects[0], draw_settings(scene), False)
        declared = declared_samplers(*variant_sources(draw.variant))
        assert count_samplers(draw.variant.features, material) == len(declared)


@pytest.mark.heavy
def test_every_texture_at_once_fits_sixteen_units_with_no_warning(renderer, programs):
    renderer.render(studio(fully_textured(), "sphere:24"))
    assert max(len(declared) for declared, _ in programs.values()) == 16


@pytest.mark.heavy
def test_past_the_limit_the_least_important_textures_are_left_out(renderer, device, monkeypatch):
    scene = studio(fully_textured())
    complete = renderer.render(scene)
    monkeypatch.setitem(device.ctx.info, "GL_MAX_TEXTURE_IMAGE_UNITS", 14)
    dropped = "clearcoat_roughness_texture, clearcoat_normal_texture left out"
    with pytest.warns(ViewerWarning, match=re.escape(f"{dropped}, because this driver has only 14")):
        reduced = renderer.render(scene)
    material = scene.objects[0].material
    material.clearcoat_roughness_texture = material.clearcoat_normal_texture = None
    assert np.array_equal(reduced, renderer.render(scene)) and not np.array_equal(reduced, complete)


@pytest.mark.heavy
def test_a_model_from_a_file_has_the_environments_shadow_maps_above_a_ground(renderer, factors):
    """Such a model takes the integral even if the environment does not ask for it."""
    scene = studio(viewer.Material(factors))
    scene.environment.samples = None
    with_ground = renderer.render(scene)[32, 32]
    scene.ground = None
    assert np.array_equal(with_ground, renderer.render(scene)[32, 32])


def test_a_users_function_may_fill_every_unit():
    names = [f"t{index}" for index in range(15)]  # the arguments take one more
    lookups = " + ".join(f"texelFetch({name}, ivec2(0), 0).r" for name in names)
    source = f"uniform sampler2D {', '.join(names)}; float f(float x) {{ return x + {lookups}; }}"
    textures = {name: np.full((1, 1), 2.0**index) for index, name in enumerate(names)}
    x = np.arange(20_000.0)  # several draws
    assert np.array_equal(viewer.glsl_function(source, "f")(x, uniforms=textures), x + 2**15 - 1)


def test_a_sampler_that_is_given_nothing_reads_black_whatever_its_type():
    source = """uniform isampler2D a; uniform usampler3D b; uniform sampler2DShadow c; uniform samplerCube d;
        vec4 f() {
            vec3 p = vec3(0.5);
            return vec4(texture(a, p.xy).r, texture(b, p).r, texture(c, p), texture(d, p).r);
        }"""
    with pytest.warns(viewer.ViewerWarning, match="a is given no texture.*also without a texture: b, c, d"):
        assert viewer.glsl_function(source, "f")().tolist() == [0, 0, 0, 0]
