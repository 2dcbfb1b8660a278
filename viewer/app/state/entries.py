"""Adding to and removing from the lists of objects and of lights, whose entries the panes name by number."""

from typing import Any

from viewer.app.state.session import Session
from viewer.scene.display import Pane
from viewer.scenefile.panes import renumber

_SWITCHES = {"objects": "visible", "lights": "enabled"}


def add_entry(session: Session, name: str, entry: Any) -> int:
    """Returns its number."""
    entries = getattr(session.edited, name)
    renumber(_panes_under(session), name, len(entries), 1)
    setattr(session.edited, name, [*entries, entry])
    session.forget()
    return len(entries)


def remove_entry(session: Session, name: str, index: int) -> bool:
    """True if it has left `session.edited`. From one pane, what the others share is only switched off."""
    entries = getattr(session.edited, name)
    pane = None if session.pane is None else session.scene.panes[session.pane]
    session.forget()
    if pane is None or name in pane.set:
        renumber(_panes_under(session), name, index, -1)
        setattr(session.edited, name, entries[:index] + entries[index + 1 :])
        return True
    if index >= len(getattr(session.scene, name)):
        renumber([pane], name, index, -1)
    else:
        setattr(entries[index], _SWITCHES[name], False)
        session.notice = "The other panes have it too, so it is only switched off here"
    return False


def _panes_under(session: Session) -> list[Pane]:
    """Those that depend on the edited scene, with the ones that X has put aside."""
    return session.edited.panes + session.memory.aside.panes
