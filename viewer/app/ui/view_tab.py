"""The panel's tab for single terms, lines, panes and the camera."""

import copy

from imgui_bundle import imgui

from viewer.app.state.session import Session
from viewer.app.ui import fields, widgets
from viewer.scene.camera import target_distance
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
        scene = session.scene
        fields.table_fields(session, scene.display, starts={"point_size": 4})
        if widgets.section("Panes"):
            self._panes(session)
            for name in ("columns", "title", "caption"):
                fields.field(session, scene, name, max(len(scene.panes), 1))
        if widgets.section("Camera"):
            distance = target_distance(scene.camera)
            fields.table_fields(session, scene.camera, starts={"near": distance / 2, "far": 2 * distance})

    def _panes(self, session: Session) -> None:
        count = len(session.scene.panes)
        with widgets.row("Compare", "Views side by side, with one camera."):
            picked = widgets.menu(("nothing", *_COMPARISONS), None, f"{count} panes" if count else "nothing")
        with widgets.row("Any key", "As for --compare: KEY=A,B,C, and then Enter."):
            flags = imgui.InputTextFlags_.enter_returns_true
            entered, typed = imgui.input_text_with_hint("##compare", "shininess=5,20,80", self._typed, flags)
        if picked is not None or entered:
            self._typed = typed if picked is None else ("", *_COMPARISONS)[picked]
            with session.editing():
                trial = copy.copy(session.scene)  # a mistyped key must leave the panes as they are
                trial.panes = comparison(self._typed) if self._typed.strip() else []
                settle_panes(trial, Loader())
                session.scene.panes, session.scene.columns = trial.panes, None
