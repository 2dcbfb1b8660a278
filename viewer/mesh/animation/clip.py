"""Animation clips, and the rig by which a mesh finds those of its file.

A clip deforms all the vertices of a file. The rest pose is the file's mesh with no clip playing.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from viewer.errors import ViewerError
from viewer.mesh.animation.channels import Channel, group_channels
from viewer.mesh.animation.deformer import DeformedVertices, Deformer
from viewer.mesh.animation.hierarchy import Hierarchy
from viewer.mesh.grouping import first_occurrence, hash_rows
from viewer.mesh.vectors import BoundingVolume, bounding_volume, columns

# The motion is measured at its keyframes and at even steps between, in as many poses as the budget allows.
_EVEN_STEPS = 64
_MEASURED_VERTICES = 4_000_000
_MEASURED_POSES = (16, 400)
_SEAM_TOLERANCE = 1e-5  # in bounding radii
_MAX_NAMES_LISTED = 40


class Clip:
    """One animation of a file, ready to be played.

    Attributes:
        duration: The time of its last keyframe, in seconds.
        origin: The point that its deformed positions are relative to, which preserves float32 precision.
        volume: The bounds of the whole motion.
        keeps_seams: Whether vertices that coincide at rest stay together, so that a solid stays watertight.
        is_mirrored_at_rest: `DeformedVertices.is_mirrored` in the rest pose.
    """

    def __init__(
        self,
        channels: list[Channel],
        duration: float,
        hierarchy: Hierarchy,
        deformer: Deformer,
        origin: np.ndarray,
    ) -> None:
        """Prepare a clip, and measure its motion. Raise `ViewerError` if that leaves float32's range."""
        self.duration, self.origin = duration, origin
        self._samplers, self._hierarchy, self._deformer = group_channels(channels), hierarchy, deformer
        self._last_pose: tuple[float, DeformedVertices] | None = None
        rest = deformer.deform(self._recentered(hierarchy.world_matrices([])), {})
        self.is_mirrored_at_rest = rest.is_mirrored
        keyframes = [channel.times for channel in channels]
        times = np.concatenate([np.linspace(0, duration, _EVEN_STEPS + 1), *keyframes])
        self.volume, self.keeps_seams = self._measure(np.unique(times.clip(0).astype(np.float32)), rest)

    def deform(self, time: float) -> DeformedVertices:
        """Return the vertices at a time. The last result is kept, for the pieces of a split mesh to share."""
        if (last := self._last_pose) is None or last[0] != time:
            last = self._last_pose = time, self._deformer.deform(*self._sample(time))
        return last[1]

    def _sample(self, time: float) -> tuple[np.ndarray, dict[int, np.ndarray]]:
        """Return the nodes' world matrices, and the morph weights by node, at a time."""
        pose = [(sampler.path, sampler.nodes, sampler.sample(time)) for sampler in self._samplers]
        world = self._hierarchy.world_matrices(entry for entry in pose if entry[0] != "weights")
        morphs = [zip(nodes, values, strict=True) for path, nodes, values in pose if path == "weights"]
        return self._recentered(world), {node: weights for pairs in morphs for node, weights in pairs}

    def _recentered(self, world: np.ndarray) -> np.ndarray:
        """Subtract `origin` from the translations of world matrices, in place, and return them."""
        world[:, :3, 3] -= self.origin
        return world

    def _measure(self, times: np.ndarray, rest: DeformedVertices) -> tuple[BoundingVolume, bool]:
        """Return `volume` and `keeps_seams`, from the poses at an even selection of `times`."""
        welded = first_occurrence(hash_rows(*(rest.positions + np.float32(0)).view(np.uint32)))
        copies = np.flatnonzero(welded != np.arange(len(welded)))
        count = min(int(np.clip(_MEASURED_VERTICES // len(welded), *_MEASURED_POSES)), len(times))
        volumes, widest_gap = [], 0.0
        for time in times[np.linspace(0, len(times) - 1, count).round().astype(int)].tolist():
            points = self._deformer.positions(*self._sample(time))
            volumes.append(bounding_volume(points))
            if not np.isfinite(volumes[-1].radius):
                raise ViewerError(f"at {time:g} s it moves vertices beyond the range of float32")
            gaps = points.take(copies, axis=1) - points.take(welded[copies], axis=1)
            widest_gap = max(widest_gap, float(np.abs(gaps).max(initial=0)))
        bounds, radius = _enclosing_volume(volumes)
        return BoundingVolume(bounds + self.origin, radius), widest_gap <= _SEAM_TOLERANCE * radius


def _enclosing_volume(volumes: list[BoundingVolume]) -> BoundingVolume:
    """Return a bounding box and sphere that enclose all the given ones."""
    boxes = np.array([volume.bounds for volume in volumes], np.float64)
    bounds = bounding_volume(columns(boxes.reshape(-1, 3))).bounds
    offsets = np.linalg.norm(boxes.mean(axis=1) - bounds.mean(axis=0), axis=1)
    radius = (offsets + [volume.radius for volume in volumes]).max()
    return BoundingVolume(bounds, float(min(radius, np.linalg.norm(bounds[1] - bounds[0]) / 2)))


@dataclass(eq=False)
class ClipLibrary:
    """A file's clips. Each is read when it is first played, so that a still picture pays for none."""

    file_name: str
    names: list[str]  # "" for a clip that has none
    read: Callable[[int], Clip]
    _clips: dict[int, Clip] = field(default_factory=dict)

    def index_of(self, name: str | int) -> int:
        """Return the index of the clip with this name or index, or raise an error that lists the clips."""
        if name in self.names and name != "":
            return self.names.index(str(name))
        if str(name) in map(str, range(len(self.names))):
            return int(name)
        labels = [f"{index} {clip!r:.60}" if clip else str(index) for index, clip in enumerate(self.names)]
        listing = ", ".join(labels[:_MAX_NAMES_LISTED]) + (", …" if labels[_MAX_NAMES_LISTED:] else "")
        raise ViewerError(f"{self.file_name} has no animation {name!r:.60}; it has {listing}")

    def clip(self, index: int) -> Clip:
        """Return a clip. The first call warns of what is not played. A damaged clip is an error."""
        if index not in self._clips:
            self._clips[index] = self.read(index)
        return self._clips[index]


class Rig(NamedTuple):
    """What animates a mesh: its file's clips, and how the mesh was derived from that file's vertices."""

    clips: ClipLibrary
    vertices: np.ndarray | slice = slice(None)  # those that a piece of a split mesh has
    scale: float = 1.0  # the factor of a change of unit
