"""Saving the scene, screenshots and BRDFs from the window, without losing any existing file."""

import copy
import itertools
from pathlib import Path

from viewer import brdf
from viewer.app.documents.loading import SceneSource, material_change
from viewer.app.documents.paths import first_unused_path, is_internal, print_path, unused_path
from viewer.app.state.session import Session
from viewer.errors import ViewerError
from viewer.files import file_stamp, read_file, write_file
from viewer.headless.output import save_picture
from viewer.scene.material import Material
from viewer.scenefile.read import is_scene_file
from viewer.scenefile.write import save_scene


def save_document(session: Session) -> None:
    """Save the scene over its open scene file, or else to a new file in the working directory.

    The saved file becomes the open one. A file that the window did not write itself is backed up first.
    """
    if (document := session.document) is None:
        raise ViewerError("there is no scene to save")
    path = _overwritable_path(session) or unused_path(Path(), document.source.name)
    backup = _back_up(path) if file_stamp(path) not in (None, session.saved_stamps.get(path)) else None
    try:
        save_scene(session.scene, path)
    except ViewerError:
        if backup:
            backup.unlink(missing_ok=True)
        raise
    session.opener.return_to(document)
    document.sources[document.index] = SceneSource(str(path), confine=session.opener.confine)
    session.saved_stamps[path] = file_stamp(path)
    for version in session.history.documents_of_visit(document):  # so that none reloads the saved file
        version.dropped_changes, version.saved_scene = (), copy.deepcopy(session.scene)
        version.watcher.stamps = (
            document.added_files.stamps | document.watcher.stamps | {path: session.saved_stamps[path]}
        )
    _announce_saved(session, path)
    if backup:
        session.notice += f"; the old one is {backup.name}"


def save_screenshot(session: Session) -> None:
    """Save the rendered scene, without the interface, as the first unused `shadeview-NNN.png`."""
    if session.take_screenshot is None:
        raise ViewerError("there is no picture to save")
    picture = session.take_screenshot()
    path = first_unused_path(f"shadeview-{n:03}.png" for n in itertools.count(1))
    save_picture(picture, path)
    _announce_saved(session, path)


def save_brdf(session: Session, material: Material) -> None:
    """Save a material's BRDF to a new file in the working directory, as `shadeview brdf` would write it."""
    model = brdf.load(material)
    extension = ".toml" if model.declaration.is_builtin or model.declaration.path else ".npz"
    path = unused_path(Path(), model.name, extension=extension)
    model.save(path)
    _announce_saved(session, path)


def _overwritable_path(session: Session) -> Path | None:
    """Return the path of the open scene file if it is safe to overwrite, or else None.

    It is not safe if it is a bundled, recovery or material file, or has changed or failed to load since the
    window last showed it.
    """
    name = session.source.origin
    if session.opener.error or not session.document or session.document is not session.opener.requested:
        return None
    if not isinstance(name, str) or not is_scene_file(name) or material_change(name):
        return None
    path = Path(name).absolute()
    if is_internal(path) or file_stamp(path) != session.document.watcher.stamps.get(path):
        return None
    return path


def _back_up(path: Path) -> Path:
    """Copy a file to an unused `.bak` name, since saving loses its comments. Return the copy's path."""
    backup = first_unused_path(f"{path}.bak{n if n > 1 else ''}" for n in itertools.count(1))
    write_file(backup, read_file(path))
    return backup


def _announce_saved(session: Session, path: Path) -> None:
    """Print a saved file's path, and show its name in the status line: the whole path if printing fails."""
    session.notice = f"Saved {path.name if print_path(path) else path}"
