"""Entry points that open the window: `show` for a scene, and `show_files` for the command line."""

from collections.abc import Iterable, Sequence

from viewer.app.documents.history import has_recent_recovery, write_recovery_files
from viewer.app.documents.loading import Change, SceneSource, sources_at
from viewer.app.state.session import Session
from viewer.rendering.layout import DEFAULT_SAMPLES, DEFAULT_SIZE, Size, checked_samples, checked_size
from viewer.scene.scene import Scene
from viewer.scenefile.panes import pane_scenes
from viewer.signals import exiting_on_signals

_FIRST_LOAD_WAIT = 1.0  # seconds to wait for the first file, before opening with a progress bar


def show(scene: Scene, size: Size = DEFAULT_SIZE, samples: int = DEFAULT_SAMPLES) -> Scene:
    """Open the interactive window on a copy of a scene, and block until the window is closed.

    Call it from the main thread; macOS allows no other.

    Args:
        scene: The scene to show. It is not modified.
        size: The window's (width, height), including the panel, each from 1 to 16384. It is in pixels at
            96 dpi, so the window is scaled up on a high-DPI screen.
        samples: MSAA samples per pixel, from 0 to 64. 0 turns anti-aliasing off.

    Returns:
        The scene that was in the window when it closed, with the user's edits and camera.

    Raises:
        NoOpenGLError: There is no display, `imgui-bundle` is not installed, or no OpenGL 3.3 window can open.
        ViewerError: `scene` is not a valid `Scene`, `size` or `samples` is out of range, or, on macOS, the
            caller is not the main thread.
    """
    pane_scenes(scene)  # validates the scene before a window opens
    return _run_window([SceneSource(scene)], size, samples)


def show_files(
    paths: Sequence[str],
    changes: Iterable[Change] = (),
    compare: str | None = None,
    size: Size = DEFAULT_SIZE,
    samples: int = DEFAULT_SAMPLES,
    confine: bool = False,
) -> None:
    """Open the window on files, or with none on the demo scene, and block until the window is closed.

    The Left and Right keys step through the files, and a folder stands for the meshes and scenes in it.
    `changes` (`--set`), `compare` and `confine` apply to every file. See `show` for the other arguments.
    """
    settings = SceneSource(None, tuple(changes), compare, confine)
    sources = [source for path in paths for source in sources_at(str(path), settings)] or [settings]
    with exiting_on_signals():  # so that unsaved edits are still written to recovery files
        _run_window(sources, size, samples, is_from_folder=sources[0].folder is not None)


def _run_window(sources: list[SceneSource], size: Size, samples: int, is_from_folder: bool = False) -> Scene:
    """Run the window until it closes, write recovery files for unsaved edits, and return the final scene.

    A first file that fails to load raises its error, unless it came from listing a folder: then the window
    shows the error. A scene that is returned to the caller of `show` gets no recovery file.
    """
    size, samples = checked_size(size), checked_samples(samples)
    session = Session(sources, first_must_load=not is_from_folder)
    is_returned = False  # the current scene goes back to the caller of `show`
    try:
        if load := session.opener.load:
            load.join(_FIRST_LOAD_WAIT)
        session.poll()
        session.layout(size)  # raises for an invalid scene before a window opens
        if not isinstance(sources[0].origin, Scene) and has_recent_recovery(sources[0].name):
            session.notice = "Unsaved edits from last time are in the Open menu"

        from viewer.app.native import open_window

        with open_window(size) as native:
            # Dear ImGui is slow to import, so wait until a window has opened.
            from viewer.app.loop import App

            App(session, native, samples).run()
        is_returned = isinstance(sources[0].origin, Scene)
    finally:
        session.opener.abandon_load()
        if current := session.checkpoint:
            unsaved = session.history.unsaved_checkpoints(current)
            if is_returned:
                unsaved = [checkpoint for checkpoint in unsaved if checkpoint is not current]
            write_recovery_files(unsaved)
    return session.scene
