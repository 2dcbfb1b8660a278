"""Compute shaders: storage buffers, images, shared memory, atomics, and their checks."""

import os
import subprocess
import sys

import numpy as np
import pytest

from viewer import (
    ShaderError,
    UndefinedBehaviorError,
    ViewerError,
    ViewerWarning,
    glsl_compute,
    glsl_coverage,
)

pytestmark = pytest.mark.opengl43


def kernel(declarations, body, size="local_size_x = 4"):
    """Return a compute shader with the declarations on line 3, and on line 5 a body that knows its `i`."""
    main = f"void main() {{ uint i = gl_GlobalInvocationID.x;\n{body} }}"
    return f"#version 430\nlayout({size}) in;\n{declarations}\n{main}"


DATA = "layout(std430, binding = 3) buffer Data { float x[]; };"


def test_an_unsized_array_takes_its_length_from_the_caller():
    source = kernel(f"{DATA} uniform float gain;", "if (i < x.length()) x[i] = gain * x[i] + x.length();")
    given = np.arange(7.0)
    result = glsl_compute(source, groups=(2, 1, 1), buffers={"Data": {"x": given}}, uniforms={"gain": 2})
    assert (result["Data"]["x"].tolist(), result["Data"]["x"].dtype) == ((2 * given + 7).tolist(), np.float32)
    assert given.tolist() == list(range(7))
    assert glsl_compute(source, 1, buffers={"Data": [5]})["Data"]["x"].tolist() == [1]
    assert glsl_compute(source, 1, buffers={"Data": []})["Data"]["x"].tolist() == []


@pytest.mark.parametrize(
    "layout", ["layout(std430)", "layout(std140, row_major)", "coherent layout(binding = 1)"]
)
def test_every_type_lies_where_the_shader_reads_it(layout):
    """The shader copies each value out scalar by scalar, so a wrong offset cannot cancel on the way back."""
    declarations = f"""struct Inner {{ vec2 uv; int id; }};
        struct Outer {{ float mass; vec3 position; bool alive; Inner inner[2]; mat2x3 frame; uint tags[3]; }};
        {layout} buffer In {{ float a; vec3 b; float c; mat3 m; vec3 list[2];
                              ivec2 grid[2][3]; Outer items[]; }} data;
        buffer Out {{ float sums[]; }};"""
    reads = (
        "data.a, data.b.z, data.c, data.m[2][1], data.list[1].y, data.grid[1][2].x, data.items.length(), "
        "item.mass, item.position.z, item.alive, "
        "item.inner[1].uv.y, item.inner[1].id, item.frame[1][2], item.tags[2]"
    )
    stores = " ".join(f"sums[{index}] = float({read});" for index, read in enumerate(reads.split(", ")))
    source = kernel(
        declarations, f"Outer item = data.items[1]; {stores} data.items[0] = item;", "local_size_x = 1"
    )

    def numbers(start, *shape):
        return start + np.arange(np.prod(shape)).reshape(shape)

    items = {
        "mass": [1, 2],
        "position": numbers(10, 2, 3),
        "alive": [False, True],
        "frame": numbers(40, 2, 3, 2),
    }
    items |= {"inner": {"uv": numbers(20, 2, 2, 2), "id": numbers(30, 2, 2)}, "tags": numbers(60, 2, 3)}
    given = {"a": 3, "b": (4, 5, 6), "c": 7, "m": numbers(70, 3, 3), "list": numbers(80, 2, 3)}
    given |= {"grid": numbers(90, 2, 3, 2), "items": items}
    result = glsl_compute(source, buffers={"In": given, "Out": np.zeros(14)})
    assert result["Out"]["sums"].tolist() == [3, 6, 7, 75, 84, 100, 2, 2, 15, 1, 27, 33, 51, 65]
    assert result["In"]["items"]["frame"].tolist() == [items["frame"][1].tolist()] * 2
    assert result["In"]["items"]["alive"].tolist() == [True, True]
    assert (result["In"]["c"], result["In"]["m"].tolist()) == (7, given["m"].tolist())


@pytest.mark.parametrize(
    "particles",
    [
        [{"position": (1, 2, 3), "speed": 1}, {"position": (4, 5, 6), "speed": 1}],
        {"position": [(1, 2, 3), (4, 5, 6)], "speed": 1},
        np.array([((1, 2, 3), 1), ((4, 5, 6), 1)], [("position", "f8", 3), ("speed", "f4")]),
    ],
    ids=["dicts", "arrays", "structured"],
)
def test_an_array_of_structs(particles):
    declarations = "struct P { vec3 position; float speed, age; }; buffer Particles { P p[]; };"
    source = kernel(declarations, "p[i].position += p[i].speed; p[i].age++;", "local_size_x = 2")
    result = glsl_compute(source, buffers={"Particles": {"p": particles}})["Particles"]["p"]
    assert (result["position"].tolist(), result["age"].tolist()) == ([[2, 3, 4], [5, 6, 7]], [1, 1])


REDUCTION = """#version 440
const uint SIZE = 64u;
layout(local_size_x = SIZE) in;
readonly buffer Values { uint values[]; };
buffer Total { uint total; };
layout(binding = 2, offset = 8) uniform atomic_uint groups;
shared uint partial[gl_WorkGroupSize.x];
void main() {
    uint i = gl_LocalInvocationIndex;
    partial[i] = values[gl_GlobalInvocationID.x];
    for (uint stride = SIZE / 2u; stride > 0u; stride >>= 1) {
        barrier();
        if (i < stride) partial[i] += partial[i + stride];
    }
    if (i == 0u) { atomicAdd(total, partial[0]); atomicCounterIncrement(groups); }
    if (i == SIZE)
        total = 0u;
}"""


@pytest.mark.parametrize("strict", [False, True])
def test_shared_memory_barriers_and_atomics(strict):
    with glsl_coverage() as coverage:
        result = glsl_compute(REDUCTION, 10, buffers={"Values": np.arange(640), "groups": 5}, strict=strict)
    assert (result["Total"], result["groups"]) == ({"total": 640 * 639 // 2}, 15)
    assert (coverage.missed, coverage.missed_branches) == ({"<source>": [17]}, {"<source>": [16]})


@pytest.mark.parametrize(
    ("declaration", "value", "given", "wanted"),
    [
        ("layout(rgba32f) uniform image2D", "vec4(p, 0, 1)", np.zeros((2, 4, 4)), np.float32([3, 1, 0, 1])),
        ("layout(r32f) uniform image2D", "2.0 * imageLoad(a, p)", np.full((2, 4), 1.5), np.float32(3)),
        ("layout(rg16f) uniform image2D", "vec4(p, p)", np.zeros((2, 4, 2)), np.float32([3, 1])),
        (
            "layout(rgba8) uniform image2D",
            "1.0 - imageLoad(a, p)",
            np.full((2, 4, 4), 5, "u1"),
            np.uint8([250] * 4),
        ),
        ("layout(r16) uniform image2D", "1.0 - imageLoad(a, p)", np.zeros((2, 4)), np.float32(1)),
        (
            "layout(r32ui) uniform uimage2D",
            "uvec4(imageAtomicAdd(a, p, 2u) + 3u)",
            np.ones((2, 4), int),
            np.uint32(4),
        ),
        ("layout(r8i) uniform iimage2D", "imageLoad(a, p) - p.x", np.ones((2, 4), int), np.int8(-2)),
        ("writeonly uniform image2D", "vec4(p.x)", np.zeros((2, 4, 1)), np.float32([3])),
    ],
)
def test_image_formats(declaration, value, given, wanted):
    body = f"ivec2 p = ivec2(gl_GlobalInvocationID); imageStore(a, p, {value});"
    image = glsl_compute(kernel(f"{declaration} a;", body), (1, 2), images={"a": given})["a"]
    assert (image.shape, image.dtype, image[1, 3].tolist()) == (given.shape, wanted.dtype, wanted.tolist())


@pytest.mark.parametrize("type", ["image3D", "image2DArray", "imageCube"])
def test_layered_images_beside_a_texture(type):
    declarations = (
        f"layout(r32f) uniform {type} a, b; uniform sampler2D t; layout(r32f) uniform image2D unused;"
    )
    body = (
        "ivec3 p = ivec3(gl_GlobalInvocationID); imageStore(b, p, imageLoad(a, p) * texelFetch(t, p.xy, 0));"
    )
    given, factors = np.arange(96.0).reshape(6, 4, 4), np.arange(16.0).reshape(4, 4)
    images = {"a": given, "b": 0 * given, "unused": np.ones((1, 1))}
    result = glsl_compute(
        kernel(declarations, body), (1, 4, 6), images=images, uniforms={"t": factors}, strict=True
    )
    assert (result["b"].tolist(), result["unused"].tolist()) == ((given * factors).tolist(), [[1]])


@pytest.mark.parametrize(
    ("declarations", "body", "operation", "invocation"),
    [
        (DATA, "x[i] = 1.0;", "index", 10),
        (DATA, "x[0] = x[12];", "index", 0),
        (DATA, "if (i < 10u) x[i] = sqrt(6.0 - float(i));", "sqrt", 7),
        (f"{DATA} shared uint n;", "atomicAdd(n, 1u);", "read", 0),
        (f"{DATA} shared float s[4];", "if (i != 5u) s[i % 4u] = 1.0; barrier(); x[0] = s[1];", "read", 4),
        # The fault that comes first is the cause of the other, whose invocation has the lower index.
        (f"{DATA} shared int n;", "if (i % 4u == 3u) n = 0 << i + 29u; barrier(); x[0] = 1 / n;", "<<", 3),
    ],
)
def test_strict_mode_names_the_first_invocation(declarations, body, operation, invocation):
    with pytest.raises(UndefinedBehaviorError) as caught:
        glsl_compute(kernel(declarations, body), 50, buffers={"Data": np.zeros(10)}, strict=True)
    assert (caught.value.line, caught.value.operation) == (5, operation)
    assert caught.value.inputs["gl_GlobalInvocationID"].tolist() == [invocation, 0, 0]


def test_shared_memory_that_leaves_no_room_for_strict_modes_record():
    declarations = "buffer R { uint r; }; shared uint a[3000], b[3000], n;"
    source = kernel(declarations, "a[0] = b[0] = 1u; atomicExchange(n, 2u); r = a[0] + b[0] + n;")
    with pytest.warns(ViewerWarning, match="cannot check whether [ab] is written"):
        assert glsl_compute(source, strict=True)["R"]["r"] == 4


IMAGE = "layout(rgba8) uniform image2D a;"
STORE = "imageStore(a, ivec2(i), vec4(1));"


@pytest.mark.parametrize(
    ("source", "arguments", "message"),
    [
        (kernel(DATA, "x[i] = 1.0;"), {}, "Data: x has no size in the shader"),
        (kernel(DATA, ""), {"buffers": {"data": [1]}}, "no buffer block 'data'; did you mean 'Data'"),
        (kernel(DATA, ""), {"buffers": {"Data": {"y": [1]}}}, "Data: no member 'y'"),
        (
            kernel(DATA, ""),
            {"buffers": {"Data": np.zeros((2, 2))}},
            r"Data.x: needs shape \(2,\), not \(2, 2\)",
        ),
        (kernel(DATA, ""), {"buffers": {"Data": [1]}, "uniforms": {"x": [1]}}, "x .* in buffers"),
        (kernel("buffer B { vec4 v[]; };", ""), {"buffers": {"B": np.zeros((2, 3))}}, "B.v: .*4"),
        (kernel("buffer B { int n[2]; };", ""), {"buffers": {"B": [1, 0.5]}}, "0.5 is not a GLSL int"),
        (kernel("buffer B { int n; } b[2];", ""), {}, "shadeview cannot bind an array of buffer blocks"),
        (kernel(IMAGE, STORE), {}, "images must give an array for a"),
        (kernel(IMAGE, STORE), {"images": {"b": 0}}, "no image 'b'"),
        (kernel(IMAGE, STORE), {"images": {"a": np.zeros((2, 2, 3))}}, r"shape \(height, width, 4\)"),
        (kernel(IMAGE, STORE), {"images": {"a": np.full((2, 2, 4), 256)}}, "256 does not fit"),
        (kernel(IMAGE, STORE), {"images": {"a": np.full((2, 2, 4), 255.0)}}, "between 0 and 1"),
        (
            kernel(IMAGE.replace("rgba8", "rgb10_a2"), STORE),
            {"images": {"a": 0}},
            "shadeview binds no packed",
        ),
        (kernel("", ""), {"groups": (1, 0)}, "groups"),
        (kernel("", ""), {"groups": (1, 1, 1, 1)}, "groups"),
        ("void main() {}", {}, "needs a work group size"),
        (kernel(DATA, "while (x[0] < 1.0) x[i] *= 2.0;"), {"buffers": {"Data": [0] * 4}}, "looped longer"),
    ],
)
def test_errors(source, arguments, message):
    with pytest.raises(ViewerError, match=message):
        glsl_compute(source, **arguments)


def test_a_compile_error_has_its_line():
    with pytest.raises(ShaderError, match=r"<source>:5: .*missing"):
        glsl_compute(kernel(DATA, "x[i] = missing;"), buffers={"Data": [0]}, strict=True)


def test_a_long_loop_is_right_or_refused(cuts_loops):
    source = kernel(
        "buffer B { uint n; }; uniform uint turns;", "for (uint k = 0u; k < turns; k++) atomicAdd(n, 1u);"
    )
    if cuts_loops:
        with pytest.raises(ViewerError, match="looped longer"):
            glsl_compute(source, uniforms={"turns": 100_000})
    else:
        assert glsl_compute(source, uniforms={"turns": 100_000})["B"]["n"] == 400_000


def test_a_forgotten_input_warns():
    source = kernel("buffer A { int a; }; buffer B { int b; };", "b = a;")
    with pytest.warns(ViewerWarning, match="block A is given no data") as caught:
        glsl_compute(source)
    assert len(caught) == 1


def test_an_older_driver_is_named():
    code = f"import viewer; viewer.glsl_compute({kernel('', '')!r})"
    older = {"SHADEVIEW_DEVICE": "software", "MESA_GL_VERSION_OVERRIDE": "4.1"}
    done = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | older, capture_output=True, text=True
    )
    assert "ViewerError: <source>: a compute shader needs OpenGL 4.3, and this is" in done.stderr
