"""A scene's plots: where they go, and that they hold the right numbers."""

import itertools

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import viewer
from viewer import Pane, Plot
from viewer.brdf.plots import style
from viewer.plots.panels import prepare_panel
from viewer.plots.request import build_plot_request, first_material
from viewer.rendering.arrangement import build_layout
from viewer.scene.schema.fields import declared_settings
from viewer.scenefile.panes import pane_scenes

KINDS = declared_settings(Plot)["kind"].choices


def scene_with(*plots, materials=("physical-gold", "red-plastic")):
    scene = viewer.load_scene("sphere:24")
    scene.panes, scene.plots = [Pane(str(each), {"material": each}) for each in materials], list(plots)
    return scene


def layout(scene, size=(640, 480)):
    return build_layout(scene, pane_scenes(scene), size)


def drawn(scene, index=0):
    """The matplotlib axes of one cell."""
    laid_out, axes = layout(scene), Figure().add_subplot()
    request = build_plot_request(laid_out.plots[index], laid_out, first_material)
    prepare_panel(request, style.DARK_PALETTE)[0](axes)
    return axes


def words(axes):
    return [text.get_text() for text in axes.texts if text.get_text()]


def render(scene, size=(320, 240)):
    with viewer.Renderer(size, samples=0) as renderer:
        return renderer.render(scene)


@pytest.mark.parametrize("size", [(960, 540), (400, 700), (120, 90)])
@pytest.mark.parametrize("count", [0, 1, 3, 4])
def test_panes_and_plots_share_the_picture_without_overlapping(size, count):
    kinds = ("polar", "albedo", "lobe", "slice", "verdicts")
    found = layout(scene_with(*map(Plot, kinds), materials=["gold"] * count), size)
    rects = [rect for rect, _ in found.panes] + [cell.rect for cell in found.plots]
    assert not any(all(a.intersection(b).size) for a, b in itertools.combinations(rects, 2))
    assert all(min(x, y) >= 0 and x + width <= size[0] for x, y, width, _ in rects)
    assert size[0] < 200 or len(found.plots) == 2 + 3 * max(count, 1)


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_is_drawn_in_its_cell_alone_and_is_saved(kind, tmp_path):
    scene = scene_with(Plot(kind, incidence=30), materials=["physical-gold"])
    picture, (cell,) = render(scene), layout(scene, (320, 240)).plots
    x, y, width, height = cell.rect
    assert np.ptp(picture[y : y + height, x : x + width, 1]) > 100
    viewer.save_scene(scene, tmp_path / "saved.toml")
    with matplotlib.rc_context({"font.family": "serif", "axes.grid": True, "savefig.dpi": 30}):
        assert np.array_equal(render(viewer.load_scene(tmp_path / "saved.toml")), picture)


@pytest.mark.parametrize("size", [(1, 1), (9, 200), (200, 12), (60, 45)])
def test_a_tiny_picture_is_no_error(size):
    assert render(scene_with(*map(Plot, KINDS), materials=["gold"]), size).any()


def test_a_plot_follows_an_edit_and_has_one_curve_for_each_different_material():
    scene = scene_with(
        Plot("albedo"), materials=[{"model": "lambert", "diffuse": each} for each in (0.2, 0.2, 0.7)]
    )
    assert [line.get_ydata()[0] for line in drawn(scene).lines[1:]] == pytest.approx([0.2, 0.7], abs=1e-4)
    scene.panes[0].set["diffuse"] = 0.4
    assert [line.get_ydata()[0] for line in drawn(scene).lines[1:]] == pytest.approx(
        [0.4, 0.2, 0.7], abs=1e-4
    )


def test_schlicks_curve_starts_where_the_exact_one_does():
    exact, schlick = drawn(scene_with(Plot("schlick"), materials=[{"model": "glass"}])).lines
    assert np.interp([0, 60], *exact.get_data()) == pytest.approx([0.04, 0.089187], abs=1e-5)
    assert np.interp([0, 60], *schlick.get_data()) == pytest.approx([0.04, 0.04 + 0.96 / 32], abs=1e-5)


@pytest.mark.parametrize(("model", "is_reciprocal"), [("phong", False), ("modified-phong", True)])
def test_the_swapped_lobe_differs_only_if_the_model_is_not_reciprocal(model, is_reciprocal):
    axes = drawn(
        scene_with(Plot("reciprocity"), materials=[{"model": model, "specular": 0.5, "shininess": 5}])
    )
    solid, dashed = (line.get_xydata() for line in axes.lines if line.zorder == 3)
    assert np.allclose(solid, dashed, atol=1e-5) == is_reciprocal


@pytest.mark.parametrize(
    ("eta", "incidence", "expected"),
    [(1.5, 45, ["45°", "5%", "η = 1.5", "28°, 95%"]), (1 / 1.5, 42, ["42°", "100%", "η = 0.667"])],
)
def test_rays_obey_snell_and_stop_at_the_critical_angle(eta, incidence, expected):
    scene = scene_with(Plot("rays", incidence=incidence), materials=[{"model": "glass", "eta": eta}])
    assert words(drawn(scene)) == expected


@pytest.mark.parametrize("panes", [None, [0, 1]])
def test_a_profile_is_the_panes_own_row_of_pixels(panes, rounding_error):
    scene = scene_with(Plot("profile", panes), materials=["gold", "jade"])
    (x, y, width, height), _ = layout(scene).panes[1]
    row = render(scene, (640, 480))[y + height // 2, x : x + width, :3]
    profile = drawn(scene, 1).lines[0].get_ydata()
    assert profile == pytest.approx(row @ style.LUMINANCE_WEIGHTS, abs=rounding_error + 0.01)


def test_vectors_are_those_of_the_shared_camera_from_any_pane():
    scene = viewer.Scene(
        [viewer.Object(viewer.shape("plane"))],
        lights=[viewer.Light((-1, 0, 1, 0))],
        camera=viewer.Camera(eye=(3, 0, 3 * 3**0.5), target=(0, 0, 0)),
        panes=[Pane(), Pane(set={"orbit": 50})],
        plots=[Plot("vectors", vectors=names) for names in ("n l", "r v", "n h")],
    )
    expected = ["n·l = cos 45° = 0.71", "r·v = cos 15° = 0.97", "n·h = cos 8° = 0.99"]
    found = [words(drawn(scene, index))[0].replace("7°", "8°") for index in range(6)]  # 7.5°
    assert found == expected * 2


def test_vectors_follow_a_light_that_moves_with_the_panes_camera():
    scene = viewer.Scene(
        [viewer.Object(viewer.shape("plane"))],
        lights=[viewer.Light((0, 0, 1, 0), "camera")],
        camera=viewer.Camera(eye=(0, 0, 5), target=(0, 0, 0)),
        panes=[Pane(set={"orbit": 60})],
        plots=[Plot("vectors")],
    )
    assert words(drawn(scene))[0] == "n·l = cos 60° = 0.50"


def test_a_pane_with_no_curve_keeps_its_place_in_the_legend():
    axes = drawn(scene_with(Plot("fresnel"), materials=["jade", "physical-gold"]))
    (legend,), (curve,) = axes.figure.legends, axes.lines
    assert [text.get_text() for text in legend.texts] == ["none for jade", "physical-gold"]
    assert curve.get_color() == legend.legend_handles[1].get_color()


def test_a_renderer_draws_a_plot_again_when_it_changes():
    scene = scene_with(Plot("polar"))
    with viewer.Renderer((320, 240), samples=0) as renderer:
        renderer.render(scene)
        scene.plots[0].incidence = 10
        assert np.array_equal(renderer.render(scene), render(scene))
        assert np.abs(255 * renderer.render_arrays(scene).color - render(scene)).max() < 1.5


def test_verdicts_give_the_checks_and_the_error():
    grey = [{"model": "lambert", "diffuse": each} for each in (1, 1.1)]
    scene = scene_with(Plot("verdicts"), materials=grey)
    scene.panes[0].label, scene.panes[1].reference = "White", 0
    assert words(drawn(scene, 0)) == ["✓ reciprocal", "✓ conserves energy"]
    error, _, energy = words(drawn(scene, 1))
    assert error == "error 10.0% vs White"
    assert energy.startswith("✗ gains energy: 1.10")


@pytest.mark.parametrize(
    ("kind", "materials", "excuse"),
    [
        ("lobe", [{"model": "mirror"}], "ideal surface"),
        ("fresnel", ["gold"], "no Fresnel term"),
        ("polar", viewer.preset_names()[:9], "8 materials at most"),
    ],
)
def test_what_cannot_be_plotted_says_why(kind, materials, excuse):
    scene = scene_with(Plot(kind), materials=materials)
    with pytest.raises(viewer.ViewerError, match=excuse):
        drawn(scene)
    x, y, width, height = layout(scene, (320, 240)).plots[0].rect
    assert np.ptp(render(scene)[y : y + height, x : x + width, 1]) > 60


@pytest.mark.filterwarnings("ignore:Glyph")  # pytest has undone the package's own filter
def test_a_label_is_text_and_a_clear_background_stays_clear():
    scene = scene_with(Plot("polar"))
    scene.panes[0].label, scene.background = "_$\\frac{ 漢", (0, 0, 0, 0)
    assert drawn(scene).figure.legends[0].texts[0].get_text() == "_$\\frac{ 漢"
    scene.panes[1] = Pane(set={"name": "caf\udce9"})
    assert (render(scene)[..., 3] == 0).mean() > 0.5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[[plots]]\nkind = "lobes"', "plots.0.kind: .* did you mean 'lobe'"),
        ("[[plots]]\npanes = [1]", "plots.0.panes: there is no pane 1"),
        ('[[plots]]\nvectors = "n q"', "plots.0.vectors: .*'q'"),
        ('[[panes]]\nset = { "plots.*.log" = true }', "panes.0.set: plots.*: plots belong to the scene"),
        ("[[panes]]\nreference = 4", "panes.0.reference: there is no pane 4"),
    ],
)
def test_a_mistake_names_its_file_and_key(text, message, tmp_path):
    (tmp_path / "bad.toml").write_text(f'[[objects]]\nmesh = "cube"\n{text}')
    with pytest.raises(viewer.ViewerError, match=f"bad.toml: {message}"):
        viewer.load_scene(tmp_path / "bad.toml")


def test_other_panes_drop_the_plots_of_the_old_ones(shadeview):
    viewer.save_scene(scene_with(Plot("polar", panes=[1])), "two.toml")
    assert shadeview("render", "two.toml", "--compare", "shading=flat", "-o", "a.png").status == 0
