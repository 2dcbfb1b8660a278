"""The lesson command, the gallery as snapshots, and what the lessons claim."""

import copy
import re
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from pyglm import glm

import viewer
from viewer import brdf
from viewer.app.state import navigation
from viewer.brdf.plots.lobe import polar_lobe
from viewer.cli import main
from viewer.formats.image import read_rgba8
from viewer.rendering.arrangement import build_layout
from viewer.scene.sizing import light_in_space
from viewer.scenefile.discovery import lesson_files, lessons_starting_at
from viewer.scenefile.keys import comparison_panes
from viewer.scenefile.panes import pane_scenes
from viewer.testing.compare import check_picture

DOCS = Path(__file__).parents[2] / "docs"
NAMES = list(lesson_files())
SIDE = 161  # odd, so that a pixel lies in the middle
MIDDLE = SIDE // 2
MOVES = [(0, 0, 1), (1.1, 0.35, 1.5), (2.8, -0.2, 0.6)]  # right and down in radians, and a zoom
ENDLESS = ("fog", "exponent", "microfacets")
OWN = 'title = "Mine"\n[[objects]]\nmesh = "cube"\n[[panes]]\nlabel = "One"\n'


@cache
def lesson(name):
    return viewer.load_scene(lesson_files()[name])


@pytest.fixture(scope="module")
def renderer():
    with viewer.Renderer((SIDE, SIDE), samples=0) as renderer:
        yield renderer


@pytest.fixture
def panes(renderer):
    """Each of a lesson's panes alone and without lines, as RGB levels; black where there is no surface."""

    def render(name):
        scenes = pane_scenes(lesson(name))
        for scene in scenes:
            viewer.edit_scene(scene, {"title": "", "caption": "", "background": 0, "edges": False})
        return [renderer.render(scene)[..., :3].astype(int) for scene in scenes]

    return render


def test_the_list_has_one_line_for_each_lesson_in_teaching_order(capsys):
    assert main(["lesson"]) == 0
    lines = [line.split(maxsplit=1) for line in capsys.readouterr().out.splitlines()]
    assert [name for name, _ in lines] == NAMES
    assert len(lines) >= 29
    assert lines[0] == ["shading", "No shading, flat, Gouraud and Phong"]
    assert lines[-1][0] == "spectra"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["fresnal"], "did you mean 'fresnel'"),
        (["-o", "a.png"], "needs a lesson's NAME"),
        (["all", "-o", "a.png"], "need {name}"),
        (["fog", "-o", "a.txt"], "cannot write this kind of file"),
        (["absent.toml", "-o", "a.png"], "absent.toml: no such file"),
    ],
)
def test_bad_usage_gets_one_line_and_writes_nothing(words, message, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["lesson", *words]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not list(tmp_path.iterdir())


def test_a_teachers_own_file_renders_with_the_usual_options(tmp_path):
    (tmp_path / "mine.toml").write_text(OWN)
    options = ["--resolution", "200,150", "--set", "background=1,0,0"]
    assert main(["lesson", str(tmp_path / "mine.toml"), "-o", str(tmp_path / "{name}.png"), *options]) == 0
    picture = read_rgba8(tmp_path / "mine.png")
    assert picture.shape[:2] == (150, 200)
    assert picture[0, 0, :3].tolist() == [255, 0, 0]


def test_the_window_gets_the_next_lesson_on_the_right_and_the_one_before_on_the_left():
    files = lesson_files()
    course = lessons_starting_at(files["vectors"])
    assert [course[-1], *course[:2]] == [files["shading"], files["vectors"], files["cosine"]]
    assert sorted(course) == list(files.values())
    assert lessons_starting_at(Path("mine.toml")) == [Path("mine.toml")]


# The gallery is drawn by llvmpipe. These lessons have the most markers and thin lines.
LINES_DIFFER = pytest.mark.fails_on("NVIDIA", "it places points and lines up to half a pixel from llvmpipe's")
MANY_LINES = ("cosine", "lights", "spot", "tessellation")


@LINES_DIFFER
@pytest.mark.exhaustive
def test_all_the_lessons_render_at_once(shadeview, tmp_path):
    assert shadeview("lesson", "all", "-o", "{name}.png", "--resolution", "960,540").status == 0
    assert {path.stem for path in tmp_path.iterdir()} == set(NAMES)
    for got in sorted(tmp_path.iterdir()):
        assert check_picture(got, DOCS / "gallery" / got.name, got), got.name


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=LINES_DIFFER if name in MANY_LINES else ()) for name in NAMES]
)
@pytest.mark.sweep
def test_a_lesson_matches_its_picture_in_the_gallery(name, shadeview, tmp_path):
    got = tmp_path / f"{name}.png"
    assert shadeview("lesson", name, "-o", got, "--resolution", "960,540").status == 0
    result = check_picture(got, DOCS / "gallery" / got.name, got)
    assert result, f"{result}; see {result.diff}. docs/lessons.md says how to make the gallery again."


def test_the_manual_shows_every_lesson_in_order():
    assert re.findall(r"\(gallery/([\w-]+)\.png\)", (DOCS / "lessons.md").read_text()) == NAMES


@pytest.mark.parametrize("name", NAMES)
def test_a_lesson_is_explained_and_labelled(name):
    scene = lesson(name)
    sentences = re.split(r"(?<=\.)\s", scene.caption)
    assert len(sentences) in (3, 4)
    assert [each.startswith("Try ") for each in sentences] == [False] * (len(sentences) - 1) + [True]
    assert len(scene.panes) > 1
    assert all(pane.label for pane in scene.panes)


@pytest.mark.parametrize("name", ["demo", *(name for name in NAMES if name not in ENDLESS)])
@pytest.mark.exhaustive
def test_no_object_is_cropped_by_its_pane(name):
    """In an upright window, where panes are narrowest. Those left out have a floor with no end."""
    scene = viewer.load_scene() if name == "demo" else lesson(name)
    scene.panes = scene.panes or comparison_panes("shading=flat,gouraud,phong")
    with viewer.Renderer((360, 480), samples=0) as renderer:
        covered = np.isfinite(renderer.render_arrays(scene).depth)
    for (x, y, width, height), _ in build_layout(scene, pane_scenes(scene), (360, 480)).panes:
        pane = covered[y : y + height, x : x + width]
        assert pane.mean() > 0.25
        assert pane.sum() == pane[1:-1, 1:-1].sum()


@pytest.mark.parametrize("name", NAMES)
def test_a_lesson_needs_no_other_file(name):
    without_keys = re.sub(r'"[\w.]+" =|key = "[\w.*]+"', "", lesson_files()[name].read_text())
    assert not re.search(r'"[^"\s]+\.[a-z]{3,}"', without_keys)


def test_a_saved_scene_still_finds_the_white_picture_among_the_lessons():
    assert (read_rgba8(lesson_files()["fresnel"].with_name("white.png")) == 255).all()


def test_the_beam_is_spread_by_the_cosine_and_keeps_its_light(panes):
    rows = [picture[MIDDLE + 3, :, 0] - picture[MIDDLE + 20, MIDDLE, 0] for picture in panes("cosine")]
    heights = [np.median(row[row > 20]) for row in rows]
    assert np.divide(heights, heights[0]) == pytest.approx([1, 0.71, 0.5, 0.26], abs=0.01)


def test_the_furnace_shows_the_shares_in_the_labels(renderer):
    scenes = moved("energy", 0, 0, 1)
    shares = [renderer.render_arrays(each).linear[MIDDLE, MIDDLE, 0] for each in scenes]
    assert shares == pytest.approx([0.4, 1, 0.22, 1], abs=0.005)


def test_the_microfacet_terms_multiply_to_the_picture(renderer):
    scene = moved("microfacets", 0, 0, 1)[3]
    scene.lighting.exposure = 1
    found = renderer.inspect(scene, MIDDLE + 9, MIDDLE + 30)
    (light,) = found.lights
    assert light.specular == pytest.approx(
        np.pi * light.D * light.G * np.array(light.F) / (4 * light.n_dot_v), rel=1e-3
    )
    assert light.F[2] > 2 * 0.06  # paler than head-on


def test_lafortunes_peaks_lie_at_the_mirror_beyond_it_and_at_the_light():
    lobes = [polar_lobe(brdf.load(each.objects[0].material), 50) for each in pane_scenes(lesson("lafortune"))]
    beyond = np.degrees(np.arctan(1.06 / 0.8 * np.tan(np.radians(50))))
    assert [np.degrees(angles[f[:, 0].argmax()]) for angles, f in lobes] == pytest.approx(
        [50, beyond, -50], abs=1
    )


def test_the_fit_is_nearer_to_the_sample_than_its_noisy_table_is():
    sample, table, fit = (each.objects[0].material for each in pane_scenes(lesson("measured")))
    assert table.model.constants["table_values"].data.size == 3 * 65_536
    assert brdf.relative_error(fit, sample) < 0.02 < 0.05 < brdf.relative_error(table, sample)


def test_the_lamps_have_the_skys_light():
    one, many, whole = pane_scenes(lesson("integral"))
    pixels = whole.environment.image.pixels[..., 0]
    power = (
        2 * np.pi**2 * (pixels * np.sin((np.arange(len(pixels)) + 0.5) * np.pi / len(pixels))[:, None]).mean()
    )
    assert len(many.lights) == 16
    for scene in (one, many):
        assert np.pi * sum(light.diffuse[0] for light in scene.lights) == pytest.approx(power, rel=0.01)


def test_the_terms_add_up_to_the_sum(panes):
    pictures = panes("terms")
    for *terms, whole in (pictures[:4], pictures[4:]):
        assert all(term.max() > 60 for term in terms)
        assert np.abs(np.minimum(sum(terms), 255) - whole).max() <= 2  # four roundings of half a level


def test_blinn_needs_four_times_phongs_exponent(panes):
    areas = [np.count_nonzero(picture[..., 0] > 128) for picture in panes("exponent")]
    assert areas[0] == pytest.approx(areas[5], rel=0.2)
    assert areas[1] == pytest.approx(areas[6], rel=0.2)
    assert areas[4] > 3 * areas[0]


def test_gouraud_shading_approaches_phong_and_depends_on_the_diagonal(panes):
    one, two, turned, _, _, ten, forty, phong = panes("tessellation")
    errors = [np.abs(picture - phong).max() for picture in (one, ten, forty)]
    assert errors[0] > 150 and errors[0] > errors[1] > errors[2] and errors[2] <= 4
    assert np.abs(two - turned).max() > 50
    assert np.abs(two - turned[:, ::-1]).max() <= 1


def test_mach_bands_are_not_in_the_pixels(panes):
    flat, gouraud, _ = (picture[MIDDLE, :, 0] for picture in panes("mach-bands"))
    assert len(set(flat[flat > 0])) <= 6  # the strips that face the camera
    assert np.diff(gouraud[: gouraud.argmax() + 1]).min() >= 0  # no ridge on the way up


def test_gouraud_shading_misses_the_highlight_unless_it_is_on_a_vertex(panes):
    between, on_vertex, phong = (picture[..., 2] for picture in panes("missed-highlight"))  # the ball is red
    assert between.max() < 30
    assert min(on_vertex.max(), phong.max()) > 235
    assert (on_vertex > 100).sum() > 3 * (phong > 100).sum()


def test_a_short_normal_only_darkens(panes):
    right, short, _ = panes("interpolated-normals")
    assert (short - right).max() <= 1
    assert (right - short).max() > 50


def test_rescaling_repairs_an_even_scale_only(panes):
    even, even_rescaled, even_left, uneven, uneven_rescaled, _ = panes("scaling")
    assert np.abs(even - even_rescaled).max() <= 1
    assert even_left.sum() < 0.65 * even.sum()
    assert (uneven_rescaled - uneven).max() > 80


def moved(name, right, down, zoom):
    """The lesson's panes after a drag and a turn of the wheel."""
    scene = copy.deepcopy(lesson(name))
    viewer.edit_scene(scene, {"title": "", "caption": "", "background": 0, "edges": False})
    navigation.orbit(scene.camera, right, down)
    navigation.zoom(scene, zoom, glm.dvec2(0.02))
    return pane_scenes(scene)


@pytest.mark.parametrize("move", MOVES)
def test_from_any_side_one_light_stays_in_the_world_and_one_in_the_picture(move):
    before, fixed, following = scenes = moved("lights", *move)[3:]
    in_eye = [light_in_space(each, each.lights[0], "camera").position for each in scenes]
    assert in_eye[2] == pytest.approx(in_eye[0]) and in_eye[1] != pytest.approx(in_eye[0], abs=0.3)
    assert fixed.lights == before.lights and fixed.camera == following.camera
    arms = [np.subtract(each.camera.eye, each.camera.target) for each in (before, fixed)]
    assert arms[1] == pytest.approx(arms[0][::-1] * (1, 1, -1))


@pytest.mark.parametrize("move", MOVES)
def test_from_any_side_the_vase_is_cut_open_and_only_two_sided_lighting_lights_it(renderer, move):
    facing, one, two, _ = (renderer.render(each)[..., :3].astype(int) for each in moved("two-sided", *move))
    is_back, is_front = facing[..., 0] > 200, facing[..., 2] > 200
    assert min(is_back.mean(), is_front.mean()) > 0.03
    assert two[is_back].mean() > 2 * one[is_back].mean()


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.sweep
def test_from_any_side_every_pane_is_lit_and_unlike_its_neighbour(renderer, name):
    alike = {"scaling": [0], "spectra": [0], "lights": [2], "interpolated-normals": [1], "tessellation": [6]}
    alike |= {"vectors": [1]}  # only their arrows differ
    for move in MOVES[1:]:
        pictures = [renderer.render(each)[..., :3].astype(int) for each in moved(name, *move)]
        assert min(picture.max() for picture in pictures) > 45, move
        for index, (first, second) in enumerate(pairwise(pictures)):
            assert index in alike.get(name, ()) or np.abs(first - second).max() > 3, (move, index)


def test_the_balls_are_one_to_four_units_from_the_lamp():
    scene = lesson("attenuation")
    offsets = np.array([ball.translate for ball in scene.objects[1:]]) - scene.lights[0].position[:3]
    assert np.linalg.norm(offsets, axis=1) == pytest.approx([1, 2, 3, 4], abs=1e-3)


def test_an_infinite_viewer_gives_a_flat_tile_one_colour(panes):
    local, flashing, dark = (picture[MIDDLE, 20:-20, 0] for picture in panes("viewer"))
    assert np.ptp(local) > 80
    assert np.ptp(flashing) == np.ptp(dark) == 0
    assert flashing[0] > 4 * dark[0]


def test_the_fresnel_balls_show_the_reflectances_in_their_labels(panes):
    levels = np.array([picture[MIDDLE, MIDDLE] for picture in panes("fresnel")[4:]]) / 255
    glass, diamond, gold, silver = ((levels + 0.055) / 1.055) ** 2.4
    assert glass == pytest.approx([0.04] * 3, abs=0.002)
    assert diamond == pytest.approx([0.17] * 3, abs=0.005)
    assert gold[0] > gold[1] > gold[2]
    assert silver.min() > 0.9


def test_more_terms_come_closer_to_the_brdf(panes):
    pictures = panes("factorization")
    for original, *factorized in (pictures[:4], pictures[4:]):
        one, two, four = (np.sqrt(np.mean((picture - original) ** 2)) for picture in factorized)
        assert one > two > four
        assert four < 2


def test_the_paints_match_except_in_spectral_light(panes):
    white, rgb, spectral = panes("spectra")
    assert np.abs(white - rgb).max() <= 1
    assert np.abs(white - spectral).max() > 40
    paints = [ball.material.diffuse.rgb() for ball in lesson("spectra").objects]
    assert np.ptp(paints, axis=0).max() < 1e-3
