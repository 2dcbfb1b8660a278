"""The panel's tab for the objects, their normals and places, fog, the environment and the ground."""

from imgui_bundle import imgui

from viewer.app.state.session import Session
from viewer.app.ui import fields, widgets
from viewer.app.ui.object_menu import object_buttons, object_menu
from viewer.scene.light import Environment, Ground, sample_count
from viewer.scene.object import Object
from viewer.scene.scene import Scene
from viewer.scene.schema.fields import settings_of
from viewer.scene.sizing import is_landscape, sized_fog

_LIGHTS_IN_A_ROW = 4


def scene_tab(session: Session) -> None:
    object_menu(session, even_for_one=True)
    object_buttons(session)
    scene = session.edited
    if item := session.item:
        if widgets.section("Normals"):
            fields.table_fields(session, item.normals, starts={"crease_angle": 30})
        if widgets.section("Mesh and place"):
            fields.table_fields(session, item, skip=("color_material", "visible"))
            _object_lights(session, item)
    if widgets.section("Fog"):
        with widgets.id_scope("fog"):
            if fog := fields.switch(
                session, scene, "fog", "On", lambda: sized_fog(scene, at_target=is_landscape(scene))
            ):
                fields.table_fields(session, fog)
    if widgets.section("Background"):
        with widgets.id_scope("background"):
            fields.field(session, scene, "background")
            if environment := fields.switch(session, scene, "environment", "Environment", Environment):
                fields.table_fields(session, environment, starts={"samples": sample_count(environment)})
            if ground := fields.switch(session, scene, "ground", "Ground", lambda: _new_ground(scene)):
                fields.table_fields(session, ground, starts={"radius": 2})


def _new_ground(scene: Scene) -> Ground:
    scene.lighting.shadows = True  # or nothing would show
    return Ground()


def _object_lights(session: Session, item: Object) -> None:
    every = range(len(session.edited.lights))
    chosen = set(every if item.lights is None else item.lights)
    with fields.labelled(settings_of(item)["lights"]):
        for index in every:
            if index % _LIGHTS_IN_A_ROW:
                imgui.same_line()
            if imgui.checkbox(str(index), index in chosen)[0]:
                with session.editing():
                    now = tuple(sorted(chosen ^ {index}))
                    item.lights = None if now == tuple(every) else now
        if not every:
            widgets.text("none")
