"""The side panel: its heading and Open menu, the pane and shading selectors, and the tabs.

The picture is the rendered scene, and a pane is one of its side-by-side views.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial

from imgui_bundle import ImVec2, imgui

from viewer.app.documents.history import recovery_files
from viewer.app.documents.loading import SceneSource
from viewer.app.picture import Picture
from viewer.app.plotter import Plotter
from viewer.app.state.keys import SHADING_LABELS, open_file_dialog
from viewer.app.state.session import Session
from viewer.app.ui import theme, widgets
from viewer.app.ui.cards import SHORTCUT_KEY
from viewer.app.ui.code_tab import CodeTab
from viewer.app.ui.lab_tab import LabTab
from viewer.app.ui.lights_tab import draw_lights_tab
from viewer.app.ui.material_tab import draw_material_tab
from viewer.app.ui.program_tab import draw_program_tab
from viewer.app.ui.scene_tab import draw_scene_tab
from viewer.app.ui.theme import px
from viewer.app.ui.view_tab import ViewTab
from viewer.mesh.shapes import SHAPE_NAMES
from viewer.rendering.layout import Size
from viewer.scene.schema.fields import settings_of
from viewer.scenefile.discovery import lesson_files, lesson_titles
from viewer.scenefile.panes import pane_scenes

WIDTH = 340  # pixels at 96 dpi


class Panel:
    """The panel to the right of the picture."""

    def __init__(self, plotter: Plotter, picture: Picture) -> None:
        self._code = CodeTab()
        self._tabs: dict[str, Callable[[Session], None]] = {
            "Material": partial(draw_material_tab, plotter=plotter),
            "Lights": draw_lights_tab,
            "Scene": draw_scene_tab,
            "View": ViewTab(),
            "Lab": LabTab(),
            "Code": self._code,
            "GLSL": partial(draw_program_tab, picture=picture),
        }
        self._tab, self._was_in_lab, self._had_program = "Material", False, False

    def draw(self, session: Session, picture_size: Size, window_size: Size) -> None:
        """Draw the panel, with its current tab, in the part of the window that the picture leaves free."""
        self._code.size = picture_size
        corner, size = ImVec2(picture_size[0], 0), ImVec2(window_size[0] - picture_size[0], window_size[1])
        with widgets.fixed_window("panel", corner, size, imgui.WindowFlags_.no_scroll_with_mouse):
            _draw_heading(session)
            _draw_pane_menu(session)
            _draw_shading_buttons(session)
            self._draw_tab_bar(session)
            name, width = self._tab, widgets.available_width()
            imgui.dummy(ImVec2(0, px(1)))
            # The scroll bar lies in the margin, so that the rows keep their width when it appears.
            imgui.set_next_window_content_size(ImVec2(width, 0))
            imgui.begin_child(name, ImVec2(width + px(13), max(size.y - imgui.get_cursor_pos_y(), 1)))
            self._tabs[name](session)
            imgui.dummy(ImVec2(0, px(4)))
            imgui.end_child()

    def _draw_tab_bar(self, session: Session) -> None:
        """Draw the tab bar. Opening the laboratory selects the Lab tab, and selecting that tab opens it.

        Once an object has a program of its own, the GLSL tab takes the Code tab's place, and is selected.
        """
        has_program = any(item.program for scene in pane_scenes(session.scene) for item in scene.objects)
        names = [name for name in self._tabs if name != ("Code" if has_program else "GLSL")]
        if has_program and not self._had_program:
            self._tab = "GLSL"
        if session.lab.is_open and not self._was_in_lab:
            self._tab = "Lab"
        with widgets.id_scope("tabs"):
            selected = names[widgets.tabs(names, names.index(self._tab) if self._tab in names else 0)]
        if selected != self._tab and selected == "Lab":
            session.lab.is_open = True
        self._tab, self._was_in_lab, self._had_program = selected, session.lab.is_open, has_program


def _draw_heading(session: Session) -> None:
    """Draw the file's name, its number among the open files or else its triangle count, and the Open menu."""
    items, document = session.edited_scene.objects, session.opener.requested
    meshes = [item.mesh for item in items if not (item.program and item.program.fullscreen)]
    triangles = sum(mesh.polygons.triangle_count for mesh in meshes)
    if triangles:
        size = f"{triangles:,} triangles"
    else:
        points = sum(len(mesh.positions) for mesh in meshes)
        size = f"{points:,} points" if points else ""
    origin, lessons = session.source.origin, _lesson_paths()
    if origin in lessons:
        summary = f"lesson {lessons.index(str(origin)) + 1} of {len(lessons)}"
    elif len(document.sources) > 1:
        summary = f"{document.index + 1} of {len(document.sources)}"
    else:
        summary = size
    button_x = imgui.get_cursor_pos_x() + widgets.available_width() - imgui.calc_text_size("Open").x - px(14)
    summary_x = button_x - imgui.calc_text_size(summary).x - px(8)
    with theme.font("bold"):
        widgets.text(session.source.name, width=summary_x - px(22))
    widgets.tooltip(session.source.name, size)
    imgui.same_line(summary_x)
    widgets.text(summary, theme.FAINT)
    imgui.same_line(button_x)
    _draw_open_menu(session)
    imgui.dummy(ImVec2(0, px(1)))


def _draw_pane_menu(session: Session) -> None:
    """Draw the menu that selects the pane to edit, if the scene has panes."""
    if panes := session.scene.panes:
        labels = ["all panes", *(f"{n}  {' '.join(pane.label.split())}" for n, pane in enumerate(panes, 1))]
        with widgets.row("Editing", "What the panel and the keys change. A click in a pane chooses it too."):
            if (picked := widgets.combo(labels, 0 if session.pane is None else session.pane + 1)) is not None:
                session.pane = picked - 1 if picked else None


def _draw_shading_buttons(session: Session) -> None:
    """Draw a button for each shading, and highlight the current one unless the panes differ."""
    lighting, names = session.edited_scene.lighting, list(SHADING_LABELS)
    shading, *others = {scene.lighting.shading for scene in session.selected_scenes}
    imgui.begin_group()
    labels = [name.capitalize() for name in names]
    picked = widgets.segmented_buttons(labels, None if others else names.index(shading))
    imgui.end_group()
    widgets.tooltip(settings_of(lighting)["shading"].help, "shading")
    if picked is not None:
        with session.editing():
            lighting.shading = names[picked]


def _draw_open_menu(session: Session) -> None:
    """Draw the Open button and its menu: the file dialog, lessons, shapes and recovery files."""
    if imgui.small_button("Open"):
        imgui.open_popup("open")
    if not imgui.begin_popup("open"):
        return
    if imgui.menu_item("File or folder…", f"{SHORTCUT_KEY}+O", False)[0]:
        open_file_dialog(session)
    _draw_submenu(session, "Lessons", _lesson_labels(), _lesson_paths())
    _draw_submenu(session, "Shapes", SHAPE_NAMES, SHAPE_NAMES)
    if files := recovery_files():
        _draw_submenu(session, "Unsaved edits", [path.stem for path in files], list(map(str, files)))
    imgui.end_popup()


def _draw_submenu(session: Session, title: str, labels: Sequence[str], origins: Sequence[str]) -> None:
    """Draw a submenu of files or shapes. Choosing one opens it, with the rest as the list to step through."""
    if imgui.begin_menu(title):
        for index, label in enumerate(labels):
            with widgets.id_scope(str(index)):
                if imgui.menu_item(theme.printable(label), "", origins[index] == session.source.origin)[0]:
                    sources = [SceneSource(origin, confine=session.opener.confine) for origin in origins]
                    session.opener.open(sources, index)
        imgui.end_menu()


@cache
def _lesson_paths() -> list[str]:
    """Return the paths of the bundled lessons, in order."""
    return list(map(str, lesson_files().values()))


@cache
def _lesson_labels() -> list[str]:
    """Return each lesson's number and title."""
    return [f"{number}  {title}" for number, title in enumerate(lesson_titles().values(), 1)]
