"""Comparing a pair of files: by their bytes if those are the same, and otherwise as meshes or as scenes.

The modules that measure and draw are imported on first use, so that identical files cost almost nothing.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from viewer.errors import ViewerError, warn
from viewer.files import confined_to, read_file
from viewer.formats.references import list_companions
from viewer.formats.registry import has_no_reader, is_mesh_file, mesh_extension
from viewer.formats.source import MeshFile
from viewer.formats.toml import read_toml
from viewer.mesh.health import Measures, measure_mesh
from viewer.mesh.shapes import named_shape
from viewer.mesh.units import unit_name
from viewer.rendering.layout import Size
from viewer.scenefile.loader import Loader
from viewer.scenefile.read import is_scene_file, open_scene
from viewer.testing.diff.pairs import Pair, Version

if TYPE_CHECKING:
    from viewer.testing.diff.pictures import Pictures


class Finding(NamedTuple):
    """What became of one model."""

    status: str  # "same", "changed", "added" or "removed"
    changes: tuple[str, ...] = ()  # a sentence for each
    draw: Callable[[Size], "Pictures"] | None = None  # None if there is nothing to show
    distance: float | None = None  # the largest between the two surfaces
    score: float | None = None  # that distance over the bounding box's diagonal
    before: Measures | None = None
    after: Measures | None = None
    unit: str | None = None  # of the distance and of both measures


class FileComparer:
    """A comparer of pairs of files. `tolerance` is a fraction of the bounding box's diagonal."""

    def __init__(self, tolerance: float, confine: bool) -> None:
        self._tolerance, self._confine = tolerance, confine
        self.files_read: list[Path] = []

    def compare(self, pair: Pair) -> Finding:
        """Compare the two versions of a model, or raise `ViewerError` if one cannot be read."""
        _, old, new = pair
        if old and new:
            is_scene = is_scene_file(old.file) or is_scene_file(new.file)
            return self._compare_scenes(old, new) if is_scene else self._compare_meshes(old, new)
        if new:
            return self._describe_single(new, "added", "after")
        assert old is not None
        try:
            return self._describe_single(old, "removed", "before")
        except ViewerError as error:  # it is gone all the same
            warn(str(error))
            return Finding("removed")

    def _describe_single(self, version: Version, status: str, side: str) -> Finding:
        """Measure a model that only one `side`, "before" or "after", has."""
        from viewer.testing.diff.pictures import Pictures, draw_scene, model_scene

        figures: dict[str, Any] = {}
        if is_scene_file(version.file):
            scene = open_scene(version.file, self._loader(version))
        else:
            scene = model_scene(contents := self._read_mesh(version))
            figures = {side: measure_mesh(contents.mesh), "unit": unit_name(contents.mesh.unit)}

        def draw(size: Size) -> Pictures:
            picture = draw_scene(scene, size)
            return Pictures(before=picture) if side == "before" else Pictures(after=picture)

        return Finding(status, draw=draw, **figures)

    def _compare_meshes(self, old: Version, new: Version) -> Finding:
        is_same_format = mesh_extension(old.file) == mesh_extension(new.file)
        is_shape = any(named_shape(version.file) for version in (old, new))
        has_same_bytes = is_same_format and not is_shape and self._bytes(old) == self._bytes(new)
        if has_same_bytes and self._have_same_companions(old, new):
            if has_no_reader(new.file):
                warn(f"{new.file}: its format cannot be read, but its bytes are unchanged")
            return Finding("same", distance=0.0, score=0.0)

        from viewer.testing.diff.models import compare_models
        from viewer.testing.diff.pictures import draw_change

        comparison = compare_models(
            self._read_mesh(old), self._read_mesh(new), self._tolerance, has_same_bytes
        )
        distance = comparison.surfaces.search.largest
        return Finding(
            "changed" if comparison.changes else "same",
            tuple(comparison.changes),
            partial(draw_change, comparison) if comparison.changes else None,
            distance,
            distance / comparison.diagonal,
            *comparison.measures,
            unit_name(comparison.new.mesh.unit or comparison.old.mesh.unit),
        )

    def _compare_scenes(self, old: Version, new: Version) -> Finding:
        """Compare two scene files by their keys and, if those are the same, by the files that they name."""
        from viewer.testing.diff.pictures import compare_pixels, draw_scene

        if not (is_scene_file(old.file) and is_scene_file(new.file)):
            raise ViewerError(f"{new.file}: a scene file can be compared only with another")
        scenes, tables, named_files = [], [], []
        for version in (old, new):
            loader = Loader(confine=self._confine, root=version.root)
            scenes.append(open_scene(version.file, loader))
            tables.append(loader.read("scene", Path(version.file), read_toml))
            companions = {path for contents in loader.mesh_files for path in contents.companions}
            own_files = [path for path in dict.fromkeys(loader.files[1:]) if path not in companions]
            named_files.append([Version(str(path), loader.root) for path in own_files])
            self.files_read += loader.files
        if edited := [key for key in tables[0] | tables[1] if tables[0].get(key) != tables[1].get(key)]:
            changes = [f"its keys changed: {', '.join(edited)}"]
        else:
            pairs = zip(*named_files, strict=False)
            changes = [
                f"{Path(after.file).name} changed" for before, after in pairs if self._differ(before, after)
            ]

        def draw(size: Size) -> "Pictures":
            return compare_pixels(*(draw_scene(scene, size) for scene in scenes))

        return Finding("changed", tuple(changes), draw) if changes else Finding("same")

    def _differ(self, old: Version, new: Version) -> bool:
        """Return whether a file that a scene names has changed: a mesh as a mesh, any other by bytes."""
        if is_mesh_file(old.file) and is_mesh_file(new.file):
            return self._compare_meshes(old, new).status != "same"
        before, after = (self._bytes(side) if Path(side.file).is_file() else None for side in (old, new))
        return before != after

    def _have_same_companions(self, old: Version, new: Version) -> bool:
        """Return whether two files with the same bytes refer to files with the same bytes."""
        try:
            with self._confined(old):
                before = list_companions(Path(old.file))
            with self._confined(new):
                after = list_companions(Path(new.file))
        except ViewerError:  # the file is broken, and was so before
            return True
        return len(before) == len(after) and all(
            (a and self._bytes(old, a)) == (b and self._bytes(new, b))
            for a, b in zip(before, after, strict=True)
        )

    def _confined(self, version: Version) -> Any:
        return confined_to(version.root or Path(version.file).parent, when=self._confine)

    def _bytes(self, version: Version, companion: Path | None = None) -> bytes:
        """Return the bytes of a version's file, or of one of its companions."""
        with self._confined(version):
            return read_file(companion or version.file)

    def _loader(self, version: Version) -> Loader:
        return Loader(files=self.files_read, confine=self._confine, root=version.root)

    def _read_mesh(self, version: Version) -> MeshFile:
        """Read a mesh file with its undrawn content, or make a built-in shape."""
        loader = self._loader(version)
        loader.extras = ("undrawn",)
        mesh = loader.load_object(version.file).mesh
        return loader.mesh_files[0] if loader.mesh_files else MeshFile(mesh)
