"""Reading a glTF animation as a clip: its channels, the node hierarchy and the primitives' bindings."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pyglm import glm

from viewer.errors import error_context, warn
from viewer.formats.gltf.accessors import Buffers
from viewer.formats.gltf.document import JsonObject
from viewer.formats.gltf.extensions import LIGHTS
from viewer.formats.gltf.nodes import local_matrices, node_parents
from viewer.formats.gltf.primitives import Primitive
from viewer.formats.source import ClipInfo
from viewer.mesh.animation.channels import INTERPOLATIONS, Channel
from viewer.mesh.animation.clip import Clip, ClipLibrary, Rig
from viewer.mesh.animation.deformer import Deformer
from viewer.mesh.animation.hierarchy import TRS_DEFAULTS, Hierarchy
from viewer.mesh.mesh import MAX_COORDINATE, Mesh

_PLAYED_POINTER = re.compile(r"/nodes/(\d{1,9})/(translation|rotation|scale|weights)")
_MAX_OMISSIONS_LISTED = 8


def list_animations(document: JsonObject, buffers: Buffers) -> list[ClipInfo]:
    """Return the names and the durations of the file's animations."""
    return [ClipInfo(entry.name, _duration(entry, buffers)) for entry in document.children("animations")]


def build_rig(document: JsonObject, buffers: Buffers, primitives: list[Primitive], mesh: Mesh) -> Rig | None:
    """Return the rig of the mesh that the primitives were flattened to, or None if nothing animates it.

    A damaged animation is no error until it is played. Afterwards, `buffers` can only read accessors.
    """
    entries = document.values.get("animations")
    if not (isinstance(entries, list) and entries and document.items("nodes")):
        return None
    names = [JsonObject(entry).name if isinstance(entry, dict) else "" for entry in entries]
    reader = _ClipReader(buffers.companions.source.path, document, buffers, primitives, mesh.origin)
    buffers.detach(document)
    return Rig(ClipLibrary(reader.path.name, names, reader.read))


def channel_sampler(animation: JsonObject, channel: JsonObject) -> JsonObject:
    """Return the sampler of one of an animation's channels."""
    samplers = animation.items("samplers")
    if (index := channel.integer("sampler")) >= len(samplers):
        channel.fail("the index is out of range", "sampler")
    return animation.child_at("samplers", index)


def _duration(animation: JsonObject, buffers: Buffers) -> float:
    """Return the time of an animation's last keyframe, as the shortest decimal of that float32."""
    inputs = (sampler.follow("input", "accessors") for sampler in animation.children("samplers"))
    times = [np.nan_to_num(buffers.read_floats(accessor, 1)).max(initial=0) for accessor in inputs]
    return float(str(max(times, default=0)))


@dataclass(frozen=True)
class _ClipReader:
    """All that is needed to read a file's clips after the file is closed."""

    path: Path
    document: JsonObject
    buffers: Buffers
    primitives: list[Primitive]
    origin: np.ndarray

    def read(self, index: int) -> Clip:
        """Read one animation, and warn of the animated properties that are not played."""
        with error_context(self.path), np.errstate(all="ignore"):  # `Clip` reports an overflow
            animation = self.document.lookup("animations", index)
            channels, omissions = self._read_channels(animation)
            parents = node_parents(self.document)
            moved = sorted({channel.node for channel in channels if channel.path != "weights"})
            morphed = {channel.node for channel in channels if channel.path == "weights"}
            omissions += self._moved_attachments(parents, set(moved))
            omissions += [name for entry in self.primitives for name in entry.unplayed_targets(morphed)]
            deformer = Deformer([primitive.to_binding(morphed) for primitive in self.primitives])
            duration, hierarchy = _duration(animation, self.buffers), self._hierarchy(parents, moved)
            with error_context(animation.path):
                clip = Clip(channels, duration, hierarchy, deformer, self.origin)
        if names := list(dict.fromkeys(omissions)):
            rest = f", and {len(names) - _MAX_OMISSIONS_LISTED} more" if names[_MAX_OMISSIONS_LISTED:] else ""
            listing = ", ".join(names[:_MAX_OMISSIONS_LISTED]) + rest
            warn(f"{self.path}: animation {animation.name or index!r:.60} is played without {listing}")
        return clip

    def _read_channels(self, animation: JsonObject) -> tuple[list[Channel], list[str]]:
        """Return the channels that are played, and the names of the properties that the others drive."""
        channels, omissions = {}, []
        for entry in animation.children("channels"):
            target = entry.child("target")
            pointer = target.extension("KHR_animation_pointer").text("pointer", "")
            if not pointer and "node" in target:
                pointer = f"/nodes/{target.index('node', 'nodes')}/{target.text('path')}"
            if not (match := _PLAYED_POINTER.fullmatch(pointer)):
                omissions.append(pointer[:200] or f"{target.text('path', 'a property'):.60} of no node")
            elif int(match[1]) >= len(self.document.items("nodes")):
                target.fail(f"{pointer} names no node")
            else:  # of two channels with one target, which glTF forbids, the last wins
                channels[pointer] = self._read_channel(
                    channel_sampler(animation, entry), int(match[1]), match[2]
                )
        return list(channels.values()), omissions

    def _read_channel(self, sampler: JsonObject, node: int, path: str) -> Channel:
        """Read and validate a sampler's keyframes."""
        if (interpolation := sampler.text("interpolation", "LINEAR")) not in INTERPOLATIONS:
            sampler.fail(f"{interpolation!r:.30} is not a valid interpolation", "interpolation")
        times = self.buffers.read_floats(sampler.follow("input", "accessors"), 1)[:, 0]
        widths = (1, 2, 3, 4) if path == "weights" else (len(TRS_DEFAULTS[path]),)
        values = self.buffers.read_floats(sampler.follow("output", "accessors"), *widths)
        per_keyframe = 3 if interpolation == "CUBICSPLINE" else 1
        width = values.size // (per_keyframe * len(times) or 1) if path == "weights" else widths[0]
        if not values.size or values.size != len(times) * per_keyframe * width:
            sampler.fail(f"{len(values):,} values do not fit {len(times):,} {interpolation} keyframes")
        if not (np.abs(np.r_[times, values.ravel()]) < MAX_COORDINATE).all():
            sampler.fail("a keyframe is not a finite number")
        if (np.diff(times) < 0).any():
            sampler.fail("the keyframes' times are out of order", "input")
        return Channel(node, path, interpolation, times, values.reshape(-1, per_keyframe, width))

    def _hierarchy(self, parents: dict[int, int], moved: list[int]) -> Hierarchy:
        """Build the node hierarchy, in which the `moved` nodes have an animated TRS."""
        nodes = self.document.children("nodes")
        rest, rows = local_matrices(nodes), []
        for index in moved:
            trs = [nodes[index].numbers(key, *default) for key, default in TRS_DEFAULTS.items()]
            has_trs = any(key in nodes[index] for key in TRS_DEFAULTS)
            rows.append(trs if has_trs else _decompose(rest[index]))  # glTF forbids a matrix here
        trs_by_path = {
            key: np.array([row[column] for row in rows], float).reshape(-1, len(default))
            for column, (key, default) in enumerate(TRS_DEFAULTS.items())
        }
        return Hierarchy(parents, rest, moved, trs_by_path)

    def _moved_attachments(self, parents: dict[int, int], moved: set[int]) -> list[str]:
        """Name the cameras and lights on the `moved` nodes or under them, which do not follow."""
        for node, parent in parents.items():
            if parent in moved:
                moved.add(node)
        nodes = [self.document.lookup("nodes", index) for index in moved]
        has_camera = any("camera" in node for node in nodes)
        has_light = any(node.extension(LIGHTS) for node in nodes)
        return ["the motion of its cameras"] * has_camera + ["the motion of its lights"] * has_light


def _decompose(matrix: np.ndarray) -> list[list[float]]:
    """Return the translation, rotation (x, y, z, w) and scale of a matrix that has no shear."""
    axes = matrix[:3, :3]
    scale = np.linalg.norm(axes, axis=0) * (-1 if np.linalg.det(axes) < 0 else 1, 1, 1)
    rotation = glm.quat_cast(glm.dmat3(*(axes / np.where(scale, scale, 1)).T.flat))
    return [matrix[:3, 3].tolist(), [rotation.x, rotation.y, rotation.z, rotation.w], scale.tolist()]
