"""What feeds a program's attributes and uniforms, and what the user is told when nothing does."""

import numpy as np
import pytest

import viewer
from tests.rendering.programs.shaders import VERTEX, fragment, middle_color, on_square
from tests.stage import square
from viewer.rendering.programs.conventions import DEPENDENT_NAMES, USUAL_NAMES
from viewer.rendering.programs.sources import ATTRIBUTE_SOURCES, SOURCES

LAMP = {"position": (2, 4, 6, 2), "diffuse": (0.1, 0.2, 0.3), "attenuation": (1, 2, 3), "spot_cutoff": 60}
SUN = {"position": (0, 3, 4, 0), "space": "camera", "diffuse": (0.4, 0.5, 0.6)}


def test_every_usual_name_has_a_source():
    sources = [*USUAL_NAMES.values(), *(source for _, source in DEPENDENT_NAMES.values())]
    names = {name.replace(".0.", ".*.") for alternatives in sources for name in alternatives.split()}
    assert names <= SOURCES.keys() | ATTRIBUTE_SOURCES.keys()


def test_a_value_wins_over_bind_and_that_over_a_usual_name_and_that_over_the_initialiser(renderer):
    shader = fragment("uniform vec3 lightColor = vec3(9.0), own = vec3(7.0);", "lightColor, own.x")
    scene = on_square(shader, lights=[LAMP, SUN])
    program = scene.objects[0].program
    assert middle_color(renderer, scene) == pytest.approx([0.1, 0.2, 0.3, 7])
    program.bind["lightColor"] = "lights.1.diffuse"
    assert middle_color(renderer, scene) == pytest.approx([0.4, 0.5, 0.6, 7])
    program.uniforms["lightColor"] = np.array([1.0, 2, 3])
    assert middle_color(renderer, scene) == [1, 2, 3, 7]
    program.uniforms["lightColor"][0] = 5
    assert middle_color(renderer, scene) == [5, 2, 3, 7]


@pytest.mark.parametrize(
    ("type", "source", "color", "want"),
    [
        ("vec4", "eye", "x", (0, 0, 4, 1)),
        ("vec4", "lights.0.position", "x", (1, 2, 3, 1)),
        ("vec3", "lights.0.eye_position", "x, 1", (1, 2, -1, 1)),
        ("vec4", "lights.1.position", "x", (0, 3, 4, 0)),
        ("vec3", "lights.1.point", "normalize(x), length(x) > 1e3", (0, 0.6, 0.8, 1)),
        ("vec4", "lights.1.direction", "x", (0, -0.6, -0.8, 0)),
        ("vec4", "lights.0.diffuse", "x", (0.1, 0.2, 0.3, 1)),
        ("vec3", "lights.0.attenuation", "x, 1", (1, 2, 3, 1)),
        ("float", "lights.0.spot_cosine", "x", (0.5,) * 4),
        ("vec3[3]", "lights.*.diffuse", "x[0].r, x[1].r, x[2].r, 1", (0.1, 0.4, 0, 1)),
        ("int", "light_count", "x", (2,) * 4),
        ("bool", "lights.1.enabled", "x", (1,) * 4),
        ("ivec2", "resolution", "x, 0, 1", (65, 65, 0, 1)),
        ("mat4", "view.inverse", "x[3]", (0, 0, 4, 1)),
        ("mat4", "model_view", "x * vec4(1)", (2, 4, -3, 1)),
        ("mat3", "normal_matrix", "x * vec3(1), 1", (0.5, 0.25, 1, 1)),
        ("mat4", "world_normal_matrix", "x * vec4(1)", (0.5, 0.25, 1, 1)),
    ],
)
def test_a_source_takes_the_declared_type(renderer, type, source, color, want):
    scene = on_square(fragment(f"uniform {type} x;", color), lights=[LAMP, SUN], bind={"x": source})
    scene.objects[0].scale = (2, 4, 1)
    assert middle_color(renderer, scene) == pytest.approx(want, abs=1e-6)


def test_one_entry_binds_an_array_of_structs_and_a_light_that_is_off_is_black(renderer):
    declarations = "struct Lamp { vec3 diffuse; float gain; }; uniform Lamp lamps[2];"
    shader = fragment(declarations, "lamps[0].diffuse.r, lamps[1].diffuse.rg, lamps[1].gain")
    lights, given = [LAMP | {"enabled": False}, SUN], {"lamps[1].gain": 3, "lamps[0].gain": 0}
    scene = on_square(shader, lights=lights, bind={"lamps": "lights"}, uniforms=given)
    assert middle_color(renderer, scene) == pytest.approx([0, 0.4, 0.5, 3])


def test_a_member_of_a_named_block_goes_by_its_own_name(renderer):
    shader = fragment("uniform Frame { vec3 viewPos; float gain; } frame;", "frame.viewPos, frame.gain")
    assert middle_color(renderer, on_square(shader, uniforms={"frame": {"gain": 2}})) == [0, 0, 4, 2]


def test_a_block_is_one_in_both_stages_whatever_its_instance_names(renderer):
    vertex = VERTEX.replace("void main() {", "uniform B { float k; } a; out float k; void main() { k = a.k;")
    shader = fragment("uniform B { float k; } b; in float k;", "k, b.k, 0, 1")
    assert middle_color(renderer, on_square(shader, vertex, uniforms={"a.k": 2})) == pytest.approx(
        [2, 2, 0, 1]
    )


def test_objects_that_share_a_shader_keep_their_own_values(renderer):
    shader = fragment("uniform float level = 0.25;", "level")
    scene = on_square(shader)
    hidden = viewer.Object(
        square(), translate=(0, 0, -1), program=viewer.Program(VERTEX, shader, None, {"level": 1})
    )
    scene.objects.insert(0, hidden)
    assert middle_color(renderer, scene) == [0.25] * 4


@pytest.mark.parametrize(
    ("declaration", "color", "nearest"),
    [
        ("uniform vec3 lightPosition;", "lightPosition, 1", "lights.0.position"),
        ("uniform mat4 modelview;", "modelview[0]", "model_view"),
        ("uniform float uShininess;", "uShininess", "material.shininess"),
        ("uniform sampler2D myTexture;", "texture(myTexture, vec2(0))", "material.texture"),
    ],
)
def test_a_uniform_that_nothing_feeds_is_named_with_the_nearest_source(renderer, declaration, color, nearest):
    name = declaration.split()[-1][:-1]
    with pytest.warns(
        viewer.ViewerWarning, match=rf"<fragment shader>:2: {name}: nothing feeds.*{nearest}( or .*)?$"
    ):
        renderer.render(on_square(fragment(f"{declaration} uniform float unused;", color), lights=[LAMP]))


def test_an_attribute_that_nothing_feeds_is_named_and_takes_a_constant(renderer):
    vertex = VERTEX.replace("void main() {", "in vec3 vertNormal; out vec3 n; void main() { n = vertNormal;")
    scene = on_square(fragment("in vec3 n;", "n, 1"), vertex)
    with pytest.warns(
        viewer.ViewerWarning, match=r":4: vertNormal: nothing feeds this attribute.* normal or"
    ):
        assert middle_color(renderer, scene) == [0, 0, 0, 1]
    scene.objects[0].program.uniforms = {"vertNormal": (1, 2, 3)}
    assert middle_color(renderer, scene) == pytest.approx([1, 2, 3, 1])


@pytest.mark.parametrize(
    ("declaration", "color", "message"),
    [
        ("in vec2 v_uv;", "v_uv, 0, 1", "the mesh has no UVs"),
        (
            "uniform sampler2D texture1;",
            "texture(texture1, vec2(0))",
            "the material has no texture, so it is white",
        ),
        ("uniform vec3 lightColor;", "lightColor, 1", "the scene has no light 0"),
    ],
)
def test_what_the_scene_lacks_is_named(renderer, declaration, color, message):
    with pytest.warns(viewer.ViewerWarning, match=message):
        renderer.render(on_square(fragment(declaration, color), None, mesh=square(uvs=None)))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"uniforms": {"tnit": 1}}, "no uniform 'tnit'; did you mean 'tint'"),
        ({"uniforms": {"tint": 1}}, r"tint: vec3 needs shape \(3,\)"),
        ({"uniforms": {"count": 1.5}}, "count: int needs whole numbers"),
        ({"uniforms": {"pixel": (1, 1, 1, 1)}}, "no uniform 'pixel'"),
        ({"bind": {"tnit": "eye"}}, "bind: no attribute or uniform 'tnit'; did you mean 'tint'"),
        ({"bind": {"tint": "lights.0.difuse"}}, ":2: bind: tint: no source .* 'lights.0.diffuse'"),
        ({"bind": {"tint[0]": "eye"}}, "bind the whole array"),
        ({"bind": {"tint": "model"}}, "model does not fit the type vec3"),
        ({"bind": {"tint": "normal"}}, "normal varies by vertex"),
    ],
)
def test_a_bad_entry_is_an_error(renderer, settings, message):
    scene = on_square(
        fragment("uniform vec3 tint = vec3(1); uniform int count = 1;", "tint, count"), **settings
    )
    with pytest.raises(viewer.ViewerError, match=message):
        renderer.render(scene)


def test_a_sampler_takes_a_file_upright_and_six_make_a_cube_map(renderer, tmp_path):
    for index in range(6):
        viewer.save_picture(
            np.uint8([[[51 * index, 255, 0]], [[51 * index, 0, 0]]]), tmp_path / f"{index}.png"
        )
    colors = "texture(sky, vec3(0, -1, 0)).r, texelFetch(wood, ivec2(0, 1), 0).rg, 1"
    scene = on_square(fragment("uniform sampler2D wood; uniform samplerCube sky;", colors))
    faces = [viewer.Texture(np.full((2, 2, 3), 51 * index, np.uint8)) for index in range(6)]
    scene.objects[0].program.uniforms = {"wood": tmp_path / "1.png", "sky": faces}
    assert middle_color(renderer, scene) == pytest.approx([0.6, 0.2, 1, 1], abs=1e-6)


@pytest.mark.parametrize(
    ("declaration", "color", "want"),
    [
        ("in vec3 v_position;", "v_position, 1", (0, 0, -3.5, 1)),
        ("in vec4 v_world_position;", "v_world_position", (0, 0, 0.5, 1)),
        ("in vec3 v_normal;", "v_normal, 1", (-0.6, 0, 0.8, 1)),
        ("flat in vec3 v_world_normal;", "v_world_normal, 1", (-0.6, 0, 0.8, 1)),
        ("in vec4 v_tangent;", "v_tangent", (0.8, 0, 0.6, 1)),
        ("in vec2 anything; in vec4 v_color;", "anything, v_color.rg", (0.5, 0.5, 1, 1)),
        ("", "gl_TexCoord[0].st, gl_Color.rg", (0.5, 0.5, 1, 1)),
    ],
)
def test_a_lone_fragment_shader_gets_the_standard_varyings(renderer, declaration, color, want):
    scene = on_square(fragment(declaration, color), None)
    scene.objects[0].translate, scene.objects[0].rotate = (0, 0, 0.5), (-np.degrees(np.arctan(0.75)), 0, 1, 0)
    assert middle_color(renderer, scene) == pytest.approx(want, abs=2e-4)  # vertices snap to a subpixel grid


def test_the_bindings_say_what_feeds_each_name_and_in_which_space(renderer):
    shader = fragment(
        "uniform vec3 lightPos, given, unused; uniform float own = 1.0;", "lightPos + given, own"
    )
    bindings = renderer.bindings(on_square(shader, lights=[LAMP], uniforms={"given": (1, 2, 3)}))
    assert [(binding.name, binding.type, binding.source) for binding in bindings] == [
        ("aPos", "in vec3", "position"),
        ("mvp", "uniform mat4", "model_view_projection"),
        ("lightPos", "uniform vec3", "lights.0.point"),
        ("given", "uniform vec3", "uniforms"),
        ("own", "uniform float", "initialiser"),
    ]
    assert "in world space" in str(bindings).splitlines()[3]
