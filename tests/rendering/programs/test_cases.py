"""Whole programs, against pictures that the driver drew alone, and against the built-in shading."""

import csv
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import viewer
from tests.legacy.scenes import as_scene, random_scene
from viewer.testing import compare_pictures

FOLDER = Path(__file__).parents[2] / "data/programs"
CASES = list(csv.DictReader((FOLDER / "manifest.tsv").read_text().splitlines(), delimiter="\t"))
each_case = pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])

# OpenGL 2.1, section 2.14.1, written with the compatibility profile's built-in state alone.
FIXED_FUNCTION = """#version 120
vec4 lit(vec3 n, vec3 p, gl_MaterialParameters material, vec4 scene_color) {
    vec3 sum = scene_color.rgb;
    for (int i = 0; i < gl_MaxLights; i++) {
        gl_LightSourceParameters light = gl_LightSource[i];
        vec3 way = light.position.xyz - light.position.w * p, l = normalize(way);
        float d = length(way), aim = dot(-l, normalize(light.spotDirection)), factor = 1.0;
        if (light.position.w != 0.0) {
            factor /= light.constantAttenuation + d * light.linearAttenuation
                + d * d * light.quadraticAttenuation;
        }
        if (light.spotCutoff != 180.0) {
            factor *= aim < light.spotCosCutoff ? 0.0 : pow(max(aim, 1e-20), light.spotExponent);
        }
        vec3 h = normalize(l + (LOCAL_VIEWER ? -normalize(p) : vec3(0.0, 0.0, 1.0)));
        float shine = dot(n, l) > 0.0 ? pow(max(dot(n, h), 1e-20), material.shininess) : 0.0;
        sum += factor * vec3(
            light.ambient * material.ambient + max(dot(n, l), 0.0) * light.diffuse * material.diffuse
            + shine * light.specular * material.specular);
    }
    return vec4(sum, scene_color.a);
}
void main() {
    vec3 p = vec3(gl_ModelViewMatrix * gl_Vertex), n = normalize(gl_NormalMatrix * gl_Normal);
    gl_FrontColor = lit(n, p, gl_FrontMaterial, gl_FrontLightModelProduct.sceneColor);
    gl_BackColor = lit(-n, p, gl_BackMaterial, gl_BackLightModelProduct.sceneColor);
    gl_Position = ftransform();
}"""


@each_case
def test_it_draws_the_drivers_picture(shadeview, case):
    size = f"{case['width']},{case['height']}"
    done = shadeview(
        "render", FOLDER / f"{case['name']}.toml", "--samples", 0, "--resolution", size, "-o", "a.png"
    )
    assert (done.status, done.err) == (0, "")
    paths = "a.png", FOLDER / f"{case['name']}.png"
    got, want = (np.array(Image.open(path).convert("RGB"), int) for path in paths)
    is_drawn = (got != want[0, 0]).any(axis=2) | (want != want[0, 0]).any(axis=2)
    assert np.mean(abs(got - want).max(axis=2)[is_drawn] <= 2) >= 0.995


@each_case
@pytest.mark.sweep
def test_its_trace_ends_with_the_pixels_colour_and_it_survives_saving(renderer, case, tmp_path):
    scene = viewer.load_scene(FOLDER / f"{case['name']}.toml")
    arrays = renderer.render_arrays(scene)
    y, x = np.argwhere(np.isfinite(arrays.depth))[400]
    assert renderer.trace(scene, x, y)[-1].value == pytest.approx(arrays.color[y, x], abs=1e-5)
    viewer.save_scene(scene, tmp_path / "saved.toml")
    assert np.array_equal(renderer.render(viewer.load_scene(tmp_path / "saved.toml")), renderer.render(scene))


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.sweep
def test_the_built_in_state_gives_the_fixed_function_picture(renderer, seed):
    scene = as_scene(random_scene(seed, "gouraud"))
    plain = {"color_material": "off", "normal_rule": "normalize", "separate_specular": False, "fog": "none"}
    viewer.edit_scene(scene, plain)
    want, defines = renderer.render(scene), {"LOCAL_VIEWER": scene.lighting.local_viewer}
    for item in scene.objects:
        item.program = viewer.Program(
            FIXED_FUNCTION, "void main() { gl_FragColor = gl_Color; }", defines=defines
        )
    assert (result := compare_pictures(renderer.render(scene), want, tolerance=1, outliers=0.002)), str(
        result
    )
