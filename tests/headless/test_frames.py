"""Frames over time: their times, formats and memory, shaders' clocks, and reference images."""

import json
import sys
import weakref
from pathlib import Path

import av
import numpy as np
import pytest
from PIL import Image, ImageSequence

import viewer
from tests.formats.samples import Gltf
from viewer.headless.video import save_video

SMALL = "--resolution", "48,32"
FADE = "--animate", "background=0,1"
CLOCK = "void mainImage(out vec4 c, vec2 p) { c = vec4(iTime, .01 * float(iFrame), iTimeDelta, 1) / 2.55; }"


def pixels(path):
    return np.array(Image.open(path).convert("RGBA"))


def frames_of(path):
    """Return a video's RGB frames, and its length in seconds."""
    if path.endswith(".mp4"):
        with av.open(path) as container:
            return [
                frame.to_ndarray(format="rgb24") for frame in container.decode()
            ], container.duration / 1e6
    frames = [
        (np.array(frame.convert("RGB")), frame.info["duration"])
        for frame in ImageSequence.Iterator(Image.open(path))
    ]
    return [frame for frame, _ in frames], sum(milliseconds for _, milliseconds in frames) / 1000


@pytest.mark.parametrize(
    ("duration", "fps", "count"), [(1, 4, 4), (1.01, 4, 5), (0.1, 30, 3), (0.07, 100, 7), (0.01, 1, 1)]
)
def test_there_is_a_frame_for_each_time_before_the_duration_ends(shadeview, duration, fps, count):
    assert (
        shadeview("render", "cube", *FADE, "--duration", duration, "--fps", fps, *SMALL, "-o", "a.png").status
        == 0
    )
    levels = [pixels(path)[0, 0, 0] for path in sorted(Path().glob("a-*.png"))]
    assert levels == pytest.approx(255 * np.arange(count) / fps / duration, abs=0.51)


@pytest.mark.parametrize(("name", "tolerance"), [("a.gif", 0), ("a.webp", 0), ("a.mp4", 3)])
def test_a_video_has_every_frame_in_its_colour_and_lasts_its_duration(shadeview, name, tolerance):
    colors = "background=[1,0.2,0],[0,0.6,1]"
    shadeview(
        "render",
        "cube",
        "--set",
        "visible=false",
        "--animate",
        colors,
        "--duration",
        1,
        "--fps",
        30,
        *SMALL,
        "-o",
        name,
    )
    frames, seconds = frames_of(name)
    expected = 255 * (np.array([1, 0.2, 0]) + np.outer(np.arange(30) / 30, [-1, 0.4, 1]))
    assert (len(frames), seconds) == (30, 1)
    assert np.abs([frame[9, 9] for frame in frames] - expected).max() <= tolerance + 0.51


def test_an_mp4_pads_odd_sides_and_says_that_it_has_no_transparency(shadeview):
    done = shadeview(
        "render", "cube", "--turntable", 2, "--no-background", "--resolution", "47,31", "-o", "a.mp4"
    )
    (frame, _), _ = frames_of("a.mp4")
    assert (frame.shape, frame[0, 0].min() > 250, "no transparency" in done.err) == ((32, 48, 3), True, True)


def test_an_mp4_without_its_encoder_says_what_to_install(shadeview, monkeypatch):
    monkeypatch.setitem(sys.modules, "av", None)
    done = shadeview("render", "cube", "--turntable", 2, *SMALL, "-o", "a.mp4")
    assert (done.status, "shadeview[video]" in done.err, list(Path().iterdir())) == (2, True, [])


@pytest.mark.parametrize("name", ["a.gif", "a.webp", "a.mp4"])
def test_frames_are_encoded_as_they_come_and_a_failure_keeps_the_old_file(tmp_path, name):
    made = []

    def pictures(fails_at=None):
        for index in range(12):
            if index == fails_at:
                raise viewer.ViewerError("no more")
            assert sum(picture() is not None for picture in made) <= 3
            made.append(weakref.ref(picture := np.full((16, 16, 4), (20 * index, 0, 0, 255), np.uint8)))
            yield picture

    save_video(pictures(), 12, tmp_path / name, 10)
    whole = (tmp_path / name).read_bytes()
    with pytest.raises(viewer.ViewerError, match=r"^no more"):
        save_video(pictures(fails_at=5), 12, tmp_path / name, 10)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [whole]


def test_a_video_lasts_as_long_as_the_clip_unless_a_time_is_set(shadeview):
    Path("a.glb").write_bytes(Gltf().animate("scale", [0, 0.25], [[1] * 3, [2] * 3]).glb())
    counts = []
    for words in ("", "--set animation=0", "--set animation=0 --set time=0.1"):
        assert shadeview("render", "a.glb", *words.split(), *SMALL, "-o", "a.gif").status == 0
        counts.append(Image.open("a.gif").n_frames)
    assert counts == [1, 5, 1]
    shadeview("lesson", "lights", *SMALL, "-o", "still.gif")
    shadeview("lesson", "lights", "--duration", 0.1, *SMALL, "-o", "moving.gif")
    assert (Image.open("still.gif").n_frames, Image.open("moving.gif").n_frames) == (1, 2)


@pytest.mark.parametrize(
    "words", [["a.frag"], ["plane", "--program", "a.frag", "--set", "program.fullscreen=true"]]
)
def test_a_shader_gets_the_time_and_the_frame_number_and_a_frame_equals_its_still(shadeview, words):
    Path("a.frag").write_text(CLOCK)
    assert (
        shadeview("render", *words, "--duration", 0.4, "--fps", 10, *SMALL, "-o", "{frame}.png").status == 0
    )
    values = [pixels(f"00{index}.png")[9, 9, :3].tolist() for index in range(4)]
    assert values == [[0, 0, 0], [10, 1, 10], [20, 2, 10], [30, 3, 10]]
    still = "render", *words, "--fps", 10, *SMALL, "-o", "a.png", "--tolerance", 0
    assert shadeview(*still, "--reference", "000.png").status == 0
    assert shadeview(*still, "--set", "time=0.3", "--reference", "003.png").status == 0
    shadeview("render", *words, "--uniform", "iTime=2", "--duration", 0.2, "--fps", 10, *SMALL, "-o", "b.png")
    assert pixels("b-001.png")[9, 9, :2].tolist() == [200, 1]


def test_a_lone_shader_animates_its_own_time_and_its_uniforms(shadeview):
    main = "out vec4 c; void main() { c = vec4(time, gain.y, float(steps) / 255., 1); }"
    Path("a.frag").write_text(f"uniform float time; uniform vec2 gain; uniform int steps; {main}")
    animated = "--animate", "gain=[0,0],[0,1]", "--animate", "steps=0,9"
    assert (
        shadeview("render", "a.frag", *animated, "--duration", 1, "--fps", 5, *SMALL, "-o", "a.gif").status
        == 0
    )
    assert frames_of("a.gif")[0][1][9, 9].tolist() == [51, 51, 2]


@pytest.mark.parametrize("template", ["{}/{{frame}}.png", "{}/{{name}}.png"])
def test_frames_are_compared_with_references_one_by_one(shadeview, template):
    want, got, frames = template.format("want"), template.format("got"), ("--duration", 1, "--fps", 3, *SMALL)
    shadeview("render", "cube", *FADE, *frames, "-o", want)
    same = shadeview("render", "cube", *FADE, *frames, "-o", got, "--reference", want)
    assert (same.status, same.out.count("\n")) == (0, 3)
    other = "--animate", "background=0,0.33333,0,1", "--report", "r.jsonl", "--review", "r.md"
    assert shadeview("render", "cube", *other, *frames, "-o", got, "--reference", want).status == 1
    report = json.loads(Path("r.jsonl").read_text())
    assert (report["matches"], report["diff"].endswith("002.diff.png")) == (False, True)
    assert "frame 2" in Path("r.md").read_text() and len(list(Path("got").glob("*.diff.png"))) == 1
    shorter = shadeview("render", "cube", *FADE, *frames, "--fps", 1, "-o", got, "--reference", want)
    assert "more frames than the 1" in shorter.err
    sorted(Path("want").iterdir())[-1].unlink()
    assert shadeview("render", "cube", *FADE, *frames, "-o", got, "--reference", want).status == 2


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--duration 0 -o a.gif", "duration"),
        ("--duration nan -o a.gif", "duration"),
        ("--duration 1e5 -o a.gif", "over the limit"),
        ("--duration 1 --fps 0 -o a.gif", "fps"),
        ("--duration 1 -o a.npz", "cannot write"),
        ("--duration 1 -o {frame}.mp4", "cannot write"),
        ("--duration 1 --turntable 3 -o a.gif", "orbit=0,-360"),
        ("--animate fov=30 -o a.gif", "two or more"),
        ("--animate fov -o a.gif", "KEY=A,B,C"),
        ("--set animation=Run -o a.gif", "no glTF animation"),
        ("--set time=1 -o a.mp4", "one picture"),
        ("--animate spot_cutoff=20,180 -o a.gif", "frame 36: animations.0"),
        ("-o a.mp4", "give --duration"),
        ("--duration 1 -o a.png --reference a-{frame}.png", "would be overwritten"),
        ("--duration 1 -o a.png --reference a.gif", "numbered images"),
    ],
)
def test_a_mistake_is_an_error_and_writes_nothing(shadeview, words, cause):
    done = shadeview("render", "cube", *SMALL, *words.split())
    assert (done.status, cause in done.err, list(Path().iterdir())) == (2, True, []), done.err


def test_a_frame_never_overwrites_a_texture_and_an_output_that_does_not_move_warns(shadeview):
    Image.new("RGB", (2, 2)).save("a-001.png")
    done = shadeview("render", "cube", "--set", "texture=a-001.png", "--duration", 1, *SMALL, "-o", "a.png")
    assert (done.status, Image.open("a-001.png").size) == (2, (2, 2))
    assert "give --duration" in shadeview("render", "cube", *FADE, *SMALL, "-o", "b.png").err
    assert "give --duration" in shadeview("render", "cube", *SMALL, "-o", "{frame}.png").err
    assert "nothing moves" in shadeview("render", "cube", "--duration", 0.1, *SMALL, "-o", "b.gif").err


def test_the_library_saves_the_whole_motion_and_leaves_the_scene_alone(tmp_path):
    scene = viewer.load_scene("cube")
    with pytest.raises(viewer.ViewerError, match="duration: it is needed"):
        viewer.save_animation(scene, tmp_path / "a.webp")
    scene.time, scene.animations = 7, [viewer.Animation("orbit", [0, 1], [0, 80])]
    viewer.save_animation(scene, tmp_path / "a.webp", fps=4, size=(48, 32))
    assert (scene.time, len(frames := frames_of(str(tmp_path / "a.webp"))[0])) == (7, 4)
    scene.time = 0.5
    assert np.array_equal(frames[2], viewer.Renderer((48, 32)).render(scene)[..., :3])
