"""Opening the window on a scene or on files."""

from collections.abc import Iterable, Sequence

from viewer.app.state.loading import Change, Source
from viewer.app.state.session import Session
from viewer.rendering.layout import DEFAULT_SAMPLES, DEFAULT_SIZE, Size, checked_samples, checked_size
from viewer.scene.scene import Scene
from viewer.scenefile.panes import pane_scenes

_PATIENCE = 1.0  # seconds of reading before the window opens to show the progress


def show(scene: Scene, size: Size = DEFAULT_SIZE, samples: int = DEFAULT_SAMPLES) -> Scene:
    """Show a copy of the scene until the window is closed, and return it as it was left.

    Call it from the main thread.
    """
    pane_scenes(scene)  # refuses what is no scene
    return _show([Source(scene)], size, samples)


def show_files(
    paths: Sequence[str],
    changes: Iterable[Change] = (),
    compare: str | None = None,
    size: Size = DEFAULT_SIZE,
    samples: int = DEFAULT_SAMPLES,
) -> None:
    """Show files one at a time, each with a command line's changes; with none, the demo."""
    changes = tuple(changes)
    sources = [Source(str(path), changes, compare) for path in paths]
    _show(sources or [Source(None, changes, compare)], size, samples)


def _show(sources: list[Source], size: Size, samples: int) -> Scene:
    size, samples = checked_size(size), checked_samples(samples)
    session = Session(sources)
    try:
        if session.load:
            session.load.join(_PATIENCE)
        session.poll()
        session.layout(size)  # what cannot be drawn is refused before a window opens

        from viewer.app.native import open_window

        with open_window(size) as native:
            from viewer.app.loop import App  # Dear ImGui is slow to import, and may be in vain

            App(session, native, samples).run()
    finally:
        session.abandon_load()
    return session.scene
