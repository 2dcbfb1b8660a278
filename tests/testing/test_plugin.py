"""The pytest plugin, run as a user's project runs it."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from viewer.formats.image import read_rgba8

pytest_plugins = ["pytester"]

LEAN = ("-p", "no:hypothesispytest", "--assert=plain")  # most of the time that pytest takes to start
GREY = """
import numpy as np
def test_grey(shadeview_snapshot):
    assert shadeview_snapshot(np.full((4, 6, 3), {level}, np.uint8))
"""


@pytest.fixture
def run(pytester, monkeypatch):
    """pytest in the project's folder. numpy cannot be imported twice, so what a run imports has to stay."""

    monkeypatch.setattr("_pytest.pytester.SysModulesSnapshot.restore", lambda self: None)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def run(*arguments):
        result = pytester.runpytest_inprocess("--import-mode=importlib", *LEAN, *arguments)
        sys.modules.pop("test_user", None)
        return result

    return run


def stored(pytester):
    return sorted(path.name for path in (pytester.path / "snapshots/test_user").glob("*"))


def test_a_snapshot_is_missing_then_written_then_matched_then_broken_then_mended(pytester, run):
    pytester.makepyfile(test_user=GREY.format(level=100))
    missing = run()
    missing.assert_outcomes(failed=1)
    missing.stdout.fnmatch_lines(["*no snapshot yet", "*want: *test_grey.png", "*--shadeview-update"])
    assert stored(pytester) == []

    written = run("--shadeview-update")
    written.assert_outcomes(passed=1)
    written.stdout.fnmatch_lines(["*wrote 1 snapshot *", "*test_grey.png"])

    pytester.makepyfile(test_user=GREY.format(level=101))
    run("--shadeview-update").stdout.fnmatch_lines(["*wrote 0 snapshots*"])

    pytester.makepyfile(test_user=GREY.format(level=110))
    broken = run()
    broken.assert_outcomes(failed=1)
    broken.stdout.fnmatch_lines(["*snapshot mismatch: 24 of 24 pixels*"])
    paths = dict(re.findall(r"(want|got|diff): +(.*png)", broken.stdout.str()))
    pixels = {role: read_rgba8(path)[0, 0].tolist() for role, path in paths.items()}
    assert pixels["want"] == [100, 100, 100, 255]
    assert pixels["got"] == [110, 110, 110, 255]
    assert pixels["diff"][0] == 255

    pytester.makepyfile(test_user=GREY.format(level=100))
    run().assert_outcomes(passed=1)
    assert not Path(paths["got"]).exists()
    assert not Path(paths["diff"]).exists()


def test_a_failure_names_the_driver_and_the_snapshots_own_if_that_differs(pytester, run, device, monkeypatch):
    test = "def test_shape(shadeview_snapshot): shadeview_snapshot('{}', size=(16, 16))"
    pytester.makepyfile(test_user=test.format("cube"))
    run("--shadeview-update")
    pytester.makepyfile(test_user=test.format("torus"))
    first_driver, output = device.driver_name, run().stdout.str()
    assert f"drawn with {first_driver}\n" in output and "the snapshot was drawn" not in output
    monkeypatch.setattr(device, "driver_name", "another driver")
    output = run().stdout.str()
    assert (
        "drawn with another driver\n" in output and f"the snapshot was drawn with {first_driver};" in output
    )


def test_a_damaged_snapshot_fails_until_it_is_updated(pytester, run):
    pytester.makepyfile(test_user=GREY.format(level=100))
    (pytester.path / "snapshots/test_user").mkdir(parents=True)
    (pytester.path / "snapshots/test_user/test_grey.png").write_text("version https://git-lfs")
    run().stdout.fnmatch_lines(["*test_grey.png: a Git LFS pointer*"])
    run("--shadeview-update")
    run().assert_outcomes(passed=1)


def test_every_case_gets_a_portable_file_of_its_own_under_xdist(pytester, run):
    pytester.makepyfile(
        test_user="""
        import numpy as np, pytest
        CASES = ["gold", "Gold", "a/b", "a:b", "../../up", "π", "x" * 300, "x" * 301, "0", "0.2", "a[0]"]

        @pytest.mark.parametrize("case", CASES)
        def test_it(shadeview_snapshot, case):
            for offset, name in enumerate([None, None, "side view"]):
                shadeview_snapshot([[20 * CASES.index(case) + 5 * offset]], name)

        class TestOther:
            def test_it(self, shadeview_snapshot):
                shadeview_snapshot([[1.0]])
        """
    )
    written = pytester.runpytest_subprocess("-n2", "--shadeview-update", *LEAN)
    written.stdout.fnmatch_lines(["*wrote 34 snapshots*"])
    run().assert_outcomes(passed=12)
    names = stored(pytester)
    assert len({name.lower() for name in names}) == 34
    assert {"test_it-gold.png", "test_it-gold+2.png", "TestOther.test_it.png"} <= set(names)
    assert all(re.fullmatch(r"[\w.+-]{1,255}", name, re.ASCII) for name in names)


def test_scenes_files_and_pillow_images(pytester, run):
    pytester.makefile(".toml", ball="background = [1, 0, 0]\n[[objects]]\nmesh = 'sphere:8'")
    pytester.makepyfile(
        test_user="""
        import PIL.Image, pytest, viewer
        def test_it(shadeview_snapshot):
            shadeview_snapshot("ball.toml", "file", size=(40, 30))
            shadeview_snapshot(viewer.load_scene("ball.toml"), "scene", size=(40, 30))
            shadeview_snapshot("snapshots/test_user/test_it+file.png", "picture")
            shadeview_snapshot(PIL.Image.new("RGB", (2, 2), "red").convert("P"), "pillow")
            with pytest.raises(viewer.ViewerError, match="two snapshots are named 'file'"):
                shadeview_snapshot([[0]], "file")
        """
    )
    run("--shadeview-update").assert_outcomes(passed=1)
    file, picture, pillow, scene = (
        read_rgba8(pytester.path / "snapshots/test_user" / name) for name in stored(pytester)
    )
    assert file.shape == (30, 40, 4)
    assert file[0, 0].tolist() == pillow[0, 0].tolist() == [255, 0, 0, 255] != file[15, 20].tolist()
    assert np.array_equal(file, scene)
    assert np.array_equal(file, picture)


def test_the_plugin_is_found_and_is_free_when_unused(pytester):
    pytester.makepyfile(
        test_user="""
        import sys
        def test_it():
            assert "pytest_shadeview" in sys.modules
            assert not {"viewer", "numpy", "moderngl", "PIL", "pyglm"} & set(sys.modules)
        """
    )
    result = subprocess.run([sys.executable, "-m", "pytest", *LEAN], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout


@pytest.mark.parametrize("own", ["viewer.py", "viewer/__init__.py"])
def test_a_project_keeps_its_own_viewer(pytester, own):
    (pytester.path / own).parent.mkdir(exist_ok=True)
    (pytester.path / own).write_text("MINE = 1")
    pytester.makepyfile(
        test_user="""
        import viewer
        def test_mine():
            assert viewer.MINE
        def test_ours(shadeview_snapshot):
            pass
        """
    )
    result = subprocess.run([sys.executable, "-m", "pytest", *LEAN], capture_output=True, text=True)
    assert "1 passed, 1 error" in result.stdout
    assert f"`viewer` is hidden by {pytester.path / own}" in result.stdout


def test_a_shaders_picture_or_file_goes_straight_in(pytester, run):
    pytester.makefile(".frag", bright="out vec4 c; void main() { c = vec4(gl_FragCoord.x - 1.0, 0, 9, 1); }")
    pytester.makepyfile(
        test_it="""
        import pathlib, viewer
        def test_both(shadeview_snapshot):
            shadeview_snapshot(viewer.glsl_picture(pathlib.Path("bright.frag"), size=(3, 1)), "array")
            shadeview_snapshot("bright.frag", "file", size=(3, 1))
        """
    )
    run("--shadeview-update").assert_outcomes(passed=1)
    stored = [read_rgba8(path).tolist() for path in pytester.path.glob("snapshots/test_it/*.png")]
    assert stored == [[[[0, 0, 255, 255], [128, 0, 255, 255], [255, 0, 255, 255]]]] * 2


SIGN = "float sign_of(float x) {\n    if (x < 0.0)\n        return -1.0;\n    return sqrt(x - 1.0);\n}\n"
SIGN += "float unused() { return srgb_encode(vec3(0)).x; }\n"
CALL = """
from pathlib import Path
import viewer
def test_call():
    viewer.glsl_function('#include "color.glsl"\\n#include "sign.glsl"\\nvoid g() {{}}', "sign_of")({x})
"""


def test_strict_mode_for_a_whole_run(pytester, run):
    pytester.makefile(".glsl", sign=SIGN)
    pytester.makepyfile(test_user=CALL.format(x=0.5))
    failed = run("--shadeview-strict")
    failed.assert_outcomes(failed=1)
    failed.stdout.fnmatch_lines(["*sign.glsl:4: sqrt(-0.5) is undefined*"])
    run().assert_outcomes(passed=1)


def test_coverage_adds_up_over_the_workers_of_xdist(pytester):
    pytester.makefile(".glsl", sign=SIGN)
    pytester.makepyfile(test_negative=CALL.format(x=-1), test_positive=CALL.format(x=2))
    result = pytester.runpytest_subprocess(*LEAN, "-n2", "--dist=loadfile", "--shadeview-cov=out/glsl.info")
    result.assert_outcomes(passed=2)
    result.stdout.re_match_lines(
        [r"sign.glsl +4 +1 +2 +0 +83% +6$", "GLSL that was given as text is not listed"]
    )
    lcov = (pytester.path / "out/glsl.info").read_text().splitlines()
    assert [line for line in lcov if line[:3] in ("SF:", "DA:")] == [
        "SF:sign.glsl",
        "DA:2,1",
        "DA:3,1",
        "DA:4,1",
        "DA:6,0",
    ]


def test_the_coverage_flag_never_overwrites_a_test(pytester, run):
    pytester.makefile(".glsl", sign=SIGN)
    text = pytester.makepyfile(test_user=CALL.format(x=-1)).read_text()
    run("--shadeview-cov", "test_user.py").assert_outcomes(passed=1)
    assert "DA:4,0" in (pytester.path / "lcov.info").read_text()
    assert run("--shadeview-cov=test_user.py").ret == pytest.ExitCode.USAGE_ERROR
    assert (pytester.path / "test_user.py").read_text() == text


def test_the_review_has_the_snapshots_of_every_worker(pytester, run):
    def write_tests(**levels):
        tests = (GREY.format(level=level).replace("grey", name) for name, level in levels.items())
        pytester.makepyfile(test_user="".join(tests))

    write_tests(a=10, b=10)
    run("--shadeview-update", "--shadeview-review", "first.md").assert_outcomes(passed=2)
    assert "**2 added**" in (pytester.path / "first.md").read_text()

    write_tests(a=10, b=90, c=10)
    reviews = "--shadeview-review=review.html", "--shadeview-review=review.md"
    pytester.runpytest_subprocess(*LEAN, "--numprocesses=2", *reviews).assert_outcomes(passed=1, failed=2)
    summary = (pytester.path / "review.md").read_text()
    assert "**1 changed, 1 added, 1 unchanged**" in summary and "test_b.png` | changed" in summary
    assert (pytester.path / "review.html").read_text().count("data:image/png") == 4
