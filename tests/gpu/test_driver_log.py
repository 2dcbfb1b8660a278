"""Each vendor's compile log becomes the same error."""

import pytest

from viewer.glsl.includes import expand_includes
from viewer.glsl.source import Snippet
from viewer.gpu.driver_log import parse_driver_log


@pytest.mark.parametrize(
    "log",
    [
        "0:1(1): warning: unused\n0:3(14): error: x undeclared\n0:4(1): error: more",
        "0(1) : warning C7050: unused\n0(3) : error C1008: x undeclared",
        "Fragment shader failed to compile with the following errors:\nERROR: 0:3: error(#143) x undeclared",
        "WARNING: 0:1: unused\nERROR: 0:3: x undeclared",
    ],
    ids=["Mesa", "NVIDIA", "AMD", "Intel and Apple"],
)
def test_the_first_error_is_placed(log):
    vertex, fragment = (
        expand_includes(Snippet("", "a.vert")),
        expand_includes(Snippet("void main() {\n  x = 1;\n}", "a.frag")),
    )
    error = parse_driver_log(
        f"GLSL Compiler failed\n\nfragment_shader\n===============\n{log}\n", vertex, fragment
    )
    assert str(error) == "a.frag:2: x undeclared\n    x = 1;"


@pytest.mark.parametrize(
    ("log", "message"),
    [
        ("Fragment info\n-------------\n0(3) : error C1008: x undeclared", "a.frag:2: x undeclared"),
        (
            "Vertex info\n-----------\n0(3) : error C1008: fragment undeclared",
            "a.vert:2: fragment undeclared",
        ),
        (
            "Vertex info\n-----------\n0(2) : warning C7050: y\n\n"
            "Fragment info\n-------------\n0(3) : error C1008: x undeclared\n(0) : error C2003: options",
            "a.frag:2: x undeclared",
        ),
        ("Fragment info\n-------------\n(0) : error C5145: no main", "a.frag: no main"),
        ("Fragment info\n-------------\n0(0) : error C5145: no main", "a.frag: no main"),
        (
            "error: fragment shader input `x' has no output",
            "a.frag:2: fragment shader input `x' has no output",
        ),
        ("error: vertex shader output `x' is no fragment input", "a.vert:2: vertex shader output `x' is no"),
    ],
)
def test_a_link_error_is_placed_in_its_own_stage(log, message):
    stages = [expand_includes(Snippet("void main() {\n  x = 1;\n}", name)) for name in ("a.vert", "a.frag")]
    assert str(parse_driver_log(f"GLSL Linker failed\n\nProgram\n=======\n{log}\n", *stages)).startswith(
        message
    )


def test_a_log_of_unknown_form_is_passed_on():
    error = parse_driver_log(
        "GLSL Linker failed\n\nProgram\n=======\nToo many uniforms\n", expand_includes(Snippet("", "a.vert"))
    )
    assert str(error) == "a.vert: Too many uniforms"
