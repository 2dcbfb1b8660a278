"""The panel's tab for the laboratory: its light, the materials to compare, and what can be made of one."""

from dataclasses import dataclass
from typing import Any

from imgui_bundle import ImVec2, imgui

from viewer.app.documents.browser import COMPARING, Browser
from viewer.app.state import comparing, materials, saving
from viewer.app.state.incidence import aim
from viewer.app.state.laboratory import MOST_MATERIALS, name_of
from viewer.app.state.session import Session
from viewer.app.ui import fields, theme, widgets
from viewer.app.ui.material_tab import part_menu
from viewer.app.ui.object_menu import object_menu
from viewer.app.ui.theme import plain, px
from viewer.brdf.factorizing import TERMS
from viewer.brdf.fitting import LOBES, TARGETS
from viewer.scene.material import Material, declaration_of, textures_of
from viewer.scene.presets import preset_names
from viewer.scene.schema.fields import Schema, choice, setting
from viewer.scene.schema.setting import Kind
from viewer.scenefile.panes import pane_scenes


@dataclass
class _Method(Schema):
    noise: float = setting(
        Kind.NUMBER, 0.0, "Each reading's relative deviation.", low=0, high=10, slider=(0, 0.3)
    )
    terms: int = setting(Kind.INTEGER, TERMS, "Pairs of textures.", low=1, high=16)
    target: str = choice(" ".join(TARGETS), "The model to fit.")
    lobes: int = setting(Kind.INTEGER, LOBES, "For each channel.", low=1, high=8)


class LabTab:
    def __init__(self) -> None:
        self._method = _Method()

    def __call__(self, session: Session) -> None:
        lab = session.lab
        with widgets.row(
            "Plots", "Show the laboratory in the picture. They follow the Material tab too.", "B"
        ):
            lab.is_open = imgui.checkbox("##open", lab.is_open)[1]
        for name in ("incidence", "azimuth", "log"):
            if (new := fields.control(lab.plots[0], name)) is not None:
                with session.acting():
                    aim(lab.plots, **{name: new})
                lab.overruled = lab.overruled if name == "log" else session.pick
        with widgets.row(
            "From the pixel", "Light the plots as the selected light meets the inspected point."
        ):
            if session.pick is None:
                widgets.text("click the mesh", theme.FAINT)
            elif imgui.checkbox("##follows", lab.overruled is not session.pick)[0]:
                lab.overruled = None if lab.overruled is session.pick else session.pick
        if widgets.section("Materials"):
            _materials(session)
        if widgets.section("Make from the selected one"):
            imgui.begin_disabled(lab.experiment is not None)
            self._experiments(session)
            imgui.end_disabled()
            if lab.experiment and imgui.button("Cancel", ImVec2(widgets.room(), 0)):
                lab.cancel()
        if material := materials.selected_material(session, session.seen[0]):
            _caveats(session, material)

    def _experiments(self, session: Session) -> None:
        method = self._method
        lobes = {"lobes": method.lobes} if method.target == "lafortune" else {}
        steps: list[tuple[str, str, list[str], dict[str, Any]]] = [
            ("Measure into a table", "measure", ["noise"], {"noise": method.noise}),
            ("Factorise", "factorize", ["terms"], {"terms": method.terms}),
            ("Fit", "fit", ["target", *lobes], {"to": method.target, **lobes}),
        ]
        for label, step, names, arguments in steps:
            for name in names:
                if (new := fields.control(method, name)) is not None:
                    with session.acting():
                        setattr(method, name, new)
            if imgui.button(label, ImVec2(widgets.room(), 0)):
                with session.acting():
                    comparing.begin(session, step, arguments)
            imgui.dummy(ImVec2(0, px(2)))


def _materials(session: Session) -> None:
    object_menu(session)
    if slot := materials.selected_slot(session, session.edited):
        part_menu(session, slot)
    scenes = pane_scenes(session.scene)
    for index in [session.pane or 0] if len(scenes) > MOST_MATERIALS else range(len(scenes)):
        if material := session.plotted_material(scenes[index]):
            with widgets.id_scope(f"material {index}"):
                _material_row(session, index, material)
        if len(session.scene.panes) < len(scenes):  # it was the only one, or one has been removed
            break

    def compare(name: str | None) -> None:
        with session.editing():
            comparing.compare(session, name)

    names = preset_names()
    with widgets.row("Compare with", f"Adds a pane with another material, up to {MOST_MATERIALS} in all."):
        picked = widgets.menu(["a copy, to edit", "a file…", *names], None, "choose…")
    if picked == 1:
        session.browser = Browser(session.source.origin, compare, COMPARING)
    elif picked is not None:
        compare(names[picked - 2] if picked else None)


def _material_row(session: Session, index: int, material: Material) -> None:
    has_panes, width = bool(session.scene.panes), widgets.room() - px(112)
    name = session.scene.panes[index].label.partition("\n")[0] if has_panes else ""
    label = widgets.shortened(plain(f"{index + 1}  {name or name_of(material)}"), width)
    corner = imgui.get_cursor_screen_pos()
    with theme.colored(header=theme.CHOSEN):
        if (
            imgui.selectable("##name", index == (session.pane or 0), size=ImVec2(width, px(21)))[0]
            and has_panes
        ):
            session.pane = index
    widgets.tooltip(name_of(material))
    imgui.get_window_draw_list().add_text(corner + ImVec2(px(2), px(3)), theme.packed(theme.TEXT), label)
    imgui.same_line()
    picked = widgets.segments(["Save", "Remove"][: 1 + has_panes], None)
    if picked == 0:
        with session.acting():
            saving.save_brdf(session, material)
    elif picked:
        with session.editing():
            comparing.remove(session, index)


def _caveats(session: Session, material: Material) -> None:
    if not declaration_of(material).physical:
        widgets.paragraph(
            "OpenGL's models are not encoded to sRGB. What is made of one is, and looks lighter."
        )
    if textures_of(material) or (session.item and session.item.mesh.colors):
        widgets.paragraph("The laboratory leaves out textures and vertex colours.")
