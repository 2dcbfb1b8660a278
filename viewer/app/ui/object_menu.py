"""The menu that chooses the object, at the top of each tab that edits one."""

from pathlib import Path

from viewer.app.state.session import Session
from viewer.app.ui import widgets


def object_menu(session: Session) -> None:
    if session.item is None:
        widgets.paragraph("The scene has no object.")
    elif len(objects := session.scene.objects) > 1:
        labels = [f"{i}  {Path(item.mesh.source or 'mesh').name}" for i, item in enumerate(objects)]
        with widgets.row("Object", "Which object is edited. A click in the picture chooses it too."):
            if (picked := widgets.menu(labels, session.object_index)) is not None:
                session.object_index = picked
