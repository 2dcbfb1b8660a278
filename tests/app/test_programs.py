"""A user's own program in the window: opening, dropping, reloading, controls, comparing and tracing."""

from pathlib import Path

import numpy as np
import pytest

import viewer
from tests.rendering.programs.shaders import VERTEX, fragment, on_square
from viewer.app.picture import Picture
from viewer.app.state.keys import Keyboard
from viewer.app.state.pointer import ClickHandler, Gesture
from viewer.app.ui import theme
from viewer.gpu.headless import headless
from viewer.scene.schema.setting import Kind

SIZE = (200, 150)
FLIP_CHECKBOX = (701, 166)  # in a window of 900 x 560
TINTED = fragment("uniform vec3 tint = vec3(0.0, 1.0, 0.0);", "tint, 1")
TOY = "void mainImage(out vec4 c, vec2 p) {\n    c = vec4(distance(p, iMouse.xy) < 20.0, 0, 1, 1);\n}\n"


def shown(session):
    picture = Picture(session, headless(), 0)
    picture.update(SIZE)
    return picture


def middle(picture):
    return picture.screenshot(SIZE)[75, 100, :3].tolist()


def write(**files):
    for name, text in files.items():
        Path(name.replace("_", ".")).write_text(text)


def test_dropped_shaders_become_the_program_and_one_file_replaces_its_stage(opened, settle):
    session = opened("sphere")
    write(hw_vert=VERTEX, hw_frag=TINTED, other_frag=fragment("", "1, 0, 0, 1"), toy_glsl=TOY)
    session.opener.drop(["hw.vert"])
    assert middle(shown(settle(session))) == [0, 255, 0]
    session.scene.objects[0].program.defines = {"KEPT": 1}
    session.opener.drop(["other.frag"])
    assert middle(shown(settle(session))) == [255, 0, 0]
    program = session.scene.objects[0].program
    assert (program.vertex.name, program.defines) == ("hw.vert", {"KEPT": 1})
    session.undo()
    assert middle(shown(session)) == [0, 255, 0]
    session.opener.drop(["toy.glsl"])
    assert settle(session).source.name == "toy.glsl" and session.scene.objects[0].program.fullscreen


def test_a_lone_shader_fills_the_window_unless_it_reads_a_surface(opened):
    write(
        flat_frag=fragment("in vec2 uv;", "uv, 0, 1"), lit_frag=fragment("in vec3 v_normal;", "v_normal, 1")
    )
    assert [opened(name).scene.objects[0].program.fullscreen for name in ("flat.frag", "lit.frag")] == [
        True,
        False,
    ]


def test_reloading_keeps_an_edited_uniform_and_survives_its_removal(opened, settle):
    session = opened("sphere")
    write(hw_frag=TINTED)
    session.opener.drop(["hw.frag"])
    with settle(session).editing():
        session.scene.objects[0].program.uniforms = {"tint": [0, 0, 1]}
    write(hw_frag=TINTED.replace("tint, 1", "tint.bgr, 1"))
    assert settle(session).notice == "Reloaded" and middle(shown(session)) == [255, 0, 0]
    write(hw_frag=fragment("", "1"))
    with pytest.warns(viewer.ViewerWarning, match="no uniform 'tint'"):
        picture = shown(settle(session))
    assert not picture.error and list(picture.program_report(None, 0).rejected) == ["tint"]


def test_free_uniforms_become_controls_as_their_comments_say(opened):
    declarations = """uniform float gain = 0.5 * 3.0;  // 0..2: Brightness.
        uniform int mode = 1;  // plain | fancy
        uniform vec3 rimColor = vec3(0.1), viewPos;
        uniform bool flip;"""
    scene = on_square(
        fragment(declarations, "rimColor * viewPos, gain * mode * float(flip)"), uniforms={"flip": True}
    )
    gain, mode, color, flip = shown(opened(scene)).program_report(None, 0).controls
    assert (gain.value, gain.setting.high, gain.setting.help) == (1.5, 2, "Brightness.")
    assert (mode.value, mode.setting.choices) == (1, ("plain", "fancy"))
    assert (color.value, color.setting.kind, flip.value, flip.setting.kind) == (
        [0.1] * 3,
        Kind.COLOR,
        True,
        Kind.BOOL,
    )


def test_one_key_compares_and_gives_the_scenes_own_panes_back(opened):
    scene = on_square(TINTED)
    scene.panes = [viewer.Pane("mine")]
    session = opened(scene)
    for key, labels in [("Y", 2), ("X", 3), ("Y", 2), ("Y", 1)]:
        Keyboard(session).press(key)
        assert (len(session.scene.panes), bool(session.layout(SIZE).difference)) == (labels, labels == 2)
    assert session.scene == scene
    Keyboard(session := opened("sphere")).press("Y")
    assert "no object has a program" in session.notice and not session.scene.panes


def test_a_click_gives_the_inputs_and_the_vertex_shaders_outputs(opened):
    vertex = VERTEX.replace(
        "void main() {", "out Corner { vec3 twice; } corner; void main() { corner.twice = 2 * aPos;"
    )
    session = opened(on_square(fragment("in Corner { vec3 twice; } taken;", "taken.twice, 1"), vertex))
    picture = shown(session)
    ClickHandler(session, picture.explain).release(
        Gesture(session, picture.layout, (120.5, 80.5), 1, False, None)
    )
    picture.update(SIZE)
    trace = picture.trace
    assert trace.inputs["taken"]["twice"] == pytest.approx(2 * np.array(trace.position), abs=1e-3)
    assert (
        trace.color == pytest.approx([*trace.inputs["taken"]["twice"], 1])
        and trace.color[0] > 0 > trace.color[1]
    )
    corners = {tuple(corner["corner"]["twice"].tolist()) for corner in trace.corners}
    assert len(corners) == 3 and corners < {(x, y, 0) for x in (-2, 2) for y in (-2, 2)}
    assert [corner["gl_Position"][3] for corner in trace.corners] == [4] * 3


def test_the_mouse_follows_shadertoys_rules_and_is_no_edit(opened):
    write(toy_frag=TOY)
    session = opened("toy.frag")
    gesture = Gesture(session, session.layout(SIZE), (10.5, 129.5), 1, False, None)
    assert session.mouse == (10, 20, 10, 20)
    gesture.move((100.5, 74.5))
    assert session.mouse == (100, 75, 10, -20) and middle(shown(session)) == [255, 0, 255]
    gesture.end()
    assert session.mouse == (100, 75, -10, -20) and session.scene == session.document.saved_scene


def has_color(screen, color):
    return (abs(screen.astype(int) - np.multiply(color[:3], 255)) < 12).all(axis=2).any()


def test_the_real_window_redraws_shows_an_error_traces_and_has_controls(launch, tmp_path):
    (tmp_path / "hw.vert").write_text(VERTEX)
    (shader := tmp_path / "hw.frag").write_text(fragment("uniform bool flip = false;", "flip, !flip, 0, 1"))
    window = launch("sphere", "hw.vert", "hw.frag", size="900,560")

    def until_middle(color):
        return window.until(lambda screen: screen[330, 250].tolist() == color, f"the colour {color}")

    until_middle([0, 255, 0])
    window.click(*FLIP_CHECKBOX)
    until_middle([255, 0, 0])
    good = shader.read_text()
    shader.write_text(good.replace("!flip", "!flop"))
    screen = window.until(lambda screen: has_color(screen[:80, :560], theme.ERROR), "the error")
    assert screen[330, 250].tolist() == [255, 0, 0]
    shader.write_text(good.replace("0, 1)", "1, 1)"))
    until_middle([255, 0, 255])
    window.click(250, 300)
    window.until(lambda screen: has_color(screen[:200, 300:550], theme.ACCENT), "the traced values")
    window.quit()
