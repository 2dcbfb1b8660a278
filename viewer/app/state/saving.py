"""Writing the scene, screenshots and BRDFs, without losing any other file."""

import copy
import itertools
from pathlib import Path

from viewer import brdf
from viewer.app.documents.folders import first_free, free_name, is_ours, print_path
from viewer.app.documents.loading import SceneSource, signature, surface_change
from viewer.app.state.session import Session
from viewer.errors import ViewerError
from viewer.files import read_file, write_file
from viewer.headless.output import save_picture
from viewer.scene.material import Material
from viewer.scenefile.read import is_scene_file
from viewer.scenefile.write import save_scene


def save(session: Session) -> None:
    """To the open scene file, or else to a new one in the current folder, which is then the open one."""
    if (document := session.document) is None:
        raise ViewerError("there is no scene to save")
    path = _own_file(session) or free_name(Path(), document.source.name)
    backup = _back_up(path) if signature(path) not in (None, session.saved.get(path)) else None
    try:
        save_scene(session.scene, path)
    except ViewerError:
        if backup:
            backup.unlink(missing_ok=True)
        raise
    session.opener.return_to(document)
    document.sources[document.index], session.saved[path] = SceneSource(str(path)), signature(path)
    for each in session.history.documents_like(document):  # to none of them is this a change on disk
        each.dropped, each.as_read = (), copy.deepcopy(session.scene)
        each.watch.known = document.added.before | document.watch.known | {path: session.saved[path]}
    _announce(session, path)
    if backup:
        session.notice += f"; the old one is {backup.name}"


def screenshot(session: Session) -> None:
    """The picture alone, without the panel."""
    if session.take_picture is None:
        raise ViewerError("there is no picture to save")
    picture = session.take_picture()
    path = first_free(f"shadeview-{n:03}.png" for n in itertools.count(1))
    save_picture(picture, path)
    _announce(session, path)


def save_brdf(session: Session, material: Material) -> None:
    """To a new file in the current folder, of the kind that `shadeview brdf` would write."""
    model = brdf.load(material)
    extension = ".toml" if model.declaration.is_builtin or model.declaration.path else ".npz"
    path = free_name(Path(), model.name, extension=extension)
    model.save(path)
    _announce(session, path)


def _own_file(session: Session) -> Path | None:
    """The open scene file, unless it is shadeview's own or holds something that the window never showed."""
    name = session.source.origin
    if session.opener.error or not session.document or session.document is not session.opener.wanted:
        return None
    if not isinstance(name, str) or not is_scene_file(name) or surface_change(name):
        return None
    path = Path(name).absolute()
    return path if not is_ours(path) and signature(path) == session.document.watch.known.get(path) else None


def _back_up(path: Path) -> Path:
    """A file that someone wrote has comments and a layout, which saving does not keep."""
    backup = first_free(f"{path}.bak{n if n > 1 else ''}" for n in itertools.count(1))
    write_file(backup, read_file(path))
    return backup


def _announce(session: Session, path: Path) -> None:
    session.notice = f"Saved {path.name if print_path(path) else path}"
