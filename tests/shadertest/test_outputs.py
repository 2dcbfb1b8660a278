"""Further results and inputs: the globals that code writes, all of a picture's outputs, and mipmap levels."""

import numpy as np
import pytest

from viewer import Table, ViewerError, glsl_function, glsl_picture

COUNTING = """
    struct Stats { int calls; vec2 last; };
    Stats stats = Stats(0, vec2(0));
    float total = 10.0, unreached = 3.0;
    uniform float gain;
    void add(float x) { total += x; stats.calls++; }
    float f(float x, out int y) { add(x); add(x); y = 1; return -x; }"""


def test_globals_follow_the_other_results():
    value, y, total, stats = glsl_function(COUNTING, "f", outputs=["total", "stats"])([1, 2])
    assert [array.tolist() for array in (value, y, total, stats["calls"])] == [
        [-1, -2],
        [1, 1],
        [12, 14],
        [2, 2],
    ]
    add = glsl_function(COUNTING, "add", outputs=["total", "unreached"], strict=True)
    assert (add(1), add(1, uniforms={"total": 0})) == ((11, 3), (1, 3))
    assert [step.name for step in add.trace(1)] == ["total", "stats.calls"]
    main = glsl_function(
        f"{COUNTING} out float c; void main() {{ add(5.0); c = 1.0; }}", "main", outputs="total"
    )
    assert main() == {"c": 1, "total": 15}


@pytest.mark.parametrize(
    ("name", "message"), [("totl", "did you mean 'total'"), ("gain", "no global 'gain'")]
)
def test_only_a_mutable_global_is_an_output(name, message):
    with pytest.raises(ViewerError, match=message):
        glsl_function(COUNTING, "f", outputs=[name])


def test_all_of_a_pictures_outputs():
    source = """in vec2 uv; int steps = 2;
        layout(location = 1) out vec3 normal; layout(location = 0) out vec4 albedo;
        layout(location = 2) out uint id;
        void main() {
            if (uv.x < 0.25) discard;
            albedo = vec4(uv, 2, 1); normal = vec3(dFdy(uv.y)); id = 0xFFFFFFFFu;
            gl_FragDepth = uv.y; steps++;
        }"""
    images = glsl_picture(source, (4, 2), outputs="all")
    assert images["albedo"].tolist() == glsl_picture(source, (4, 2)).tolist()
    assert images.keys() == {"albedo", "normal", "id", "gl_FragDepth"}
    assert images["id"].tolist() == [[0, *[0xFFFFFFFF] * 3]] * 2
    assert (images["normal"][0, 3].tolist(), images["gl_FragDepth"][:, 3].tolist()) == (
        [0.5] * 3,
        [0.75, 0.25],
    )
    assert glsl_picture(source, (1, 1), outputs=["steps"]) == {"steps": 3}


@pytest.mark.parametrize(
    ("sampler", "coordinates", "shapes", "options"),
    [
        ("sampler2D", "vec2(0.5)", [(3, 5), (1, 2), (1, 1)], {}),
        ("sampler2D", "vec2(0.5)", [(16, 16, 3), (8, 8, 3), (4, 4, 3)], {}),
        ("sampler3D", "vec3(0.5)", [(4, 4, 2, 1), (2, 2, 1, 1), (1, 1, 1, 1)], {}),
        ("sampler2DArray", "vec3(1)", [(2, 4, 4, 2), (2, 2, 2, 2), (2, 1, 1, 2)], {"layers": True}),
        ("samplerCube", "vec3(0, 0, -1)", [(6, 4, 4, 4), (6, 2, 2, 4), (6, 1, 1, 4)], {}),
    ],
)
@pytest.mark.parametrize(("dtype", "one"), [(float, 1), (np.uint8, 255), (np.uint16, 65535)])
def test_mipmap_levels_of_ones_own(sampler, coordinates, shapes, options, dtype, one):
    first, *levels = (
        np.full(shape, one * value / 5, dtype) for shape, value in zip(shapes, (0, 5, 1), strict=True)
    )
    f = glsl_function(
        f"float f({sampler} t, float lod) {{ return textureLod(t, {coordinates}, lod).r; }}", "f"
    )
    values = f(Table(first, mipmaps=levels, **options), [0, 1, 1.5, 2, 9])
    assert values == pytest.approx([0, 1, 0.6, 0.2, 0.2], abs=1 / 255)


@pytest.mark.parametrize(
    ("levels", "message"),
    [
        ([np.zeros((2, 2))], r"level 1 needs shape \(1, 1, 1\)"),
        ([np.zeros((1, 1), np.uint8)], "level 1 needs float64"),
        ([np.zeros((1, 1))] * 2, "there is no mipmap level 2"),
    ],
)
def test_a_wrong_mipmap_level(levels, message):
    with pytest.raises(ViewerError, match=message):
        Table(np.zeros((2, 2)), mipmaps=levels)
