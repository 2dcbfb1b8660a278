"""Posed meshes: a rigged mesh with its vertices at one time of an animation clip.

A posed mesh is drawn like any other, but takes its topology from its rest mesh. So a frame repeats no
triangulation, welding or search for coplanar faces.
"""

from functools import cached_property
from pathlib import Path
from weakref import WeakValueDictionary

import numpy as np

from viewer.caching import cached_while_alive, lru_lookup
from viewer.errors import ViewerError
from viewer.mesh.animation.clip import Clip, Rig
from viewer.mesh.mesh import ATTRIBUTE_NAMES, LABEL_NAMES, Attribute, Mesh, Pose
from viewer.mesh.polygons import Polygons
from viewer.mesh.vectors import BoundingVolume, bounding_volume, columns

_CACHED_WINDINGS = 8

# Panes at the same time share a pose, and so its buffers on the GPU.
_live_poses: WeakValueDictionary[tuple[int, Clip, float], "PosedMesh"] = WeakValueDictionary()


class PosedMesh(Mesh):
    """A mesh whose positions, normals and tangents are deformed. All else is its rest mesh's."""

    pose: Pose

    def __init__(self, mesh: Mesh, rig: Rig, clip: Clip, time: float) -> None:
        deformed = clip.deform(time)
        is_flipped = (deformed.is_mirrored != clip.is_mirrored_at_rest)[rig.vertices]
        rest = _rewound(mesh, is_flipped) if is_flipped.any() else mesh
        positions = columns(deformed.positions[:, rig.vertices])
        if clip.origin.any() or rig.scale != 1:
            positions = (positions + clip.origin) * rig.scale
        shared = {name: getattr(rest, name) for name in ("polygons", *ATTRIBUTE_NAMES, *LABEL_NAMES)}
        vars(self).update(shared, positions=positions, source=mesh.source, unit=mesh.unit)
        self.split_from = self.rig = None
        for name, values in (("normals", deformed.normals), ("tangents", deformed.tangents)):
            vars(self)[name] = None if values is None else Attribute(columns(values[:, rig.vertices]))
        self.pose = Pose(rest, BoundingVolume(clip.volume.bounds * rig.scale, clip.volume.radius * rig.scale))
        self._keeps_seams = clip.keeps_seams
        self._unposed = mesh  # kept alive, so that no other mesh can reuse its `id` in `_live_poses`

    @cached_property
    def triangles(self) -> np.ndarray:
        return self.pose.rest.triangles

    @cached_property
    def twins(self) -> np.ndarray | None:
        return self.pose.rest.twins

    @cached_property
    def is_solid(self) -> bool:
        return self._keeps_seams and self.pose.rest.is_solid

    @cached_property
    def _bounding_volume(self) -> BoundingVolume:
        bounds, radius = bounding_volume(columns(self.positions))
        return BoundingVolume(bounds.astype(np.float64), radius)


def find_clip(mesh: Mesh, animation: str | int) -> Clip:
    """Return a mesh's clip by name or index, or raise `ViewerError` if it has no such clip."""
    if mesh.rig is None:
        raise ViewerError(f"{Path(mesh.source or 'the mesh').name} has no glTF animation to play")
    return mesh.rig.clips.clip(mesh.rig.clips.index_of(animation))


def posed_mesh(mesh: Mesh, animation: str | int, time: float) -> Mesh:
    """Return a mesh at a time of one of its clips, which loops."""
    clip = find_clip(mesh, animation)
    assert mesh.rig is not None
    key = id(mesh), clip, (time := _looped(time, clip.duration))
    return _live_poses.get(key) or _live_poses.setdefault(key, PosedMesh(mesh, mesh.rig, clip, time))


def _looped(time: float, duration: float) -> float:
    """Return the time within a looping clip, in whole nanoseconds so that every loop has the same poses."""
    return round(time % duration, 9) % duration if duration else 0.0


def _rewound(mesh: Mesh, is_flipped: np.ndarray) -> Mesh:
    """Return a rest mesh in which the triangles on the marked vertices have the opposite winding order.

    That keeps the outside out where a clip mirrors a node, as glTF requires.
    """

    def rewind() -> Mesh:
        corners = np.arange(mesh.triangles.size).reshape(-1, 3)
        order = np.where(is_flipped[mesh.triangles[:, :1]], corners[:, [1, 0, 2]], corners).ravel()
        polygons = Polygons(mesh.polygons.corners[order], mesh.polygons.sizes)
        kept = {name: getattr(mesh, name) for name in (*ATTRIBUTE_NAMES, *LABEL_NAMES) if name != "normals"}
        return Mesh(mesh.positions, polygons, **kept)

    return lru_lookup(_windings_of(mesh), is_flipped.tobytes(), rewind, _CACHED_WINDINGS)


@cached_while_alive
def _windings_of(mesh: Mesh) -> dict[bytes, Mesh]:
    """Return the cache of a mesh's rewound copies."""
    return {}
