"""The panel, laid out by Dear ImGui with no window."""

import copy

import pytest
from imgui_bundle import ImVec2, imgui

import viewer
from viewer.app.picture import Picture
from viewer.app.plotter import Plotter
from viewer.app.ui import fields, panel, theme, widgets
from viewer.scene.declaration import builtin_model_names
from viewer.scene.schema.fields import settings_of
from viewer.scene.sizing import fitted_light_range


@pytest.fixture
def build_frame(monkeypatch, device):
    """Return a function that lays out every tab, all sections open, and returns the settings with a row."""
    context, seen, setting_row = imgui.create_context(), set(), fields.setting_row
    io = imgui.get_io()
    io.set_ini_filename("")
    io.backend_flags |= imgui.BackendFlags_.renderer_has_textures
    io.display_size = ImVec2(1000, 3000)
    theme.load_fonts()
    theme.apply_style(1)
    monkeypatch.setattr(widgets, "section", lambda *_, **__: True)
    monkeypatch.setattr(fields, "setting_row", lambda setting: seen.add(setting) or setting_row(setting))

    def run(session):
        side_panel = panel.Panel(Plotter(device), Picture(session, device, 0))
        for page in range(6):
            monkeypatch.setattr(widgets, "tabs", lambda *_, page=page: page)
            imgui.new_frame()
            side_panel.draw(session, (660, 3000), (1000, 3000))
            imgui.render()
        return seen

    yield run
    imgui.destroy_context(context)


@pytest.mark.parametrize("model", builtin_model_names())
def test_every_setting_has_a_control_and_looking_changes_nothing(opened, build_frame, model):
    scene = viewer.load_scene("torus")
    item, scene.fog = scene.objects[0], viewer.Fog()
    item.material = viewer.Material(model)
    session = opened(scene)
    before, revision = copy.deepcopy(session.scene), session.revision
    seen = build_frame(session)
    groups = (
        item.material,
        item.normals,
        scene.lights[0],
        scene.lighting,
        scene.fog,
        scene.display,
        scene.camera,
    )
    missing = {name for group in groups for name, field in settings_of(group).items() if field not in seen}
    assert missing == {"model", "name", "enabled", "shading"}  # they have controls of their own
    assert (session.scene, session.revision) == (before, revision)


def test_an_empty_scene_has_a_panel_too(opened, build_frame):
    seen = build_frame(opened(viewer.Scene(lights=[])))
    assert settings_of(viewer.Lighting())["ambient"] in seen


@pytest.mark.parametrize(("before", "after"), [((0.25, 0.25), (0.5, 0.5)), ((0.25, 0.125), (0.5, 0.125))])
def test_the_first_number_of_a_roughness_moves_both_while_they_are_equal(
    opened, build_frame, monkeypatch, before, after
):
    session = opened(
        viewer.Scene(
            [viewer.Object(viewer.shape("cube"), viewer.Material("cook-torrance", roughness=before))]
        )
    )
    drags = iter([0.5])
    monkeypatch.setattr(
        fields,
        "_drag_control",
        lambda setting, value, *_: next(drags, value) if setting.name == "roughness" else value,
    )
    build_frame(session)
    assert session.scene.objects[0].material.roughness == after


def test_a_range_starts_at_the_far_side_of_the_objects():
    scene = viewer.load_scene("sphere")
    assert fitted_light_range(scene, viewer.Light(position=(0, 0, 5, 1))) == pytest.approx(6, rel=0.01)


def test_ticking_the_range_leaves_the_light_on(opened, build_frame, monkeypatch):
    scene = viewer.load_scene("sphere")
    scene.lights = [viewer.Light(position=(0, 0, 5, 1))]
    session, optional = opened(scene), fields._optional_control

    def ticking(setting, value, start):
        with monkeypatch.context() as patch:
            patch.setattr(imgui, "checkbox", lambda _, is_on: (setting.name == "range" and not is_on, True))
            return optional(setting, value, start)

    monkeypatch.setattr(fields, "_optional_control", ticking)
    build_frame(session)
    assert session.selected_light.range == pytest.approx(6, rel=0.01)
