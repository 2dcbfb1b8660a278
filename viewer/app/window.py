"""Opening the window on a scene or on files."""

from collections.abc import Iterable, Sequence

from viewer.app.documents.folders import files_to_show
from viewer.app.documents.loading import Change, SceneSource
from viewer.app.documents.recovery import is_latest_of, keep
from viewer.app.state.session import Session
from viewer.rendering.layout import DEFAULT_SAMPLES, DEFAULT_SIZE, Size, checked_samples, checked_size
from viewer.scene.scene import Scene
from viewer.scenefile.panes import pane_scenes
from viewer.signals import exiting_on_signals

_PATIENCE = 1.0  # seconds of reading before the window opens to show the progress


def show(scene: Scene, size: Size = DEFAULT_SIZE, samples: int = DEFAULT_SAMPLES) -> Scene:
    """Show a copy of the scene until the window is closed, and return it as it was left.

    Call it from the main thread.
    """
    pane_scenes(scene)  # refuses what is no scene
    return _show([SceneSource(scene)], size, samples)


def show_files(
    paths: Sequence[str],
    changes: Iterable[Change] = (),
    compare: str | None = None,
    size: Size = DEFAULT_SIZE,
    samples: int = DEFAULT_SAMPLES,
) -> None:
    """Show files, or a folder's, in turn, each with a command line's changes; with none, the demo."""
    changes = tuple(changes)
    files: list[str | None] = [file for path in paths for file in files_to_show(str(path))]
    sources = [SceneSource(file, changes, compare) for file in files or [None]]
    with exiting_on_signals():  # so that edits are kept
        _show(sources, size, samples, is_listed=bool(paths) and files[0] != str(paths[0]))


def _show(sources: list[SceneSource], size: Size, samples: int, is_listed: bool = False) -> Scene:
    """A bad first file is refused before a window opens, unless it `is_listed` from a folder."""
    size, samples = checked_size(size), checked_samples(samples)
    session, is_returned = Session(sources, needs_first=not is_listed), False
    try:
        if load := session.opener.load:
            load.join(_PATIENCE)
        session.poll()
        session.layout(size)
        if not isinstance(sources[0].origin, Scene) and is_latest_of(sources[0].name):
            session.notice = "Unsaved edits from last time are in the Open menu"

        from viewer.app.native import open_window

        with open_window(size) as native:
            from viewer.app.loop import App  # Dear ImGui is slow to import, and may be in vain

            App(session, native, samples).run()
        is_returned = isinstance(sources[0].origin, Scene)
    finally:
        session.opener.abandon_load()
        unsaved = session.history.unsaved(state) if (state := session.state) else []
        keep([each for each in unsaved if not (is_returned and each is state)])
    return session.scene
