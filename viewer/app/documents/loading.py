"""Loading a scene on a worker thread, and watching its files for changes by polling."""

import copy
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from viewer.app.documents.shaders import fill_screen_if_flat, is_shader_file, program_files
from viewer.brdf.loading import is_model_file
from viewer.errors import ViewerError, describe_error
from viewer.files import FileStamp, confined_to, file_stamp
from viewer.formats.registry import is_mesh_file
from viewer.formats.toml import read_toml
from viewer.scene.program import PREVIEW_SHAPE
from viewer.scene.scene import Scene
from viewer.scenefile.discovery import find_openable_files
from viewer.scenefile.edit import apply_changes
from viewer.scenefile.keys import PROGRAM_KEY
from viewer.scenefile.loader import Loader
from viewer.scenefile.read import is_scene_file, open_scene_with_changes

Change = tuple[str, Any]  # a scene key and its new value, as given to --set

_MATERIAL_SHAPE = "sphere:96"  # on which a BRDF or material file is shown, when opened alone
_MAX_ENTRIES = 100_000  # in a folder tree; the window blocks while they are listed
_PROGRESS_DELAY = 0.3  # seconds; for a shorter load, the progress bar would only flash


class StampedFiles(list[Path]):
    """The list to which a `Loader` appends each file that it is about to read.

    Each file is stamped before it is read, so that an edit during a long load is not missed.
    """

    def __init__(self) -> None:
        self.stamps: dict[Path, FileStamp] = {}

    def append(self, path: Path) -> None:
        """Append a file, and record its stamp unless it has one already."""
        self.stamps.setdefault(path, file_stamp(path))
        super().append(path)


class FileWatcher:
    """A watcher that compares files with their `stamps` from when they were last loaded or saved."""

    def __init__(self) -> None:
        self.stamps: dict[Path, FileStamp] = {}
        self._last_polled: dict[Path, FileStamp] = {}

    def has_changed(self) -> bool:
        """Poll the files, and return whether any has changed.

        A change counts only once two successive polls agree, so that a half-written file is not loaded.
        """
        previous, self._last_polled = self._last_polled, {path: file_stamp(path) for path in self.stamps}
        return self._last_polled != self.stamps and self._last_polled == previous


@dataclass(frozen=True)
class SceneSource:
    """Where a scene comes from, with the command line's `--set` changes and `--compare` option.

    `origin` is a path, the name of a built-in shape, a caller's `Scene`, or None for the demo scene.
    """

    origin: str | Scene | None
    changes: tuple[Change, ...] = ()
    compare: str | None = None
    confine: bool = False  # `--confine`: read nothing outside `folder` or, without one, the file's own folder
    folder: Path | None = None  # the folder that was searched for the file

    @property
    def name(self) -> str:
        """The name to display: the file's or shape's name, "scene" or "demo"."""
        if isinstance(self.origin, str):
            return Path(self.origin).name
        return "scene" if self.origin else "demo"

    def read(self, loader: Loader) -> Scene:
        """Load the scene and apply the changes.

        A BRDF or material file is shown on a sphere, and a shader on a teapot or over the whole pane. A mesh
        file that is a point cloud without normals gets estimated ones, unless the changes say otherwise. A
        caller's `Scene` is copied, and ignores `compare`.
        """
        if isinstance(self.origin, Scene):
            scene = copy.deepcopy(self.origin)
            if self.changes:
                apply_changes(scene, self.changes, loader)
            return scene
        if self.origin and is_shader_file(self.origin):
            changes = [(PROGRAM_KEY, program_files([self.origin])), *self.changes]
            scene = open_scene_with_changes(PREVIEW_SHAPE, changes, self.compare, loader)
            if not any(key.endswith("fullscreen") for key, _ in changes):
                fill_screen_if_flat(scene)
            return scene
        if self.origin and (change := material_change(self.origin)):
            return open_scene_with_changes(_MATERIAL_SHAPE, [change, *self.changes], self.compare, loader)
        scene = open_scene_with_changes(self.origin, list(self.changes), self.compare, loader)
        is_set_by_user = any(key.endswith("estimate_normals") for key, _ in self.changes)
        if self.origin and is_mesh_file(self.origin) and not is_set_by_user:
            mesh = scene.objects[0].mesh if scene.objects else None
            scene.display.estimate_normals = mesh is not None and mesh.is_point_cloud and mesh.normals is None
        return scene


def sources_at(path: str, settings: SceneSource) -> list[SceneSource]:
    """Return a copy of `settings` for each mesh and scene file under a folder, or for any other path itself.

    Raise `ViewerError` if the folder has no such file, or more than `_MAX_ENTRIES` entries.
    """
    with confined_to(path, when=settings.confine):
        files = find_openable_files(path, _MAX_ENTRIES)
    return [replace(settings, origin=file, folder=None if file == path else Path(path)) for file in files]


def material_change(path: str) -> Change | None:
    """Return the change that applies a BRDF or material file to the objects; None for any other file."""
    if is_model_file(path) and not is_shader_file(path):
        return "model", path
    with suppress(ViewerError):  # loading the file as a scene will report the error
        # A material file is TOML, like a scene file, and is recognised by these top-level keys.
        if is_scene_file(path) and {"model", "preset", "diffuse"} & read_toml(Path(path)).keys():
            return "material", path
    return None


class LoadThread(threading.Thread):
    """A thread that loads one source. It starts at once, and leaves either a `scene` or an `error`."""

    def __init__(self, source: SceneSource) -> None:
        super().__init__(name="shadeview loading", daemon=True)
        self.source = source
        self.progress = 0.0
        self.is_cancelled = False
        self.scene: Scene | None = None
        self.error: ViewerError | None = None
        self.stamps: dict[Path, FileStamp] = {}
        self._files = StampedFiles()
        self.loader = Loader(
            progress=self._report_progress, files=self._files, confine=source.confine, root=source.folder
        )
        self._start_time = time.monotonic()
        self.start()

    @property
    def is_slow(self) -> bool:
        """Whether the load has run for long enough to need a progress bar."""
        return time.monotonic() - self._start_time > _PROGRESS_DELAY

    def run(self) -> None:
        """Load the scene, and stamp every file that was read, even if loading fails."""
        files = self._files
        try:
            self.scene = self.source.read(self.loader)
        except ViewerError as error:
            self.error = error
        except Exception as error:  # a bug in a reader must not close the window and lose the user's edits
            self.error = ViewerError(f"{self.source.name}: {describe_error(error)}")
            self.error.__cause__ = error
        self.stamps = {path: file_stamp(path) for path in files} | files.stamps

    def _report_progress(self, fraction: float) -> None:
        """Record the loader's progress, or raise to stop a cancelled load."""
        if self.is_cancelled:
            raise ViewerError("the load was cancelled")
        self.progress = fraction
