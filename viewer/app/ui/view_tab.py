"""The panel's View tab: the up axis, display settings, panes (side-by-side views) and the camera."""

import copy
from dataclasses import replace

from imgui_bundle import imgui

from viewer.app.state.scene_edits import set_up_axis
from viewer.app.state.session import Session
from viewer.app.ui import fields, widgets
from viewer.scene.camera import target_distance
from viewer.scene.scene import replace_panes
from viewer.scene.schema.fields import settings_of
from viewer.scenefile.keys import comparison_panes
from viewer.scenefile.panes import prepare_panes

# The Compare menu's entries, in the syntax of `--compare`.
_COMPARISONS = (
    "shading=flat,gouraud,phong",
    "model=blinn-phong,phong,cook-torrance",
    "term=ambient,diffuse,specular,all",
    "term=F,D,G",
    "material=gold,jade,red-plastic",
    "local_viewer=true,false",
)


class ViewTab:
    """The View tab, which keeps the text of the last comparison from frame to frame."""

    def __init__(self) -> None:
        self._comparison_text = ""

    def __call__(self, session: Session) -> None:
        """Draw the tab, and apply any change as an undoable edit."""
        scene, camera = session.scene, session.edited_scene.camera
        # Edit the shared camera, unless the selected pane overrides it.
        if replace(camera, fov_side=scene.camera.fov_side) == scene.camera:
            camera = scene.camera
        _draw_up_axis(session)
        fields.edit_table(session, session.edited_scene.display, initial_values={"point_size": 4})
        if widgets.section("Panes"):
            self._draw_comparison(session)
            if session.pane is not None:
                fields.edit_setting(session, scene.panes[session.pane], "label")
            for name in ("columns", "title", "caption"):
                fields.edit_setting(session, scene, name, initial=max(len(scene.panes), 1))
        if widgets.section("Camera"):
            distance = target_distance(camera)
            fields.edit_table(session, camera, initial_values={"near": distance / 2, "far": 2 * distance})

    def _draw_comparison(self, session: Session) -> None:
        """Draw the menu and the text field that replace the panes with a comparison, as `--compare` does."""
        count = len(session.scene.panes)
        with widgets.row("Compare", "Views side by side, with one camera."):
            picked = widgets.combo(("nothing", *_COMPARISONS), None, f"{count} panes" if count else "nothing")
        with widgets.row("Any key", "As for --compare: KEY=A,B,C, and then Enter."):
            flags = imgui.InputTextFlags_.enter_returns_true
            entered, typed = imgui.input_text_with_hint(
                "##compare", "shininess=5,20,80", self._comparison_text, flags
            )
        if picked is not None or entered:
            self._comparison_text = typed if picked is None else ("", *_COMPARISONS)[picked]
            session.pane = None
            with session.editing():
                trial = copy.copy(session.scene)  # a mistyped key must leave the panes as they are
                text = self._comparison_text
                replace_panes(trial, comparison_panes(text) if text.strip() else [])
                prepare_panes(trial, session.loader())
                replace_panes(session.scene, trial.panes)


def _draw_up_axis(session: Session) -> None:
    """Draw the buttons that choose the world's up axis."""
    setting = settings_of(session.scene)["up"]
    with widgets.row("Up axis", setting.help, setting.name):
        picked = widgets.segmented_buttons(setting.choices, setting.choices.index(session.scene.up))
    if picked is not None:
        with session.editing():
            set_up_axis(session, setting.choices[picked])
