"""The window's session: the scene, the selection, and every way in which the scene is replaced or edited.

A pane is one of several side-by-side views. Its scene is the main scene with the pane's overrides applied.
The picture is the finished render of all panes. The notice is the message in the status line.
"""

import copy
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from viewer.app.documents.browser import Browser
from viewer.app.documents.document import Document, DocumentLoader
from viewer.app.documents.history import Checkpoint, History
from viewer.app.documents.loading import SceneSource
from viewer.app.documents.merging import merge_scenes
from viewer.app.documents.stash import Stash, Stashes, keep_stashed_panes
from viewer.app.state.laboratory import Laboratory, update_pane_labels
from viewer.app.state.selection import Pick, PixelPick, clamped_slot
from viewer.errors import ViewerError, warn
from viewer.files import FileStamp
from viewer.plots.request import first_material
from viewer.rendering.arrangement import build_layout
from viewer.rendering.layout import Layout, Size
from viewer.scene.display import pane_key
from viewer.scene.light import Light
from viewer.scene.material import Material
from viewer.scene.object import Object
from viewer.scene.scene import Scene
from viewer.scene.schema.setting import Vector
from viewer.scenefile.edit import apply_change, diff_settings
from viewer.scenefile.keyframes import drop_stale_animations
from viewer.scenefile.keys import without_keyframes
from viewer.scenefile.loader import Loader
from viewer.scenefile.panes import (
    add_pane_overrides,
    check_motion,
    drop_stale_keys,
    has_own_animations,
    pane_scenes,
    resolve_scene,
)
from viewer.scenefile.programs import load_programs

T = TypeVar("T")

WINDOW_FPS = 60  # the rate that playback aims for, and at which a shader's frame number is counted


class Session:
    """All the state of one window, apart from OpenGL and Dear ImGui.

    The first source starts loading at once, and `poll` takes the result. With `first_must_load`, `poll`
    raises if that source fails to load, since nothing has been shown yet and no edit can be lost.
    """

    def __init__(self, sources: Sequence[SceneSource], first_must_load: bool = True) -> None:
        self.opener, self.history = DocumentLoader(sources), History()
        self.document: Document | None = None  # the source of `scene`; a failed load leaves it unchanged
        self.scene = Scene()
        self.revision = 0  # incremented by every change that could affect the picture
        self.saved_stamps: dict[Path, FileStamp] = {}  # the files that the window wrote, as it left them
        self.notice, self.notice_is_error = "", False
        self.pane: int | None = None  # the selected pane, which edits apply to; None for all
        self.light_index = self.object_index = 0
        self.slot_selector: str | int = "material"  # the selected material: see `Slot`
        self.pick: Pick | PixelPick | None = None  # what is under the inspector
        self.mouse: Vector = (0.0, 0.0, 0.0, 0.0)  # for full-screen programs, as Shadertoy's iMouse
        self.playback_clock: float | None = None  # while playing, the `time.monotonic` of the scene's time
        self.reads_time = False  # whether a user's program in the picture depends on the time
        self.lab = Laboratory()
        self.browser: Browser | None = None  # the file dialog, while it is open
        self.shows_panel, self.shows_help = True, False
        self.is_fullscreen = self.is_closing = False
        self.take_screenshot: Callable[[], np.ndarray] | None = None  # set by the window
        self._required_document = self.opener.requested if first_must_load else None
        self._stashes: Stashes = {}
        self._pane_copy: tuple[object, Scene] = None, self.scene  # the (cache key, value) of `edited_scene`

    @property
    def source(self) -> SceneSource:
        """The source that the user last asked for, which may still be loading or have failed."""
        return self.opener.requested.source

    @property
    def edited_scene(self) -> Scene:
        """The scene that the panel and the keys edit: the main scene, or a copy of the selected pane's."""
        if self.pane is None:
            return self.scene
        if self._pane_copy[0] != (self.revision, self.pane):
            self._pane_copy = (self.revision, self.pane), copy.deepcopy(self.selected_scenes[0])
        return self._pane_copy[1]

    @property
    def selected_scenes(self) -> list[Scene]:
        """The selected pane's scene, or every pane's if none is selected. These are read-only."""
        scenes = pane_scenes(self.scene)
        return scenes if self.pane is None else [scenes[self.pane]]

    @property
    def stash(self) -> Stash:
        """The stash of the edited scene: values that key presses have replaced, and can restore."""
        pane = None if self.pane is None else pane_key(self.scene.panes[self.pane])
        return self._stashes.setdefault(pane, Stash())

    @property
    def selected_light(self) -> Light | None:
        """The selected light of the edited scene, or None. Reading it clamps `light_index`."""
        lights = self.edited_scene.lights
        self.light_index = max(min(self.light_index, len(lights) - 1), 0)
        return lights[self.light_index] if lights else None

    @property
    def selected_object(self) -> Object | None:
        """The selected object of the edited scene, or None. Reading it clamps `object_index`."""
        objects = self.edited_scene.objects
        self.object_index = max(min(self.object_index, len(objects) - 1), 0)
        return objects[self.object_index] if objects else None

    @property
    def checkpoint(self) -> Checkpoint | None:
        """A deep copy of the current state for the undo history; None until a document has loaded."""
        if self.document is None:
            return None
        return Checkpoint(self.document, *copy.deepcopy((self.scene, self._stashes)))

    @property
    def picture_key(self) -> object:
        """A cache key that changes with everything that could affect the picture."""
        return (
            self.revision,
            self.mouse,
            self.lab.is_open and (self.pane, self.object_index, self.slot_selector),
        )

    def layout(self, size: Size) -> Layout:
        """Lay the panes and plots out in a picture of `size`, with the laboratory's plots if it is open."""
        scene = self.scene
        if self.lab.is_open:
            scene = self.lab.scene_with_plots(scene, self.pane or 0, self.plotted_material)
        scene, scenes = resolve_scene(scene)
        layout = build_layout(scene, scenes, size, load_programs(scenes))
        return replace(layout, mouse=self.mouse, fps=WINDOW_FPS)

    def plotted_material(self, scene: Scene) -> Material | None:
        """Return the material to plot for a pane's scene.

        That is the selected material if the laboratory is open and the object is visible, and else the first.
        """
        slot = clamped_slot(scene, self.object_index, self.slot_selector) if self.lab.is_open else None
        return slot.get(scene) if slot and scene.objects[slot.object].visible else first_material(scene)

    def loader(self) -> Loader:
        """Return a loader for files that the user names in the panel. It records them for watching."""
        return Loader(files=self.opener.requested.added_files, confine=self.opener.confine)

    @contextmanager
    def reporting_errors(self) -> Iterator[None]:
        """Wrap a user action: clear the notice, and turn any `ViewerError` into the new notice."""
        self.notice, self.notice_is_error = "", False
        try:
            yield
        except ViewerError as error:
            self.notice, self.notice_is_error = str(error), True

    @contextmanager
    def editing(self) -> Iterator[None]:
        """Wrap an undoable edit of `scene` or `edited_scene`, and report errors as `reporting_errors` does.

        With a pane selected, the changes to `edited_scene` become that pane's overrides. If the edit has no
        effect because every pane overrides it, the notice says so. An edit of an animated setting replaces
        its keyframes.
        """
        before = None if self.history.is_in_step else self.checkpoint
        pane, edited, panes = self.pane, self.edited_scene, self.scene.panes
        scenes_before = pane_scenes(self.scene)
        main_before = None  # kept only to detect an edit that is overridden
        if (panes or self.scene.animations) and pane is None:
            main_before = before.scene if before else copy.deepcopy(self.scene)
        with self.reporting_errors():
            yield
            if pane is not None and has_own_animations(panes[pane]):
                self._replace_keyframes(scenes_before[pane], edited)
            elif main_before and self.scene.animations:
                self._replace_keyframes(main_before, self.scene)
        if pane is not None:
            add_pane_overrides(panes[pane], diff_settings(scenes_before[pane], edited))
        self._after_change()
        scenes_after = pane_scenes(self.scene)
        if self.scene.panes is panes:
            update_pane_labels(panes, scenes_before, scenes_after)
        if before and before.scene == self.scene:
            return
        if before:
            self.history.record(before)
        if panes and main_before and self.pane is None and not self.notice and scenes_before == scenes_after:
            keys = [key for key, _ in diff_settings(main_before, self.scene)]
            if not all(key.startswith("plots.") for key in keys):
                self.notice = "Every pane overrides this setting: click a pane to edit it"

    def _replace_keyframes(self, before: Scene, edited: Scene) -> None:
        """Drop the keyframes of the settings that an edit has changed, if it has changed no others."""
        keys, animations = [key for key, _ in diff_settings(before, edited)], edited.animations
        if keys and all(without_keyframes(edited, animations, key) != animations for key in keys):
            for key in keys:
                edited.animations = without_keyframes(edited, edited.animations, key)
            self.notice = (
                f"{keys[0].rpartition('.')[2]} is no longer animated; Ctrl+Z brings back its keyframes"
            )

    def cycle_value(self, cycle_key: Hashable, current: T, new: T, stage_of: Callable[[T], object]) -> T:
        """Return the next value of a setting that is being cycled: `new`, or the original after a full cycle.

        `cycle_key` identifies the cycle. `stage_of` maps a value to its position in the cycle, such as a fog
        to its mode. If `current` has been edited since the last call, it becomes the original.
        """
        original, latest = self.stash.cycles.get(cycle_key, (current, current))
        if current != latest:
            original = current
        result = original if stage_of(new) == stage_of(original) else new
        self.stash.cycles[cycle_key] = copy.deepcopy((original, result))
        return result

    def clear_stashes(self) -> None:
        """Drop the stashed values, other than the stashed panes, since their indices may be stale."""
        self._stashes = keep_stashed_panes(self._stashes)

    def undo(self) -> None:
        """Undo the last step, or instead cancel the request for a file that is loading or failed to load."""
        current = self.checkpoint
        if current and self.opener.requested is not current.document:
            self.opener.return_to(current.document)
        elif checkpoint := current and self.history.undo(current):
            self._restore(checkpoint, "Undone")
        else:
            self.notice = "Nothing to undo"

    def redo(self) -> None:
        """Redo the step that was last undone."""
        current = self.checkpoint
        if checkpoint := current and self.history.redo(current):
            self._restore(checkpoint, "Redone")
        else:
            self.notice = "Nothing to redo"

    def poll(self) -> bool:
        """Show a finished load, or start reloading a changed file.

        Return True if a load is running or has just finished. A failed load gives a warning, or raises:
        see `first_must_load`.
        """
        load = self.opener.poll()
        if load and load.scene:
            self._accept_load(self.opener.requested, load.scene, load.loader)
        elif load and load.error:
            if self.document is None and self.opener.requested is self._required_document:
                raise load.error
            warn(self.opener.error)
        return bool(load or self.opener.load)

    def _restore(self, checkpoint: Checkpoint, notice: str) -> None:
        """Return to a checkpoint of the undo history. The time and the clips are no edits, so they stay."""
        if self.document and self.document.visit is checkpoint.document.visit:
            checkpoint.scene.time = self.scene.time
            for old, current in zip(checkpoint.scene.objects, self.scene.objects, strict=False):
                old.animation = current.animation if old.mesh is current.mesh else old.animation
        self._set_scene(checkpoint.document, checkpoint.scene)
        self._stashes, self.notice = checkpoint.stashes, notice

    def _accept_load(self, document: Document, loaded: Scene, loader: Loader) -> None:
        """Show a scene that has finished loading.

        A reload is merged with the user's edits, and adds no undo step. Any other load is an undo step, and
        keeps the edits only if it applies a dropped BRDF or material.
        """
        before, scene, notice = self.checkpoint, copy.deepcopy(loaded), ""
        if before and before.document is document:
            self.history.rebase(document, loaded)
            scene, notice = merge_scenes(document.saved_scene, self.scene, loaded), "Reloaded"
        elif before:
            if document.dropped_changes and document.visit is before.document.visit:
                scene = merge_scenes(before.document.saved_scene, self.scene, loaded)
                # Apply the dropped BRDF or material to the objects that the user added or edited, too.
                apply_change(scene, *document.dropped_changes[-1], loader.for_current_folder())
            elif before.is_unsaved:
                notice = "Ctrl+Z brings back your edits"
            self.history.begin_step()
            self.history.record(before)
            self.history.begin_step()
        document.saved_scene, document.home_camera = loaded, loaded.camera
        self.notice, self.notice_is_error = notice, False
        self._set_scene(document, scene)

    def _set_scene(self, document: Document, scene: Scene) -> None:
        """Replace the document and the scene. Another visit to a file resets the selection, and pauses."""
        if self.document is None or document.visit is not self.document.visit:
            self.pane = self.pick = self.playback_clock = None
            self.light_index = self.object_index = 0
            self._stashes = {}
        self.opener.return_to(document)
        self.document, self.scene = document, scene
        self.clear_stashes()
        self._after_change()

    def _after_change(self) -> None:
        """Bump the revision, deselect a pane that is gone, and drop stale overrides and keyframes."""
        self.revision += 1
        if self.pane is not None and self.pane >= len(self.scene.panes):
            self.pane = None
        try:
            pane_scenes(self.scene)
        except ViewerError:
            dropped_keys = ", ".join(drop_stale_keys(self.scene))
            self.notice = f"A pane has lost {dropped_keys}, which no longer applies"
        try:
            check_motion(self.scene)
        except ViewerError:
            if dropped_keys := ", ".join(drop_stale_animations(self.scene)):
                self.notice = f"{dropped_keys} is no longer animated"


def next_choice(choices: Sequence[T], current: T, step: int) -> T:
    """Return the choice `step` after `current`, wrapping around. An unlisted value counts as the first."""
    return choices[((choices.index(current) if current in choices else 0) + step) % len(choices)]
