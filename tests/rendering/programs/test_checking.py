"""Strict mode and coverage for a program on a mesh."""

import pytest

import viewer
from tests.rendering.programs.shaders import VERTEX, fragment, middle_color, on_square

WITH_POSITION = VERTEX.replace("void main() {", "out vec3 p; void main() { p = aPos;")
GEOMETRY = """#version 330 core
layout(triangles) in;
layout(triangle_strip, max_vertices = 3) out; in vec3 p[]; uniform int count = 3;
void main() { for (int i = 0; i < count; i++) { gl_Position = gl_in[i].gl_Position; EmitVertex(); }
    if (p[0].x > 9.0)
        EndPrimitive();
}"""


@pytest.fixture
def strict():
    with viewer.Renderer((65, 65), samples=0, strict=True) as renderer:
        yield renderer


def fault_of(render, scene):
    with pytest.raises(viewer.UndefinedBehaviorError) as caught:
        render(scene)
    return caught.value


def test_a_fragment_gives_its_pixel_and_inputs(renderer, strict):
    scene = on_square(fragment("in vec3 p; uniform float edge;", "sqrt(edge - p.x)"), WITH_POSITION)
    scene.objects[0].program.uniforms["edge"] = 1
    assert (strict.render(scene) == renderer.render(scene)).all()
    scene.objects[0].program.uniforms["edge"] = 0.01
    top = renderer.render_arrays(scene).depth[:, 33].argmin()
    fault = fault_of(strict.render_arrays, scene)
    assert (fault.file, fault.line, fault.operation) == ("<fragment shader>", 4, "sqrt")
    assert f"at pixel (33, {top}) of objects.0, with p = (" in str(fault)
    assert fault.arguments[0] == pytest.approx(0.01 - fault.inputs["p"][0])
    assert strict.trace(scene, 33, top).first_non_finite.line == 4


def test_the_pixel_of_a_second_pane_counts_from_the_pictures_corner(renderer, strict):
    scene = on_square(fragment("uniform float x = 1.0;", "vec3(log(x)), 1"), uniforms={"x": 1})
    scene.panes = [viewer.Pane(), viewer.Pane(set={"objects.0.program.uniforms.x": 0.0})]
    covered = renderer.render_arrays(scene).depth < 1e9
    covered[:, :33] = False
    y, x = divmod(covered.argmax(), 65)
    assert f"at pixel ({x}, {y})" in str(fault_of(strict.render, scene))


def test_a_vertex_gives_its_attributes(strict):
    vertex = VERTEX.replace("aPos, 1.0", "aPos.xy, log(1.0 - min(aPos.x, aPos.y)), 1.0")
    fault = fault_of(strict.render, on_square(fragment("", "1"), vertex))
    assert (fault.file, fault.line, fault.inputs["aPos"].tolist()) == ("<vertex shader>", 4, [1, 1, 0])
    assert "at vertex 2 of triangle 0 of objects.0" in str(fault)


def test_a_geometry_shader(strict):
    fault = fault_of(
        strict.render, on_square(fragment("", "1"), WITH_POSITION, GEOMETRY, uniforms={"count": 4})
    )
    assert (fault.file, fault.line, fault.arguments) == ("<geometry shader>", 4, (3, 3))
    assert fault.inputs["p"].shape == (3, 3)


def test_hidden_fragments_do_not_count_but_those_behind_a_discard_do(strict):
    source = """in vec3 p; out vec4 color; uniform bool opens;
        void main() { if (opens && p.z > 0.0) discard; color = vec4(sqrt(p.z)); }"""
    scene = on_square(source, WITH_POSITION, mesh=viewer.shape("sphere"), uniforms={"opens": False})
    strict.render(scene)
    scene.objects[0].program.uniforms["opens"] = True
    assert fault_of(strict.render, scene).inputs["p"][2] < 0


def test_every_stage_has_coverage(renderer):
    source = """out vec4 color;
        void main() {
            if (gl_FragCoord.x < 30.0)
                discard;
            if (gl_FragCoord.x < 30.0)
                color = vec4(0);
            color = vec4(1);
        }"""
    with viewer.glsl_coverage() as coverage:
        renderer.render(on_square(source, WITH_POSITION, GEOMETRY))
    assert coverage.missed == {"<vertex shader>": [], "<geometry shader>": [6], "<fragment shader>": [6]}
    assert coverage.executed["<fragment shader>"] == [3, 4, 5, 7]


@pytest.mark.parametrize(
    "words", [["a.frag"], ["cube", "--program", "a.frag"], ["cube", "a.frag", "--turntable", 2]]
)
def test_the_command_line(shadeview, tmp_path, words):
    (tmp_path / "a.frag").write_text(fragment("uniform float x;", "vec3(1), log(x) * 0.0 + 1.0"))
    command = "render", *words, "-o", "a.gif", "--resolution", "32,32", "--strict", "--uniform"
    failed = shadeview(*command, "x=0")
    assert (failed.status, (tmp_path / "a.gif").exists()) == (2, False)
    assert "a.frag:4: log(0.0) is undefined" in failed.err
    assert (shadeview(*command, "x=1").status, (tmp_path / "a.gif").exists()) == (0, True)


def test_a_macro_that_is_none_stays_undefined_in_a_saved_scene(renderer, tmp_path):
    source = fragment("#ifdef RED\n#error defined\n#endif", "0, 1, 0, 1")
    viewer.save_scene(on_square(source, defines={"RED": None}), tmp_path / "a.toml")
    assert middle_color(renderer, viewer.load_scene(tmp_path / "a.toml")) == [0, 1, 0, 1]


def test_a_scene_without_a_program_says_that_nothing_was_checked(strict):
    with pytest.warns(viewer.ViewerWarning, match="this scene has none"):
        strict.render(viewer.Scene([viewer.Object(viewer.shape("cube"))]))
