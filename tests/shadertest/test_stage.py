"""glsl_function: a whole shader's main."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from viewer import ShaderError, ViewerError, glsl_function, glsl_picture
from viewer.glsl.source import Snippet

OLD = ("attribute", "varying", "varying", "", "gl_FragColor")
NEW = ("in", "out", "in", "out vec4 color;", "color")


@pytest.mark.parametrize(
    ("version", "words"),
    [(version, OLD) for version in ("110", "120", "100")]
    + [(version, NEW) for version in ("130", "140", "150", "330 core", "460", "300 es", "310 es")],
)
def test_a_pair_of_any_version(version, words):
    attribute, vertex_out, fragment_in, declaration, color = words
    vertex = f"""#version {version}
        {attribute} vec2 p; {vertex_out} highp float sum; uniform mat2 m;
        void main() {{ sum = p.x + p.y; gl_Position = vec4(m * p, 0.0, 1.0); }}"""
    fragment = f"""#version {version}
        precision mediump float; {fragment_in} float sum; {declaration}
        void main() {{ {color} = vec4(sum); }}"""
    p, m = np.arange(12).reshape(3, 2, 2), np.array([[1, 2], [3, 4]])
    outputs = glsl_function(vertex, "main", uniforms={"m": m})(p=p)
    assert outputs.keys() == {"gl_Position", "sum"}
    assert_array_equal(outputs["gl_Position"][..., :2], p @ m.T)
    (name, pixels), *others = glsl_function(fragment, "main")(sum=outputs["sum"]).items()
    assert (name, others) == (color, [])
    assert_array_equal(pixels[..., 3], p.sum(axis=2))


def test_blocks_arrays_and_built_in_inputs():
    source = """
        in Vertex { flat int id; vec2 uv[2]; } vertex;
        in Loose { float depth; };
        out Result { ivec2 ids; } result;
        out vec2 never_written;
        float doubled = 2.0 * depth;
        void main() {
            result.ids = ivec2(vertex.id, gl_FrontFacing);
            gl_FragDepth = doubled + vertex.uv[1].y + gl_FragCoord.x;
        }"""
    main, vertex = glsl_function(source, "main"), {"id": 7, "uv": [[0, 0], [0, 10]]}
    outputs = main(vertex=vertex, depth=[1, 2], gl_FrontFacing=[True, False])
    assert outputs["result"]["ids"].tolist() == [[7, 1], [7, 0]]
    assert outputs["gl_FragDepth"].tolist() == [12.5, 14.5]
    assert outputs["never_written"].tolist() == [[0, 0], [0, 0]]
    assert main(vertex=vertex, gl_FragCoord=(100, 0, 0, 1), uniforms={"depth": 1})["gl_FragDepth"] == 112


def test_the_fixed_function_interface():
    source = """#version 110
        vec4 lit(gl_LightSourceParameters light) { return light.diffuse * gl_Color; }
        void main() {
            gl_Position = ftransform();
            gl_FrontColor = lit(gl_LightSource[1]);
            gl_TexCoord[1] = gl_TextureMatrix[0] * gl_MultiTexCoord0;
        }"""
    state = {"gl_ModelViewProjectionMatrix": 2 * np.eye(4), "gl_LightSource[1].diffuse": (1, 2, 3, 4)}
    ones = np.ones(4)
    outputs = glsl_function(source, "main", uniforms=state)(
        gl_Vertex=ones, gl_Color=ones, gl_MultiTexCoord0=ones
    )
    assert {name: value.tolist() for name, value in outputs.items()} == {
        "gl_Position": [2, 2, 2, 2],
        "gl_FrontColor": [1, 2, 3, 4],
        "gl_TexCoord": [[0, 0, 0, 0], [1, 1, 1, 1]],
    }


def test_a_discarded_fragment_is_all_zeros():
    source = "in float a; out float b; void cut() { if (a < 0.0) discard; } void main() { b = 1.0; cut(); }"
    main = glsl_function(source, "main")
    assert main(a=-1) == {"b": 0, "discarded": True}
    assert main(a=[1, -1])["b"].tolist() == [1, 0]


@pytest.mark.heavy
@pytest.mark.parametrize(
    "loop",
    [
        "while (i < n) i++; if (i < n) discard;",
        "while (true) i++;",
        pytest.param(
            "for (uint u; u >= 0u; u--) i++;",
            marks=pytest.mark.fails_on("NVIDIA", "its compiler counts the iterations as if u were signed"),
        ),
        "do i++; while (1 > 0);",
        "while (n > 0);",
        "while (bool b = n > 0);",
    ],
)
def test_a_loop_that_is_cut_short_is_never_hidden(loop):
    source = f"uniform int n = 1 << 30; out vec4 c; void main() {{ int i; {loop} c = vec4(i); }}"
    for run in (glsl_function(source, "main"), lambda: glsl_picture(source, (2, 2))):
        with pytest.raises(ViewerError, match="looped longer"):
            run()


def test_a_discard_ends_the_loops_that_follow():
    source = (
        "in float x; out int n; void main() { if (x == 0.0) discard; for (float t; t < 1.0; t += x) n++; }"
    )
    assert glsl_function(source, "main")(x=[0.5, 0])["n"].tolist() == [2, 0]


@pytest.mark.parametrize(("declaration", "length"), [("", 2), ("[]", 2), ("[3]", 3)])
def test_a_built_in_array_is_as_long_as_it_is_declared_or_used(declaration, length):
    source = f"out float gl_ClipDistance{declaration};" * bool(declaration)
    source += "void main() { gl_Position = vec4(0); gl_ClipDistance[1] = 1.0; }"
    assert glsl_function(source, "main")()["gl_ClipDistance"].tolist() == [0, 1, 0][:length]


def test_an_overload_with_an_out_parameter_does_not_make_an_output():
    source = """varying vec2 uv; out float c;
        void g(out float a, float b) { a = b; } float g(vec2 p) { return p.x; }
        void main() { c = g(uv); }"""
    assert glsl_function(source, "main")(uv=(3, 4)) == {"c": 3}


def test_an_input_that_is_not_reached_may_be_left_out_and_still_broadcasts():
    main = glsl_function("in float spare; in Engine e; out int one; void main() { one = 1; }", "main")
    assert main() == {"one": 1}
    assert main(spare=[5, 6])["one"].tolist() == [1, 1]


def test_the_stage_decides_what_a_varying_is():
    source = "varying float v; void main() {}"
    assert glsl_function(source, "main")(v=1) == {}
    assert glsl_function(source, "main", stage="vertex")() == {"v": 0}
    assert glsl_function(Snippet(source, "a.vert"), "main")() == {"v": 0}
    assert glsl_function("varying float v; void main() { v = 2.0; }", "main")() == {"v": 2}


@pytest.mark.parametrize(
    ("body", "stage", "message"),
    [
        ("gl_Position = gl_FragCoord;", None, "both gl_Position and gl_FragCoord; choose with stage="),
        ("discard;", "vertex", "no vertex shader: main uses discard"),
        ("EmitVertex();", None, "not a geometry shader's"),
        ("", "pixel", "expected 'vertex' or 'fragment'"),
    ],
)
def test_a_stage_that_cannot_be_settled(body, stage, message):
    with pytest.raises(ViewerError, match=message):
        glsl_function(f"void main() {{ {body} }}", "main", stage=stage)


@pytest.mark.parametrize(
    ("args", "named", "message"),
    [
        ((), {}, "also reads vec2 place"),
        (((0, 0),), {}, "by name: place"),
        ((), {"palce": (0, 0)}, "did you mean 'place'"),
        ((), {"place": (0, 0), "k": 1}, "give it in uniforms"),
        ((), {"place": 1}, "place: vec2 needs shape"),
    ],
)
def test_bad_inputs(args, named, message):
    main = glsl_function("in vec2 place; uniform float k; out vec2 o; void main() { o = k * place; }", "main")
    with pytest.raises(ViewerError, match=message):
        main(*args, **named)


def test_an_input_cannot_be_assigned_to():
    with pytest.raises(ShaderError, match="<source>:2: "):
        glsl_function("in float a; out float b;\nvoid main() { b = a++; }", "main")


GEOMETRY = """#version 330
    layout(triangles) in;
    layout(line_strip, max_vertices = 2) out;
    in vec3 normal[];
    in Data { float size; } data[];
    out vec3 color;
    vec3 face_normal() { return cross(gl_in[1].gl_Position.xyz, gl_in[2].gl_Position.xyz); }
    vec3 mean() {
        vec3 sum = vec3(0);
        for (int i = 0; i < gl_in.length(); i++) sum += data[i].size * normal[i];
        return sum;
    }
    void emit(int i) { color = normal[i]; gl_Layer = i; EmitVertex(); EndPrimitive(); }"""
TESSELLATION = """#version 410
    layout(vertices = 2 + 2) out;
    in vec2 uv[]; in gl_PerVertex { vec4 gl_Position; } gl_in[];
    out vec2 corner[];
    patch in float weight;
    vec2 blend() { return weight * (gl_TessCoord.x * uv[0] + gl_TessCoord.y * uv[gl_PatchVerticesIn - 1]); }
    void control() { corner[gl_InvocationID] = uv[gl_InvocationID]; gl_TessLevelOuter[1] = 8.0;
                     gl_out[gl_InvocationID].gl_Position = gl_in[0].gl_Position; }
    float shared_edge() { barrier(); return corner[0].x; }"""


@pytest.mark.parametrize("strict", [False, True])
def test_the_helpers_of_a_geometry_shader(strict):
    uniforms = {"gl_in": [{"gl_Position": row} for row in np.eye(4)[:3]], "normal": np.eye(3)}
    uniforms["data"] = [{"size": size} for size in (1, 2, 3)]
    options = {"uniforms": uniforms, "strict": strict}
    assert glsl_function(GEOMETRY, "face_normal", **options)().tolist() == [1, 0, 0]
    assert glsl_function(GEOMETRY, "mean", **options)().tolist() == [1, 2, 3]
    color, layer = glsl_function(GEOMETRY, "emit", outputs=["color", "gl_Layer"], **options)(1)
    assert (color.tolist(), layer) == ([0, 1, 0], 1)


@pytest.mark.opengl43
def test_the_helpers_of_a_tessellation_shader():
    uniforms = {"uv": [(1, 0), (0, 1)], "gl_TessCoord": (0.25, 0.75, 0), "gl_PatchVerticesIn": 2, "weight": 4}
    assert glsl_function(TESSELLATION, "blend", uniforms=uniforms)().tolist() == [1, 3]
    control = glsl_function(
        TESSELLATION, "control", uniforms=uniforms, outputs=["corner", "gl_TessLevelOuter"]
    )
    corners, levels = control(uniforms={"gl_InvocationID": 1})
    assert (corners.tolist(), levels.tolist()) == ([[0, 0], [0, 1], [0, 0], [0, 0]], [0, 8, 0, 0])
    with pytest.raises(
        ViewerError, match="<source>:9: shadeview cannot call a function that uses barrier"
    ) as caught:
        glsl_function(TESSELLATION, "shared_edge")
    assert type(caught.value) is ViewerError
