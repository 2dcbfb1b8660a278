"""The panel's tab for the up axis, single terms, lines, panes and the camera."""

import copy
from dataclasses import replace

from imgui_bundle import imgui

from viewer.app.state.objects import set_up_axis
from viewer.app.state.session import Session
from viewer.app.ui import fields, widgets
from viewer.scene.camera import target_distance
from viewer.scene.scene import replace_panes
from viewer.scene.schema.fields import settings_of
from viewer.scenefile.arguments import comparison
from viewer.scenefile.loader import Loader
from viewer.scenefile.panes import settle_panes

_COMPARISONS = (
    "shading=flat,gouraud,phong",
    "model=blinn-phong,phong,cook-torrance",
    "term=ambient,diffuse,specular,all",
    "term=F,D,G",
    "material=gold,jade,red-plastic",
    "local_viewer=true,false",
)


class ViewTab:
    def __init__(self) -> None:
        self._typed = ""

    def __call__(self, session: Session) -> None:
        scene, camera = session.scene, session.edited.camera
        if replace(camera, fov_side=scene.camera.fov_side) == scene.camera:  # the pane has none of its own
            camera = scene.camera
        _up_axis(session)
        fields.table_fields(session, session.edited.display, starts={"point_size": 4})
        if widgets.section("Panes"):
            self._panes(session)
            if session.pane is not None:
                fields.field(session, scene.panes[session.pane], "label")
            for name in ("columns", "title", "caption"):
                fields.field(session, scene, name, max(len(scene.panes), 1))
        if widgets.section("Camera"):
            distance = target_distance(camera)
            fields.table_fields(session, camera, starts={"near": distance / 2, "far": 2 * distance})

    def _panes(self, session: Session) -> None:
        count = len(session.scene.panes)
        with widgets.row("Compare", "Views side by side, with one camera."):
            picked = widgets.menu(("nothing", *_COMPARISONS), None, f"{count} panes" if count else "nothing")
        with widgets.row("Any key", "As for --compare: KEY=A,B,C, and then Enter."):
            flags = imgui.InputTextFlags_.enter_returns_true
            entered, typed = imgui.input_text_with_hint("##compare", "shininess=5,20,80", self._typed, flags)
        if picked is not None or entered:
            self._typed = typed if picked is None else ("", *_COMPARISONS)[picked]
            session.pane = None
            with session.editing():
                trial = copy.copy(session.scene)  # a mistyped key must leave the panes as they are
                replace_panes(trial, comparison(self._typed) if self._typed.strip() else [])
                settle_panes(trial, Loader())
                replace_panes(session.scene, trial.panes)


def _up_axis(session: Session) -> None:
    setting = settings_of(session.scene)["up"]
    with widgets.row("Up axis", setting.help, setting.name):
        picked = widgets.segments(setting.choices, setting.choices.index(session.scene.up))
    if picked is not None:
        with session.editing():
            set_up_axis(session, setting.choices[picked])
