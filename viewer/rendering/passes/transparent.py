"""The transparent pass: alpha-blended surfaces, sorted back to front by object and then by triangle.

An object's triangles are ordered by a BSP tree of its large planes, and by depth within the tree's leaves.
An animated mesh would need a new tree for every frame, so it is ordered by depth alone.
A batch is a range of a mesh's triangles that share a material.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import groupby, pairwise
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import moderngl
import numpy as np

from viewer.caching import lru_lookup
from viewer.mesh.bsp import BspTree, build_bsp_tree, single_cell
from viewer.mesh.grouping import first_occurrence, hash_rows
from viewer.mesh.tangents import uv_axes, vertex_tangents
from viewer.rendering.draws import Draw
from viewer.rendering.geometry import Geometry
from viewer.rendering.render_pass import OVER, Frame, Viewport, bind_draws

_MAX_RUNS = 1024  # of the exact order; each change of material starts a run, which costs a draw call
_DEPTH_SLICES = 512  # with more runs, the order is cut into this many slices, each grouped by material
_CACHED_TREES = 4  # for each geometry


class _SortData(NamedTuple):
    """The view-independent data for sorting one object's triangles. Each array has a row per triangle."""

    tree: BspTree
    batch_ids: np.ndarray  # the batch that each of the tree's triangles belongs to
    # Whether the triangle lies in a splitting plane, where its batch decides its order.
    is_on_plane: np.ndarray
    split_geometry: Geometry | None  # the tree's own vertices, if it has split any triangle


class _Run(NamedTuple):
    """Consecutive triangles of the sorted order that share a draw, and so need one draw call."""

    draw: Draw
    geometry: Geometry
    positions: np.ndarray  # of the geometry's vertices
    triangles: np.ndarray  # (n, 3) vertex indices

    def corners_in_range(self, start: int, stop: int) -> np.ndarray:
        """Return the (n, 3, 3) corners of the run's triangles from `start` up to `stop`."""
        return self.positions[self.triangles[start:stop]]

    def render_range(self, program: moderngl.Program, start: int, stop: int) -> None:
        """Draw the run's triangles from `start` up to `stop`."""
        self.geometry.draw_indices(program, self.triangles[start:stop])


_sort_data_cache: WeakKeyDictionary[Geometry, dict[Any, _SortData]] = WeakKeyDictionary()


def draw(frame: Frame, viewport: Viewport) -> None:
    """Draw the alpha-blended lines and points, and then the triangles, back to front without depth writes.

    The lines and points do write their depth, so only nearer faces are blended over them.
    """
    lines_and_points = [draw for draw in viewport.blended if draw.primitive != "triangles"]
    for command in bind_draws(frame, viewport, lines_and_points, OVER):
        command.render()

    faces = (draw for draw in viewport.blended if draw.primitive == "triangles")
    sides = groupby(faces, lambda draw: (draw.object_index, draw.is_back))
    runs = [run for _, draws in sides for run in _sort_back_to_front(frame, viewport, list(draws))]
    with frame.framebuffer.depth_writes_disabled():
        commands = bind_draws(frame, viewport, [run.draw for run in runs], OVER)
        for run, command in zip(runs, commands, strict=True):
            render_range = partial(run.render_range, command.program)
            if slow := viewport.slow_draws.get(run.draw.row):
                slow.render(frame.device, len(run.triangles), render_range, run.corners_in_range)
            else:
                render_range(0, len(run.triangles))


def _sort_back_to_front(frame: Frame, viewport: Viewport, draws: list[Draw]) -> Iterator[_Run]:
    """Sort the triangles of one object's draws back to front, and yield them in runs that share a draw.

    The order is approximate if it would otherwise need more than `_MAX_RUNS` runs.
    """
    by_batch = [list(group) for _, group in groupby(draws, lambda draw: draw.batch)]
    geometry, view = frame.geometries.of(draws[0].item.mesh, *draws[0].vertex_source), viewport.view
    tree, batch_ids, is_on_plane, split_geometry = _sort_data(
        frame, geometry, [group[0] for group in by_batch]
    )
    modelview = np.array(view.matrix * viewport.draws.transforms.matrix(draws[0].row))
    # Sort by the eye-space z of each centroid, and then, stably, by the order of the BSP tree's cells.
    a, b, c = (tree.vertices.positions @ modelview[2, :3].astype(np.float32))[tree.vertices.indices.T]
    order = np.argsort(np.where(is_on_plane, np.float32(batch_ids), a + b + c), kind="stable")
    ranks = tree.cells
    if tree.planes:
        # The eye in mesh space: a position, or in an orthographic view a direction, with w = 0.
        eye = np.linalg.pinv(modelview[:3, :3]) @ (-modelview[:3, 3] if view.is_perspective else (0, 0, 1))
        x, y, z = eye.tolist()
        ranks = tree.back_to_front_ranks(x, y, z, view.is_perspective)
        order = order[np.argsort(ranks[order], kind="stable")]
    if np.count_nonzero(np.diff(batch_ids[order])) > _MAX_RUNS:
        slices = np.arange(len(order)) * _DEPTH_SLICES // len(order)
        groups = first_occurrence(hash_rows(ranks[order], slices, batch_ids[order]))
        order = order[np.argsort(groups, kind="stable")]
    triangles, batch_ids = tree.vertices.indices[order], batch_ids[order]
    for start, end in pairwise([0, *(np.flatnonzero(np.diff(batch_ids)) + 1), len(order)]):
        for draw in by_batch[batch_ids[start]]:
            yield _Run(draw, split_geometry or geometry, tree.vertices.positions, triangles[start:end])


def _sort_data(frame: Frame, geometry: Geometry, draws: list[Draw]) -> _SortData:
    """Return the cached BSP tree and sorting data for a geometry. `draws` has one draw for each batch."""
    # A new vertex would change Gouraud shading, and whatever a user's vertex shader computes.
    may_split = draws[0].variant.shading != "gouraud" and not draws[0].runs_program
    has_tangents = any(draw.variant.features.has_tangents for draw in draws)
    has_uv_axes = any(draw.variant.features.has_uv_axes for draw in draws)

    def build_sort_data() -> _SortData:
        vertices, by_batch = geometry.vertices, [draw.batch.primitive_indices for draw in draws]
        tangents = vertex_tangents(vertices) if has_tangents else None
        axes = uv_axes(vertices) if has_uv_axes else None
        triangles = vertices.indices[np.concatenate(by_batch)]
        unsplit = replace(vertices, indices=triangles, tangents=tangents, uv_axes=axes)
        tree = single_cell(unsplit) if draws[0].item.mesh.pose else build_bsp_tree(unsplit, may_split)
        batch_ids = np.repeat(np.arange(len(by_batch)), [len(indices) for indices in by_batch])[tree.sources]
        is_split = tree.vertices.positions is not vertices.positions
        split_geometry = Geometry(frame.device, tree.vertices) if is_split else None
        is_on_plane = np.isin(tree.cells, [-1, *tree.planes], kind="table")  # -1 keeps the list non-empty
        return _SortData(tree, batch_ids, is_on_plane, split_geometry)

    key = may_split, has_tangents, has_uv_axes, *(draw.batch for draw in draws)
    return lru_lookup(_sort_data_cache.setdefault(geometry, {}), key, build_sort_data, _CACHED_TREES)
