"""The menu of files, lessons, shapes and edits that were never saved."""

from collections.abc import Sequence
from functools import cache

from imgui_bundle import imgui

from viewer.app.documents.loading import SceneSource
from viewer.app.documents.recovery import recovered_files
from viewer.app.state.keys import browse
from viewer.app.state.session import Session
from viewer.app.ui import theme, widgets
from viewer.app.ui.cards import SHORTCUT
from viewer.mesh.shapes import SHAPE_NAMES
from viewer.scenefile.lessons import lesson_files, lesson_titles


def open_menu(session: Session) -> None:
    if imgui.small_button("Open"):
        imgui.open_popup("open")
    if not imgui.begin_popup("open"):
        return
    if imgui.menu_item("File or folder…", f"{SHORTCUT}+O", False)[0]:
        browse(session)
    _submenu(session, "Lessons", _lesson_labels(), lesson_paths())
    _submenu(session, "Shapes", SHAPE_NAMES, SHAPE_NAMES)
    if files := recovered_files():
        _submenu(session, "Unsaved edits", [path.stem for path in files], list(map(str, files)))
    imgui.end_popup()


def _submenu(session: Session, title: str, labels: Sequence[str], origins: Sequence[str]) -> None:
    """Left and Right then step through its entries."""
    if imgui.begin_menu(title):
        for index, label in enumerate(labels):
            with widgets.id_scope(str(index)):
                if imgui.menu_item(theme.plain(label), "", origins[index] == session.source.origin)[0]:
                    session.opener.open([SceneSource(origin) for origin in origins], index)
        imgui.end_menu()


@cache
def lesson_paths() -> list[str]:
    return list(map(str, lesson_files().values()))


@cache
def _lesson_labels() -> list[str]:
    return [f"{number}  {title}" for number, title in enumerate(lesson_titles().values(), 1)]
