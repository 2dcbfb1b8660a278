"""A program's errors name the user's own file and line, and an endless loop is one of them."""

import math

import pytest

import viewer
from tests.rendering.programs.shaders import VERTEX, fragment, middle_color, on_square
from viewer.shadertest.excerpt import Excerpt
from viewer.shadertest.library import read_library
from viewer.shadertest.program.loop_bounds import bound_loops

PLAIN = fragment("", "1")
WITH_NORMAL = VERTEX.replace("void main() {", "out vec3 normal;\nvoid main() { normal = aPos;")
GEOMETRY = """#version 330 core
layout(triangles) in;
layout(triangle_strip, max_vertices = 3) out;
void main() {
    for (int i = 0; i < 3; i++) { gl_Position = gl_in[i].gl_Position; EmitVertex(); }
}"""


@pytest.mark.parametrize(
    ("vertex", "geometry", "fragment_shader", "message"),
    [
        (VERTEX.replace("aPos, 1", "aPoss, 1"), None, PLAIN, r"a\.vert:4: .*aPoss"),
        (VERTEX.replace("aPos, 1", "position, 1"), None, PLAIN, r"a\.vert:4: .*position"),
        (VERTEX.replace("{", "{ aPos.x *= 2.0;"), None, PLAIN, r"a\.vert:4: aPos is an input"),
        (VERTEX, GEOMETRY.replace("[i]", "[j]"), PLAIN, r"a\.geom:5: .*j"),
        (VERTEX, None, fragment("", "missing"), r"a\.frag:4: .*missing"),
        (VERTEX, None, fragment("float unused() { return missing; }", "1"), r"a\.frag:2: .*missing"),
        (VERTEX, None, fragment('#include "none.glsl"', "1"), r"a\.frag:2: cannot find"),
        (
            WITH_NORMAL,
            None,
            fragment("in vec3 normals;", "normals, 1"),
            r"a\.frag:2: .*no output normals.*'normal'",
        ),
        (
            WITH_NORMAL,
            None,
            fragment("in vec4 normal;", "normal"),
            r"a\.frag:2: .* vec4 here.* vec3 at .*a\.vert:4",
        ),
        (
            WITH_NORMAL,
            GEOMETRY,
            fragment("in vec3 normal;", "normal, 1"),
            r"a\.frag:2: .*a\.geom has no output",
        ),
        (VERTEX, None, fragment("", "gl_Color"), r"a\.frag:4: .*no output gl_FrontColor"),
        (VERTEX, None, fragment("uniform vec4 mvp;", "mvp"), r"a\.(vert:3|frag:2): .*mvp"),
        (VERTEX, None, fragment("in Block { vec4 x; } block;", "block.x"), r"a\.frag:2: .*Block"),
        (None, None, fragment("in vec3 v_normals;", "v_normals, 1"), r"a\.frag:2: the standard .*'v_normal'"),
        (VERTEX.replace("gl_Position", "vec4 lost"), None, PLAIN, r"a\.vert: main never writes gl_Position"),
        (VERTEX, GEOMETRY.replace("(triangles)", "(points)"), PLAIN, r"a\.geom:2: .*takes points"),
        (VERTEX, None, fragment("buffer Data { vec4 x; };", "x"), r"a\.frag:2: .*storage buffers"),
    ],
)
def test_an_error_has_its_file_and_line(renderer, tmp_path, vertex, geometry, fragment_shader, message):
    paths = {}
    for name, text in {"a.vert": vertex, "a.geom": geometry, "a.frag": fragment_shader}.items():
        if text:
            paths[name] = tmp_path / name
            paths[name].write_text(text)
    with pytest.raises(viewer.ViewerError, match=message):
        renderer.render(on_square(paths["a.frag"], paths.get("a.vert"), paths.get("a.geom")))


def test_a_varying_that_is_never_written_is_named(renderer):
    scene = on_square(fragment("in vec3 normal;", "normal, 1"), WITH_NORMAL.replace("normal = aPos;", ""))
    with pytest.warns(viewer.ViewerWarning, match=":2: <vertex shader> never writes normal"):
        renderer.render(scene)


def test_an_output_that_a_local_hides_is_named(renderer):
    with pytest.warns(viewer.ViewerWarning, match=":3: the output pixel is never written"):
        renderer.render(on_square(PLAIN.replace("{ pixel", "{ vec4 pixel")))


def looping_in(stage, step):
    """Return a scene in which one stage counts to 3000 by `step`, and passes the count to the picture."""
    uniform, loop = "uniform int step;", "int count = 0; while (count != 3000) count += step;"
    sources = {
        "vertex": "#version 330\nin vec3 aPos; uniform mat4 mvp; out float a;\n"
        "void main() { LOOP a = float(COUNT); gl_Position = mvp * vec4(aPos, 1); }",
        "geometry": "#version 330\nlayout(triangles) in; layout(triangle_strip, max_vertices = 3) out;"
        "in float a[]; out float b;\nvoid main() { LOOP\nfor (int i = 0; i < 3; i++) {"
        "b = a[i] + float(COUNT); gl_Position = gl_in[i].gl_Position; EmitVertex(); } }",
        "fragment": "#version 330\nin float b; out vec4 pixel;\n"
        "void main() { LOOP pixel = vec4(b + float(COUNT)); }",
    }
    for name, text in sources.items():
        text = text.replace("void main", f"{uniform} void main") if name == stage else text
        sources[name] = text.replace("LOOP", loop * (name == stage)).replace(
            "COUNT", "count" if name == stage else "0"
        )
    scene = on_square(sources["fragment"], sources["vertex"], sources["geometry"], uniforms={"step": step})
    scene.objects[0].scale = 0.1
    return scene


@pytest.mark.parametrize("stage", ["vertex", "geometry", "fragment"])
def test_a_long_loop_runs_to_its_end_and_an_endless_one_is_reported(renderer, stage):
    assert middle_color(renderer, looping_in(stage, 1)) == pytest.approx([3000] * 4)
    with pytest.raises(viewer.ViewerError, match=f"<{stage} shader>:3: the {stage} shader looped longer"):
        renderer.render(looping_in(stage, 0))


@pytest.mark.parametrize(
    ("code", "least", "most"),
    [
        ("", 0, 0),
        ("for (int i = 0; i < 4; i++) x++;", 4, 5),
        ("for (int i = 10; i >= 0; i -= 2) x++;", 6, 6),
        ("int i; for (i = 0; i < N && x < 3.0; ++i) x++;", 8, 9),
        ("for (float t = 0.0; t <= 1.0; t += 0.25) x++;", 5, 5),
        ("for (int i = 0; i < min(count, 100); i++) for (int j = 0; j < 3; j++) x += twice(x);", 200, 420),
        ("for (int i = 0; i < 4; i--) x++;", math.inf, math.inf),
        ("for (int i = 0; i != 5; i += 2) x++;", math.inf, math.inf),
        ("for (int i = 0; i < 4; i += N / 16) x++;", math.inf, math.inf),
        ("for (int i = 0; i < 4; i++) i--;", math.inf, math.inf),
        ("for (int i = 0; i < 4; i++) reset(i);", math.inf, math.inf),
        ("for (int i = 0; i < 4 || x > 0.0; i++) x++;", math.inf, math.inf),
        ("for (int i = 0, j = 0; j < 4; i++) x++;", math.inf, math.inf),
        ("for (uint i = 4u; i >= 0u; i--) x++;", math.inf, math.inf),
        ("for (float t = 1e8; t < 1.000001e8; t++) x++;", math.inf, math.inf),
        ("int n = 4; for (int i = 0; i < n; i++) n++;", math.inf, math.inf),
        ("for (;;) x++;", math.inf, math.inf),
        ("do x++; while (x > 0.0);", math.inf, math.inf),
    ],
)
def test_only_a_counted_loop_has_a_bound(code, least, most):
    source = f"""const int N = 8; uniform int count; out float x;
        float twice(float y) {{ for (int k = 0; k < 2; k++) y++; return y; }}
        void reset(out int i) {{ i = 0; }}
        void main() {{ {code} }}"""
    library = read_library(source, None, None, (), {})
    assert (
        least
        <= bound_loops(Excerpt(library, library.call_graph.definitions), {"count": 20}).iterations
        <= most
    )
