"""The panel beside the picture."""

from collections.abc import Callable
from functools import partial

from imgui_bundle import ImVec2, imgui

from viewer.app.plotter import Plotter
from viewer.app.state.keys import SHADINGS
from viewer.app.state.session import Session
from viewer.app.ui import theme, widgets
from viewer.app.ui.code_tab import CodeTab
from viewer.app.ui.lab_tab import LabTab
from viewer.app.ui.lights_tab import lights_tab
from viewer.app.ui.material_tab import material_tab
from viewer.app.ui.open_menu import lesson_paths, open_menu
from viewer.app.ui.scene_tab import scene_tab
from viewer.app.ui.theme import px
from viewer.app.ui.view_tab import ViewTab
from viewer.rendering.layout import Size
from viewer.scene.schema.fields import settings_of

WIDTH = 340


class Panel:
    def __init__(self, plotter: Plotter) -> None:
        self._code = CodeTab()
        self._tabs: dict[str, Callable[[Session], None]] = {
            "Material": partial(material_tab, plotter=plotter),
            "Lights": lights_tab,
            "Scene": scene_tab,
            "View": ViewTab(),
            "Lab": LabTab(),
            "Code": self._code,
        }
        self._tab, self._was_in_lab = 0, False

    def draw(self, session: Session, picture: Size, window: Size) -> None:
        self._code.size = picture
        corner, size = ImVec2(picture[0], 0), ImVec2(window[0] - picture[0], window[1])
        with widgets.strip("panel", corner, size, imgui.WindowFlags_.no_scroll_with_mouse):
            _heading(session)
            _pane_menu(session)
            _shading(session)
            self._tab_bar(session)
            name, width = list(self._tabs)[self._tab], widgets.room()
            imgui.dummy(ImVec2(0, px(1)))
            # The scroll bar lies in the margin, so that the rows keep their width when it comes.
            imgui.set_next_window_content_size(ImVec2(width, 0))
            imgui.begin_child(name, ImVec2(width + px(13), max(size.y - imgui.get_cursor_pos_y(), 1)))
            self._tabs[name](session)
            imgui.dummy(ImVec2(0, px(4)))
            imgui.end_child()

    def _tab_bar(self, session: Session) -> None:
        """The laboratory and its tab bring each other up."""
        names = list(self._tabs)
        if session.lab.is_open and not self._was_in_lab:
            self._tab = names.index("Lab")
        with widgets.id_scope("tabs"):
            chosen = widgets.tabs(names, self._tab)
        if chosen != self._tab and names[chosen] == "Lab":
            session.lab.is_open = True
        self._tab, self._was_in_lab = chosen, session.lab.is_open


def _heading(session: Session) -> None:
    meshes, wanted = [item.mesh for item in session.edited.objects], session.opener.wanted
    triangles = sum(mesh.polygons.triangle_count for mesh in meshes)
    points = 0 if triangles else sum(len(mesh.positions) for mesh in meshes)
    size = f"{triangles:,} triangles" if triangles else f"{points:,} points" if points else ""
    origin, course = session.source.origin, lesson_paths()
    facts = f"{wanted.index + 1} of {len(wanted.sources)}" if len(wanted.sources) > 1 else size
    facts = f"lesson {course.index(str(origin)) + 1} of {len(course)}" if origin in course else facts
    button = imgui.get_cursor_pos_x() + widgets.room() - imgui.calc_text_size("Open").x - px(14)
    right = button - imgui.calc_text_size(facts).x - px(8)
    with theme.font("bold"):
        widgets.text(session.source.name, width=right - px(22))
    widgets.tooltip(session.source.name, size)
    imgui.same_line(right)
    widgets.text(facts, theme.FAINT)
    imgui.same_line(button)
    open_menu(session)
    imgui.dummy(ImVec2(0, px(1)))


def _pane_menu(session: Session) -> None:
    if panes := session.scene.panes:
        labels = ["all panes", *(f"{n}  {' '.join(pane.label.split())}" for n, pane in enumerate(panes, 1))]
        with widgets.row("Editing", "What the panel and the keys change. A click in a pane chooses it too."):
            if (picked := widgets.menu(labels, 0 if session.pane is None else session.pane + 1)) is not None:
                session.pane = picked - 1 if picked else None


def _shading(session: Session) -> None:
    lighting, names = session.edited.lighting, list(SHADINGS)
    shown, *others = {scene.lighting.shading for scene in session.seen}
    imgui.begin_group()
    picked = widgets.segments([name.capitalize() for name in names], None if others else names.index(shown))
    imgui.end_group()
    widgets.tooltip(settings_of(lighting)["shading"].help, "shading")
    if picked is not None:
        with session.editing():
            lighting.shading = names[picked]
