"""`shadeview info` and `shadeview doctor`."""

import json
from pathlib import Path

import pytest

from viewer.selftest import CheckResult


def test_json_has_one_object_a_line_in_order_with_errors_in_place(shadeview):
    Path("a.obj").write_text("v 0 0 5\nv 2 0 5\nv 2 1 5\nv 0 1 5\nv 9 9 9\nf 1 2 3 4\n")
    done = shadeview("info", "--json", "gone.stl", "a.obj")
    bad, good = map(json.loads, done.out.splitlines())
    assert (done.status, bad) == (2, {"path": "gone.stl", "error": "gone.stl: no such file"})
    assert list(good.items()) == [
        ("path", "a.obj"),
        ("triangles", 2),
        ("vertices", 5),
        ("area", 2),
        ("bounds", [[0, 0, 5], [2, 1, 5]]),
        ("size", [2, 1, 0]),
        ("volume", None),
        ("watertight", False),
        ("open_edges", 4),
        ("non_manifold_edges", 0),
        ("flipped_edges", 0),
        ("unit", None),
        ("animations", []),
        ("variants", []),
    ]


def test_a_scene_is_measured_in_the_world(shadeview):
    Path("a.toml").write_text(
        "[[objects]]\nmesh = 'cube'\nscale = 2\n[[objects]]\nmesh = 'plane'\ntranslate = [5, 0, 0]"
    )
    words = " ".join(shadeview("info", "a.toml").out.split())
    assert words == (
        "a.toml triangles 14 vertices 28 area 100 bounds (-2, -2, -2) to (6, 2, 2) size 8 x 4 x 4 "
        "unit not declared volume undefined health not watertight, 4 open edges"
    )


def test_a_folder_gives_each_models_health_animations_and_variants(shadeview, data):
    done = shadeview("info", "--json", data / "changes/new")
    infos = {Path(info["path"]).name: info for info in map(json.loads, done.out.splitlines())}
    assert (done.status, len(infos), "error" in infos["cut-short.stl"]) == (2, 18, True)
    assert infos["inside-out.stl"]["volume"] < 0 < infos["moved.stl"]["volume"]
    assert infos["face-missing.stl"]["open_edges"] == 3
    assert [infos["animation.gltf"][key] for key in ("unit", "animations")] == [
        "m",
        [{"name": "hop", "duration": 1.0}],
    ]
    assert infos["variant.gltf"]["variants"] == ["night"]


def test_a_model_in_a_folder_that_has_no_reader_is_named_in_a_warning(shadeview):
    Path("a.blend").write_text("BLENDER")
    Path("a.xyz").write_text("0 0 0\n1 1 1\n")
    folder, file = shadeview("info", "."), shadeview("info", "a.blend")
    assert (folder.status, file.status) == (0, 2) and "a.blend" in folder.err


def test_the_doctor_lists_the_contexts_and_draws_a_picture(shadeview):
    done = shadeview("doctor")
    assert (done.status, "OpenGL" in done.out, done.out.split()[-1]) == (0, True, "drawn")


def test_the_doctor_numbers_its_rows_and_names_the_one_in_use(shadeview, device):
    rows = [line.split(maxsplit=2) for line in shadeview("doctor").out.splitlines()[1:]]
    assert rows[0][0] == "0"
    assert ["in", "use", device.driver_name] in rows


@pytest.mark.parametrize("passed", [True, False])
def test_the_self_test_prints_a_table_or_json_and_fails_with_its_checks(
    shadeview, monkeypatch, device, passed
):
    """The real checks are run by tests/selftest."""
    results = [CheckResult("first", True, "exact"), CheckResult("second", passed, "off by 3")]
    monkeypatch.setattr("viewer.selftest.run_checks", lambda: iter(results))
    table, report = shadeview("doctor", "--test"), shadeview("doctor", "--test", "--json")
    assert table.status == report.status == (0 if passed else 1)
    assert ["ok" if passed else "FAILED", "second", "off", "by", "3"] in map(
        str.split, table.out.splitlines()
    )
    assert device.driver_name in table.out and table.out.endswith(f"{1 + passed} of 2 checks passed\n")
    assert json.loads(report.out)["renderer"] == device.renderer
    assert json.loads(report.out)["checks"][1] == {"name": "second", "passed": passed, "detail": "off by 3"}


def test_json_needs_the_self_test(shadeview):
    done = shadeview("doctor", "--json")
    assert (done.status, "--test" in done.err) == (2, True)
