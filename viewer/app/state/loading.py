"""Reading a scene on a thread of its own, and noticing when its files change."""

import copy
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from viewer.brdf.loading import is_model_file
from viewer.errors import ViewerError
from viewer.rendering.shot import prepared_scene
from viewer.scene.scene import Scene
from viewer.scenefile.edit import apply_changes
from viewer.scenefile.loader import Loader
from viewer.scenefile.read import is_scene_file

Change = tuple[str, Any]
Signature = tuple[int, int, int] | None  # None: there is no such file

_MODEL_STAND = "sphere:96"  # what a BRDF or a material is shown on, when it is opened alone
_QUICK = 0.3  # seconds: the progress of a shorter load would only flash


@dataclass(frozen=True)
class Source:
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
        return prepared_scene(self.origin, list(self.changes), self.compare, loader)


def surface_change(path: str) -> Change | None:
    """The change that puts a BRDF or a material file on the objects; None for any other file."""
    if is_model_file(path):
        return "model", path
    with suppress(ViewerError):  # reading it as a scene will say what is wrong
        if is_scene_file(path) and {"model", "preset", "diffuse"} & Loader().table(Path(path)).keys():
            return "material", path
    return None


def signature(path: Path) -> Signature:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino


class _NotedFiles(list[Path]):
    """Notes each file's state before it is read, so that an edit during a long load is not missed."""

    def __init__(self) -> None:
        self.before: dict[Path, Signature] = {}

    def append(self, path: Path) -> None:
        self.before.setdefault(path, signature(path))
        super().append(path)


class Load(threading.Thread):
    """One attempt to read a source. When the thread has ended there is a `scene` or an `error`."""

    def __init__(self, source: Source) -> None:
        super().__init__(name="shadeview loading", daemon=True)
        self.source = source
        self.progress = 0.0
        self.is_wanted = True
        self.scene: Scene | None = None
        self.error: ViewerError | None = None
        self.signatures: dict[Path, Signature] = {}
        self._began = time.monotonic()
        self.start()

    @property
    def is_slow(self) -> bool:
        return time.monotonic() - self._began > _QUICK

    def run(self) -> None:
        files = _NotedFiles()
        try:
            scene = self.source.read(Loader(progress=self._report, files=files))
            prepare_meshes(scene)
            self.scene = scene
        except ViewerError as error:
            self.error = error
        except MemoryError:
            self.error = ViewerError(f"{self.source.name}: out of memory")
        except Exception as error:  # the window outlives it, with the user's edits
            self.error = ViewerError(f"{self.source.name}: internal error: {error!r:.300}")
            self.error.__cause__ = error
        self.signatures = {path: signature(path) for path in files} | files.before

    def _report(self, fraction: float) -> None:
        if not self.is_wanted:
            raise ViewerError("no longer wanted")
        self.progress = fraction


def prepare_meshes(scene: Scene) -> None:
    """Do this part of the first frame here, where it does not hold up the window."""
    for item in scene.objects:
        _ = item.mesh.is_solid, item.mesh.drawn_positions


class Watch:
    """Some files, as they were when they were last read or written."""

    def __init__(self) -> None:
        self.known: dict[Path, Signature] = {}
        self._seen: dict[Path, Signature] = {}

    def has_changed(self) -> bool:
        """True once a change has stood from one call to the next: a half-written file is left alone."""
        earlier, self._seen = self._seen, {path: signature(path) for path in self.known}
        return self._seen != self.known and self._seen == earlier
