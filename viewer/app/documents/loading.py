"""Loading a scene's files on a thread, and noticing when they change."""

import copy
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from viewer.brdf.loading import is_model_file
from viewer.errors import ViewerError, explained
from viewer.formats.registry import is_mesh_file
from viewer.formats.toml import read_table
from viewer.scene.scene import Scene
from viewer.scenefile.edit import apply_changes
from viewer.scenefile.loader import Loader
from viewer.scenefile.read import is_scene_file, prepared_scene

FileStamp = tuple[int, int, int] | None  # None: there is no such file
Change = tuple[str, Any]

_MODEL_STAND = "sphere:96"  # what a BRDF or a material is shown on, when it is opened alone
_QUICK = 0.3  # seconds: the progress of a shorter load would only flash


def signature(path: Path) -> FileStamp:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino


class NotedFiles(list[Path]):
    """Notes each file's state before it is read, so that an edit during a long load is not missed."""

    def __init__(self) -> None:
        self.before: dict[Path, FileStamp] = {}

    def append(self, path: Path) -> None:
        self.before.setdefault(path, signature(path))
        super().append(path)


class Watch:
    """Some files, as they were when they were last read or written."""

    def __init__(self) -> None:
        self.known: dict[Path, FileStamp] = {}
        self._seen: dict[Path, FileStamp] = {}

    def has_changed(self) -> bool:
        """True once a change has stood from one call to the next: a half-written file is left alone."""
        earlier, self._seen = self._seen, {path: signature(path) for path in self.known}
        return self._seen != self.known and self._seen == earlier


@dataclass(frozen=True)
class SceneSource:
    """A file, a built-in shape, a caller's scene or, for None, the demo; with a command line's changes."""

    origin: str | Scene | None
    changes: tuple[Change, ...] = ()
    compare: str | None = None

    @property
    def name(self) -> str:
        return Path(self.origin).name if isinstance(self.origin, str) else "scene" if self.origin else "demo"

    def read(self, loader: Loader) -> Scene:
        if isinstance(self.origin, Scene):
            scene = copy.deepcopy(self.origin)
            if self.changes:
                apply_changes(scene, self.changes, loader)
            return scene
        if self.origin and (change := surface_change(self.origin)):
            return prepared_scene(_MODEL_STAND, [change, *self.changes], self.compare, loader)
        scene = prepared_scene(self.origin, list(self.changes), self.compare, loader)
        is_chosen = any(key.endswith("estimate_normals") for key, _ in self.changes)
        if self.origin and is_mesh_file(self.origin) and not is_chosen:
            mesh = scene.objects[0].mesh if scene.objects else None
            scene.display.estimate_normals = mesh is not None and mesh.is_cloud and mesh.normals is None
        return scene


def surface_change(path: str) -> Change | None:
    """The change that puts a BRDF or a material file on the objects; None for any other file."""
    if is_model_file(path):
        return "model", path
    with suppress(ViewerError):  # reading it as a scene will say what is wrong
        if is_scene_file(path) and {"model", "preset", "diffuse"} & read_table(Path(path)).keys():
            return "material", path
    return None


class Load(threading.Thread):
    """One attempt to read a source. When the thread has ended there is a `scene` or an `error`."""

    def __init__(self, source: SceneSource) -> None:
        super().__init__(name="shadeview loading", daemon=True)
        self.source = source
        self.progress = 0.0
        self.is_wanted = True
        self.scene: Scene | None = None
        self.error: ViewerError | None = None
        self.signatures: dict[Path, FileStamp] = {}
        self._files = NotedFiles()
        self.loader = Loader(progress=self._report, files=self._files)
        self._began = time.monotonic()
        self.start()

    @property
    def is_slow(self) -> bool:
        return time.monotonic() - self._began > _QUICK

    def run(self) -> None:
        files = self._files
        try:
            self.scene = self.source.read(self.loader)
        except ViewerError as error:
            self.error = error
        except Exception as error:  # the window outlives it, with the user's edits
            self.error = ViewerError(f"{self.source.name}: {explained(error)}")
            self.error.__cause__ = error
        self.signatures = {path: signature(path) for path in files} | files.before

    def _report(self, fraction: float) -> None:
        if not self.is_wanted:
            raise ViewerError("no longer wanted")
        self.progress = fraction
