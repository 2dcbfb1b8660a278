"""The panel's Lab tab, for the BRDF laboratory: its plots' light, the materials to compare, and its jobs.

A job measures, factorises or fits a BRDF. Each compared material is a pane: one side-by-side view.
"""

from dataclasses import dataclass
from typing import Any

from imgui_bundle import ImVec2, imgui

from viewer.app.documents.browser import COMPARE_MATERIAL, Browser
from viewer.app.state import lab_actions, materials, saving
from viewer.app.state.laboratory import MAX_MATERIALS, display_name
from viewer.app.state.session import Session
from viewer.app.ui import fields, theme, widgets
from viewer.app.ui.material_tab import draw_part_menu
from viewer.app.ui.scene_tab import draw_object_menu
from viewer.app.ui.theme import printable, px
from viewer.brdf.factorizing import DEFAULT_TERMS
from viewer.brdf.fitting import DEFAULT_LOBES, TARGETS
from viewer.scene.material import Material, declaration_of, textures_of
from viewer.scene.presets import preset_names
from viewer.scene.schema.fields import Schema, choice, setting
from viewer.scene.schema.setting import Kind
from viewer.scenefile.panes import pane_scenes


@dataclass
class _JobOptions(Schema):
    """The options for measuring, factorising and fitting a BRDF."""

    noise: float = setting(
        Kind.NUMBER, 0.0, "Each sample's relative standard deviation.", low=0, high=10, slider=(0, 0.3)
    )
    terms: int = setting(
        Kind.INTEGER, DEFAULT_TERMS, "The number of terms, each a pair of textures.", low=1, high=16
    )
    target: str = choice(" ".join(TARGETS), "The model to fit.")
    lobes: int = setting(
        Kind.INTEGER, DEFAULT_LOBES, "The number of Lafortune lobes per colour channel.", low=1, high=8
    )


class LabTab:
    """The Lab tab, which keeps the job options from frame to frame."""

    def __init__(self) -> None:
        self._options = _JobOptions()

    def __call__(self, session: Session) -> None:
        """Draw the tab: the plots' options, the compared materials, and the buttons that start jobs."""
        lab = session.lab
        with widgets.row(
            "Plots", "Show plots of the selected material. They follow edits in the Material tab.", "B"
        ):
            lab.is_open = imgui.checkbox("##open", lab.is_open)[1]
        for name in ("incidence", "azimuth", "log"):
            if (new := fields.edit_window_setting(lab.plots[0], name)) is not None:
                with session.reporting_errors():
                    lab_actions.set_plot_options(lab.plots, **{name: new})
                if name != "log":  # a direction set by hand overrides the inspected point's
                    lab.ignored_pick = session.pick
        with widgets.row(
            "From the pixel", "Use the selected light's direction at the inspected point for the plots."
        ):
            if session.pick is None:
                widgets.text("click the mesh", theme.FAINT)
            elif imgui.checkbox("##follows", lab.ignored_pick is not session.pick)[0]:
                lab.ignored_pick = None if lab.ignored_pick is session.pick else session.pick
        if widgets.section("Materials"):
            _draw_materials(session)
        if widgets.section("Make from the selected one"):
            imgui.begin_disabled(lab.job is not None)
            self._draw_jobs(session)
            imgui.end_disabled()
            if lab.job and imgui.button("Cancel", ImVec2(widgets.available_width(), 0)):
                lab.cancel_job()
        if material := materials.selected_material(session, session.selected_scenes[0]):
            _draw_caveats(session, material)

    def _draw_jobs(self, session: Session) -> None:
        """Draw the Measure, Factorise and Fit buttons, each below its options."""
        options = self._options
        lobes = {"lobes": options.lobes} if options.target == "lafortune" else {}
        # (button label, `viewer.brdf` function, options to show, the function's arguments)
        steps: list[tuple[str, str, list[str], dict[str, Any]]] = [
            ("Measure into a table", "measure", ["noise"], {"noise": options.noise}),
            ("Factorise", "factorize", ["terms"], {"terms": options.terms}),
            ("Fit", "fit", ["target", *lobes], {"to": options.target, **lobes}),
        ]
        for label, step, names, arguments in steps:
            for name in names:
                if (new := fields.edit_window_setting(options, name)) is not None:
                    with session.reporting_errors():
                        setattr(options, name, new)
            if imgui.button(label, ImVec2(widgets.available_width(), 0)):
                with session.reporting_errors():
                    lab_actions.start_job(session, step, arguments)
            imgui.dummy(ImVec2(0, px(2)))


def _draw_materials(session: Session) -> None:
    """Draw the object and part menus, a row for each compared material, and the menu that adds one."""
    draw_object_menu(session)
    if slot := materials.selected_slot(session, session.edited_scene):
        draw_part_menu(session, slot)
    scenes = pane_scenes(session.scene)
    for index in [session.pane or 0] if len(scenes) > MAX_MATERIALS else range(len(scenes)):
        if material := session.plotted_material(scenes[index]):
            with widgets.id_scope(f"material {index}"):
                _draw_material_row(session, index, material)
        if len(session.scene.panes) < len(scenes):  # the scene has no panes, or one was just removed
            break

    def compare(name: str | None) -> None:
        with session.editing():
            lab_actions.add_comparison(session, name)

    names = preset_names()
    with widgets.row("Compare with", f"Adds a pane with another material, up to {MAX_MATERIALS} in all."):
        picked = widgets.combo(["a copy, to edit", "a file…", *names], None, "choose…")
    if picked == 1:
        session.browser = Browser(session.source.origin, compare, COMPARE_MATERIAL)
    elif picked == 0:
        compare(None)
    elif picked is not None:
        compare(names[picked - 2])


def _draw_material_row(session: Session, index: int, material: Material) -> None:
    """Draw the row of pane `index`: its name, which selects the pane, and Save and Remove buttons."""
    has_panes, width = bool(session.scene.panes), widgets.available_width() - px(112)
    name = session.scene.panes[index].label.partition("\n")[0] if has_panes else ""
    label = widgets.ellipsize(printable(f"{index + 1}  {name or display_name(material)}"), width)
    corner = imgui.get_cursor_screen_pos()
    with theme.colored(header=theme.SELECTED):
        is_clicked, _ = imgui.selectable("##name", index == (session.pane or 0), size=ImVec2(width, px(21)))
        if is_clicked and has_panes:
            session.pane = index
    widgets.tooltip(display_name(material))
    imgui.get_window_draw_list().add_text(corner + ImVec2(px(2), px(3)), theme.pack_color(theme.TEXT), label)
    imgui.same_line()
    picked = widgets.segmented_buttons(["Save", "Remove"] if has_panes else ["Save"], None)
    if picked == 0:
        with session.reporting_errors():
            saving.save_brdf(session, material)
    elif picked == 1:
        with session.editing():
            lab_actions.remove_pane(session, index)


def _draw_caveats(session: Session, material: Material) -> None:
    """Draw notes on why a measured or fitted version of this material may look different."""
    if not declaration_of(material).physical:
        widgets.paragraph(
            "A table or a fit of an OpenGL model is encoded to sRGB, so it looks lighter than its source."
        )
    if textures_of(material) or (session.selected_object and session.selected_object.mesh.colors):
        widgets.paragraph("The laboratory leaves out textures and vertex colours.")
