"""The panel's Scene tab: objects, their normals and transforms, fog, the environment and the ground.

The menu that selects an object is here too, and the other tabs share it.
"""

from pathlib import Path

from imgui_bundle import imgui

from viewer.app.documents.browser import ADD_MESH, Browser
from viewer.app.state import scene_edits
from viewer.app.state.session import Session
from viewer.app.ui import fields, widgets
from viewer.mesh.shapes import SHAPE_NAMES
from viewer.scene.light import Environment, Fog, Ground, sample_count
from viewer.scene.object import Object
from viewer.scene.scene import Scene
from viewer.scene.schema.fields import settings_of
from viewer.scene.sizing import fitted_fog, is_eye_inside_scene

_CHECKBOXES_PER_ROW = 4


def draw_scene_tab(session: Session) -> None:
    """Draw the tab: the object menu and buttons, the selected object's settings, fog and the background."""
    draw_object_menu(session, even_for_one=True)
    _draw_object_buttons(session)
    scene = session.edited_scene
    if item := session.selected_object:
        if widgets.section("Normals"):
            fields.edit_table(session, item.normals, initial_values={"crease_angle": 30})
        if widgets.section("Mesh and transform"):
            fields.edit_table(session, item, skip=("color_material", "visible"))
            _draw_object_lights(session, item)
    if widgets.section("Fog"):
        with widgets.id_scope("fog"):
            if fog := fields.toggle_table(session, scene, "fog", "On", lambda: _new_fog(scene)):
                fields.edit_table(session, fog)
    if widgets.section("Background"):
        with widgets.id_scope("background"):
            fields.edit_setting(session, scene, "background")
            if environment := fields.toggle_table(session, scene, "environment", "Environment", Environment):
                fields.edit_table(session, environment, initial_values={"samples": sample_count(environment)})
            if ground := fields.toggle_table(session, scene, "ground", "Ground", lambda: _new_ground(scene)):
                fields.edit_table(session, ground, initial_values={"radius": 2})


def _new_fog(scene: Scene) -> Fog:
    """Return linear fog whose range suits the scene."""
    return fitted_fog(scene, at_target=is_eye_inside_scene(scene))


def _new_ground(scene: Scene) -> Ground:
    """Return a default ground plane, and turn the scene's shadows on."""
    scene.lighting.shadows = True  # only the shadow on the ground is visible
    return Ground()


def _draw_object_lights(session: Session, item: Object) -> None:
    """Draw a checkbox for each light, for whether it shines on this object."""
    all_indices = range(len(session.edited_scene.lights))
    enabled = set(all_indices if item.lights is None else item.lights)
    with fields.setting_row(settings_of(item)["lights"]):
        for index in all_indices:
            if index % _CHECKBOXES_PER_ROW:
                imgui.same_line()
            if imgui.checkbox(str(index), index in enabled)[0]:
                with session.editing():
                    toggled = tuple(sorted(enabled ^ {index}))
                    item.lights = None if toggled == tuple(all_indices) else toggled
        if not all_indices:
            widgets.text("none")


def draw_object_menu(session: Session, even_for_one: bool = False) -> None:
    """Draw the menu that selects an object. With only one object, it is left out unless `even_for_one`."""
    if session.selected_object is None:
        widgets.paragraph("The scene has no object.")
    elif len(items := session.edited_scene.objects) > 1 or even_for_one:

        def label(index: int) -> str:
            item = items[index]
            name = item.name or Path(item.mesh.source or "mesh").name
            return f"{index}  {name}" if item.visible else f"{index}  {name}, hidden"

        with widgets.row("Object", "Which object is edited. A click in the picture chooses it too."):
            if (picked := widgets.combo(range(len(items)), session.object_index, label=label)) is not None:
                session.object_index = picked


def _draw_object_buttons(session: Session) -> None:
    """Draw the buttons that add, hide or show, and remove an object."""
    item = session.selected_object
    labels = ("Add…", "Hide" if item.visible else "Show", "Remove") if item else ("Add…",)
    with widgets.id_scope("objects"):
        picked = widgets.segmented_buttons(labels, None)
    if picked == 0:
        imgui.open_popup("add")
    elif picked and item:
        with session.editing():
            if picked == 1:
                item.visible = not item.visible
            else:
                scene_edits.remove_object(session)
    if imgui.begin_popup("add"):
        _draw_add_menu(session)
        imgui.end_popup()


def _draw_add_menu(session: Session) -> None:
    """Draw the Add popup's entries: each built-in shape, and a mesh file."""

    def add(name: str) -> None:
        with session.editing():
            scene_edits.add_object(session, name)

    for name in SHAPE_NAMES:
        if imgui.selectable(name, False)[0]:
            add(name)
    if imgui.selectable("A mesh file…", False)[0]:
        session.browser = Browser(session.source.origin, add, ADD_MESH)
