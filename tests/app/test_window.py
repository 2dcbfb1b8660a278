"""The real window, under real key and mouse events."""

import math
import os
import select
import signal
import subprocess
import sys

import numpy as np
import pytest

import viewer
from tests.app.desktop import PROJECT, next_line, until, where
from viewer.app.state.light_handles import light_handles
from viewer.app.ui import panel, theme
from viewer.formats.ply.writer import ply_bytes
from viewer.gpu.selection import device_kind
from viewer.rendering.arrangement import build_layout
from viewer.rendering.inspector import arrows
from viewer.scenefile.panes import pane_scenes

WIDE, BESIDE_PANEL = "900,560", (900 - panel.WIDTH, 560)
BALL = """\
# A teacher's comment.
camera = { eye = [0, 0, 6] }
display = { markers = true }
lights = [{ position = [1, 1, 1.5] }]

[[objects]]
mesh = "sphere:24"
material = { diffuse = [0.2, 0.3, 0.8], specular = 0.7, shininess = 32 }
"""


def headless(scene, like):
    """Render a scene, or load and render one, without a window, at the size of the image `like`."""
    with viewer.Renderer(like.shape[1::-1], samples=0) as renderer:
        return renderer.render(scene if isinstance(scene, viewer.Scene) else viewer.load_scene(scene))


def differs(first, second):
    """Return whether two images differ visibly, in more than 0.2% of their pixels."""
    return (np.abs(first.astype(int) - second).max(axis=-1) > 4).mean() > 0.002


@pytest.fixture
def ball(tmp_path):
    (tmp_path / "ball.toml").write_text(BALL)
    return tmp_path / "ball.toml"


def test_keys_change_the_picture_with_no_click_first(launch, tmp_path):
    window = launch()
    assert window.title == "demo - shadeview"
    before = window.picture()
    assert np.array_equal(before, headless(None, before))
    for key in ("f", "g", "l", "s", "o", "k", "n", "c", "e", "3", "5", "Return"):
        after = window.picture(key)
        assert differs(before, after), key
        before = after
    window.until_shown(before)
    window.keys("h")
    window.until(lambda screen: differs(screen[:150], before[:150, :, :3]), "the help")
    window.keys("Escape")
    window.until_shown(before)
    assert (window.quit(), window.errors) == (0, "")
    assert sorted(path.name for path in tmp_path.iterdir()) == [f"shadeview-{n:03}.png" for n in range(1, 14)]


def test_a_burst_of_keys_all_register_and_the_mouse_moves_the_camera(launch, ball):
    window = launch(ball)
    scene = viewer.load_scene(window.save(*["e"] * 51, *["c"] * 31, *["shift+n"] * 22, "i"))
    assert (scene.display.edges, scene.display.culling, scene.display.normal_lines) == (True, "front", "face")

    window.drag((100, 100), (160, 100))
    orbited = viewer.load_scene(window.save()).camera
    assert orbited.eye[0] < -1 and math.dist(orbited.eye, orbited.target) == pytest.approx(6)
    window.click(100, 100, button=4)
    zoomed = viewer.load_scene(window.save()).camera
    assert math.dist(zoomed.eye, zoomed.target) < 5.9
    window.drag((100, 100), (100, 150), button=3)
    assert viewer.load_scene(window.save()).camera.target[1] > 0.5


def test_a_slider_a_field_a_light_and_the_inspector(launch, ball, neighbour):
    window = launch(ball, size=WIDE)
    first = window.picture()
    assert first.shape[1::-1] == BESIDE_PANEL
    screen = window.until_shown(first)

    row, left, right = slider(screen, BESIDE_PANEL[0])  # 32 of 128
    window.drag((right, row), (left + 3 * (right - left), row))
    assert viewer.load_scene(window.save()).objects[0].material.shininess == pytest.approx(96, abs=4)
    assert differs(first, window.picture())

    window.click(right, row - 2 * 28)  # the diffuse colour's red
    window.type("fgemkhx")
    window.keys("ctrl+a", "BackSpace")
    window.type("0.9153")
    typed, untouched = viewer.load_scene(window.save("Return")), viewer.Scene()
    assert typed.objects[0].material.diffuse == (0.9153, 0.3, 0.8)
    assert (typed.lighting, typed.camera.eye, typed.panes) == (untouched.lighting, (0, 0, 6), [])
    assert (typed.camera.projection, typed.display.edges) == ("perspective", False)

    (handle,) = light_handles(build_layout(typed, [typed], BESIDE_PANEL), 0)
    window.drag(handle.pixel, (150, 400))
    moved = viewer.load_scene(window.save())
    assert light_handles(build_layout(moved, [moved], BESIDE_PANEL), 0)[0].pixel == pytest.approx(
        (150.5, 400.5)
    )
    assert moved.camera == typed.camera
    picture = window.picture()
    assert np.array_equal(picture, headless(ball, picture))

    window.click(250, 330)
    screen = window.until(lambda screen: len(where(screen[:20, :540], theme.LINE)) > 200, "the inspector")
    window.click(where(screen[:20, : BESIDE_PANEL[0]], theme.LINE)[:, 0].max() - 66, 26)  # Copy
    with viewer.Renderer(BESIDE_PANEL, samples=0) as renderer:
        expected = str(renderer.inspect(moved, 250, 330))
    assert neighbour.paste() == expected
    assert expected.endswith(", ".join(map(str, picture[330, 250, :3])))

    assert window.picture("Tab").shape[1::-1] == (900, 560)
    assert (window.quit(), window.errors) == (0, "")
    assert ball.with_name("ball.toml.bak").read_text() == BALL


def test_a_broken_edit_shows_over_the_last_good_picture_and_a_mended_one_keeps_the_camera(launch, ball):
    window = launch(ball, size="480,400")
    good = window.picture("9")
    window.until_shown(good)
    ball.write_text(BALL.replace("shininess", "shinyness"))
    screen = window.until(lambda screen: len(where(screen, theme.ERROR)) > 100, "the error")
    assert np.array_equal(screen[150:360], good[150:360, :, :3])
    assert "shinyness" in window.errors

    ball.write_text(BALL.replace("0.2, 0.3, 0.8", "0.8, 0.3, 0.2"))
    expected = viewer.load_scene(ball)
    expected.frame("isometric")
    window.until_shown(headless(expected, good))


def test_dropped_files_open_and_the_arrows_step_through_them(launch, neighbour, tmp_path):
    mesh, material = tmp_path / "a große ring.ply", tmp_path / "red.toml"
    mesh.write_bytes(ply_bytes(viewer.shape("torus", 460)))  # so large that its normals take a thread
    material.write_text('preset = "red-plastic"')
    window = launch("cube")
    cube = window.picture()
    neighbour.drop(window, mesh)
    window.until_shown(headless(mesh, cube))
    assert np.array_equal(window.picture("Left"), cube)
    neighbour.drop(window, material)
    red = viewer.load_scene("cube")
    red.objects[0].material = viewer.preset("red-plastic")
    window.until_shown(headless(red, cube))
    neighbour.ask_to_close(window)
    assert (window.process.wait(), window.errors) == (0, "")


# Prints the number of frames so far each time that the files are polled.
COUNTING = """
import viewer
from viewer.app import loop
from viewer.app.state.session import Session

draw, poll, frames = loop.App.draw, Session.poll, []
loop.App.draw = lambda app: frames.append(draw(app))
Session.poll = lambda session: print(len(frames), flush=True) or poll(session)
for _ in range(2):
    print(viewer.show(viewer.load_scene("cube"), (320, 240), 0).lighting.shading, flush=True)
"""


def test_an_idle_window_draws_nothing_and_show_returns_the_scene_and_can_be_called_again(launch):
    window = launch(program=COUNTING)

    def line():
        return next_line(window.process.stdout)

    window.until_shown(headless("cube", np.empty((240, 320))))
    while select.select([window.process.stdout], [], [], 0)[0]:
        line()  # only what is printed from now on counts
    until(lambda: "0" != line() == line() == line(), "the first frames to end")
    counts = []
    for x in range(100, 200, 20):
        window.hover(x, 100)
        counts.append(line())
    assert len(set(counts)) == 1
    for key, shading in (("f", "flat"), ("g", "gouraud")):
        window.find().keys(key, "ctrl+q")
        assert until(lambda: line().strip("0123456789"), "show to return") == shading
    assert (window.process.wait(), window.errors) == (0, "")


def test_a_slow_picture_is_refined_to_the_headless_one_after_each_change(launch):
    window, scene = launch("knot", "--look", "studio"), viewer.load_scene("knot")
    for changes, key in (({"look": "studio"}, "w"), ({"shadows": False}, "ctrl+q")):
        viewer.edit_scene(scene, changes)
        window.until_shown(headless(scene, np.empty((240, 320))))
        window.keys(key)
    assert (window.process.wait(), window.errors) == (0, "")


def test_resizing_minimising_and_full_screen(launch):
    window = launch("torus")
    for size in ((500, 200), (1, 1), (200, 400)):
        window.manage("size", *size)
        until(lambda size=size: window.picture().shape[1::-1] == size, "the new size")
    picture = window.picture()
    window.until_shown(headless("torus", picture))
    window.manage("unmap")
    window.manage("map")
    window.find().until_shown(picture)
    window.manage("focus")
    for size in ((1600, 1000), (200, 400)):
        replaced = window.id
        window.keys("F11")
        until(lambda replaced=replaced: window.find().id != replaced, "a new window")
        window.until_shown(headless("torus", np.empty(size[::-1])))
    assert (window.quit(), window.errors) == (0, "")


def test_a_dense_screen_doubles_the_window_and_the_panel(launch, neighbour):
    neighbour.set_dpi(192)
    window = launch("cube", size="700,400")
    picture = window.picture()
    assert picture.shape[1::-1] == (2 * (700 - panel.WIDTH), 2 * 400)
    window.until_shown(picture)
    window.click(2 * (700 - panel.WIDTH + 130), 2 * 50)  # Flat
    assert viewer.load_scene(window.save()).lighting.shading == "flat"


def test_a_lesson_opens_and_leads_to_the_next(launch):
    window = launch("lesson", "shading", size="560,400")
    assert "shading" in window.title
    first = window.picture()
    assert np.array_equal(first, headless(PROJECT / "assets/lessons/01-shading.toml", first))
    assert differs(first, window.picture("Right"))
    until(lambda: "vectors" in window.title, "the next title")


def slider(screen, panel_left):
    """Return the first slider's y, and the left and right x of its filled part."""
    filled = 0.24 * np.array(theme.ACCENT[:3]) + 0.76 * np.array([0x31, 0x33, 0x3B]) / 255
    bar = where(screen[:, panel_left:], filled)
    row = np.median(bar[:, 1])
    return row, *(panel_left + np.sort(bar[bar[:, 1] == row, 0])[[0, -1]])


def shininesses(path):
    return [scene.objects[0].material.shininess for scene in pane_scenes(viewer.load_scene(path))]


def test_a_student_at_a_projector_under_a_window_manager(launch, window_manager):
    window, left = launch("lesson", "terms", size="1024,768"), 1024 - panel.WIDTH
    window.manage("activate")
    window.locate()
    picture = window.picture("Next")  # Page Down
    window.until_shown(picture)
    scene = viewer.load_scene(PROJECT / "assets/lessons/05-exponent.toml")
    x, y, width, _ = build_layout(scene, pane_scenes(scene), picture.shape[1::-1]).panes[1][0]
    window.click(x + width // 3, y + width // 2)
    for color in arrows.COLORS.values():
        window.until(lambda screen, color=color: len(where(screen[:, : left // 2], color, 30)) > 15, "arrows")

    row, start, end = slider(window.screen(), left)  # 32 of 128
    window.drag((end, row), *((start + share * (end - start), row) for share in (1.5, 2, 3)))
    assert shininesses(window.save())[:3] == pytest.approx([8, 96, 128], abs=5)
    assert shininesses(window.save("ctrl+z"))[:3] == [8, 32, 128]
    window.picture("ctrl+shift+z", "Prior")
    assert (window.quit(), window.errors) == (0, "")
    assert shininesses(window.recovery_file())[1] == pytest.approx(96, abs=5)


def test_a_number_that_is_being_typed_is_saved_and_a_closed_terminal_loses_nothing(launch, ball):
    window = launch(ball, size=WIDE)
    row, _, right = slider(window.until_shown(window.picture()), BESIDE_PANEL[0])
    window.click(right, row - 2 * 28)  # the diffuse colour's red
    window.type("0.75")
    assert viewer.load_scene(window.save()).objects[0].material.diffuse == (0.75, 0.3, 0.8)
    window.picture("f")
    window.process.send_signal(signal.SIGHUP)
    assert viewer.load_scene(window.recovery_file()).lighting.shading == "flat"
    assert (window.process.wait(), window.errors) == (129, "")


def test_ctrl_c_closes_the_window_and_loses_nothing(launch, ball):
    window = launch(ball)
    window.picture("f")
    window.process.send_signal(signal.SIGINT)
    assert viewer.load_scene(window.recovery_file()).lighting.shading == "flat"
    assert (window.process.wait(), window.errors) == (130, "")


def test_the_dialog_the_menu_and_the_objects_buttons(launch, tmp_path):
    (tmp_path / "my parts").mkdir()
    for name in ("cube", "torus"):
        (tmp_path / "my parts" / f"{name}.ply").write_bytes(ply_bytes(viewer.shape(name)))
    window, left = launch("knot", size="1280,720"), 1280 - panel.WIDTH
    window.keys("ctrl+o", "Escape", "ctrl+o")
    window.type("my p")
    window.keys("Return", "Return", "Next")
    assert window.save("f").name == "torus.toml"
    assert viewer.load_scene(tmp_path / "torus.toml").lighting.shading == "flat"

    for x, y in ((170, 80), (60, 140), (85, 160)):  # Scene, Add, sphere
        window.click(left + x, y)
    window.click(left + 170, 140)  # Hide
    assert [item.visible for item in viewer.load_scene(window.save()).objects] == [True, False]
    window.click(left + 270, 140)  # Remove
    assert len(viewer.load_scene(window.save()).objects) == 1

    for x, y in ((1250, 20), (1150, 60), (850, 80)):  # Open, Lessons, the second
        window.click(x, y)
    until(lambda: "vectors" in window.title, "the lesson")
    assert (window.quit(), window.errors) == (0, "")


def test_a_folder_opens_past_a_broken_file_and_a_double_click_sets_the_pivot(launch, tmp_path):
    (tmp_path / "a.ply").write_text("ply")
    (tmp_path / "b.toml").write_text(BALL)
    window = launch(".")
    window.until(lambda screen: len(where(screen, theme.ERROR)) > 100, "the error")
    picture = window.picture("Right")
    window.until_shown(picture)
    window.double_click(140, 140)
    with viewer.Renderer((320, 240), samples=0) as renderer:
        point = renderer.inspect(viewer.load_scene(tmp_path / "b.toml"), 140, 140).position
    assert viewer.load_scene(window.save()).camera.target == pytest.approx(point)
    for key, side in (("ctrl+1", (0, 0, -1)), ("ctrl+3", (-1, 0, 0))):
        assert np.sign(np.round(viewer.load_scene(window.save(key)).camera.eye)) == pytest.approx(side)


@pytest.mark.parametrize("mode", ["keep", "blend"])
@pytest.mark.parametrize("is_clear", [False, True])
def test_the_screenshot_has_the_windows_alpha(launch, mode, is_clear):
    words = "--set", "diffuse=1,0.2,0.1,0.4", "--set", f"alpha_mode={mode}", *["--no-background"] * is_clear
    window = launch("sphere", *words)
    picture = window.picture()
    alpha = picture[..., 3:] / 255
    assert (alpha.min() < 1) == is_clear
    y, x = np.mgrid[239:-1:-1, :320] // 5
    checker = 255 * np.where((x + y) % 2, 0.28, 0.2)[..., None]
    expected = alpha * picture[..., :3] + (1 - alpha) * checker
    window.until(lambda screen: np.abs(screen - expected)[:200].max() < 1.5, "the picture")


def test_a_swatch_has_the_colour_that_a_physical_material_has_on_screen(launch):
    settings = "diffuse=0.2,0.05,0.6", "lights=[{}]", "lighting.ambient=0", "environment=none"
    window = launch("plane", "--model", "lambert", *(f"--set={setting}" for setting in settings), size=WIDE)
    color = window.picture()[280, 280] / 255
    window.until(lambda screen: len(where(screen[:, BESIDE_PANEL[0] :], color, 1)) > 300, "the swatch")


def test_real_meshes_open_in_three_shadings_and_cook_torrance(launch, public_data):
    names = ("stanford-bunny.obj", "fandisk.obj", "suzanne.obj", "featuretype.STL")
    window = launch(*(next((public_data / "meshes").rglob(name)) for name in names))
    for name in names:
        pictures = [window.picture(*keys) for keys in ("f", "g", "p", "mmm")]
        assert name in window.title
        window.until_shown(pictures[-1])
        scene = viewer.load_scene(window.save())
        assert scene.objects[0].material.model == "cook-torrance"
        assert np.array_equal(pictures[-1], headless(scene, pictures[-1]))
        assert len({picture.tobytes() for picture in pictures}) == 4
        for picture in pictures:
            covered = (picture != picture[0, 0]).any(axis=-1)
            assert covered.mean() > 0.1 and not (covered[[0, -1]].any() or covered[:, [0, -1]].any())
            assert 70 < picture[covered][:, :3].mean() < 220
        window.keys("Right")
    assert window.quit() == 0


def test_no_display_is_exit_status_3(shadeview, monkeypatch):
    if sys.platform != "linux":
        pytest.skip("only X11 can be without a display")
    monkeypatch.delenv("DISPLAY", raising=False)
    for words in ((), ("lesson", "fog")):
        done = shadeview(*words)
        assert done.status == 3 and "DISPLAY" in done.err and "shadeview render" in done.err
    with pytest.raises(viewer.NoOpenGLError):
        viewer.show(viewer.load_scene("cube"))


REPORT_VERSIONS = """
from viewer import NoOpenGLError
from viewer.app.native import open_window
try:
    with open_window((160, 120)) as window:
        config = window.pyglet_window.config
        asked = 100 * config.major_version + 10 * config.minor_version
        print(asked == window.ctx.version_code, window.ctx.info["GL_RENDERER"])
except NoOpenGLError as error:
    print(error)
"""


def window_report(display, **variables):
    command, environment = [sys.executable, "-c", REPORT_VERSIONS], os.environ | {"DISPLAY": display}
    done = subprocess.run(command, cwd=PROJECT, env=environment | variables, capture_output=True, text=True)
    assert not done.stderr
    return done.stdout


@pytest.mark.parametrize(
    ("variables", "output"),
    [
        ({}, "True"),
        ({"MESA_GL_VERSION_OVERRIDE": "3.3"}, "True"),
        ({"SHADEVIEW_DEVICE": "software"}, "True"),
        ({"SHADEVIEW_DEVICE": "0"}, "True"),
        ({"SHADEVIEW_DEVICE": "99"}, "SHADEVIEW_DEVICE=99: `shadeview doctor` has no working row"),
    ],
)
def test_the_window_asks_for_the_highest_version_on_the_chosen_device(display, variables, output):
    assert window_report(display, **variables).startswith(output)


def test_a_window_that_must_have_a_gpu_opens_on_nothing_else(display):
    renderer = window_report(display).removeprefix("True ")
    refusal = f"SHADEVIEW_DEVICE=gpu: the display draws its windows with {renderer}"
    report = window_report(display, SHADEVIEW_DEVICE="gpu")
    assert report.startswith("True" if device_kind(renderer) == "gpu" else refusal)


def test_the_doctor_tries_the_display_too(display):
    """glibc's MALLOC_PERTURB_ turns any use of an uninitialised pointer into a crash."""
    command = [sys.executable, "-m", "viewer", "doctor"]
    environment = os.environ | {"DISPLAY": display, "PYTHONMALLOC": "malloc", "MALLOC_PERTURB_": "1"}
    done = subprocess.run(command, cwd=PROJECT, env=environment, capture_output=True, text=True)
    assert done.returncode == 0 and "OpenGL" in done.stdout.partition(" X11 ")[2].splitlines()[0]


def test_a_display_without_opengl_is_exit_status_3(display):
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "64x64x24", "-nolisten", "tcp", "-extension", "GLX"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            environment = os.environ | {"DISPLAY": f":{next_line(server.stdout)}"}
            command = [sys.executable, "-m", "viewer", "cube"]
            done = subprocess.run(command, cwd=PROJECT, env=environment, capture_output=True, text=True)
        finally:
            server.terminate()
    ours = [line for line in done.stderr.splitlines() if not line.startswith("Xlib:")]  # from NVIDIA's GLX
    assert done.returncode == 3 and len(ours) == 2, done.stderr


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["missing.stl"], "missing.stl: no such file"),
        (["missing.stl", "cube"], "missing.stl: no such file"),
        (["cube", "--set", "fog.mode=thick"], "fog.mode"),
        (["rendr", "cube", "-o", "a.png"], "did you mean 'render'"),
        (["--samples", "0", "info"], "a command comes first"),
    ],
)
def test_bad_input_is_exit_status_2(shadeview, monkeypatch, words, complaint):
    monkeypatch.delenv("DISPLAY", raising=False)
    done = shadeview(*words)
    assert done.status == 2 and complaint in done.err
