"""The menu that chooses the object, at the top of each tab that edits one, and the buttons under it."""

from pathlib import Path

from imgui_bundle import imgui

from viewer.app.documents.browser import ADDING, Browser
from viewer.app.state import objects
from viewer.app.state.session import Session
from viewer.app.ui import widgets
from viewer.mesh.shapes import SHAPE_NAMES


def object_menu(session: Session, even_for_one: bool = False) -> None:
    if session.item is None:
        widgets.paragraph("The scene has no object.")
    elif len(items := session.edited.objects) > 1 or even_for_one:

        def label(index: int) -> str:
            item = items[index]
            return f"{index}  {Path(item.mesh.source or 'mesh').name}{', hidden' * (not item.visible)}"

        with widgets.row("Object", "Which object is edited. A click in the picture chooses it too."):
            if (picked := widgets.menu(range(len(items)), session.object_index, label=label)) is not None:
                session.object_index = picked


def object_buttons(session: Session) -> None:
    item = session.item
    labels = ("Add…", "Hide" if item.visible else "Show", "Remove") if item else ("Add…",)
    with widgets.id_scope("objects"):
        picked = widgets.segments(labels, None)
    if picked == 0:
        imgui.open_popup("add")
    elif picked and item:
        with session.editing():
            if picked == 1:
                item.visible = not item.visible
            else:
                objects.remove_object(session)
    if imgui.begin_popup("add"):
        _additions(session)
        imgui.end_popup()


def _additions(session: Session) -> None:
    def add(name: str) -> None:
        with session.editing():
            objects.add_object(session, name)

    for name in SHAPE_NAMES:
        if imgui.selectable(name, False)[0]:
            add(name)
    if imgui.selectable("A mesh file…", False)[0]:
        session.browser = Browser(session.source.origin, add, ADDING)
