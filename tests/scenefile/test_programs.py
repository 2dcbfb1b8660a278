"""Programs in scene files and on the command line: finding, editing, saving and confining them."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import viewer
from tests.rendering.programs.shaders import VERTEX, fragment, middle_color, on_square
from tests.stage import MIDDLE

TINTED = fragment("uniform vec3 tint = vec3(1.0);", "tint, 1")
SMALL = "--resolution", "65,65", "--samples", 0


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The current folder, which holds the program hw."""
    (folder := tmp_path / "work").mkdir()
    monkeypatch.chdir(folder)
    Path("hw.vert").write_text(VERTEX)
    Path("hw.frag").write_text(TINTED)
    return folder


def middle_of(path):
    return np.array(Image.open(path))[MIDDLE][:3].tolist()


@pytest.mark.parametrize(
    "words",
    [
        ["sphere", "--program", "hw"],
        ["sphere", "--program", "hw.frag,hw.vert"],
        ["sphere", "--program", "hw.frag"],
        ["sphere", "--program", "one.glsl,two.glsl"],
        ["hw.frag", "sphere", "hw.vert"],
        ["hw.vert", "hw.frag"],
        ["sphere", "hw.frag"],
        ["sphere", "--set", "program=hw"],
        ["hw.frag"],
    ],
)
def test_the_ways_to_name_a_program(shadeview, folder, words):
    Path("one.glsl").write_text(VERTEX)
    Path("two.glsl").write_text(TINTED)
    done = shadeview("render", *words, "--uniform", "tint=1,0.2,0", *SMALL, "-o", "a.png")
    assert (done.status, done.err, middle_of("a.png")) == (0, "", [255, 51, 0])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--program", "wh"], "no such program; there is no wh.vert or wh.frag"),
        (["--program", "hw.vert"], "a program needs a fragment shader"),
        (["--program", "hw.frag,b.fs"], "hw.frag and b.fs are both fragment shaders"),
        (["--program", "hw.vert,b.frag"], "b.frag: no such file"),
        (["--uniform", "tint=1"], "the object has no program"),
        (["--program", "hw", "--uniform", "tint=red"], "red: no such file"),
        (["hw.vert", "hw.frag", "--program", "hw"], "but not both"),
    ],
)
def test_a_bad_program_is_an_error(shadeview, folder, words, message):
    done = shadeview("render", "sphere", *words, "-o", "a.png")
    assert done.status == 2 and message in done.err and not Path("a.png").exists()


def test_the_options_reach_every_stage_and_the_bindings_are_printed(shadeview, folder):
    Path("lib").mkdir()
    Path("lib/level.glsl").write_text("const float level = LEVEL;")
    Path("hw.frag").write_text(fragment("#include <level.glsl>", "vec3(level), 1"))
    options = "--define", "LEVEL=0.2", "--include-dir", "lib", "--bindings"
    done = shadeview("render", "sphere", "--program", "hw", *options, *SMALL, "-o", "a.png")
    assert middle_of("a.png") == [51] * 3
    assert done.out.splitlines()[2].split()[1:5] == ["mvp", "uniform", "mat4", "model_view_projection"]


def test_compare_gives_the_uniforms_to_the_pane_that_has_the_program(shadeview, folder):
    common = "render", "sphere", "--uniform", "tint=0,1,0", "--resolution", "300,130", "--samples", 0
    assert shadeview(*common, "--compare", "program=none,hw", "--difference", "-o", "a.png").status == 0
    assert shadeview(*common, "--program", "hw", "--difference", "-o", "b.png").status == 0
    for picture in (np.array(Image.open(name))[..., :3] for name in ("a.png", "b.png")):
        built_in, yours, difference = picture[50, [50, 150, 250]].tolist()
        assert min(built_in) > 50 and yours == [0, 255, 0] and difference == [255, 200, 40]


def test_batches_and_turntables_run_it(shadeview, folder):
    options = "--program", "hw", "--uniform", "tint=0,1,0", *SMALL
    assert shadeview("render", "sphere", "cube", *options, "--jobs", 2, "-o", "{name}.png").status == 0
    assert shadeview("render", "cube", *options, "--turntable", 2, "-o", "turn-%d.png").status == 0
    pictures = ["sphere.png", "cube.png", *Path().glob("turn-*.png")]
    assert [middle_of(path) for path in pictures] == [[0, 255, 0]] * 4


def test_a_short_key_edits_only_the_objects_that_have_a_program(renderer, folder):
    scene = on_square(Path("hw.frag"))
    scene.objects.append(viewer.Object(viewer.shape("cube"), translate=(0, 0, -3)))
    viewer.edit_scene(scene, {"program.uniforms.tint": (0, 0.5, 1)})
    assert middle_color(renderer, scene) == [0, 0.5, 1, 1] and scene.objects[1].program is None


def test_a_pane_follows_an_edit_in_place_of_the_uniforms_that_it_does_not_set():
    scene = on_square(fragment("uniform float a, b;", "a, b, 0, 1"), uniforms={"a": 0, "b": 0})
    scene.panes = [viewer.Pane(set={"program.uniforms.a": 1})]
    with viewer.Renderer((65, 65), samples=0) as renderer:
        assert middle_color(renderer, scene) == [1, 0, 0, 1]
        scene.objects[0].program.uniforms["b"] = 2
        assert middle_color(renderer, scene) == [1, 2, 0, 1]


def test_text_textures_and_panes_are_saved_and_move_with_the_folder(renderer, folder, monkeypatch):
    viewer.save_picture(np.uint8([[[255, 0, 0]]]), "red.png")
    lookups = " + ".join(f"texture({name}, vec2(0.5, 0.2))" for name in "abc")
    uniforms = {"a": Path("red.png"), "b": viewer.Texture(np.uint8([[[0, 51, 0]]]), filter="nearest")}
    uniforms["c"] = np.uint8([[[0, 0, 102]], [[0, 0, 0]]])
    scene = on_square(fragment("uniform sampler2D a, b, c;", lookups), uniforms=uniforms)
    scene.panes = [viewer.Pane(), viewer.Pane(set={"program": "hw", "program.uniforms.tint": (0, 1, 0)})]
    scene.panes.append(viewer.Pane(set={"program.uniforms.b": "red.png"}))
    scene.panes.append(viewer.Pane(set={"program.uniforms.b": uniforms["c"]}))
    want = renderer.render(scene)
    assert {(255, 51, 102), (0, 255, 0), (255, 0, 102)} <= set(
        map(tuple, want[..., :3].reshape(-1, 3).tolist())
    )
    viewer.save_scene(scene, "scenes/a.toml")
    monkeypatch.chdir(folder.parent)
    folder.rename("moved, with a comma")
    assert np.array_equal(renderer.render(viewer.load_scene("moved, with a comma/scenes/a.toml")), want)


@pytest.mark.parametrize("as_face", [np.array, viewer.Texture])
def test_one_text_for_both_stages_a_cube_map_and_a_member_named_image_are_saved(renderer, folder, as_face):
    lookup = fragment("uniform samplerCube sky; uniform struct S { float image; } s;", "s.image * LOOKUP")
    text = f"#ifdef VERTEX_SHADER\n{VERTEX}#else\n{lookup}#endif"
    faces = np.random.default_rng(0).integers(0, 256, (6, 2, 2, 3), np.uint8)
    uniforms = {"sky": [*map(as_face, faces)], "s": {"image": 0.5}}
    scene = on_square(text, text, uniforms=uniforms, defines={"LOOKUP": "texture(sky, vec3(1, 0.5, 0.5))"})
    viewer.save_scene(scene, "a.toml")
    want = [*faces[0, 0, 0] / 255 * 0.5, 0.5]
    assert middle_color(renderer, scene) == pytest.approx(want, abs=2e-3)
    assert middle_color(renderer, viewer.load_scene("a.toml")) == pytest.approx(want, abs=2e-3)


@pytest.mark.parametrize(
    "text",
    [
        'program = "../out"',
        'program = { fragment = "includes.frag" }',
        'program = { fragment = "named.frag", include_dirs = [".."] }',
        'program = { fragment = "hw.frag", uniforms = { tint = "../out.png" } }',
        '[[panes]]\nset = { program = "hw.vert,../out.frag" }',
        'program = "hw"\n[[panes]]\nset = { "program.fragment" = "../out.frag" }',
    ],
)
def test_a_confined_scene_reads_no_shader_or_image_outside_its_folder(folder, text):
    Path("../out.frag").write_text(TINTED)
    viewer.save_picture(np.uint8([[[255, 0, 0]]]), "../out.png")
    Path("includes.frag").write_text('#include "../out.frag"')
    Path("named.frag").write_text("#include <out.frag>")
    Path("a.toml").write_text(f'[[objects]]\nmesh = "cube"\n{text}')
    viewer.load_scene("a.toml")
    with pytest.raises(viewer.ViewerError, match="outside"):
        viewer.load_scene("a.toml", confine=True)


def test_a_confined_scene_cannot_tell_whether_a_program_exists_outside(folder):
    Path("a.toml").write_text('[[objects]]\nmesh = "cube"\nprogram = "../missing"')
    with pytest.raises(viewer.ViewerError, match="outside"):
        viewer.load_scene("a.toml", confine=True)


def test_a_confined_program_stays_so_when_its_file_changes(renderer, folder):
    Path("../out.frag").write_text(TINTED)
    Path("a.toml").write_text('[[objects]]\nmesh = "cube"\nprogram = "hw"')
    program = pickle.loads(pickle.dumps(viewer.load_scene("a.toml", confine=True).objects[0].program))
    Path("hw.frag").write_text('#include "../out.frag"')
    with pytest.raises(viewer.ViewerError, match="outside"):
        renderer.render(viewer.Scene([viewer.Object(viewer.shape("cube"), program=program)]))


def test_a_models_parameter_keeps_a_name_that_is_now_a_short_key(folder):
    Path("a.glsl").write_text("uniform float program, difference;\nvec3 brdf(vec3 l, vec3 v) { return l; }")
    scene = viewer.load_scene("sphere")
    viewer.edit_scene(scene, {"model": "a.glsl", "program": 2, "difference": 3})
    assert (scene.objects[0].material.program, scene.objects[0].material.difference) == (2, 3)
