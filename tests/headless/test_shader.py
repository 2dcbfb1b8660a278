"""glsl_picture, and the command that draws a shader."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

from viewer import ShaderError, Table, ViewerError, ViewerWarning, glsl_function, glsl_picture, save_picture
from viewer.formats.image import read_rgba8
from viewer.testing import compare_pictures

COORDINATES = "out vec4 color; void main() { color = gl_FragCoord; }"


def toy(color):
    return f"void mainImage(out vec4 color, in vec2 pixel) {{ color = {color}; }}"


def test_it_is_unclamped_float32_with_the_top_row_first():
    picture = glsl_picture(COORDINATES, size=(3, 2))
    assert (picture.shape, picture.dtype) == ((2, 3, 4), np.float32)
    assert picture[[0, 1], [0, 2], :2].tolist() == [[0.5, 1.5], [2.5, 0.5]]


def test_a_shader_may_move_the_origin():
    source = "layout(origin_upper_left) in vec4 gl_FragCoord; in vec2 uv; out vec2 c;"
    picture = glsl_picture(source + "void main() { c = vec2(gl_FragCoord.y, uv.y); }", (1, 2))
    assert picture[:, 0].tolist() == [[0.5, 0.75, 0, 1], [1.5, 0.25, 0, 1]]


@pytest.mark.parametrize("size", [(4, 2), (5, 3), (1, 1)])
@pytest.mark.parametrize(("declaration", "uv"), [("varying vec2 uv;", "uv"), ("", "gl_TexCoord[0].st")])
def test_derivatives_are_real_up_to_the_edges(size, declaration, uv):
    source = f"#version 120\n{declaration} void main() {{ gl_FragColor = vec4(dFdx({uv}), dFdy({uv})); }}"
    expected = np.broadcast_to([1 / size[0], 0, 0, 1 / size[1]], (*size[::-1], 4))
    assert_allclose(glsl_picture(source, size), expected, atol=1e-6)


@pytest.mark.parametrize(("side", "level"), [(8, 0), (4, 1), (2, 2)])
def test_the_mipmap_level_follows_the_size(side, level):
    image = np.random.default_rng(0).random((8, 8), np.float32)
    means = image.reshape(side, 2**level, side, 2**level).mean(axis=(1, 3))
    uniforms = {"iChannel0": Table(image, mipmaps=True)}
    picture = glsl_picture(toy("texture(iChannel0, pixel / iResolution.xy)"), (side, side), uniforms=uniforms)
    assert_allclose(picture[::-1, :, 0], means, atol=1e-6)


def test_inputs_are_constants_or_pictures_and_main_gives_the_same():
    source = """
        in Vertex { flat int id; mat2 m; } vertex; in vec2 uv; in float gain;
        layout(location = 0x1) out vec4 spare; layout(location = 0) out vec3 color;
        void main() { if (vertex.id == 4) discard; color = vec3(vertex.m * uv, gain) * float(vertex.id); }"""
    rng = np.random.default_rng(0)
    vertex = {"id": np.arange(15).reshape(3, 5), "m": rng.random((2, 2))}
    inputs = {"vertex": vertex, "uv": rng.random((3, 5, 2)), "gain": [[1], [2], [3]]}
    picture, outputs = glsl_picture(source, (5, 3), inputs=inputs), glsl_function(source, "main")(**inputs)
    assert_allclose(picture[..., :3], outputs["color"], rtol=1e-6)
    assert_array_equal(picture[..., 3] == 0, outputs["discarded"])


def test_a_shadertoy_is_told_the_sizes():
    source = toy("vec4(iResolution.xy, iChannelResolution[1].xy)")
    assert glsl_picture(source, (3, 2), uniforms={"iChannel1": np.zeros((5, 7))})[0, 0].tolist() == [
        3,
        2,
        7,
        5,
    ]
    assert glsl_picture(source, (3, 2), uniforms={"iResolution": (9, 9, 1), "iTime": 1})[0, 0, 0] == 9
    book = "uniform vec2 u_resolution; void main() { gl_FragColor = u_resolution.xyxy; }"
    assert glsl_picture(book, (3, 2))[0, 0].tolist() == [3, 2, 3, 2]


@pytest.mark.parametrize("wrap", [np.asarray, lambda faces: Table(faces, mipmaps=True)])
def test_a_channel_may_be_a_cube_map(wrap):
    faces, source = np.arange(6.0).repeat(4).reshape(6, 2, 2, 1), toy("texture(iChannel0, vec3(0, -1, 0))")
    assert glsl_picture(source, (1, 1), uniforms={"iChannel0": wrap(faces)})[0, 0, 0] == 3
    assert glsl_function(source, "main")(uniforms={"iChannel0": wrap(faces)})["fragColor"][0] == 3
    with pytest.warns(ViewerWarning, match="no texture"):
        assert glsl_picture(source, (1, 1))[0, 0, 0] == 0


def test_a_loop_that_the_driver_cuts_short_is_an_error(cuts_loops):
    source = "uniform int n; out int c; void main() { for (int i = 0; i < n; i++) c += i & 1; }"
    assert glsl_picture(source, (2, 2), uniforms={"n": 1000})[1, 1, 0] == 500
    if cuts_loops:
        with pytest.raises(ViewerError, match="looped longer than this driver allows"):
            glsl_picture(source, (2, 2), uniforms={"n": 200_000})
    else:
        assert glsl_picture(source, (2, 2), uniforms={"n": 200_000})[1, 1, 0] == 100_000


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("in vec2 a, b; out vec2 c; void main() { c = a + b; }", {}, "also reads vec2 a, vec2 b"),
        ("in float a; out float c; void main() { c = a; }", {"inputs": {"a": [1, 2]}}, r"\(\) or \(2, 3\)"),
        ("void main() { gl_Position = vec4(0); }", {}, "no fragment shader"),
        ("void main() {}", {}, "gives no colour"),
        ("float f() { return 1.0; }", {}, "no function 'main'"),
        (COORDINATES, {"inputs": np.zeros((2, 3, 2))}, "inputs: expected a dict"),
        (COORDINATES, {"size": (0, 1)}, "width"),
    ],
)
def test_what_cannot_be_drawn(source, options, message):
    with pytest.raises(ViewerError, match=message):
        glsl_picture(source, **{"size": (3, 2)} | options)


def test_an_error_cites_the_line():
    with pytest.raises(ShaderError, match=r"<source>:2: .*supplies engine"):
        glsl_picture("\n" + toy("engine"), (1, 1))


def test_it_is_clamped_to_be_compared_but_what_is_made_of_it_is_not():
    picture = glsl_picture("out vec4 c; void main() { c = vec4(-1, 0.2, 7, 0.6); }", (2, 2))
    assert compare_pictures(picture[:1], np.full((1, 2, 4), (0, 51, 255, 153), np.uint8), 0, 0)
    assert picture._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(ViewerError, match="from 0 to 1"):
        compare_pictures(255 * picture, picture)


def test_a_shadertoys_alpha_does_not_hide_it():
    red, blue = (glsl_picture(toy(f"vec4({color}, 0)"), (1, 1)) for color in ("1, 0, 0", "0, 0, 1"))
    assert red[0, 0, 3] == 0
    assert not compare_pictures(red, blue)
    own_main = toy("vec4(1, 0, 0, 0.2)") + "out vec4 c; void main() { mainImage(c, vec2(0)); }"
    assert compare_pictures(glsl_picture(own_main, (1, 1)), [[[255, 0, 0, 51]]])


def test_a_picture_that_cannot_be_seen_is_not_passed_in_silence():
    picture = glsl_picture("void main() { gl_FragColor.rgb = vec3(1); }", (1, 1))
    with pytest.warns(ViewerWarning, match="alpha is 0 everywhere"):
        compare_pictures(picture, picture)


def test_a_nan_is_named_with_its_place(tmp_path):
    source = toy("vec4(sqrt(1.0 - pixel.x * pixel.y))")
    picture, place = glsl_picture(source, (2, 2)), r"1 of 4 pixels are NaN.*centre is \(1.5, 1.5\)"
    with pytest.raises(ViewerError, match=place):
        compare_pictures(picture, picture)
    with pytest.warns(ViewerWarning, match=place):
        save_picture(picture, tmp_path / "nan.png")
    assert read_rgba8(tmp_path / "nan.png")[0, 1].tolist() == [0, 0, 0, 255]
    assert (
        glsl_function(source, "main").trace(gl_FragCoord=(1.5, 1.5, 0.5, 1)).first_non_finite.name == "color"
    )


@pytest.fixture
def render(shadeview, tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib/k.glsl").write_text("#ifndef K\n#define K 1.0\n#endif")
    (tmp_path / "a.frag").write_text(
        "#include <k.glsl>\nuniform vec3 tint; uniform bool on; in float alpha;\n"
        "void main() { gl_FragColor = vec4(on ? K * tint : vec3(0), alpha); }"
    )
    words = ["--include-dir", "lib", "--resolution", "2,1", "--set", "alpha=1", "--set", "on=true"]
    return lambda *more: shadeview("render", "a.frag", *words, *more)


def test_the_command_draws_and_compares(render):
    assert render("--set", "tint=2,0.2,0", "-o", "want.png").status == 0
    assert read_rgba8("want.png").tolist() == [[[255, 51, 0, 255]] * 2]
    compared = "--set", "tint=1,0.1,0", "-o", "got.png", "--reference", "want.png"
    assert (render(*compared).status, render(*compared, "--define", "K=2.0").status) == (1, 0)
    assert render("--set", "tint=2,-1,0", "-o", "{name}.npz").status == 0
    assert np.load("a.npz")["color"][0, 0].tolist() == [2, -1, 0, 1]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--set", "tnit=1,1,1"], "did you mean 'tint'"),
        (["--set", "tint=red"], "tint: vec3 needs shape"),
        (["--shading", "flat"], "no scene"),
        (["--turntable", "4"], "no scene"),
    ],
)
def test_bad_options(render, words, message):
    result = render("-o", "a.png", *words)
    assert (result.status, message in result.err) == (2, True), result.err


def test_a_picture_file_is_an_upright_texture(shadeview, tmp_path):
    image = np.random.default_rng(0).integers(0, 256, (3, 4, 3), np.uint8)
    save_picture(image, tmp_path / "wood.png")
    (tmp_path / "toy.glsl").write_text(toy("texture(iChannel0, pixel / iResolution.xy + 1.0)"))
    words = "render", "toy.glsl", "--resolution", "4,3"
    assert "iChannel0 is given no texture" in shadeview(*words, "-o", "out.png").err
    assert shadeview(*words, "--set", "iChannel0=wood.png", "-o", "out.png").err == ""
    assert_array_equal(read_rgba8("out.png")[..., :3], image)
    assert "not overwritten" in shadeview(*words, "--set", "iChannel0=wood.png", "-o", "wood.png").err


def test_nan_fails_the_commands_comparison(shadeview, tmp_path):
    (tmp_path / "toy.glsl").write_text(toy("vec4(sqrt(pixel.x - 1.0))"))
    words = "render", "toy.glsl", "--resolution", "2,1"
    assert "NaN is written as 0" in shadeview(*words, "-o", "want.png").err
    done = shadeview(*words, "-o", "got.png", "--reference", "want.png")
    assert (done.status, "toy.glsl: 1 of 2 pixels are NaN" in done.err) == (2, True)


def test_a_forgotten_texture_is_named():
    with pytest.warns(ViewerWarning, match="iChannel0 is given no texture"):
        glsl_picture(toy("texture(iChannel0, pixel)"), (1, 1))


@pytest.mark.parametrize("mode", ["RGB", "P", "CMYK"])
@pytest.mark.parametrize("given", [lambda image: image, Table])
def test_a_pillow_image_gives_its_colours(mode, given):
    red = given(Image.new("RGB", (2, 2), "red").convert(mode))
    assert glsl_picture(toy("texture(iChannel0, pixel)"), (1, 1), uniforms={"iChannel0": red}).tolist() == [
        [[1, 0, 0, 1]]
    ]
