"""The scene in the window, the files that it comes from, and what is selected."""

import copy
import dataclasses
import warnings
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from viewer.app.state.loading import Load, Source, surface_change
from viewer.app.state.merging import merged
from viewer.app.state.watching import Signature, Watch
from viewer.errors import ViewerError, ViewerWarning
from viewer.rendering.layout import Layout, Size, layout_of
from viewer.scene.light import Light
from viewer.scene.object import Object
from viewer.scene.scene import Scene
from viewer.scenefile.panes import pane_scenes

T = TypeVar("T")


class Session:
    """Reading the first source begins at once, and `poll` takes up the result."""

    def __init__(self, sources: Sequence[Source]) -> None:
        self.sources, self.index = list(sources), 0
        self.shown: int | None = None  # which source `scene` is from: a broken one leaves the last on show
        self.scene, self.as_read = Scene(), Scene()
        self.home = copy.copy(self.scene.camera)
        self.revision = 0  # rises with every change that could show in the picture
        self.watch = Watch()
        self.saved: dict[Path, Signature] = {}  # the files that the window wrote, as it left them
        self.load: Load | None = None
        self.is_opening = False  # the user asked for this load, and what they do next is meant for it
        self.error = ""  # why the present source cannot be shown
        self.notice, self.is_complaint = "", False  # what came of the last action
        self.memory: dict[Hashable, Any] = {}  # what the keys replaced, so that they can bring it back
        self.light_index = self.object_index = 0
        self.pixel: tuple[int, int] | None = None  # under the inspector
        self.shows_panel, self.shows_help = True, False
        self.is_fullscreen = self.is_closing = False
        self.take_picture: Callable[[], np.ndarray] | None = None  # the window provides it
        self.open(0)

    @property
    def source(self) -> Source:
        return self.sources[self.index]

    @property
    def light(self) -> Light | None:
        self.light_index = max(min(self.light_index, len(self.scene.lights) - 1), 0)
        return self.scene.lights[self.light_index] if self.scene.lights else None

    @property
    def item(self) -> Object | None:
        self.object_index = max(min(self.object_index, len(self.scene.objects) - 1), 0)
        return self.scene.objects[self.object_index] if self.scene.objects else None

    def layout(self, size: Size) -> Layout:
        return layout_of(self.scene, pane_scenes(self.scene), size)

    @contextmanager
    def acting(self) -> Iterator[None]:
        """Around anything that the user does: an error becomes the notice."""
        self.notice, self.is_complaint = "", False
        try:
            yield
        except ViewerError as error:
            self.notice, self.is_complaint = str(error), True

    @contextmanager
    def editing(self) -> Iterator[None]:
        """As `acting`, for a change to the scene."""
        self.revision += 1
        before = copy.deepcopy(self.scene) if self.scene.panes else None
        with self.acting():
            yield
        if before and not self.notice and _is_overruled(before, self.scene):
            self.notice = "Every pane has its own value for this"

    def returning(self, topic: Hashable, present: T, new: T, stage: Callable[[T], object]) -> T:
        """`new`, unless a key has cycled back to the stage that it began at: then what was there at first."""
        first, latest = self.memory.get(topic, (present, present))
        first = first if present == latest else present
        result = first if stage(new) == stage(first) else new
        self.memory[topic] = copy.deepcopy((first, result))
        return result

    def open(self, index: int) -> None:
        """Begin to read a source afresh."""
        self.index = index % len(self.sources)
        self._read(keeps_edits=False)
        self.is_opening = True

    def drop(self, paths: Sequence[str]) -> None:
        """Open meshes and scenes, after the present file. A BRDF or a material goes on what is shown."""
        changes = {path: surface_change(path) for path in paths}
        if scenes := [Source(path) for path, change in changes.items() if not change]:
            self.sources[self.index + 1 : self.index + 1] = scenes
            if self.shown is not None and self.shown > self.index:
                self.shown += len(scenes)
            self.open(self.index + 1)
        if surface := next(filter(None, reversed(changes.values())), None):
            kept = [change for change in self.source.changes if change[0] not in (surface[0], "model")]
            self.sources[self.index] = dataclasses.replace(self.source, changes=(*kept, surface))
            self._read(keeps_edits=True)

    def poll(self) -> bool:
        """Take up a load that has ended, or begin one for a changed file. True if one is or was on."""
        if self.load is None:
            if self.watch.has_changed():
                self._read(keeps_edits=True)
            return self.load is not None
        if not self.load.is_alive():
            load, self.load, self.is_opening = self.load, None, False
            self._take_up(load)
        return True

    def abandon_load(self) -> None:
        if self.load is not None:
            self.load.is_wanted = False
        self.load, self.is_opening = None, False

    def _read(self, keeps_edits: bool) -> None:
        if self.load is not None:
            self.load.is_wanted = False
        self._keeps_edits = keeps_edits and self.shown == self.index
        self.load = Load(self.source)

    def _take_up(self, load: Load) -> None:
        self.watch.known = load.signatures
        if load.scene is None:
            if self.shown is None and self.index == 0 and load.error:
                raise load.error  # the first file: nothing has been shown, so nothing is lost
            self.error = str(load.error)
            warnings.warn(self.error, ViewerWarning, stacklevel=1)
            return
        with self.editing():
            if self._keeps_edits:
                self.scene, self.notice = merged(self.as_read, self.scene, load.scene), "Reloaded"
            else:
                self.scene, self.pixel = copy.deepcopy(load.scene), None
                self.light_index = self.object_index = 0
            self.as_read, self.home = load.scene, load.scene.camera
            self.shown, self.error, self.memory = self.index, "", {}


def _is_overruled(before: Scene, after: Scene) -> bool:
    """Whether an edit shows in no pane."""
    if before.camera == after.camera and before.panes == after.panes and before != after:
        with suppress(ViewerError):  # drawing will report it
            return pane_scenes(before) == pane_scenes(after)
    return False
