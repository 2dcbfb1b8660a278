"""Users' models, as GLSL and in Disney's format."""

import numpy as np
import pytest

import viewer
from tests.brdf.references import NORMAL, at, facets, pairs
from viewer import brdf
from viewer.errors import ShaderError, ViewerError, ViewerWarning
from viewer.gpu.headless import headless
from viewer.scene.material import Material

WHITE = "vec3 BRDF(vec3 L, vec3 V, vec3 N, vec3 X, vec3 Y) { return vec3(1.0); }"


@pytest.fixture
def written(tmp_path):
    def load(name, text, **parameters):
        (tmp_path / name).write_text(text)
        return brdf.load(tmp_path / name, **parameters)

    return load


def disney(parameters="", shader=WHITE):
    """The parameters are on line 3, and with one line of them the shader starts on line 6."""
    head = f"analytic\n::begin parameters\n{parameters}\n::end parameters\n"
    return f"{head}::begin shader\n{shader}\n::end shader\n"


def test_stored_models_give_their_closed_forms(data):
    ward = brdf.load(data / "version1/ward.glsl")
    assert ward(NORMAL, NORMAL) == pytest.approx((np.array([0.2, 0.1, 0.05]) + 0.1 / 0.18) / np.pi)
    assert ward.declaration.summary.startswith("Ward 1992")
    assert ward.declaration.parameters["strength"].slider == (0, 0.5)
    minnaert = brdf.load(data / "version1/minnaert.brdf", darkening=3)
    assert minnaert(at(60), NORMAL) == pytest.approx(np.array([0.8, 0.6, 0.4]) / 8 / np.pi, rel=1e-5)
    programs = headless().compile_count
    assert brdf.load(minnaert, enabled=False, tint=1)(at(60), NORMAL) == pytest.approx(1 / np.pi)
    assert headless().compile_count == programs


def test_a_model_can_be_built_from_the_librarys_terms(written):
    source = """
        #include "brdf/distribution.glsl"
        #include "brdf/masking.glsl"
        const float PI = 4.0;  // hides the library's from this file alone
        uniform vec2 slope = vec2(0.2, 0.5);
        vec3 brdf(vec3 l, vec3 v) {
            float G = masking_smith_ggx(l, slope) * masking_smith_ggx(v, slope);
            return vec3(distribution_ggx(unit(l + v), slope) * G / (PI * l.z * v.z));
        }"""
    np.testing.assert_allclose(written("m.glsl", source)(*pairs()), facets((0.2, 0.5))(*pairs()), rtol=1e-4)


def test_no_name_collides_with_the_library(written):
    written("math.glsl", "#define TINY 2.0\nfloat square(float x) { return x; }\n" + WHITE)
    source = """
        #version 120
        #include "math.glsl"
        uniform float u_diffuse = 1.0, x = 3.0;
        const float PI = 5.0, _odd = 1.0;
        struct Material { float x, PI; float POINTS[1]; } reflected;
        struct Reflection { Material brdf_value; };
        float[2] unit = float[2](1.0, 1.0);
        vec3 reflect(vec3 a, vec3 b);
        vec3 reflect(vec3 a, vec3 b) { return a + b; }
        vec3 brdf(vec3 l, vec3 v) {
            float MODEL_IS_PHYSICAL = TINY * _odd * unit[1] * u_diffuse;
            reflected = Material(x, PI, float[1](1.0));
            Material m = Reflection(reflected).brdf_value;
            return vec3(square(m.x), m.PI * m.POINTS[0], reflect(l, v).z * MODEL_IS_PHYSICAL + l.x);
        }"""
    assert written("m.glsl", source)(NORMAL, NORMAL) == pytest.approx([3, 5, 4])


def test_parameters_do_not_collide_with_a_materials_keys(written):
    parameters = "float ambient 0 1 .25\nfloat model 0 1 .5\nfloat specular 0 1 .75\ncolor shininess 1 2 3"
    model = written(
        "m.brdf", disney(parameters, WHITE.replace("1.0", "ambient, model, specular * shininess.g"))
    )
    material = Material(model, ambient=0.9, model_ambient=0.125, specular=2)
    assert material.ambient == (0.9, 0.9, 0.9)
    assert brdf.load(material)(NORMAL, NORMAL) == pytest.approx([0.125, 0.5, 4])


def test_choices_and_rows(written):
    source = """
        uniform int mode = 1;  // first | sum
        uniform vec3 rows[4];
        vec3 brdf(vec3 l, vec3 v) {
            vec3 f = vec3(0.0);
            for (int i = 0; i < (mode == 0 ? 1 : rows_count); i++) f += rows[i] + 1.0;
            return f;
        }"""
    model = written("m.glsl", source, rows=[[1, 2, 3], 10])
    assert model(NORMAL, NORMAL) == pytest.approx([13, 14, 15])
    assert brdf.load(model, mode="first")(NORMAL, NORMAL) == pytest.approx([2, 3, 4])


def test_disneys_frame_comments_and_line_ends(written):
    shader = "#define this is dropped (\n" + WHITE.replace("1.0", "dot(L, X), dot(V, Y), dot(L, N)")
    text = "# title\n" + disney("  # indented", shader) + "::begin isFunc\nnot compiled\n::end isFunc"
    model = written("m.brdf", text.replace("\n", "\r\n"))
    assert model((0.6, 0, 0.8), (0, 0.28, 0.96)) == pytest.approx([0.6, 0.28, 0.8])
    with pytest.warns(ViewerWarning, match="m.brdf:8: unknown section 'notes'"):
        written("m.brdf", disney() + "::begin notes\n::end notes")


BAD_SHADER = "float sqr(float x) { return x * x; }\nvec3 brdf(vec3 l, vec3 v) {\n  return sqr(l);\n}"


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("m.glsl", BAD_SHADER, r"m.glsl:3: .*(\Wsqr|narrowing).*\n    return sqr\(l\);"),
        ("m.brdf", disney("bool b 1", BAD_SHADER), r"m.brdf:8: .*\n    return sqr\(l\);"),
        ("m.glsl", "vec3 brdf(vec3 l, vec3 v) { return l * PI; }", "m.glsl:1: .*PI"),
        ("m.glsl", "\nfloat brdf(vec3 l) { return 1.0; }", r"m.glsl:2: expected vec3 brdf\(vec3 l, vec3 v\)"),
        ("m.glsl", "\nconst float a = 1.0\n" + WHITE, "m.glsl:2: syntax error"),
        ("m.glsl", "", "m.glsl: expected vec3 brdf"),
        ("m.glsl", "uniform sampler2D t;\n" + WHITE, "m.glsl:1: a parameter is a float"),
        ("m.glsl", "\nuniform float a = 5.0; // 0..1\n" + WHITE, "m.glsl:2: a: expected 0 to 1"),
        ("m.glsl", "uniform vec4 a[99999999999];\n" + WHITE, "m.glsl:1: a: .*over the limit"),
        ("m.glsl", '#include "absent.glsl"', "m.glsl:1: cannot find"),
        ("m.glsl", "vec3 brdf(vec3 l, vec3 v) {", "m.glsl:1: syntax error"),
        ("m.brdf", WHITE, "m.brdf:1: expected 'analytic'"),
        ("m.brdf", "analytic", "m.brdf: no '::begin shader'"),
        ("m.brdf", "analytic\n::begin shader\n", "m.brdf:2: this section has no '::end shader'"),
        ("m.brdf", disney("::begin shader"), "m.brdf:3: expected '::end parameters'"),
        ("m.brdf", disney("float a 0 1"), "m.brdf:3: expected float NAME MIN MAX DEFAULT"),
        ("m.brdf", disney("float a;b 0 1 1"), "m.brdf:3: expected float NAME"),
        ("m.brdf", disney("float a 0 1 nan"), "m.brdf:3: a: expected a finite number"),
        ("m.brdf", disney("bool a 1\nbool a 0"), "m.brdf:4: a is declared twice"),
    ],
)
def test_errors_cite_the_users_file_and_line(written, name, text, message):
    with pytest.raises(ViewerError, match=message) as caught:
        written(name, text)
    assert "user_" not in str(caught.value).partition(name)[2]


def test_an_error_in_an_included_file_cites_that_file(written, tmp_path):
    (tmp_path / "part.glsl").write_text("\n\nfloat part() { return absent; }")
    with pytest.raises(ShaderError, match=r"part.glsl:3: .*absent"):
        written("m.glsl", '#include "part.glsl"\n' + WHITE)


def test_a_parameter_keeps_a_name_that_a_newer_material_key_has(tmp_path, renderer):
    body = "vec3 brdf(vec3 l, vec3 v) { return vec3(%s ? 0.05 : 0.3); }"
    pictures = []
    for name in "unlit", "dim":
        (tmp_path / f"{name}.glsl").write_text(f"uniform bool {name} = false;\n{body % name}")
        material = viewer.Material(brdf.load(tmp_path / f"{name}.glsl"), **{name: True})
        pictures.append(renderer.render(viewer.Scene([viewer.Object(viewer.shape("cube"), material)])))
    assert np.array_equal(*pictures)


def test_a_picture_warns_of_nan_with_the_materials_own_parameters(written, renderer, shadeview):
    model = written(
        "m.glsl", "uniform float a = 0.0;\nvec3 brdf(vec3 l, vec3 v) { return vec3(sqrt(l.x + a)); }"
    )
    scene = viewer.Scene([viewer.Object(viewer.shape("cube"), Material(model, a=1))])
    renderer.render(scene)
    scene.objects[0].material.a = 0
    with pytest.warns(ViewerWarning, match=r"m.glsl: f is NaN.*l = \(-"):
        renderer.render(scene)
    assert "--model" in shadeview("render", "m.glsl", "-o", "a.png").err
