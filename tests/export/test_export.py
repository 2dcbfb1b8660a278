"""Exported code gives our picture: the GLSL with bare moderngl, and the C on the fixed-function pipeline."""

import re
from pathlib import Path

import moderngl
import numpy as np
import pytest

import viewer
from tests.export.replay_legacy import replay
from tests.legacy.context import legacy_process
from viewer import Camera, Fog, Light, Material, Mesh, Object, Scene, Texture, preset, shape
from viewer.cli import main
from viewer.formats.image import read_rgba8
from viewer.mesh.tangents import uv_axes, vertex_tangents
from viewer.mesh.vertices import triangle_vertices
from viewer.rendering.draws import draw_settings, vertex_source_of
from viewer.scene.declaration import builtin_model_names
from viewer.testing.compare import compare_pictures

MODELS = Path(__file__).parent.parent / "data/version1"
SIZE = (120, 90)
CHECKS = np.uint8(np.indices((4, 8, 3)).sum(axis=0) % 3 * 100 + 50)
NASTY = 'x */ \\\n#error no\r#include "a" "b" ??/\n/* π 茶 \0 #include '


def lamp(**changes):
    return Light(**{"position": (2, 3, 3, 1), **changes})


def scene_of(*objects, lights=None, changes=None, **settings):
    objects = objects or [Object(shape("torus", 24), preset("gold"), rotate=(40, 1, 0, 0))]
    camera = Camera(eye=(0.5, 1, 4), target=(0, 0, 0))
    scene = Scene(list(objects), lights=[lamp()] if lights is None else lights, camera=camera, **settings)
    viewer.edit_scene(scene, {"lighting.shading": "gouraud", **(changes or {})})
    return scene


def every_light():
    return [
        lamp(attenuation=(0.5, 0.1, 0.02), ambient=(0.2, 0, 0.1)),
        lamp(enabled=False),
        lamp(position=(-1, 0.2, 1, 0), space="camera", diffuse=(0, 0.2, 0.5)),
        lamp(position=(0, 0, 3, 1), spot_direction=(0.1, 0, -1), spot_cutoff=14, spot_exponent=20),
    ]


def painted():
    ball = shape("sphere", 12)
    return Object(Mesh(ball.positions, ball.triangles, colors=0.5 + 0.5 * ball.positions), preset("pearl"))


def with_material(material, **changes):
    item = Object(shape("sphere", 16), material)
    return scene_of(item, lights=every_light(), changes={"lighting.shading": "phong", **changes})


LEGACY = {
    "one light": scene_of,
    "no light": lambda: scene_of(lights=[]),
    "no shading": lambda: scene_of(changes={"lighting.shading": "none"}),
    "flat": lambda: scene_of(painted(), changes={"lighting.shading": "flat"}),
    "GL_FLAT": lambda: scene_of(painted(), changes={"shading": "flat", "flat_normal": "vertex"}),
    "vertex colours": lambda: scene_of(painted(), changes={"objects.0.color_material": "emission"}),
    "every light": lambda: scene_of(lights=every_light(), fog=Fog(mode="linear", start=3, end=6)),
    "light model": lambda: scene_of(
        Object(shape("sphere", 16), preset("jade"), scale=(1.2, 0.7, 1)),
        fog=Fog(mode="exp2", density=0.2, color=(0.5, 0.2, 0)),
        changes={
            "camera.projection": "orthographic",
            "lighting.local_viewer": False,
            "lighting.two_sided": False,
            "lighting.normal_rule": "unchanged",
        },
    ),
    "calibrated camera": lambda: scene_of(changes={"shift": (0.2, -0.1), "pixel_aspect": 1.3, "skew": 0.1}),
    # Not with fog: Mesa leaves the sum of the two colours unclamped there.
    "separate specular": lambda: scene_of(changes={"lighting.separate_specular": True}),
    "both sides": lambda: scene_of(
        Object(shape("plane", 4), preset("gold"), preset("ruby"), scale=0.6, translate=(-1, 0, 0)),
        Object(shape("plane", 4), preset("gold"), preset("ruby"), rotate=(150, 0, 1, 0), translate=(1, 0, 0)),
    ),
    "ten lights": lambda: scene_of(
        Object(shape("sphere", 12), preset("jade"), translate=(-1, 0, 0), scale=0.8, lights=(3, 9)),
        Object(shape("sphere", 12), preset("jade"), translate=(1, 0, 0), scale=0.8, lights=(8, 7, 6)),
        lights=every_light() + [lamp(position=(x, 1, 2, 1), diffuse=(0.3, x / 9, 0)) for x in range(6)],
    ),
    "far from the origin": lambda: scene_of(
        Object(Mesh(shape("sphere", 8).positions + 20, shape("sphere", 8).triangles), translate=(-20,) * 3)
    ),
    "matrix": lambda: scene_of(changes={"matrix": [1, 0.5, 0, 0.2, 0, 1, 0, 0, 0, 0.3, 0.8, 0, 0, 0, 0, 1]}),
    "mirrored": lambda: scene_of(changes={"scale": (-1, 1, 1), "flip_mirrored": True}),
    "nasty text": lambda: scene_of(changes={"objects.0.material.name": NASTY}),
}
MODERN = {
    **{name: lambda name=name: with_material(Material(name)) for name in builtin_model_names()},
    **{
        f"cook-torrance, {shading}": lambda shading=shading: with_material(
            Material("cook-torrance", distribution="ggx", masking="smith", roughness=(0.2, 0.5)),
            **{"lighting.shading": shading},
        )
        for shading in ("flat", "gouraud")
    },
    **{
        name: lambda name=name: with_material(Material(viewer.brdf.load(MODELS / name)))
        for name in ("ward.glsl", "minnaert.brdf", "table-3d.npz", "factors-half-difference.npz")
    },
    "sky": lambda: with_material(preset("studio"), **{"environment.image": "softbox", "tone_map": "neutral"}),
    "depth cue": lambda: scene_of(fog=Fog(density=0.3, front=0.9, back=0.4)),
    "turned normal map": lambda: with_material(
        Material(normal_texture=Texture(CHECKS, filter="linear", transform=(0.6, -0.8, 0, 0.8, 0.6, 0)))
    ),
    "textures": lambda: with_material(
        Material(
            "metallic-roughness",
            texture=Texture(CHECKS, filter="linear", wrap_u="mirror", transform=(3, 0, 0, 0, 1, 0)),
            normal_texture=Texture(CHECKS, filter="nearest"),
        )
    ),
}


@pytest.fixture(scope="module")
def renderer():
    with viewer.Renderer(SIZE, samples=0) as renderer:
        yield renderer


def attributes(scene, name):
    """The vertex arrays of the object that an exported name speaks of, three rows a triangle."""
    item = scene.objects[int(re.match(r"object(\d+)", name)[1])]
    mesh = item.mesh
    _, *recipe = vertex_source_of(item, draw_settings(scene), "triangles")
    vertices = triangle_vertices(mesh, *recipe)
    arrays = {
        "a_position": vertices.positions + mesh.origin,
        "a_normal": vertices.normals,
        "a_color": vertices.colors,
        "a_uv": vertices.uvs,
        "a_last_corner": vertices.last_corners,
        "a_tangent": None if vertices.uvs is None else vertex_tangents(vertices),
        "a_uv_axes": None if vertices.uvs is None else uv_axes(vertices)[:, :6],
    }
    corners = vertices.indices.reshape(-1)
    return {name: np.float32(array[corners]) for name, array in arrays.items() if array is not None}


def uploaded(ctx, texels, declaration):
    *sides, channels = texels.shape
    create = {"2D": ctx.texture, "3D": ctx.texture3d, "2DArray": ctx.texture_array}
    format = {"internal_format": 0x8C43} if "GL_SRGB8_ALPHA8" in declaration else {}
    if "32F" in declaration:
        texels, format = np.float32(texels), {"dtype": "f4"}
    texture = create[re.search(r"sampler(\w+)", declaration)[1]](
        sides[::-1], channels, texels.tobytes(), **format
    )
    texture.filter = (moderngl.NEAREST if "GL_NEAREST" in declaration else moderngl.LINEAR,) * 2
    wraps = re.findall("GL_REPEAT|GL_CLAMP", declaration)
    for axis, wrap in zip("xyz"[: 2 + ("sampler3D" in declaration)], wraps * 3, strict=False):
        setattr(texture, f"repeat_{axis}", wrap == "GL_REPEAT")
    return texture


def drawn(ctx, scene, pairs):
    """What a reader of the shaders' comments would do. No uniform is set but the samplers."""
    target = ctx.framebuffer(ctx.renderbuffer(SIZE), ctx.depth_renderbuffer(SIZE))
    target.use()
    target.clear(*scene.background[:3], 1)
    for pair in pairs:
        program = ctx.program(vertex_shader=pair.vertex, fragment_shader=pair.fragment)
        culled = re.search(r"glCullFace\(GL_(\w+)", pair.vertex)
        ctx.enable_only(moderngl.DEPTH_TEST | moderngl.CULL_FACE * bool(culled))
        ctx.cull_face = culled[1].lower() if culled else "back"
        ctx.front_face = "cw" if "glFrontFace(GL_CW)" in pair.vertex else "ccw"
        for unit, (name, texels) in enumerate(pair.textures.items()):
            uploaded(ctx, texels, re.search(rf"(//.*\n)?uniform \w+ {name};.*", pair.fragment)[0]).use(unit)
            program[name] = unit
        arrays = attributes(scene, pair.name)
        content = [(ctx.buffer(arrays[n]), f"{arrays[n].shape[1]}f", n) for n in arrays if n in list(program)]
        ctx.vertex_array(program, content).render()
    assert ctx.error == "GL_NO_ERROR"
    return np.frombuffer(target.read(components=4), np.uint8).reshape(*SIZE[::-1], 4)[::-1]


def assert_same(got, want):
    assert (want != want[0, 0]).any(axis=2).mean() > 0.1
    result = compare_pictures(got, want, tolerance=1, outliers=0.0005)
    assert result, str(result)


@pytest.mark.parametrize("name", LEGACY | MODERN)
@pytest.mark.sweep
def test_the_shaders_are_valid_and_give_our_picture(ctx, renderer, glslang, name):
    scene = (LEGACY | MODERN)[name]()
    pairs = viewer.export_glsl(scene, SIZE)
    assert_same(drawn(ctx, scene, pairs), renderer.render(scene))
    glslang(pairs[0].vertex, pairs[0].fragment)


def with_programs(scene, pairs):
    """Give each object an exported pair as its program, and return the scene."""
    for item, pair in zip(scene.objects, pairs, strict=True):
        item.program = viewer.Program(pair.vertex, pair.fragment)
    return scene


@pytest.mark.parametrize("name", LEGACY | MODERN)
@pytest.mark.sweep
def test_an_exported_pair_draws_our_picture_as_a_program_even_after_the_scene_has_changed(renderer, name):
    scene = (LEGACY | MODERN)[name]()
    pairs = [viewer.export_glsl(scene, SIZE, objects=[index])[0] for index in range(len(scene.objects))]
    viewer.edit_scene(scene, {"orbit": 20, "lights.*.specular": (0.9, 0.6, 0.3), "exposure": 0.8})
    want = renderer.render(scene)
    assert_same(renderer.render(with_programs(scene, pairs)), want)


@pytest.mark.parametrize("name", LEGACY)
@pytest.mark.parametrize("per_pixel", [False, True])
@pytest.mark.sweep
def test_the_general_pair_draws_our_picture_as_a_program(renderer, name, per_pixel):
    scene, pair = LEGACY[name](), viewer.export_general("phong" if per_pixel else "gouraud")
    if per_pixel and scene.lighting.shading != "none":
        scene.lighting.shading = "phong"
    want = renderer.render(scene)
    assert_same(renderer.render(with_programs(scene, [pair] * len(scene.objects))), want)


@pytest.fixture(scope="module")
def legacy():
    with legacy_process() as process:
        yield process


@pytest.mark.parametrize("name", LEGACY)
def test_the_legacy_calls_give_our_picture(renderer, legacy, name):
    scene = LEGACY[name]()
    code = viewer.export_legacy(scene, SIZE)
    meshes = {
        each: attributes(scene, each) for each in re.findall(r"^void set_(object\w+)", code, re.MULTILINE)
    }
    assert_same(legacy.submit(replay, code, meshes, SIZE).result(), renderer.render(scene))
    assert "cannot express" not in code


@pytest.mark.parametrize(
    ("make", "remark"),
    [
        (MODERN["blinn-phong"], "Per-pixel"),
        (MODERN["phong"], 'The model "phong"'),
        (MODERN["cook-torrance"], 'The physical model "cook-torrance"'),
        (MODERN["mirror"], "Reflections of the environment"),
        (MODERN["textures"], "The normal texture"),
        (MODERN["depth cue"], "Depth-cue factors (0.9 to 0.4)"),
        (lambda: scene_of(lights=[lamp() for _ in range(10)]), "these are left out: 8, 9."),
    ],
)
def test_comments_say_what_legacy_opengl_cannot_express(make, remark):
    code = viewer.export_legacy(make())
    assert remark in code.partition("#include")[0]
    assert "GL_LIGHT8" not in code


def test_both_kinds_say_that_shadows_are_left_out():
    scene = scene_of()
    scene.lighting.shadows = True
    (pair,) = viewer.export_glsl(scene)
    assert "shadows are left out" in pair.fragment and "u_light_depths" not in pair.vertex + pair.fragment
    assert "Shadows: they are left out" in viewer.export_legacy(scene)


def test_one_gouraud_light_is_short_and_holds_nothing_else():
    (pair,) = viewer.export_glsl(scene_of())
    text = pair.vertex + pair.fragment
    assert len(text.splitlines()) < 150
    assert not re.search(r"(?i)#define|#if|HAS_|spot|fog|texture|tangent|attenuation|environment", text)
    assert "// The highlight is switched off where the light is behind the surface" in text
    assert "51.2  // shininess" in text


def test_a_point_cloud_keeps_its_point_size():
    scene = scene_of(Object(Mesh(np.eye(3))), changes={"display.point_size": 5})
    assert "glPointSize(5);" in viewer.export_legacy(scene)
    assert "u_point_size = 5.0;" in viewer.export_glsl(scene)[0].vertex


def test_a_closed_mesh_keeps_its_two_sided_lighting():
    assert "v_back" in viewer.export_glsl(scene_of())[0].fragment


def test_users_text_stays_in_comments():
    def code(scene):
        (pair,) = viewer.export_glsl(scene)
        text = pair.vertex + pair.fragment + viewer.export_legacy(scene)
        assert re.fullmatch(r"[ -~\n]*", text)
        assert not re.search(r"\\\n|\?\?", text)
        return [line for line in text.splitlines() if not line.strip().startswith("//")]

    assert code(scene_of(title=NASTY, changes={"objects.0.material.name": NASTY + "\\"})) == code(scene_of())


def test_the_displayed_term_does_not_change_the_export():
    scene = scene_of(lights=every_light(), changes={"display.term": "spot", "display.term_light": 3})
    assert viewer.export_glsl(scene) == viewer.export_glsl(scene_of(lights=every_light()))
    assert scene.display.term == "spot"


def test_the_command_writes_shaders_and_their_textures(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    viewer.save_picture(CHECKS, "checks.png")
    assert main(["export", "sphere", "--set", "objects.0.material.texture=checks.png", "-o", "out/v1.2"]) == 0
    assert capsys.readouterr().out.split() == ["out/v1.2.vert", "out/v1.2.frag", "out/v1.2.u_texture.png"]
    assert np.array_equal(read_rgba8("out/v1.2.u_texture.png"), read_rgba8("checks.png"))
    assert main(["export", "--object", "1", "--object", "2", "--shading", "flat", "-o", "out"]) == 0
    assert "Flat shading" in Path("out/lighting-object2.frag").read_text()
    assert not Path("out/lighting-object0.frag").exists()


def test_the_command_prints_or_writes_legacy_calls(tmp_path, capsys):
    want = viewer.export_legacy(viewer.load_scene("cube"), (40, 30))
    assert main(["export", "cube", "--resolution", "40,30", "--legacy"]) == 0
    assert capsys.readouterr().out.strip() == want.strip()
    assert main(["export", "cube", "--resolution", "40,30", "-o", str(tmp_path / "cube.c")]) == 0
    assert (tmp_path / "cube.c").read_text() == want


def test_an_object_that_is_not_there(capsys):
    assert main(["export", "cube", "--object", "1"]) == 2
    assert "no object 1; the scene has 1" in capsys.readouterr().err


def test_no_object_is_told_to_switch_off_the_scenes_culling():
    scene = viewer.load_scene("cube")
    viewer.edit_scene(scene, {"double_sided": False})
    assert "GL_CULL_FACE);  // disable" in viewer.export_legacy(scene)
    scene.display.culling = "back"
    assert viewer.export_legacy(scene).count("GL_CULL_FACE") == 1
