"""glsl_function: the values that go in and come out."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from viewer.errors import ViewerError
from viewer.glsl.types import Numeric
from viewer.shadertest.function import glsl_function
from viewer.shadertest.runtime import emit_load, emit_per_element, emit_zero

# Quiet and signalling NaNs with payloads, both infinities and zeros, a denormal and the largest float.
AWKWARD_BITS = [0x7FC12345, 0xFFA00001, 0x7F800000, 0xFF800000, 0, 0x80000000, 1, 0x7F7FFFFF, 0xFFFFFFFF]


def identity(type):
    return glsl_function(f"{type} same({type} x) {{ return x; }}", "same")


@pytest.mark.parametrize(
    ("type", "dtype", "shape"),
    [
        ("float", "f4", ()),
        ("int", "i4", ()),
        ("uint", "u4", ()),
        ("vec3", "f4", (3,)),
        ("ivec2", "i4", (2,)),
        ("uvec4", "u4", (4,)),
        ("mat4", "f4", (4, 4)),
        ("mat2x3", "f4", (3, 2)),
        ("vec2[3]", "f4", (3, 2)),
        ("mat4[9]", "f4", (9, 4, 4)),
        ("int[301]", "i4", (301,)),
    ],
)
def test_every_bit_comes_back(type, dtype, shape):
    bits = np.random.default_rng(0).integers(0, 2**32, (50, *shape), dtype="u4")
    bits.flat[: len(AWKWARD_BITS)] = AWKWARD_BITS
    result = identity(type)(bits.view(dtype))
    assert result.dtype == dtype
    assert_array_equal(result.view("u4"), bits, strict=True)


def test_bools():
    f = glsl_function("bvec2 f(bool a, bvec2 b) { return bvec2(!a, a && b.y); }", "f")
    assert_array_equal(f([True, False], [False, True]), np.array([[False, True], [True, False]]), strict=True)


def test_integer_arithmetic_wraps_at_32_bits():
    f = glsl_function("uint hash(uint x) { return x * 2654435761u + 1u; }", "hash")
    assert f(0xFFFFFFFF) == (0xFFFFFFFF * 2654435761 + 1) % 2**32


def test_matrices_are_indexed_as_in_numpy():
    source = (
        "vec3 apply(mat2x3 m, vec2 v) { return m * v; } mat3x2 make() { return mat3x2(1, 2, 3, 4, 5, 6); }"
    )
    m, v = np.arange(6).reshape(3, 2), np.array([10, 1])
    assert_array_equal(glsl_function(source, "apply")(m, v), m @ v)
    assert_array_equal(glsl_function(source, "make")(), [[1, 3, 5], [2, 4, 6]])


def test_arguments_broadcast_and_may_be_named():
    scale = glsl_function("vec2 scale(vec2 self, float by) { return self * by; }", "scale")
    v, by = np.arange(8.0).reshape(4, 1, 2), np.array([1, 2, 3])
    assert_array_equal(scale(v, by), v * by[:, None])
    assert_array_equal(scale(by=2, self=v[::-1]), v[::-1] * 2)
    assert scale(np.zeros((0, 5, 2)), 1).shape == (0, 5, 2)


def test_one_call_gives_a_scalar():
    assert type(identity("float")(1)) is np.float32


def test_out_parameters_follow_the_return_value():
    source = """
        bool divide(int a, out int quotient, inout int rest) {
            quotient = rest / a;
            rest %= a;
            return rest == 0;
        }
        void twice(inout vec2 v) { v *= 2.0; }
    """
    assert_array_equal(glsl_function(source, "divide")([3, 4], 8), [[False, True], [2, 2], [2, 0]])
    (doubled,) = glsl_function(source, "twice")([1, 2])
    assert_array_equal(doubled, [2, 4])


def test_structs_nest_and_form_arrays():
    source = """
        struct Ray { vec3 origin, direction; };
        struct Path { Ray rays[2]; int bounces; float[2] weights; };
        Path reverse(Path p) { return Path(Ray[2](p.rays[1], p.rays[0]), -p.bounces, p.weights); }
    """
    rays = [{"origin": [1, 2, 3], "direction": [4, 5, 6]}, {"origin": np.eye(3), "direction": [7, 8, 9]}]
    path = glsl_function(source, "reverse")({"rays": rays, "bounces": [1, 2, 3], "weights": [0.5, 0.25]})
    assert_array_equal(path["rays"][0]["origin"], np.eye(3))
    assert_array_equal(path["rays"][1]["direction"], [[4, 5, 6]] * 3)
    assert_array_equal(path["bounces"], [-1, -2, -3])
    assert_array_equal(path["weights"], [[0.5, 0.25]] * 3)


def test_more_inputs_than_a_vertex_has_attributes():
    names = [f"v{index}" for index in range(40)]
    f = glsl_function(f"vec4 f(vec4 {', vec4 '.join(names)}) {{ return {' + '.join(names)}; }}", "f")
    values = np.arange(40 * 3 * 4).reshape(40, 3, 4)
    assert_array_equal(f(*values), values.sum(axis=0))


def test_millions_of_calls():
    x = np.arange(2_000_003, dtype="i4")
    assert_array_equal(glsl_function("int f(int x, int y) { return 3 * x + y; }", "f")(x, 1), 3 * x + 1)


def test_threads_share_a_function():
    f = glsl_function("uniform int k; int f(int x) { return x + k; }", "f")
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda i: f(i, uniforms={"k": i}), range(100))) == list(range(0, 200, 2))


def test_a_function_can_be_sent_to_another_process():
    assert pickle.loads(pickle.dumps(identity("int")))(7) == 7


OVERLOADED = """
    int which(float x) { return 1; }
    int which(int x) { return 2; }
    int which(uint x) { return 3; }
    int which(bool x) { return 4; }
    int which(vec3 x) { return 5; }
    int which(mat3 x) { return 6; }
    int which(ivec2 x) { return 7; }
    int which(float x, vec2 y) { return 8; }
    int which(vec2 x, float y) { return 9; }
"""


@pytest.mark.parametrize(
    ("args", "expected"),
    [
        ((1.0,), 1),
        ((1,), 2),
        ((np.uint32(1),), 3),
        ((True,), 4),
        (([1, 2, 3],), 5),
        ((np.eye(3),), 6),
        (([1, 2],), 7),
        (([1.0, 2.0],), [1, 1]),
        ((1, [1, 2]), 8),
    ],
)
def test_the_arguments_choose_an_overload(args, expected):
    assert glsl_function(OVERLOADED, "which")(*args).tolist() == expected


@pytest.mark.parametrize("signature", ["float", "(float)", "int(float)", "int which(in float x)", ["float"]])
def test_a_signature_chooses_an_overload(signature):
    assert glsl_function(OVERLOADED, "which", signature=signature)([1, 2, 3]).tolist() == [1, 1, 1]


def test_overloads_that_cannot_be_chosen():
    which = glsl_function(OVERLOADED, "which")
    with pytest.raises(ViewerError, match=r"fit both .* signature="):
        which([1, 2], [1, 2])
    with pytest.raises(ViewerError, match="fit none"):
        which(1, 2, 3)
    with pytest.raises(ViewerError, match=r"'vec4'; choose from int which\(float x\)"):
        glsl_function(OVERLOADED, "which", signature="vec4")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"v": [1, 2]}, r"f: v: vec3 needs shape \(\.\.\., 3\), not \(2,\)"),
        ({"v": "abc"}, "needs real numbers"),
        ({"v": [[1, 2, 3], [1]]}, "rows of equal length"),
        ({"n": -1}, "-1 is not a GLSL uint"),
        ({"n": 2**32}, "4294967296 is not a GLSL uint"),
        ({"n": [1, 1.5]}, "1.5 is not a GLSL uint"),
        ({"s": {"wieght": 1}}, "did you mean 'weight'"),
        ({"s": {}}, "also needs 'weight'"),
        ({"s": 1}, "needs a dict"),
        ({"vv": 1}, "no input is named 'vv'"),
        ({"v": np.ones((4, 3)), "n": [1, 2]}, r"do not broadcast: v \(4,\), n \(2,\)"),
    ],
)
def test_bad_arguments(change, message):
    f = glsl_function("struct S { float weight; }; float f(vec3 v, uint n, S s) { return s.weight; }", "f")
    with pytest.raises(ViewerError, match=message):
        f(**{"v": [1, 2, 3], "n": 1, "s": {"weight": 1}} | change)


def test_the_wrong_number_of_arguments():
    with pytest.raises(ViewerError, match=r"float same\(float x\): takes 1 argument, not 2"):
        identity("float")(1, 2)


@pytest.mark.parametrize(
    ("call", "message"),
    [(lambda f: f(1, 2), "its out parameters are returned"), (lambda f: f(1, gain=2), "give it in uniforms")],
)
def test_a_misplaced_argument_is_told_where_it_goes(call, message):
    f = glsl_function("uniform float gain; void f(float x, out float y) { y = gain * x; }", "f")
    with pytest.raises(ViewerError, match=message):
        call(f)


def test_the_preprocessor_divides_exactly_and_refuses_a_second_else():
    source = "#if (1 << 60 | 1) / 1 % 2 == 1 && -7 / 2 == -3\nint f() { return 1; }\n#else\n{}#endif"
    assert glsl_function(source.replace("{}", ""), "f")() == 1
    with pytest.raises(ViewerError, match="4: #else after #else"):
        glsl_function(source.replace("{}", "#else\n"), "f")


@pytest.mark.parametrize("emit", [emit_load, emit_zero])
def test_a_matrix_in_an_array_is_assigned_whole(emit):
    """Assigning one of its components crashes NVIDIA's driver 580."""
    _, statement, _ = emit_per_element(Numeric("float", (3, 2), (9,)), "m", "0", emit)
    assert statement.startswith("m[$i0] = mat2x3(")
