"""Comparing pictures: what passes, what fails, and which files are written."""

import numpy as np
import pytest

import viewer
from viewer.formats.image import read_rgba8
from viewer.testing import check_picture, compare_pictures

GREY = np.full((50, 100, 4), (100, 100, 100, 255), np.uint8)


def changed(pixels, by, channel=0):
    picture = GREY.astype(int)
    picture[0, :pixels, channel] += by
    return picture


@pytest.mark.parametrize(
    ("got", "passed"),
    [
        (changed(100, 2), True),
        (changed(100, -2), True),
        (changed(5, 155), True),
        (changed(6, 3), False),
        (changed(6, -3, channel=2), False),
        (changed(6, -3, channel=3), False),
        (GREY[..., :3], True),
        (GREY[..., 0] / 255, True),
        (GREY[1:], False),
    ],
)
def test_the_defaults_ignore_rounding_and_a_few_pixels(got, passed):
    result = compare_pictures(got, GREY)
    assert result.passed is bool(result) is passed


def test_both_tolerances_and_the_score():
    assert compare_pictures(changed(100, 9), GREY, tolerance=9, outliers=0)
    assert compare_pictures(changed(100, 9), GREY, tolerance=0, outliers=0.02)
    assert not compare_pictures(changed(1, 1), GREY, tolerance=0, outliers=0)
    assert not compare_pictures(GREY[1:], GREY, tolerance=255, outliers=1)
    assert str(compare_pictures(changed(100, 9), GREY)) == (
        "mismatch: 100 of 5,000 pixels (2.000%) differ by more than 2 of 255, and 0.1% are allowed; "
        "the largest difference is 9"
    )
    assert "is 100 x 49 and the reference is 100 x 50" in str(compare_pictures(GREY[1:], GREY))


def test_the_colour_of_an_invisible_pixel_does_not_count():
    assert compare_pictures([[[9, 9, 9, 0]]], [[[0, 0, 0, 0]]])
    assert not compare_pictures([[[9, 9, 9, 1]]], [[[0, 0, 0, 0]]])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((GREY * 1.0, GREY), "float64 from 0 to 1, not 100 to 255"),
        (([[np.nan]], GREY), "not nan"),
        (([[256]], GREY), "from 0 to 255"),
        ((GREY[0, 0], GREY), "channels"),
        ((None, GREY), "array of numbers"),
        ((GREY, GREY, -1), "tolerance"),
        ((GREY, GREY, float("nan")), "tolerance"),
        ((GREY, GREY, 2, 5), "0.01 for 1%"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(viewer.ViewerError, match=message):
        compare_pictures(*arguments)


@pytest.fixture
def want(tmp_path):
    viewer.save_picture(GREY, tmp_path / "want.png")
    return tmp_path / "want.png"


def test_a_mismatch_writes_two_pictures_and_a_match_removes_the_diff(want, tmp_path):
    got = changed(10, 3)
    got[1, 0, 0] += 1
    result = check_picture(got, want, tmp_path / "out/got.png")
    assert np.array_equal(read_rgba8(result.output), got)
    failing, tolerated, same = read_rgba8(tmp_path / "out/got.diff.png")[:3, 0, :3].tolist()
    assert (failing, tolerated, same) == ([176, 0, 0], [20, 40, 130], [16, 16, 16])
    assert check_picture(GREY, want, result.output)
    assert not result.diff.exists()


def test_the_diff_of_two_sizes_covers_both(want, tmp_path):
    result = check_picture(np.zeros((60, 10)), want, tmp_path / "got.png")
    assert read_rgba8(result.diff).shape == (60, 100, 4)


def test_the_reference_is_never_written_or_removed(want, tmp_path):
    before = want.read_bytes()
    (tmp_path / "link.png").symlink_to(want)
    assert check_picture(changed(100, 50), want, want).output.name == "want.got.png"
    assert not check_picture(changed(100, 50), want, tmp_path / "link.png")
    want = want.rename(tmp_path / "a.diff.png")
    assert not check_picture(changed(100, 50), want, tmp_path / "a.png")
    assert check_picture(GREY, want, tmp_path / "a.png")
    assert want.read_bytes() == before


def gouraud_against_phong(source, size):
    scene = viewer.load_scene(source)
    with viewer.Renderer(size) as renderer:
        phong = renderer.render(scene)
        scene.lighting.shading = "gouraud"
        return compare_pictures(renderer.render(scene), phong)


SIZES = pytest.mark.parametrize("size", [(64, 48), (400, 300), (1280, 720)])


@SIZES
@pytest.mark.parametrize("name", ["torus", "knot", "sphere:24"])
def test_the_defaults_catch_gouraud_in_place_of_phong(name, size):
    assert not gouraud_against_phong(name, size)


@SIZES
def test_the_defaults_catch_it_on_the_teapot_five_times_over(public_data, size):
    result = gouraud_against_phong(public_data / "meshes/common-3d-test-models/teapot.obj", size)
    assert result.differing > 5 * result.outliers * result.pixels


def test_a_picture_may_be_a_file(tmp_path):
    viewer.save_picture(GREY, tmp_path / "grey.png")
    assert compare_pictures(GREY, str(tmp_path / "grey.png")) and compare_pictures(
        tmp_path / "grey.png", GREY
    )
