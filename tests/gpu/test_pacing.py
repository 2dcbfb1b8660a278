"""Slow shading is split into short draws, which give the same result. Work is counted here, never timed."""

import warnings

import moderngl
import numpy as np
import pytest
from hypothesis import given, strategies as st

import viewer
from viewer import ViewerError, ViewerWarning, brdf
from viewer.gpu import pacing
from viewer.gpu.loop_limit import driver_loop_limit
from viewer.gpu.pacing import BlockGrid


@pytest.fixture
def draws(monkeypatch):
    """The (pixels in the scissor box, vertices, program) of every draw."""
    log, render = [], moderngl.VertexArray.render

    def logging_render(array, mode, vertices, **others):
        log.append((np.prod(array.ctx.fbo.scissor[2:]), vertices, array.program))
        render(array, mode, vertices, **others)

    monkeypatch.setattr(moderngl.VertexArray, "render", logging_render)
    return log


def limit_work(monkeypatch, work):
    for name, value in {"_FIRST_WORK": work, "_MAX_WORK": work, "_GPU_SPEEDUP": 1, "_GPU_LANES": 1}.items():
        monkeypatch.setattr(pacing, name, value)


@given(st.tuples(*[st.integers(0, 9)] * 2, *[st.integers(1, 30)] * 2), st.data())
def test_bands_of_any_size_cover_each_pixel_of_a_box_once(box, data):
    blocks, start, covered = BlockGrid(box), 0, np.zeros((40, 40), int)
    while start < blocks.count:
        max_count = data.draw(st.integers(1, 30))
        (x, y, width, height), count = blocks.band(start, max_count)
        assert 0 < count <= max_count
        covered[y : y + height, x : x + width] += 1
        start += count
    x, y, width, height = box
    assert (covered[y : y + height, x : x + width] == 1).all() and covered.sum() == width * height


SLOW_SCENES = {
    "large triangles": ("cube", {}),
    "deferred": ("sphere:24", {}),
    "small triangles": ("sphere:24", {"lighting.separate_specular": True}),
    "per vertex": ("sphere:24", {"shading": "gouraud"}),
    "blended": ("cube", {"diffuse": (1, 0, 0, 0.5), "alpha_mode": "blend"}),
    "blended and dense": ("sphere:24", {"diffuse": (1, 0, 0, 0.5), "alpha_mode": "blend"}),
    "off to one side": ("cube", {"objects.0.translate": (0.9, 0.2, 0), "camera.projection": "orthographic"}),
    "around the eye": ("cube", {"objects.0.scale": 20}),
}


@pytest.mark.parametrize(("shape", "changes"), SLOW_SCENES.values(), ids=SLOW_SCENES)
@pytest.mark.heavy
def test_the_integral_in_pieces_is_the_integral_in_one_draw(monkeypatch, draws, shape, changes):
    scene = viewer.load_scene(shape)
    viewer.edit_scene(scene, {"model": "metallic-roughness", "environment.samples": 8} | changes)
    scene.panes = [viewer.Pane(), viewer.Pane()]
    renderer = viewer.Renderer((301, 141))
    with monkeypatch.context() as patch:  # one draw each, over the whole pane
        patch.setattr("viewer.rendering.slow_draws._ndc_bounds", lambda *sphere: (-1, -1, 1, 1))
        limit_work(patch, 1 << 60)
        whole, whole_count = renderer.render(scene), len(draws)
    limit_work(monkeypatch, 100_000)
    assert np.array_equal(renderer.render(scene), whole) and len(np.unique(whole)) > 10
    assert len(draws) - whole_count > 1.5 * whole_count


@pytest.mark.parametrize("alpha_mode", ["opaque", "blend"])
@pytest.mark.parametrize("near_edge", [1, 9], ids=["in view", "behind the eye"])
def test_a_large_triangle_in_a_dense_mesh_is_drawn_in_bands(monkeypatch, draws, alpha_mode, near_edge):
    ball = viewer.shape("sphere", 64)
    floor = [(-3, -1, near_edge), (3, -1, near_edge), (0, 2, -3)]
    triangles = [*ball.triangles, len(ball.positions) + np.arange(3)]
    material = viewer.Material("metallic-roughness", diffuse=(1, 0.5, 0, 0.9), alpha_mode=alpha_mode)
    item = viewer.Object(viewer.Mesh([*0.05 * ball.positions + (0, 0.8, 1), *floor], triangles), material)
    scene = viewer.Scene([item], camera=viewer.Camera())
    viewer.edit_scene(scene, {"environment.samples": 8, "lighting.separate_specular": True})  # not deferred
    renderer = viewer.Renderer((120, 90), samples=0)
    limit_work(monkeypatch, 1 << 60)
    whole = renderer.render_arrays(scene).color  # in 8 bits, softpipe rounds its blending at each draw's end
    draws.clear()
    limit_work(monkeypatch, 50_000)
    assert np.array_equal(renderer.render_arrays(scene).color, whole)
    areas = [pixels for pixels, *_ in draws]
    assert sum(area for area in areas if area < 2000) > 0.9 * 120 * 90  # the floor, in bands
    assert sum(area > 10_000 for area in areas) > 20  # the ball, in ranges


def test_a_users_model_is_paced_by_its_loops(tmp_path, monkeypatch, draws):
    (path := tmp_path / "slow.glsl").write_text(
        "uniform int turns = 1;  // 1..1000\n"
        "vec3 brdf(vec3 l, vec3 v) { for (int i = 0; i < turns; i++) l = sin(l); return l; }"
    )
    scene, renderer = viewer.load_scene("cube"), viewer.Renderer((64, 64))
    scene.lights, scene.environment = [viewer.Light()], None
    limit_work(monkeypatch, 100_000)
    for turns, most_pixels in (1, 64 * 64), (1000, 112):
        scene.objects[0].material = viewer.Material(brdf.load(path), turns=turns)
        draws.clear()
        renderer.render(scene)
        assert most_pixels / 2 < max(pixels for pixels, *_ in draws) <= most_pixels


def test_a_shaders_bands_shrink_as_its_loops_lengthen_and_give_the_whole_picture(monkeypatch, draws):
    """Some pixels loop for long, some of those are discarded, and the derivatives cross the bands' edges."""
    shader = """out vec4 color;
        void main() {
            ivec2 p = ivec2(gl_FragCoord.xy);
            int turns = 0;
            while (turns < (p.x * 7 + p.y * 13) % 101 * (p.y < 20 ? 50 : 1)) turns++;
            color = vec4(turns, dFdx(gl_FragCoord.x * gl_FragCoord.x), dFdy(gl_FragCoord.y), 1);
            if (turns % 3 == 1) discard;
        }"""
    limit_work(monkeypatch, 1 << 19)
    y, x = np.mgrid[:43, :50][:, ::-1]
    turns = (x * 7 + y * 13) % 101 * np.where(y < 20, 50, 1)
    want = np.stack([turns, 4 * (x // 2) + 2, 1 + 0 * x, 1 + 0 * x], axis=-1) * (turns % 3 != 1)[..., None]
    assert np.array_equal(viewer.glsl_picture(shader, (50, 43)), want)
    assert draws[0][0] > 1000 and draws[-1][0] < 200


def test_calls_that_outgrow_the_first_budget_all_finish():
    count = viewer.glsl_function("int f(int n) { int i = 0; while (i < n) i++; return i; }", "f")
    turns = np.random.default_rng(0).pareto(0.7, 5000).clip(0, 60_000).astype(int)
    assert turns.max() == 60_000 and np.array_equal(count(turns), turns)


ENDLESS = [
    "while (c);",
    "while (c) x = sin(x);",
    "do {} while (c);",
    "for (; c;) for (int i = 0; i < 9; i++) x++;",
]


@pytest.mark.parametrize("loop", ENDLESS)
def test_an_endless_loop_is_located_in_a_large_picture(loop, cuts_loops):
    shader = f"""out vec4 color;
        void main() {{
            float x = 0.5; bool c = gl_FragCoord.xy == vec2(201.5, 30.5); {loop} color = vec4(x);
        }}"""
    # A driver that cuts loops does so for all the pixels that it shades together.
    place = "row 268, column 200" if cuts_loops else "row 269, column 201"
    with pytest.raises(ViewerError, match=f"at {place} the shader looped longer"):
        viewer.glsl_picture(shader, (400, 300))


@pytest.mark.parametrize("loop", ENDLESS)
def test_an_endless_loop_is_located_among_many_calls_and_can_be_traced(loop):
    function = viewer.glsl_function(f"float f(bool c) {{ float x = 0.5; {loop} return x; }}", "f")
    with pytest.raises(ViewerError, match=r"index \[40000\] looped longer"):
        function(np.arange(100_000) >= 40_000)
    with warnings.catch_warnings(action="ignore", category=ViewerWarning):  # that the trace is cut
        trace = function.trace(True)
    assert trace[0].value == 0.5 and "loop limit was hit" in str(trace)


@pytest.mark.parametrize("stuck", ["l.z < 0.5", "l.z > 0.5 && l.z < 0.51", "l == v && l.z > 0.99"])
def test_an_endless_loop_in_a_users_model_is_an_error(tmp_path, renderer, stuck):
    path = tmp_path / "stuck.glsl"
    path.write_text(f"vec3 brdf(vec3 l, vec3 v) {{ while ({stuck}); return l; }}")
    scene = viewer.Scene([viewer.Object(viewer.shape("sphere"), viewer.Material(brdf.load(path)))])
    with pytest.raises(ViewerError, match=r"stuck\.glsl: the model looped longer"):
        renderer.render(scene)


def test_the_drivers_loop_limit_is_measured(device, cuts_loops):
    assert device.run(driver_loop_limit, device) == (65_535 if cuts_loops else None)


@pytest.mark.heavy
def test_one_pixels_integral_is_kept_short_on_any_driver(tmp_path):
    (path := tmp_path / "slow.glsl").write_text(
        "uniform int turns = 5000;  // 1..9000\n"
        "vec3 brdf(vec3 l, vec3 v) { for (int i = 0; i < turns; i++) l += 1e-9; return l; }"
    )
    scene = viewer.load_scene("cube")
    viewer.edit_scene(scene, {"model": str(path), "environment.samples": 4096})
    with pytest.warns(ViewerWarning, match=r"allows only \d+ of 4096 samples"):
        viewer.Renderer((2, 2), samples=0).render(scene)
