"""A program as an ordinary draw: beside built-in objects, in panes and arrays, and under the inspector."""

import numpy as np
import pytest

import viewer
from tests.rendering.programs.shaders import VERTEX, fragment, middle_color, on_square
from tests.stage import MIDDLE, square, stage
from viewer.rendering import pipeline
from viewer.rendering.arrangement import build_layout
from viewer.rendering.text import rasterize_text
from viewer.scenefile.panes import pane_scenes

MAGENTA = [255, 0, 255, 255]
LIFTED = VERTEX.replace("aPos, 1.0", "aPos + vec3(0.0, 0.0, 2.0), 1.0")


def test_depth_and_occlusion_follow_the_vertex_shader(renderer):
    scene = on_square(fragment("", "2, 0.5, -1, 1"), LIFTED)
    scene.objects.append(viewer.Object(square(), translate=(0, 0, 1)))
    arrays = renderer.render_arrays(scene)
    assert (arrays.depth[MIDDLE], *arrays.normals[MIDDLE]) == pytest.approx((2, 0, 0, 1))
    assert arrays.linear[MIDDLE].tolist() == [2, 0.5, -1]


@pytest.mark.parametrize("projection", ["perspective", "orthographic"])
def test_depth_follows_gl_frag_depth_and_discard(renderer, projection):
    shader = "void main() { if (gl_FragCoord.x > 33.0) discard; gl_FragDepth = 0.0; gl_FragColor = vec4(1); }"
    scene = on_square(shader)
    viewer.edit_scene(scene, {"near": 1.5, "far": 9, "projection": projection})
    assert renderer.render_arrays(scene).depth[32, 32:34].tolist() == pytest.approx([1.5, np.inf])


def test_a_solid_shows_its_back_faces_through_what_is_discarded(renderer):
    shader = "void main() { if (gl_FrontFacing) discard; gl_FragColor = vec4(1); }"
    assert middle_color(renderer, on_square(shader, mesh=viewer.shape("cube"))) == [1] * 4


def test_the_materials_alpha_mode_blends_it_and_each_part_has_its_material(renderer):
    halves = viewer.Mesh(
        [(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)], [(0, 1, 2), (0, 2, 3)], parts=[0, 1]
    )
    scene = on_square(fragment("uniform vec4 colDiffuse;", "colDiffuse"), mesh=halves)
    item = scene.objects[0]
    item.materials = [
        viewer.Material(diffuse=(0.8, 0, 0, 0.5), alpha_mode="blend"),
        viewer.Material(diffuse=0.2),
    ]
    item.material = None
    picture = renderer.render(scene)
    assert picture[[40, 24], [40, 24], :3].ravel().tolist() == pytest.approx([102, 0, 0, 51, 51, 51], abs=1)


def test_position_is_the_meshs_own_unless_float32_cannot_hold_it(renderer):
    def moved_by(offset):
        mesh = viewer.Mesh(square().positions + np.array([offset, 0, 0]), [(0, 1, 2, 3)])
        vertex = VERTEX.replace("void main() {", "out vec3 own; void main() { own = aPos;")
        scene = on_square(fragment("in vec3 own;", "own, 1"), vertex, mesh=mesh)
        scene.objects[0].translate = (-offset, 0, 0)
        return scene

    assert middle_color(renderer, moved_by(500)) == pytest.approx([500, 0, 0, 1], abs=1e-3)
    with pytest.warns(viewer.ViewerWarning, match=r"measured from \(100000000, 0, 0\)"):
        assert middle_color(renderer, moved_by(1e8)) == pytest.approx([0, 0, 0, 1], abs=1e-3)


def test_points_have_the_scenes_size(renderer):
    scene = on_square(fragment("", "1"), mesh=viewer.Mesh([(0, 0, 0), (9, 9, 0)], points=[0]))
    scene.display.point_size = 5
    assert np.count_nonzero(renderer.render(scene)[..., 0]) == 25


def test_gl_frag_coord_and_the_resolution_are_the_panes_in_any_tile(monkeypatch):
    monkeypatch.setattr(pipeline, "TILE_SIDE", 64)
    scene = on_square(
        fragment("uniform vec2 resolution;", "gl_FragCoord.xy, resolution"), None, fullscreen=True
    )
    scene.panes = [viewer.Pane(), viewer.Pane()]
    with viewer.Renderer((150, 80), samples=0) as renderer:
        color = renderer.render_arrays(scene).color
        x, y, width, height = build_layout(scene, pane_scenes(scene), renderer.size).panes[1][0]
        assert color[y + height - 1, x].tolist() == [0.5, 0.5, width, height]
        assert color[y, x + width - 1].tolist() == [width - 0.5, height - 0.5, width, height]
        assert renderer.trace(scene, x + 40, y)[0].value.tolist() == [40.5, height - 0.5, width, height]


def test_a_full_screen_shadertoy_is_the_picture_of_glsl_picture(renderer):
    toy = "void mainImage(out vec4 c, vec2 p) { c = vec4(p / iResolution.xy, iChannelResolution[0].x, 0); }"
    channels = {"iChannel0": np.ones((2, 3, 4))}
    got = renderer.render_arrays(on_square(toy, None, fullscreen=True, uniforms=channels)).color
    assert np.allclose(got[..., :3], viewer.glsl_picture(toy, renderer.size, uniforms=channels)[..., :3])
    assert (got[..., 3] == 1).all()


def test_an_edited_file_or_include_shows_in_the_next_frame(renderer, tmp_path):
    (shader := tmp_path / "a.frag").write_text(fragment('#include "level.glsl"', "LEVEL"))
    (tmp_path / "level.glsl").write_text("#define LEVEL 1")
    scene = on_square(shader)
    assert middle_color(renderer, scene) == [1] * 4
    (tmp_path / "level.glsl").write_text("#define LEVEL 0.5")
    assert middle_color(renderer, scene) == [0.5] * 4
    shader.write_text(fragment("", "0.25"))
    assert middle_color(renderer, scene) == [0.25] * 4


def test_where_it_takes_no_part_is_said(renderer):
    scene = on_square(fragment("", "1"), lights=[{}], material={"diffuse": 0.5})
    with pytest.raises(viewer.ViewerError, match="use `trace`"):
        renderer.inspect(scene, *MIDDLE)
    for export in (viewer.export_glsl, viewer.export_legacy):
        with pytest.warns(viewer.ViewerWarning, match="its own program is left out"):
            export(scene)
    scene.lighting.shadows = True
    with pytest.warns(viewer.ViewerWarning, match="receives no shadows"):
        renderer.render(scene)
    scene.display.term = "diffuse"
    assert middle_color(renderer, scene) == pytest.approx([0.5, 0.5, 0.5, 1], abs=0.01)


def test_a_trace_has_the_pixels_own_inputs_and_derivatives_through_a_loop(renderer):
    shader = """#version 330
        in vec2 v_uv; out vec4 pixel;
        void main() {
            float sum = 0.0;
            for (int i = 0; i < 2; i++) sum += v_uv.y;
            float slope = dFdy(sum);
            pixel = vec4(sqrt(-slope));
        }"""
    scene = on_square(shader, None, fullscreen=True)
    steps, v = renderer.trace(scene, 7, 10), 54.5 / 65
    assert [(step.line, step.name) for step in steps][:4] == [(4, "sum"), (5, "i"), (5, "sum"), (5, "i")]
    assert [step.value for step in steps[:-1]] == pytest.approx([0, 0, v, 1, 2 * v, 2, 2 / 65], abs=1e-5)
    assert steps.first_non_finite is steps[-1]


def test_there_is_no_trace_of_the_background_or_of_the_built_in_shading(renderer):
    scene = on_square(fragment("", "1"))
    assert renderer.trace(scene, 0, 0) is None and renderer.trace(scene, *MIDDLE)
    scene.objects.append(viewer.Object(square(), translate=(0, 0, 1)))
    assert renderer.trace(scene, *MIDDLE) is None and renderer.inspect(scene, *MIDDLE).object == 1


@pytest.mark.parametrize("value", ["sqrt(x)", "exp(-200.0 * x) - 1.0"])
def test_a_nan_or_an_infinity_is_marked(renderer, value):
    scene = on_square(fragment("uniform float x;", f"0, {value}, 0, 1"), uniforms={"x": -1})
    assert renderer.render(scene)[MIDDLE].tolist() != MAGENTA
    scene.display.mark_nan = True
    assert renderer.render(scene)[MIDDLE].tolist() == MAGENTA
    scene.objects[0].program.uniforms["x"] = 0
    assert renderer.render(scene)[MIDDLE].tolist() == [0, 0, 0, 255]


@pytest.mark.filterwarnings("ignore:.*f is NaN")
@pytest.mark.parametrize("shading", ["gouraud", "phong"])
def test_a_users_brdf_is_marked_where_it_is_nan(renderer, tmp_path, shading):
    (path := tmp_path / "a.glsl").write_text("vec3 brdf(vec3 l, vec3 v) { return vec3(sqrt(0.9 - l.z)); }")
    light = {"position": (0, 0, 1, 1), "diffuse": (0, 0.01, 0)}
    scene = stage(
        viewer.Material(viewer.brdf.load(path)), light, mesh=viewer.shape("plane", 16), shading=shading
    )
    plain = renderer.render(scene)
    scene.display.mark_nan = True
    marked = renderer.render(scene)
    assert marked[MIDDLE].tolist() == MAGENTA != plain[MIDDLE].tolist()
    assert plain[32, 48, 1] > 0 and marked[32, 48].tolist() == plain[32, 48].tolist()


@pytest.mark.parametrize(
    ("level", "size"), [(0.4, "none"), (0.6, "at most 51/255; over 2/255 in {:,} pixels")]
)
def test_the_third_pane_shows_where_two_differ_and_by_how_much(level, size):
    scene = on_square(fragment("", f"0.4, {level}, 0.4, 1"), material={"emission": 0.4})
    scene.panes = [viewer.Pane(set={"program": "none"}), viewer.Pane()]
    scene.display.difference = True
    with viewer.Renderer((900, 330), samples=0) as renderer:
        picture = renderer.render(scene)[..., :3]
    layout = build_layout(scene, pane_scenes(scene), (900, 330))
    (x, y, width, height), font_size, _ = layout.difference
    first = layout.panes[0][0]
    is_covered = picture[first.y :, first.x :][:height, :width].any(axis=2)
    assert np.array_equal(picture[y:, x:][:height, :width].any(axis=2), is_covered & (level != 0.4))
    text = rasterize_text(
        size.format(is_covered.sum()), max(round(0.85 * font_size), 9), width, 2, centered=True
    )
    caption, ink = picture[y + height :, x : x + width, 0], text.data[..., 3] > 0
    assert any(np.array_equal(caption[row : row + len(ink)] > 0, ink) for row in range(30))


def test_a_difference_needs_two_panes(renderer):
    scene = stage({})
    scene.display.difference = True
    with pytest.warns(viewer.ViewerWarning, match="it needs two panes, and the scene has none"):
        renderer.render(scene)
