"""The scene in the window, what is selected in it, and every way in which it is replaced or edited."""

import copy
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

import numpy as np

from viewer.app.documents.browser import Browser
from viewer.app.documents.document import Document
from viewer.app.documents.history import Checkpoint, History
from viewer.app.documents.loading import FileStamp, SceneSource
from viewer.app.documents.memory import Memories, Memory, lasting
from viewer.app.documents.merging import merged
from viewer.app.documents.opener import Opener
from viewer.app.state.laboratory import Laboratory, relabel
from viewer.app.state.picking import Pick
from viewer.app.state.slots import slot_in
from viewer.errors import ViewerError, warn
from viewer.plots.request import first_material
from viewer.rendering.arrangement import layout_of
from viewer.rendering.layout import Layout, Size
from viewer.scene.display import pane_key
from viewer.scene.light import Light
from viewer.scene.material import Material
from viewer.scene.object import Object
from viewer.scene.scene import Scene
from viewer.scenefile.differences import differences
from viewer.scenefile.edit import apply_change
from viewer.scenefile.loader import Loader
from viewer.scenefile.panes import drop_stale_keys, override, pane_scenes

T = TypeVar("T")


class Session:
    """Reading the first source begins at once, and `poll` takes up the result.

    With `needs_first` it raises that source's error, since nothing has been shown and nothing is lost.
    """

    def __init__(self, sources: Sequence[SceneSource], needs_first: bool = True) -> None:
        self.opener, self.history = Opener(sources), History()
        self.document: Document | None = None  # that `scene` is from: a broken one leaves the last on show
        self.scene = Scene()
        self.revision = 0  # rises with every change that could show in the picture
        self.saved: dict[Path, FileStamp] = {}  # the files that the window wrote, as it left them
        self.notice, self.is_complaint = "", False  # what came of the last action
        self.pane: int | None = None  # the one that is edited; None for all
        self.light_index = self.object_index = 0
        self.place: str | int = "material"  # which of the object's materials is edited
        self.pick: Pick | None = None  # the point under the inspector
        self.lab = Laboratory()
        self.browser: Browser | None = None
        self.shows_panel, self.shows_help = True, False
        self.is_fullscreen = self.is_closing = False
        self.take_picture: Callable[[], np.ndarray] | None = None  # the window provides it
        self._needed = self.opener.wanted if needs_first else None
        self._memories: Memories = {}
        self._pane_copy: tuple[object, Scene] = None, self.scene

    @property
    def source(self) -> SceneSource:
        return self.opener.wanted.source

    @property
    def edited(self) -> Scene:
        """What the panel and the keys show and edit: the scene, or a copy of the selected pane's."""
        if self.pane is None:
            return self.scene
        if self._pane_copy[0] != (self.revision, self.pane):
            self._pane_copy = (self.revision, self.pane), copy.deepcopy(self.seen[0])
        return self._pane_copy[1]

    @property
    def seen(self) -> list[Scene]:
        """The selected pane's scene, or else every pane's."""
        scenes = pane_scenes(self.scene)
        return scenes if self.pane is None else [scenes[self.pane]]

    @property
    def memory(self) -> Memory:
        """What the keys replaced in `edited`, so that they can bring it back."""
        pane = None if self.pane is None else pane_key(self.scene.panes[self.pane])
        return self._memories.setdefault(pane, Memory())

    @property
    def light(self) -> Light | None:
        lights = self.edited.lights
        self.light_index = max(min(self.light_index, len(lights) - 1), 0)
        return lights[self.light_index] if lights else None

    @property
    def item(self) -> Object | None:
        objects = self.edited.objects
        self.object_index = max(min(self.object_index, len(objects) - 1), 0)
        return objects[self.object_index] if objects else None

    @property
    def state(self) -> Checkpoint | None:
        if self.document is None:
            return None
        return Checkpoint(self.document, *copy.deepcopy((self.scene, self._memories)))

    @property
    def picture_key(self) -> object:
        """It changes with everything that could show in the picture."""
        return self.revision, self.lab.is_open and (self.pane, self.object_index, self.place)

    def layout(self, size: Size) -> Layout:
        scene = self.scene
        if self.lab.is_open:
            scene = self.lab.staged(scene, self.pane or 0, self.plotted_material)
        return layout_of(scene, pane_scenes(scene), size)

    def plotted_material(self, scene: Scene) -> Material | None:
        """In the laboratory, the selected one wherever its object is visible."""
        slot = slot_in(scene, self.object_index, self.place) if self.lab.is_open else None
        return slot.get(scene) if slot and scene.objects[slot.object].visible else first_material(scene)

    def loader(self) -> Loader:
        """For a file that the user names in the panel."""
        return Loader(files=self.opener.wanted.added)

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
        """As `acting`, for a change to `scene` or to `edited`. It can be undone."""
        before = None if self.history.is_in_step else self.state
        pane, edited, panes, scenes = self.pane, self.edited, self.scene.panes, pane_scenes(self.scene)
        under_panes = (
            (before.scene if before else copy.deepcopy(self.scene)) if panes and pane is None else None
        )
        with self.acting():
            yield
        if pane is not None:
            override(panes[pane], differences(scenes[pane], edited))
        self._changed()
        after = pane_scenes(self.scene)
        if self.scene.panes is panes:
            relabel(panes, scenes, after)
        if before and before.scene == self.scene:
            return
        if before:
            self.history.record(before)
        if under_panes and self.pane is None and not self.notice and scenes == after:
            keys = [key for key, _ in differences(under_panes, self.scene)]
            if not all(key.startswith("plots.") for key in keys):
                self.notice = "Every pane has its own value for this: click one to edit it"

    def returning(self, topic: Hashable, present: T, new: T, stage: Callable[[T], object]) -> T:
        """`new`, unless a key has cycled back to the stage that it began at: then what was there at first."""
        first, latest = self.memory.cycles.get(topic, (present, present))
        first = first if present == latest else present
        result = first if stage(new) == stage(first) else new
        self.memory.cycles[topic] = copy.deepcopy((first, result))
        return result

    def forget(self) -> None:
        self._memories = lasting(self._memories)

    def travel(self, back: bool) -> None:
        """Undo, or else redo. The first thing to undo is asking for a file that cannot be shown."""
        present = self.state
        if present and back and self.opener.wanted is not present.document:
            self.opener.return_to(present.document)
        elif state := present and self.history.travel(present, back):
            self._show(state.document, state.scene)
            self._memories, self.notice = state.memories, "Undone" if back else "Redone"
        else:
            self.notice = f"Nothing to {'undo' if back else 'redo'}"

    def poll(self) -> bool:
        """Take up a load that has ended, or begin one for a changed file. True if one is or was on."""
        load = self.opener.finished_load()
        if load and load.scene:
            self._take_up(self.opener.wanted, load.scene, load.loader)
        elif load and load.error:
            if self.document is None and self.opener.wanted is self._needed:
                raise load.error
            warn(self.opener.error)
        return bool(load or self.opener.load)

    def _take_up(self, document: Document, fresh: Scene, loader: Loader) -> None:
        before, scene, notice = self.state, copy.deepcopy(fresh), ""
        if before and before.document is document:
            self.history.rebase(document, fresh)
            scene, notice = merged(document.as_read, self.scene, fresh), "Reloaded"
        elif before:
            if document.dropped and document.visit is before.document.visit:
                scene = merged(before.document.as_read, self.scene, fresh)
                apply_change(scene, *document.dropped[-1], loader.here())  # on what was added or edited too
            elif before.is_unsaved:
                notice = "Ctrl+Z brings back your edits"
            self.history.begin_step()
            self.history.record(before)
            self.history.begin_step()
        document.as_read, document.home = fresh, fresh.camera
        self.notice, self.is_complaint = notice, False
        self._show(document, scene)

    def _show(self, document: Document, scene: Scene) -> None:
        if self.document is None or document.visit is not self.document.visit:
            self.pane = self.pick = None
            self.light_index = self.object_index = 0
            self._memories = {}
        self.opener.return_to(document)
        self.document, self.scene = document, scene
        self.forget()
        self._changed()

    def _changed(self) -> None:
        self.revision += 1
        if self.pane is not None and self.pane >= len(self.scene.panes):
            self.pane = None
        try:
            pane_scenes(self.scene)
        except ViewerError:
            self.notice = f"A pane has lost {', '.join(drop_stale_keys(self.scene))}, which no longer applies"
