"""Documents, which are the files that the window has opened, and their loading and hot reloading."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from viewer.app.documents.loading import (
    Change,
    FileWatcher,
    LoadThread,
    SceneSource,
    StampedFiles,
    material_change,
    sources_at,
)
from viewer.app.documents.shaders import is_shader_file, is_shadertoy, program_files
from viewer.scene.camera import Camera
from viewer.scene.program import STAGE_EXTENSIONS, stage_of_file
from viewer.scene.scene import Scene
from viewer.scenefile.keys import PROGRAM_KEY


@dataclass(eq=False)
class Document:
    """One opening of a scene source: where it came from, what was loaded, and which files to watch.

    `visit` identifies one stay on a file, for the undo history. Reverting, or dropping a BRDF on the window,
    makes a new document of the same visit. Stepping to another file and back starts a new visit.
    """

    sources: list[SceneSource]  # the list that the Left and Right keys step through
    index: int  # this document's source in that list
    dropped_changes: tuple[Change, ...] = ()  # from BRDFs, materials and shaders dragged onto the window
    visit: object = field(default_factory=object)
    saved_scene: Scene = field(default_factory=Scene)  # as last loaded or saved
    home_camera: Camera = field(default_factory=Camera)  # the one that the Enter key restores
    watcher: FileWatcher = field(default_factory=FileWatcher)
    # Files that were added in the panel. They are watched once the scene is saved.
    added_files: StampedFiles = field(default_factory=StampedFiles)

    @property
    def source(self) -> SceneSource:
        """The scene source, with the changes from drag-and-drop appended."""
        source = self.sources[self.index]
        return replace(source, changes=source.changes + self.dropped_changes)

    def reopened(self, dropped_changes: tuple[Change, ...] = ()) -> "Document":
        """Return a new, unloaded document of the same file and visit, with these drag-and-drop changes."""
        return Document(self.sources, self.index, dropped_changes, self.visit, added_files=self.added_files)


class DocumentLoader:
    """The loader of the `requested` document: the one that the user last asked to see.

    Loading starts at once on a thread, and `poll` returns the result. A changed file is loaded again.
    """

    def __init__(self, sources: Sequence[SceneSource]) -> None:
        self.load: LoadThread | None = None
        self.is_opening = False  # the user asked for this load, so later key presses wait for it
        self.error = ""  # the last load's error, which stays until the next load ends
        self.confine = any(source.confine for source in sources)  # holds for all that is opened later
        self.open(sources)

    def open(self, sources: Sequence[SceneSource], index: int = 0) -> None:
        """Replace the list of sources, and start loading the one at `index`."""
        self._request(Document(list(sources), index))

    def step(self, step: int) -> None:
        """Start loading the source that is `step` further on in the list, wrapping around."""
        sources = self.requested.sources
        self._request(Document(sources, (self.requested.index + step) % len(sources)))

    def revert(self) -> None:
        """Load the current source afresh, without its drag-and-drop changes."""
        self._request(self.requested.reopened())

    def drop(self, paths: Sequence[str]) -> None:
        """Open dropped or browsed paths.

        Meshes, scenes and folders are inserted after the current source, and the first is loaded. The last
        BRDF or material file among the paths is applied to the scene's objects, as is the program of any
        shader files. One shader replaces that stage of the objects' programs, but a Shadertoy is opened.
        Raise `ViewerError` for a folder with nothing to open.
        """
        shaders = [path for path in paths if is_shader_file(path)]
        if len(paths) == len(shaders) == 1 and (is_shadertoy(paths[0]) or self._shows_a_shader):
            shaders = []
        changes = {path: material_change(path) for path in paths if path not in shaders}
        settings = SceneSource(None, confine=self.confine)
        files = [source for path in changes if not changes[path] for source in sources_at(path, settings)]
        if files:
            sources, index = self.requested.sources, self.requested.index + 1
            self.open([*sources[:index], *files, *sources[index:]], index)
        if new_change := next(filter(None, reversed(changes.values())), None):
            self._add_change(new_change, "model")  # a dropped material brings its own model
        if (
            len(shaders) == 1
            and not files
            and any(item.program for item in self.requested.saved_scene.objects)
        ):
            self._add_change((f"{PROGRAM_KEY}.{stage_of_file(shaders[0]) or 'fragment'}", shaders[0]))
        elif shaders:
            stage_keys = (f"{PROGRAM_KEY}.{stage}" for stage in STAGE_EXTENSIONS)
            self._add_change((PROGRAM_KEY, program_files(shaders)), *stage_keys)

    @property
    def _shows_a_shader(self) -> bool:
        """Whether the requested document is a shader file, and so has no mesh of the user's."""
        return isinstance(origin := self.requested.source.origin, str) and is_shader_file(origin)

    def _add_change(self, change: Change, *superseded_keys: str) -> None:
        """Load the document again with a dropped change, less earlier ones of its key or of these keys."""
        earlier = [
            old for old in self.requested.dropped_changes if old[0] not in (change[0], *superseded_keys)
        ]
        self._request(self.requested.reopened((*earlier, change)))

    def return_to(self, document: Document) -> None:
        """Make an already loaded document the requested one, and abandon any load in progress."""
        self.abandon_load()
        self.requested, self.error = document, ""

    def poll(self) -> LoadThread | None:
        """Return the load that has just ended, even by failing, or None. If idle, reload changed files."""
        if self.load is None:
            self.load = LoadThread(self.requested.source) if self.requested.watcher.has_changed() else None
        elif not self.load.is_alive():
            load, self.load, self.is_opening = self.load, None, False
            self.requested.watcher.stamps, self.error = load.stamps, str(load.error or "")
            return load
        return None

    def abandon_load(self) -> None:
        """Cancel the load in progress, if any. Its thread stops at its next progress report."""
        if self.load is not None:
            self.load.is_cancelled = True
        self.load, self.is_opening = None, False

    def _request(self, document: Document) -> None:
        """Make a document the requested one, and start loading it."""
        self.abandon_load()
        self.requested, self.load, self.is_opening = document, LoadThread(document.source), True
