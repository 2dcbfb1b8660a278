"""`shadeview render`."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import viewer
from viewer.formats.image import read_rgba8

SMALL = ("--resolution", "80,60")
TRIANGLE = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"


def in_a_new_process(*words, before="", **variables):
    """With no display, and no variable but the given ones."""
    if sys.platform != "linux":
        pytest.skip("only Linux opens OpenGL with no variable set, and can be kept from it by one")
    program = f"import sys\n{before}\nfrom viewer.cli import main\nsys.exit(main())"
    environment = {"PATH": os.environ["PATH"], "HOME": str(Path.home()), **variables}
    return subprocess.run(
        [sys.executable, "-c", program, *map(str, words)], env=environment, capture_output=True, text=True
    )


def test_the_options_do_what_the_library_does(shadeview):
    words = "--shading gouraud --material gold --model cook-torrance --up -z"
    words += " --set fog.mode=exp --set fog.density=0.1"
    assert shadeview("render", "torus", *words.split(), "--samples", 0, *SMALL, "-o", "a.png").status == 0
    scene = viewer.Scene([viewer.Object(viewer.shape("torus"), viewer.preset("physical-gold"))], up="-z")
    scene.lighting.shading, scene.fog = "gouraud", viewer.Fog("exp", density=0.1)
    assert np.array_equal(read_rgba8("a.png"), viewer.Renderer((80, 60), 0).render(scene))


def test_a_new_process_gives_the_same_bytes_and_imports_nothing_it_does_not_need(shadeview):
    Path("a.obj").write_text(TRIANGLE)
    report = "import atexit; atexit.register(lambda: print(*{name.split('.')[0] for name in sys.modules}))"
    done = in_a_new_process("render", "a.obj", "-o", "a.png", *SMALL, before=report)
    assert (done.returncode, done.stderr) == (0, "")
    heavy = {
        "scipy",
        "matplotlib",
        "pyglet",
        "moderngl_window",
        "imgui_bundle",
        "PIL",
        "rich",
        "trimesh",
        "pyrr",
    }
    assert "moderngl" in done.stdout.split()
    assert not heavy & set(done.stdout.split())
    shadeview("render", "a.obj", "-o", "b.png", *SMALL)
    assert Path("a.png").read_bytes() == Path("b.png").read_bytes()


@pytest.mark.parametrize("words", [("render", "-o", "a.png"), ("doctor",)])
def test_without_opengl_it_exits_3_and_names_the_packages(shadeview, words):
    done = in_a_new_process(*words, __EGL_VENDOR_LIBRARY_FILENAMES="none.json")
    assert done.returncode == 3
    assert "libegl1" in done.stderr
    assert len(done.stderr.splitlines()) == 2
    assert not Path("a.png").exists()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("gone.obj", "gone.obj: no such file"),
        ("--resolution 80", "expected W,H"),
        ("--resolution 20000,20", "1 to 16384"),
        ("--samples -1", "samples"),
        ("--shading smooth", "invalid choice"),
        ("--model cook", "unknown model"),
        ("--material a.bsdf", "is a model file, not a material"),
        ("--model gold", "demo: model: 'gold' is a material preset"),
        ("--set fgo.mode=exp", "did you mean 'fog'"),
        ("--material glod", "did you mean 'gold'"),
        ("--set fog.mod=exp", "did you mean 'mode'"),
        ("--set lights.9.diffuse=1", "lights.9"),
        ("--set shading", "KEY=VALUE"),
        ("--compare shading=flat,smooth", "unknown value 'smooth'"),
        ("--up w", "up: unknown value"),
        ("--turntable 0", "frames"),
        ("--jobs 0", "--jobs"),
        ("--reference=", "the path is empty"),
        ("--tolerance 3", "need --reference"),
        ("--reference b.png --skip-existing", "old pictures would pass"),
        ("--reference a.png", "would be overwritten"),
        ("cube sphere", "{name}"),
        ("-o a.xyz", "cannot write this kind"),
    ],
)
def test_bad_usage_exits_2_with_one_line_and_writes_nothing(shadeview, words, cause):
    done = shadeview("render", "-o", "a.png", *words.split())
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert cause in done.err
    assert not list(Path().iterdir())


def test_only_debug_shows_a_traceback(shadeview):
    assert "Traceback" in shadeview("--debug", "render", "gone.obj", "-o", "a.png").err


def test_a_files_name_cannot_steer_the_terminal(shadeview):
    assert "\x1b" not in shadeview("render", "\x1b[2J.obj", "-o", "a.png").err


def test_no_background_is_transparent(shadeview):
    shadeview("render", "sphere", "--no-background", *SMALL, "-o", "a.png")
    assert read_rgba8("a.png")[[0, 30], [0, 40], 3].tolist() == [0, 255]


@pytest.mark.parametrize("extension", ["jpg", "webp", "gif", "bmp", "TIF"])
def test_the_ending_picks_the_format(shadeview, extension):
    for name in ("a.png", f"a.{extension}"):
        shadeview("render", "sphere", *SMALL, "-o", name)
    assert Image.open(f"a.{extension}").format != "PNG"
    assert np.abs(read_rgba8(f"a.{extension}").astype(int) - read_rgba8("a.png")).mean() < 1


def test_arrays_are_written_as_npz(shadeview):
    shadeview("render", "sphere", *SMALL, "-o", "a.npz")
    with np.load("a.npz") as arrays:
        assert {name: array.shape for name, array in arrays.items()} == {
            "color": (60, 80, 4),
            "depth": (60, 80),
            "normals": (60, 80, 3),
            "linear": (60, 80, 3),
            "object_ids": (60, 80),
            "part_ids": (60, 80),
        }


def test_compare_puts_panes_side_by_side(shadeview):
    shadeview(
        "render",
        "sphere",
        "--shading",
        "none",
        "--compare",
        "material.diffuse=[1,0,0],[0,0,1]",
        "--resolution",
        "400,240",
        "-o",
        "a.png",
    )
    assert read_rgba8("a.png")[100, [100, 300], :3].tolist() == [[255, 0, 0], [0, 0, 255]]


def test_a_reference_is_scored_and_a_mismatch_leaves_two_pictures(shadeview):
    shadeview("render", "sphere:12", *SMALL, "-o", "want.png")
    same = shadeview("render", "sphere:12", *SMALL, "-o", "got.png", "--reference", "want.png")
    assert (same.status, "%" in same.out, Path("got.diff.png").exists()) == (0, True, False)
    changed = (
        "render",
        "sphere:12",
        "--shading",
        "gouraud",
        *SMALL,
        "-o",
        "got.png",
        "--reference",
        "want.png",
    )
    other = shadeview(*changed)
    assert (other.status, "%" in other.out, Path("got.diff.png").exists()) == (1, True, True)
    assert (
        shadeview(*changed, "--tolerance", 100).status == shadeview(*changed, "--outliers", 0.5).status == 0
    )
    assert shadeview(*changed, "--reference", "gone.png").status == 2


@pytest.mark.parametrize("jobs", [1, 2])
def test_in_bulk_a_bad_file_exits_2_and_equal_names_are_told_apart(shadeview, jobs):
    Path("more").mkdir()
    for name, text in (("a.obj", TRIANGLE), ("bad.obj", "<html>"), ("more/a.obj", TRIANGLE)):
        Path(name).write_text(text)
    done = shadeview(
        "render", "a.obj", "bad.obj", "more/a.obj", "--jobs", jobs, *SMALL, "-o", "out/{name}.png"
    )
    assert (done.status, "bad.obj" in done.err, "is a-2" in done.err) == (2, True, True)
    assert sorted(path.name for path in Path("out").iterdir()) == ["a-2.png", "a.png"]
    again = shadeview("render", "a.obj", "cube", *SMALL, "-o", "new/{name}.png", "--reference", "out/a.png")
    assert (again.status, again.out.count("\n")) == (1, 2)


@pytest.mark.parametrize("name", ["a.gif", "a.webp"])
def test_a_turntable_is_an_animation(shadeview, name):
    assert shadeview("render", "knot:6", "--turntable", 5, *SMALL, "-o", name).status == 0
    assert Image.open(name).n_frames == 5


def test_a_turntables_numbered_frames_go_round_once(shadeview):
    shadeview("render", "knot:6", "--view", "front", "--turntable", 4, *SMALL, "-o", "a.png")
    shadeview("render", "knot:6", "--view", "right", *SMALL, "-o", "right.png")
    assert sorted(path.name for path in Path().glob("a-*")) == [f"a-00{number}.png" for number in range(4)]
    assert np.abs(read_rgba8("a-003.png").astype(int) - read_rgba8("right.png")).mean() < 0.05


@pytest.mark.parametrize(
    ("more", "warns"),
    [("", True), ("--model cook-torrance", False), ("--compare model=phong,cook-torrance", False)],
)
def test_a_parameter_that_no_model_has_draws_a_warning(shadeview, more, warns):
    done = shadeview(*f"render cube -o a.png --resolution 64,64 --set roughness=0.1 {more}".split())
    assert (done.status, "roughness: no model" in done.err) == (0, warns)


def test_a_tree_of_equal_names_keeps_its_folders_and_its_references(shadeview):
    for folder, text in (("a", TRIANGLE), ("b/c", TRIANGLE + "v 0 0 1\nf 1 3 4\n")):
        Path("set", folder).mkdir(parents=True)
        Path("set", folder, "model.obj").write_text(text)
    assert shadeview("render", "set", *SMALL, "-o", "want/{path}.png").status == 0
    assert sorted(path.as_posix() for path in Path().rglob("*.png")) == [
        "want/a/model.png",
        "want/b/c/model.png",
    ]
    done = shadeview(
        "render", "set/**/*.obj", *SMALL, "-o", "got/{path}.png", "--reference", "want/{path}.png"
    )
    assert (done.status, done.out.count("model.png")) == (0, 2)
    done = shadeview("render", "set/**", *SMALL, "-o", "got/{name}.png", "--reference", "want/{path}.png")
    assert (done.status, done.out.count("match")) == (0, 2)
    done = shadeview("render", "set/a", "-o", "want/a/{path}.png", "--reference", "want/a/{name}.png")
    assert (done.status, "reference would be overwritten" in done.err) == (2, True)


def test_a_wildcard_is_expanded_unless_it_names_a_file_or_nothing(shadeview):
    for name in ("a[1].obj", "a1.obj", "b[1].obj"):
        Path(name).write_text(TRIANGLE)

    def paths(word):
        return [json.loads(line)["path"] for line in shadeview("info", "--json", word).out.splitlines()]

    assert paths("?[1].obj") == ["a[1].obj", "b[1].obj"]
    assert (paths("a[1].obj"), paths("*.stl")) == (["a[1].obj"], ["*.stl"])


def test_a_turntable_is_skipped_only_once_its_last_frame_is_there(shadeview):
    words = "render", "cube", "--turntable", 2, *SMALL, "-o", "a.png", "--skip-existing"
    for is_skipped in (False, True):
        Path("a-000.png").write_text("old")
        assert shadeview(*words).status == 0
        assert (Path("a-000.png").read_bytes() == b"old") == is_skipped


@pytest.mark.skipif(os.name != "posix", reason="it signals a process group")
@pytest.mark.parametrize(("jobs", "name"), [(1, "SIGINT"), (2, "SIGINT"), (2, "SIGTERM")])
def test_an_interrupt_leaves_whole_files_a_valid_report_and_no_process(shadeview, jobs, name):
    Path("set").mkdir()
    for number in range(1500):
        Path(f"set/{number}.obj").write_text(TRIANGLE)
    words = f"render set -o out/{{path}}.png --resolution 200,200 --report log.jsonl --jobs {jobs}".split()
    report, number = Path("log.jsonl"), getattr(signal, name)
    command = [sys.executable, "-m", "viewer", *words]
    with subprocess.Popen(command, stderr=subprocess.PIPE, start_new_session=True) as process:
        while process.poll() is None and not (report.exists() and report.stat().st_size > 1000):
            time.sleep(0.01)
        (os.killpg if name == "SIGINT" else os.kill)(process.pid, number)
        assert (process.stderr.read(), process.wait()) == (b"", 128 + number)
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)
    lines = [json.loads(line) for line in report.read_text().splitlines()]
    assert 0 < len(lines) < 1500 and not any(line["error"] for line in lines)
    assert {Path(line["output"]) for line in lines} <= set(Path("out").iterdir())
    assert {(path.suffix, read_rgba8(path).shape) for path in Path("out").iterdir()} == {
        (".png", (200, 200, 4))
    }


def test_workers_without_opengl_exit_3(shadeview):
    words = "render", "cube", "torus", "--jobs", 2, "-o", "{name}.png"
    done = in_a_new_process(*words, __EGL_VENDOR_LIBRARY_FILENAMES="none.json")
    assert (done.returncode, done.stderr.count("libegl1")) == (3, 1)


@pytest.mark.parametrize("words", ["info 模型.obj", "brdf list cook-torrance lambert", "brdf check lambert"])
def test_output_survives_the_encoding_of_a_pipe_on_windows(shadeview, words):
    Path("模型.obj").write_text(TRIANGLE)
    command = [sys.executable, "-m", "viewer", *words.split()]
    done = subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert (rb"\u6a21\u578b.obj" in done.stdout) == words.startswith("info")


def test_doctor_has_advice_for_windows_without_a_gpu(shadeview):
    before = "import types, viewer.gpu.context as c; c.sys = types.SimpleNamespace(platform='win32')"
    done = in_a_new_process("doctor", before=before, __EGL_VENDOR_LIBRARY_FILENAMES="none.json")
    assert (done.returncode, "GLCONTEXT_WIN_LIBGL" in done.stderr) == (3, True)


def test_without_imgui_only_the_window_is_lost(shadeview):
    before = "sys.modules['imgui_bundle'] = None"
    assert in_a_new_process("render", "cube", *SMALL, "-o", "a.png", before=before).returncode == 0
    done = in_a_new_process("cube", before=before, DISPLAY=":0")
    assert (done.returncode, "shadeview[window]" in done.stderr) == (3, True)


def test_the_report_says_which_pictures_match(shadeview):
    shadeview("render", "cube", "torus", *SMALL, "-o", "want/{name}.png")
    Path("want/torus.png").write_bytes(Path("want/cube.png").read_bytes())
    words = *SMALL, "-o", "got/{name}.png", "--reference", "want/{name}.png", "--report", "log.jsonl"
    assert shadeview("render", "cube", "torus", "vase", "gone.obj", *words).status == 2
    lines = map(json.loads, Path("log.jsonl").read_text().splitlines())
    assert [line["matches"] for line in lines] == [True, False, False, False]
    assert shadeview("render", "cube", *SMALL, "-o", "a.png", "--reference", "want/{name}.png").status == 0


def test_files_of_one_name_have_a_reference_each(shadeview):
    for folder, text in (("a", TRIANGLE), ("b", TRIANGLE + "v 0 0 1\nf 1 3 4\n")):
        Path("set", folder).mkdir(parents=True)
        Path("set", folder, "model.obj").write_text(text)
    shadeview("render", "set", *SMALL, "-o", "want/{name}.png")
    assert (
        shadeview("render", "set", *SMALL, "-o", "got/{path}.png", "--reference", "want/{name}.png").status
        == 0
    )


def test_a_scene_that_misspells_its_objects_does_not_drop_out_of_its_folder(shadeview):
    Path("scene.toml").write_text('[[object]]\nmesh = "cube"')
    Path("other.toml").write_text('title = "Not ours"\n[[projects]]\nname = "mesh"')
    done = shadeview("render", ".", *SMALL, "-o", "{name}.png")
    assert (done.status, "did you mean 'objects'" in done.err, "other" in done.err) == (2, True, False)


@pytest.mark.parametrize(("fps", "milliseconds"), [(20, 50), (15, 70), (60, 20)])
def test_a_gif_plays_at_the_nearest_speed_that_it_can(shadeview, fps, milliseconds):
    done = shadeview("render", "knot:6", "--turntable", 3, "--fps", fps, *SMALL, "-o", "a.gif")
    assert (Image.open("a.gif").info["duration"], "at most 50" in done.err) == (milliseconds, fps > 50)


def test_a_mismatch_names_the_driver(shadeview, device):
    shadeview("render", "cube", *SMALL, "-o", "cube.png")
    done = shadeview("render", "torus", *SMALL, "-o", "torus.png", "--reference", "cube.png")
    assert (done.status, done.out.endswith(f"; drawn with {device.driver_name}\n")) == (1, True)
