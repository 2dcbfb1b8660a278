"""glsl_function: uniforms and textures."""

import moderngl
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from pyglm import glm

from viewer.errors import ViewerError, ViewerWarning
from viewer.gpu.textures import Table
from viewer.shadertest.function import glsl_function
from viewer.shadertest.stubs import STUBS

GAIN = """
    uniform float gain = 2.0, unused;
    uniform bool on = true;
    uniform float steps[3] = float[3](10.0, 20.0, 30.0);
    struct Light { vec3 color; float power; };
    uniform Light lights[2];
    float f(int i) { return on ? gain + steps[i] + lights[1].power * lights[1].color.g : -1.0; }
"""


def test_initialisers_hold_and_nothing_leaks_or_is_compiled_again(device):
    plain, loud = glsl_function(GAIN, "f"), glsl_function(GAIN, "f", uniforms={"gain": 5, "unused": 1})
    compiled = device.compile_count
    assert loud(2) == 35
    assert plain(2) == 32
    assert loud(2, uniforms={"on": False}) == -1
    assert loud([0, 1], uniforms={"steps": [100]}).tolist() == [105, 5]
    loud.uniforms["gain"] = 7
    assert (loud(1), plain(1)) == (27, 22)
    assert device.compile_count == compiled


def test_structs_are_dicts_or_dotted_names():
    f = glsl_function(GAIN, "f", uniforms={"lights": [{}, {"color": (0, 3, 0), "power": 100}]})
    assert f(0) == 312
    assert f(0, uniforms={"lights[1].power": 200}) == 612


def test_matrices():
    f = glsl_function("uniform mat4 m; uniform mat2x3 o[2]; vec3 f() { return m[3].xyz + o[1][0]; }", "f")
    oblong = np.arange(12).reshape(2, 3, 2)
    assert_array_equal(f(uniforms={"m": glm.translate(glm.vec3(1, 2, 3))}), [1, 2, 3])
    assert_array_equal(f(uniforms={"o": oblong}), oblong[1, :, 0])


def test_blocks_inputs_and_built_ins_are_uniforms():
    source = """
        layout(std140) uniform Frame { layout(row_major) mat2 m; float a; };
        uniform Object { float b; } object;
        in float c;
        float f() { return a + object.b + c + gl_FragCoord.x; }
    """
    values = {"a": 1, "object": {"b": 20}, "c": 300, "gl_FragCoord": (4000, 0, 0, 1)}
    assert glsl_function(source, "f", uniforms=values)() == 4321


@pytest.mark.parametrize(
    ("uniforms", "message"),
    [
        ({"gian": 1}, "no uniform 'gian'; did you mean 'gain'"),
        ({"lights": [{"colour": 1}]}, r"'lights\[0\].colour'; did you mean 'color'"),
        ({"lights": {"power": 1}}, "needs a list"),
        ({"lights": [1]}, "needs a dict"),
        ({"steps": [1, 2, 3, 4]}, "4 elements for an array of 3"),
        ({"steps[1]": 1}, "whole array"),
        ({"gain": (1, 2)}, "gain: float needs shape"),
        ({"gain": None}, "gain: expected a number"),
        ({"on": 0.5}, "whole numbers"),
        ({"lights[1].color": (1, 2)}, r"shape \(3,\)"),
    ],
)
def test_bad_uniforms(uniforms, message):
    with pytest.raises(ViewerError, match=message):
        glsl_function(GAIN, "f")(0, uniforms=uniforms)


def lookup(sampler, coordinate):
    result = f"{sampler.partition('sampler')[0]}vec4"
    return glsl_function(f"uniform {sampler} t; {result} f({coordinate} p) {{ return texture(t, p); }}", "f")


def test_an_array_is_a_texture_with_row_zero_at_the_bottom():
    f, image = lookup("sampler2D", "vec2"), np.array([[0.0, 1.0], [10.0, 11.0]])
    f.uniforms["t"] = image
    assert f([(0.75, 0.25), (0.25, 0.75), (0.5, 0.5), (-3, 0)])[:, 0].tolist() == [1, 10, 5.5, 0]
    image += 1
    assert f((0, 0))[0] == 1
    del f.uniforms["t"]
    with pytest.warns(ViewerWarning, match="<source>:1: the uniform t is given no texture"):
        assert f((0, 0)).tolist() == [0, 0, 0, 1]


def test_tables_choose_their_filter_and_wrapping():
    f, row = lookup("sampler2D", "vec2"), np.array([[0, 255, 51]], np.uint8)
    assert f((1.4, 0), uniforms={"t": Table(row, "nearest", repeat=(True, False))})[0] == 1
    assert f((1.4, 0), uniforms={"t": Table(row, "nearest")})[0] == pytest.approx(0.2)


def test_volumes_layers_and_integers():
    stack = np.arange(8).reshape(2, 2, 2)
    assert lookup("sampler3D", "vec3")((0, 0, 0.5), uniforms={"t": stack})[0] == 2
    assert lookup("sampler2DArray", "vec3")((1, 0, 1), uniforms={"t": stack})[0] == 5
    assert lookup("isampler2D", "vec2")((0, 0), uniforms={"t": [[-(2**31)]]})[0] == -(2**31)


def test_samplers_in_parameters_structs_and_arrays():
    source = """
        struct Material { sampler2D map; float gain; };
        uniform sampler2D extra[2];
        float f(out float g, Material m, sampler2D t, vec2 p) {
            g = m.gain;
            return texture(m.map, p).r + texture(t, p).r + texture(extra[0], p).r + texture(extra[1], p).r;
        }
    """
    f = glsl_function(source, "f", uniforms={"extra": [[[300]], [[4000]]]})
    assert f({"map": [[1]], "gain": 9}, [[20]], (0, 0)) == (4321, 9)


def test_a_bias_picks_a_mipmap():
    f = glsl_function("float f(sampler2D t, float bias) { return texture(t, vec2(0), bias).r; }", "f")
    assert f(Table(np.array([[0.0, 4.0], [4.0, 8.0]]), mipmaps=True), [0, 1]).tolist() == [0, 4]


def test_a_bias_follows_an_offset():
    source = "float f(sampler2D t, float bias) { return textureOffset(t, vec2(0.25), ivec2(1, 0), bias).r; }"
    table = Table(np.array([[0.0, 1.0], [7.0, 8.0]]), mipmaps=True)
    assert glsl_function(source, "f")(table, [0, 1]).tolist() == [1, 4]


def test_fixed_function_state_is_uniforms():
    source = """#version 330 compatibility
        vec4 diffuse(vec3 normal) {
            float NoL = dot(gl_NormalMatrix * normal, gl_LightSource[1].position.xyz);
            return NoL * gl_FrontMaterial.diffuse;
        }"""
    state = {"gl_LightSource[1].position": (0, 0, 0.5, 0), "gl_FrontMaterial": {"diffuse": (2, 4, 6, 8)}}
    assert glsl_function(source, "diffuse", uniforms=state)((0, 0, 1)).tolist() == [1, 2, 3, 4]


def test_every_stub_compiles():
    variables = [name for name in STUBS if name.startswith("gl_")]
    assert glsl_function(f"int f() {{ {'; '.join(variables)}; return gl_MaxLights; }}", "f")() == 8


@pytest.mark.parametrize(
    ("texture", "message"),
    [
        (3, "needs numbers of shape"),
        (Table(np.zeros((2, 2, 2, 1))), "for a sampler3D"),
        (np.zeros((1, 100_000)), "100000 x 1 is over this driver's limit"),
    ],
)
def test_bad_textures(texture, message):
    with pytest.raises(ViewerError, match=message):
        lookup("sampler2D", "vec2")((0, 0), uniforms={"t": texture})


def test_an_array_of_matrices_is_read_back_one_element_at_a_time(monkeypatch):
    """moderngl reads element i at the array's location + i, where macOS has a column of an earlier one."""
    lengths, read = [], moderngl.Uniform.read
    monkeypatch.setattr(
        moderngl.Uniform, "read", lambda self: lengths.append(self.array_length) or read(self)
    )
    source = "uniform mat4 m[3] = mat4[](mat4(2), mat4(3), mat4(5)); float f(int i) { return m[i][3][3]; }"
    function = glsl_function(source, "f")
    assert function([0, 1, 2], uniforms={"m": [7 * np.eye(4)] * 3}).tolist() == [7, 7, 7]
    assert function([0, 1, 2]).tolist() == [2, 3, 5]
    assert set(lengths) == {1}
