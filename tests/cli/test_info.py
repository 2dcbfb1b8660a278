"""`shadeview info` and `shadeview doctor`."""

import json
from pathlib import Path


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
    ]


def test_a_scene_is_measured_in_the_world(shadeview):
    Path("a.toml").write_text(
        "[[objects]]\nmesh = 'cube'\nscale = 2\n[[objects]]\nmesh = 'plane'\ntranslate = [5, 0, 0]"
    )
    words = " ".join(shadeview("info", "a.toml").out.split())
    assert words == "a.toml triangles 14 vertices 28 area 100 bounds (-2, -2, -2) to (6, 2, 2)"


def test_the_doctor_lists_the_contexts_and_draws_a_picture(shadeview):
    done = shadeview("doctor")
    assert (done.status, "OpenGL" in done.out, done.out.split()[-1]) == (0, True, "drawn")
