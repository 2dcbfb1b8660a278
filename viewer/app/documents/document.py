"""One opening of a file: where it is from, and what was read."""

from dataclasses import dataclass, field, replace

from viewer.app.documents.loading import Change, NotedFiles, SceneSource, Watch
from viewer.scene.camera import Camera
from viewer.scene.scene import Scene


@dataclass(eq=False)
class Document:
    """A revert and a dropped BRDF each make a new one, of the same `visit`."""

    sources: list[SceneSource]  # that Left and Right step through
    index: int
    dropped: tuple[Change, ...] = ()
    visit: object = field(default_factory=object)
    as_read: Scene = field(default_factory=Scene)  # or as last saved
    home: Camera = field(default_factory=Camera)
    watch: Watch = field(default_factory=Watch)
    added: NotedFiles = field(default_factory=NotedFiles)  # in the panel; watched once the scene is saved

    @property
    def source(self) -> SceneSource:
        source = self.sources[self.index]
        return replace(source, changes=source.changes + self.dropped)

    def reopened(self, dropped: tuple[Change, ...] = ()) -> "Document":
        return Document(self.sources, self.index, dropped, self.visit, added=self.added)
