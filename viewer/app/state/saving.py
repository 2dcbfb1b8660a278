"""Writing the scene and screenshots, without losing any other file."""

import copy
import itertools
import os
import re
from collections.abc import Iterable
from pathlib import Path

from viewer.app.state.loading import Source, surface_change
from viewer.app.state.session import Session
from viewer.app.state.watching import signature
from viewer.errors import ViewerError
from viewer.files import bundled, read_file, write_file
from viewer.headless.output import save_picture
from viewer.scenefile.read import is_scene_file
from viewer.scenefile.write import save_scene


def save(session: Session) -> None:
    """To the open scene file, or else to a new one in the current folder, which is then the open one."""
    if session.shown is None:
        raise ViewerError("there is no scene to save")
    source = session.sources[session.shown]
    path = _own_file(session)
    if path is None:
        stem = re.sub(r"[^\w-]+", "-", source.name.partition(".")[0]) or "scene"
        path = _first_free(f"{stem}{f'-{n}' if n > 1 else ''}.toml" for n in itertools.count(1))
    backup = _back_up(path) if signature(path) not in (None, session.saved.get(path)) else None
    try:
        save_scene(session.scene, path)
    except ViewerError:
        if backup:
            backup.unlink(missing_ok=True)
        raise
    session.abandon_load()
    session.index, session.error = session.shown, ""
    session.sources[session.index] = Source(str(path))
    session.as_read = copy.deepcopy(session.scene)
    session.watch.known[path] = session.saved[path] = signature(path)
    _announce(session, path)
    if backup:
        session.notice += f"; the old one is {backup.name}"


def screenshot(session: Session) -> None:
    """The picture alone, without the panel."""
    if session.take_picture is None:
        raise ViewerError("there is no picture to save")
    picture = session.take_picture()
    path = _first_free(f"shadeview-{n:03}.png" for n in itertools.count(1))
    save_picture(picture, path)
    _announce(session, path)


def _own_file(session: Session) -> Path | None:
    """The open scene file, unless it ships with shadeview or holds something that the window never showed."""
    name = session.source.origin
    if session.error or session.shown != session.index:
        return None
    if not isinstance(name, str) or not is_scene_file(name) or surface_change(name):
        return None
    path = Path(name).absolute()
    if path.resolve().is_relative_to(bundled("assets").resolve()):
        return None
    return path if signature(path) == session.watch.known.get(path) else None


def _back_up(path: Path) -> Path:
    """A file that someone wrote has comments and a layout, which saving does not keep."""
    backup = _first_free(f"{path}.bak{n if n > 1 else ''}" for n in itertools.count(1))
    write_file(backup, read_file(path))
    return backup


def _first_free(names: Iterable[str]) -> Path:
    try:
        return next(Path(name) for name in names if not os.path.lexists(name)).absolute()
    except OSError:
        raise ViewerError("cannot write: the current folder is gone") from None


def _announce(session: Session, path: Path) -> None:
    session.notice = f"Saved {path.name}"
    try:
        print(path, flush=True)
    except (OSError, UnicodeError):  # nobody is reading, or the terminal cannot show the name
        session.notice = f"Saved {path}"
