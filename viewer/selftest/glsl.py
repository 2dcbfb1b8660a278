"""Checks of the GLSL test harness: calling functions, reporting errors, tracing, and drawing a shader."""

from collections.abc import Callable

import numpy as np

from viewer.errors import ShaderError, ViewerError
from viewer.gpu.headless import headless
from viewer.gpu.textures import Table
from viewer.headless.shader import glsl_picture
from viewer.selftest.comparison import (
    ARITHMETIC,
    PIXEL,
    Check,
    Comparisons,
    NotRun,
    compare,
    compare_exactly,
)
from viewer.selftest.formulas import vector
from viewer.shadertest.compute.dispatch import glsl_compute
from viewer.shadertest.coverage import glsl_coverage
from viewer.shadertest.function import glsl_function


def _texels(*shape: int) -> np.ndarray:
    """Return a float texture of this shape, whose values are distinct and rise from 0 to 1."""
    return np.linspace(0, 1, np.prod(shape), dtype=np.float32).reshape(shape)


def _error_message(kind: type[ViewerError], action: Callable[[], object]) -> str:
    """Return the message of the error of this kind that `action` raises, or "no error"."""
    try:
        action()
    except kind as error:
        return str(error)
    return "no error"


def _require_version(minimum: int) -> None:
    """Raise `NotRun` if the context's OpenGL version, written as 330 for 3.3, is below `minimum`."""
    device = headless()
    if (version := device.run(lambda: device.ctx.version_code)) < minimum:
        raise NotRun(f"the context has OpenGL {version / 100:.1f}")


def _check_floats() -> Comparisons:
    """Check a batch of calls to the built-in functions that a driver approximates."""
    source = "vec4 f(float x) { return vec4(pow(x, 2.4), exp(-x), 2.0 + sin(x), inversesqrt(x)); }"
    x = np.linspace(0.1, 3, 10_000)
    wanted = vector(x**2.4, np.exp(-x), 2 + np.sin(x), x**-0.5)
    yield compare("f", glsl_function(source, "f")(x), wanted, ARITHMETIC)


def _check_bits() -> Comparisons:
    """Check that 32-bit integers, booleans and infinities pass both ways unchanged."""
    source = """
        uint f(uint word, int n, float x, out int half_n, out bool is_odd, out uint bits) {
            half_n = n >> 1;
            is_odd = (n & 1) == 1;
            bits = floatBitsToUint(x);
            return (word ^ (word >> 16u)) * 0x45D9F3Bu;
        }"""
    # As floats, some of these words would be denormals or NaNs, which a careless transfer alters.
    words, n = [1, 0x7FC00001, 0xFFFFFFFF], [-(2**31), -7, 2**31 - 1]
    results = glsl_function(source, "f")(words, n, [1.0, -np.inf, -2.5])
    wanted = {
        "the hash": [(word ^ word >> 16) * 0x45D9F3B % 2**32 for word in words],
        "n >> 1": [number >> 1 for number in n],
        "is_odd": [False, True, True],
        "bits": [0x3F800000, 0xFF800000, 0xC0200000],
    }
    for result, (name, values) in zip(results, wanted.items(), strict=True):
        yield compare_exactly(name, result.tolist(), values)


def _check_structs() -> Comparisons:
    """Check structs as an argument, a uniform and a result."""
    source = """
        struct Ray { vec3 origin, direction; };
        struct Floor { float height; int id; };
        struct Hit { vec3 point; int id; };
        uniform Floor ground;
        Hit f(Ray ray) {
            float t = (ground.height - ray.origin.y) / ray.direction.y;
            return Hit(ray.origin + t * ray.direction, ground.id);
        }"""
    f = glsl_function(source, "f", uniforms={"ground": {"height": -1, "id": 7}})
    hit = f({"origin": (1, 2, 3), "direction": [(0, -1, 0), (1, -2, 4)]})
    yield compare("point", hit["point"], [(1, -1, 3), (2.5, -1, 9)], ARITHMETIC)
    yield compare_exactly("id", hit["id"].tolist(), [7, 7])


def _check_matrices() -> Comparisons:
    """Check that rows and columns keep their places, in arguments, uniforms and results."""
    source = "uniform mat3 a; mat2x3 f(mat4x3 b, mat2x4 c) { return a * b * c; }"
    a, b, c = _texels(3, 3), _texels(3, 4), _texels(4, 2)
    yield compare("a b c", glsl_function(source, "f", uniforms={"a": a})(b, c), a @ b @ c, ARITHMETIC)
    # This array is too long for a compiler to unroll the loop that fills it.
    last, stack = glsl_function("mat4 f(mat4 stack[9]) { return stack[8]; }", "f"), _texels(9, 4, 4)
    yield compare("stack[8]", last(stack), stack[8], ARITHMETIC)


def _check_uniform_array() -> Comparisons:
    """Check a uniform array of matrices: with its initialiser, when it is set, and with it once more."""
    source = """
        uniform mat4 bones[2] = mat4[2](
            mat4(2.0), mat4(1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16));
        mat4 f(int i) { return bones[i]; }"""
    f, given = glsl_function(source, "f"), _texels(2, 4, 4)
    initial = np.array([2 * np.eye(4), np.arange(1, 17).reshape(4, 4).T])
    yield compare("initial bones", f([0, 1]), initial, ARITHMETIC)
    yield compare("given bones", f([0, 1], uniforms={"bones": given}), given, ARITHMETIC)
    yield compare("restored bones", f([0, 1]), initial, ARITHMETIC)


def _check_samplers() -> Comparisons:
    """Check filtered lookups in a 2D, a 3D, an array and a cube texture, each in a program of its own."""
    image, volume, faces = (
        _texels(2, 2, 4),
        _texels(2, 2, 2, 4),
        _texels(6, 1, 1, 4).repeat(4, 1).repeat(4, 2),
    )
    axes = [sign * axis for axis in np.eye(3) for sign in (1, -1)]
    for sampler, texture, points, wanted in (
        ("sampler2D", image, [(0.75, 0.25), (0.25, 0.5)], [image[0, 1], image[:, 0].mean(0)]),
        ("sampler3D", volume, [(0.75, 0.25, 0.5)], [volume[:, 0, 1].mean(0)]),
        ("sampler2DArray", Table(volume, layers=True), [(0.5, 0.25, 1)], [volume[1, 0].mean(0)]),
        ("samplerCube", faces, axes, faces[:, 0, 0]),
    ):
        source = (
            f"uniform {sampler} image; vec4 f(vec{np.shape(points)[1]} p) {{ return texture(image, p); }}"
        )
        got = glsl_function(source, "f", uniforms={"image": texture})(points)
        yield compare(sampler, 255 * got, 255 * np.array(wanted), PIXEL)


def _check_mixed_samplers() -> Comparisons:
    """Check samplers of different types in one program, which OpenGL refuses to run on one texture unit."""
    source = """
        uniform sampler2D image;
        uniform sampler3D volume;
        uniform isampler2D counts;
        vec3 f(ivec3 p) {
            return vec3(
                texelFetch(image, p.xy, 0).r, texelFetch(volume, p, 0).r, texelFetch(counts, p.xy, 0).r);
        }"""
    image, volume, counts = _texels(2, 2, 1), _texels(2, 2, 2, 1), np.array([[3, -5], [7, 9]], np.int32)
    got = glsl_function(source, "f", uniforms={"image": image, "volume": volume, "counts": counts})((1, 0, 1))
    yield compare("texels", got, [image[0, 1, 0], volume[1, 0, 1, 0], counts[0, 1]], ARITHMETIC)


def _check_version_400() -> Comparisons:
    """Check built-in functions that are new in GLSL 4.00."""
    _require_version(400)
    source = (
        "#version 400\nivec3 f(uint x) { return ivec3(bitCount(x), findMSB(x), bitfieldExtract(x, 4, 8)); }"
    )
    yield compare_exactly("f", glsl_function(source, "f")(0x12345).tolist(), [7, 16, 0x34])


def _check_compile_error() -> Comparisons:
    """Check that the driver's log is understood, so that its error is placed in the right file and line."""
    includes = {
        "broken.glsl": "float f(vec3 n) {\n    float x = 1.0;\n    x += dot(n, n.xy);\n    return x;\n}"
    }
    source = '// The error is in the include.\n#include "broken.glsl"'
    message = _error_message(ShaderError, lambda: glsl_function(source, "f", includes=includes)((0, 0, 1)))
    wanted = "broken.glsl:3:"
    yield compare_exactly("the message", wanted if message.startswith(wanted) else message, wanted)


def _check_trace() -> Comparisons:
    """Check that a trace lists each assignment through a loop, and finds the first one that is not finite."""
    source = """float f(float x, float huge) {
        for (int i = 0; i < 2; i++)
            x *= 3.0;
        return x * huge;
    }"""
    trace = glsl_function(source, "f").trace(2.0, np.inf)
    steps = [(step.line, step.name, float(step.value)) for step in trace]
    wanted = [(2, "i", 0), (3, "x", 6), (2, "i", 1), (3, "x", 18), (2, "i", 2), (4, "return", np.inf)]
    yield compare_exactly("the trace", steps, wanted)
    yield compare_exactly(
        "the first infinite step", trace.first_non_finite and trace.first_non_finite.number, 6
    )


def _check_picture() -> Comparisons:
    """Check a fragment shader's picture: its orientation, derivatives, unclamped colour and `discard`."""
    source = """
        in vec2 uv;
        out vec4 color;
        void main() {
            color = vec4(4.0 * uv, dFdx(24.0 * uv.x), dFdy(24.0 * uv.y));
            if (uv.x < 0.25) discard;
        }"""
    width, height = 16, 8
    u, v = (np.arange(width) + 0.5) / width, 1 - (np.arange(height)[:, None] + 0.5) / height
    wanted = vector(4 * u, 4 * v, 24 / width, 24 / height) * (u > 0.25)[:, None]
    yield compare("pixel", glsl_picture(source, size=(width, height)), wanted, ARITHMETIC)


def _check_strict_mode() -> Comparisons:
    """Check that strict mode finds the one call with a fault, and that coverage ends at that fault."""
    source = """float f(float x) {
        float root = sqrt(x);
        if (x < 0.0)
            root = 0.0;
        return root;
    }"""
    with glsl_coverage() as coverage:
        message = _error_message(ViewerError, lambda: glsl_function(source, "f", strict=True)([4, -1]))
    yield compare_exactly("the fault", message.partition(" is ")[0], "<source>:2: sqrt(-1.0)")
    yield compare_exactly("the missed lines", coverage.missed, {"<source>": [4]})


def _check_compute_shader() -> Comparisons:
    """Check a padded storage buffer, shared memory, a barrier, an atomic sum and an image."""
    _require_version(430)
    source = """
        layout(local_size_x = 4) in;
        buffer Data { uint total; vec3 points[]; };
        layout(r32f) uniform image2D mirrored;
        shared float heights[4];
        void main() {
            uint i = gl_LocalInvocationIndex;
            heights[i] = points[i].y;
            barrier();
            imageStore(mirrored, ivec2(i, 0), vec4(heights[3u - i]));
            atomicAdd(total, i);
        }"""
    points = _texels(4, 3)
    results = glsl_compute(
        source, buffers={"Data": {"points": points}}, images={"mirrored": np.zeros((1, 4))}
    )
    yield compare_exactly("the sum", results["Data"]["total"], 6)
    yield compare_exactly("the image", results["mirrored"][0].tolist(), points[::-1, 1].tolist())


def _check_endless_loop() -> Comparisons:
    """Check that a call which would never return is stopped, and reported as an error about its loop."""
    f = glsl_function("int f(int n) { while (n != 1) n += 2; return n; }", "f")
    message = _error_message(ViewerError, lambda: f(0))
    wanted = "loop"
    yield compare_exactly("the message", wanted if wanted in message else message, wanted)


CHECKS: dict[str, Check] = {
    "GLSL: floats": _check_floats,
    "GLSL: integers and bits": _check_bits,
    "GLSL: structs": _check_structs,
    "GLSL: matrices": _check_matrices,
    "GLSL: initialised uniform array": _check_uniform_array,
    "GLSL: 2D, 3D, array and cube textures": _check_samplers,
    "GLSL: mixed sampler types": _check_mixed_samplers,
    "GLSL: version 4.00": _check_version_400,
    "GLSL: compile error": _check_compile_error,
    "GLSL: trace": _check_trace,
    "GLSL: strict mode and coverage": _check_strict_mode,
    "GLSL: compute shader": _check_compute_shader,
    "GLSL: picture": _check_picture,
    "GLSL: endless loop": _check_endless_loop,  # last, in case the system resets the GPU during it
}
