"""The laboratory in the window: its state without a display, and then under real events."""

from pathlib import Path

import numpy as np
import pytest

import viewer
from tests.app.desktop import next_line, until
from viewer import brdf
from viewer.app.state import lab_actions, materials, saving
from viewer.app.state.keys import Keyboard
from viewer.app.state.selection import pick_of
from viewer.app.ui import panel
from viewer.gpu.headless import headless
from viewer.plots.request import build_plot_request
from viewer.rendering.arrangement import build_layout
from viewer.rendering.inspector.explain import explain_pixel
from viewer.rendering.pipeline import shared_pipeline
from viewer.scenefile.discovery import lesson_files
from viewer.scenefile.panes import pane_scenes

SIZE = (640, 480)


@pytest.fixture
def lab(opened):
    def run(origin):
        session = opened(origin)
        Keyboard(session).press("B")
        return session

    return run


def ball(material="physical-copper"):
    scene = viewer.load_scene("sphere:24")
    viewer.edit_scene(scene, {"material": material})
    return scene


def plotted(session, kind="polar"):
    """Return the materials in the session's plots of one kind."""
    layout = session.layout(SIZE)
    cells = [cell for cell in layout.plots if cell.plot.kind == kind]
    return [
        material
        for cell in cells
        for _, material in build_plot_request(cell, layout, session.plotted_material).materials
    ]


def compare(session, name):
    session.history.begin_step()
    with session.editing():
        lab_actions.add_comparison(session, name)


def finish(session):
    session.lab.job.join()
    assert lab_actions.poll_job(session)


def test_it_plots_the_selected_material_and_is_no_edit(lab):
    session = lab(None)
    before = session.picture_key
    session.object_index = 2
    assert plotted(session) == [session.scene.objects[2].material]
    assert session.picture_key != before
    assert not session.checkpoint.is_unsaved


def test_of_many_panes_it_plots_the_selected_one(lab):
    session = lab(str(lesson_files()["roughness"]))
    session.pane = 9
    assert [(material.distribution, material.roughness) for material in plotted(session, "lobe")] == [
        ("ggx", (0.15, 0.15))
    ]


def test_up_to_four_are_compared_and_each_step_is_undone(lab):
    session = lab(ball())
    Path("own.glsl").write_text("vec3 brdf(vec3 l, vec3 v) { return vec3(0.1); }")
    for name in ("jade", "own.glsl", "cornell-clay", "ruby"):
        compare(session, name)
    assert session.notice_is_error and "4 materials at most" in session.notice
    names = [material.name for material in plotted(session)]
    assert names == ["physical-copper", "jade", "own.glsl", "cornell-clay"]
    for _ in range(3):
        session.undo()
    assert session.scene == session.document.saved_scene


@pytest.mark.parametrize(
    ("step", "arguments", "extension"),
    [
        ("measure", {"noise": 0.1}, ".npz"),
        ("factorize", {"terms": 1}, ".npz"),
        ("fit", {"lobes": 1}, ".toml"),
    ],
)
def test_a_result_stands_beside_its_source_with_its_error_and_is_saved(
    lab, renderer, step, arguments, extension
):
    session = lab(ball())
    compare(session, "jade")
    session.pane = 0
    lab_actions.start_job(session, step, arguments)
    finish(session)
    source, result, jade = plotted(session)
    error = brdf.relative_error(getattr(brdf, step)(source, **arguments), source)
    assert (jade.name, session.pane, session.scene.panes[1].reference) == ("jade", 1, 0)
    assert session.notice.endswith(f"error {error:.2%}")

    saving.save_brdf(session, result)
    (path,) = Path().glob(f"*{extension}")
    assert brdf.relative_error(path, source) == pytest.approx(error, rel=1e-4)
    viewer.save_scene(session.scene, "all.toml")
    assert np.array_equal(renderer.render(viewer.load_scene("all.toml")), renderer.render(session.scene))


def test_references_and_plots_stay_with_their_panes(lab):
    session = lab(str(lesson_files()["lafortune"]))
    session.scene.plots[0].panes, session.scene.panes[2].reference = [0, 2], 1
    with session.editing():
        lab_actions.remove_pane(session, 0)
    assert (session.scene.plots[0].panes, session.scene.panes[1].reference) == ((1,), 0)
    with session.editing():
        lab_actions.remove_pane(session, 0)
    assert session.scene.panes[0].reference is None


def test_a_panes_files_are_not_read_again_when_panes_are_added_or_renamed(lab, tmp_path):
    (tmp_path / "m.glsl").write_text("vec3 brdf(vec3 l, vec3 v) { return vec3(0.1); }")
    (tmp_path / "s.toml").write_text('[[objects]]\nmesh = "cube"\n[[panes]]\nset = { model = "m.glsl" }')
    session = lab("s.toml")
    (tmp_path / "m.glsl").write_text("half typed")
    compare(session, None)
    with session.editing():
        session.scene.panes[0].label = "Mine"
    first, second = plotted(session, "lobe")
    assert first.model is second.model and not session.notice


def test_x_puts_aside_only_the_plots_of_particular_panes(opened):
    session = opened(str(lesson_files()["vectors"]))
    keyboard = Keyboard(session)
    keyboard.press("X")
    assert not session.scene.plots
    session.scene.plots.append(viewer.Plot("polar"))
    session.scene.plots.append(viewer.Plot("lobe", [2]))
    keyboard.press("X")
    assert session.scene.plots == [*session.document.saved_scene.plots, viewer.Plot("polar")]


def test_a_label_names_its_material_and_follows_it(lab):
    session = lab(ball("gold"))
    lab_actions.start_job(session, "measure", {"resolution": 8})
    finish(session)
    session.pane = 0
    with session.editing():
        materials.choose_preset(session, "jade", materials.selected_slot(session, session.edited_scene))
    assert [pane.label for pane in session.scene.panes] == ["jade", "measured\ngold"]


def test_a_table_and_its_source_have_one_light_and_removing_it_leaves_no_trace(lab):
    scene = ball()
    scene.lights = [viewer.Light((1, 1, 1, 0))]  # a table takes only its diffuse colour, so the two are equal
    session = lab(scene)
    lab_actions.start_job(session, "measure", {})
    finish(session)
    with viewer.Renderer((64, 64), samples=0) as renderer:
        source, table = (renderer.render(pane).astype(int) for pane in pane_scenes(session.scene))
    assert np.abs(source - table).mean() < 0.5 < 20 < source[..., 0].mean()
    with session.editing():
        lab_actions.remove_pane(session, 1)
    assert session.scene == session.document.saved_scene


def test_glass_gets_the_plots_of_an_ideal_surface(lab):
    assert [cell.plot.kind for cell in lab(ball({"model": "glass"})).layout(SIZE).plots] == [
        "fresnel",
        "rays",
    ]


def test_esc_stops_the_work_and_leaves_the_scene(lab):
    session = lab(ball())
    lab_actions.start_job(session, "fit", {"lobes": 8})
    job = session.lab.job
    Keyboard(session).press("Esc")
    job.join()
    assert job.result is None and job.progress < 0.5
    assert not lab_actions.poll_job(session) and not session.scene.panes


def test_a_result_whose_source_has_changed_is_not_shown_as_its_own(lab):
    session = lab(ball())
    lab_actions.start_job(session, "measure", {"resolution": 8})
    with session.editing():
        session.scene.objects[0].material.roughness = 0.5
    finish(session)
    assert session.notice_is_error and not session.scene.panes


def test_a_failure_is_the_notice(lab):
    session = lab(ball({"model": "mirror"}))
    lab_actions.start_job(session, "measure", {})
    finish(session)
    assert session.notice_is_error and "no finite BRDF" in session.notice


def test_the_light_is_taken_from_the_inspected_pixel(lab):
    """The plane's tangent is x, and its normal z."""
    tile = viewer.Object(viewer.shape("plane"), viewer.preset("brushed-metal"))
    session = lab(viewer.Scene([tile], lights=[viewer.Light((3**0.5, 3, 2, 0))]))
    layout = session.layout(SIZE)
    x, y, width, height = layout.panes[0][0]
    center = x + width // 2, y + height // 2
    explanation = headless().run(lambda: explain_pixel(shared_pipeline(), layout, *center))
    session.pick = pick_of(explanation, 0)
    lab_actions.set_plot_light_from_pick(session, explanation)
    assert [(plot.incidence, plot.azimuth) for plot in session.lab.plots[:3]] == [(60, 60)] * 3


def shows(picture):
    """Return a condition for `Window.until`: the screen's top left matches the picture."""
    return lambda screen: (
        np.abs(screen[: len(picture), : picture.shape[1]] - picture[..., :3].astype(int)).max() <= 2
    )


def test_a_lessons_plots_are_live_and_the_same_as_without_a_window(launch):
    window, scene = (
        launch("lesson", "lafortune", size="900,560"),
        viewer.load_scene(lesson_files()["lafortune"]),
    )
    with viewer.Renderer(window.picture().shape[1::-1], samples=0) as renderer:
        window.until(shows(renderer.render(scene)), "the plots")
        (polar,) = [cell.rect for cell in build_layout(scene, pane_scenes(scene), renderer.size).plots[:1]]
        window.drag((polar.x + 20, polar.y + 60), (polar.x + polar.width // 2 - 10, polar.y + 30))
        window.hover(899, 559)
        saved = viewer.load_scene(window.save())
        assert 0 < saved.plots[0].incidence == saved.plots[1].incidence < 15
        assert saved.camera == scene.camera
        window.until(shows(renderer.render(saved)), "the plots in the new light")
    assert window.quit() == 0 and not window.errors


def test_the_tab_measures_saves_and_removes_and_quitting_cancels_a_fit(launch):
    window, left = launch("sphere:16", "--material", "red-plastic", size="900,720"), 900 - panel.WIDTH
    window.until(shows(window.picture("b")), "the laboratory")
    window.click(left + 170, 412)
    until(lambda: viewer.load_scene(window.save()).panes, "the table")
    window.click(left + 235, 349)
    assert brdf.relative_error(next_line(window.process.stdout), "red-plastic") < 0.02
    window.click(left + 300, 322)  # Remove, in the first row
    assert len(viewer.load_scene(window.save()).panes) == 1
    window.click(left + 170, 596)
    assert window.quit() == 0 and not window.errors
