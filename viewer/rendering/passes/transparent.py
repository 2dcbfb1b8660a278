"""Blended surfaces from far to near: first by object, as the draw list has them, and then by triangle."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from viewer.caching import recent
from viewer.mesh.bsp import Tree, tree_of
from viewer.mesh.grouping import first_equal, row_keys
from viewer.mesh.vertices import tangents_of
from viewer.rendering.binding import OVER, bind_draws
from viewer.rendering.draws import Draw
from viewer.rendering.frame_data import Frame, Viewport
from viewer.rendering.geometry import Geometry

# Each change of material costs a draw call. Past _MOST_RUNS, each of _SLICES in depth is drawn by material.
_MOST_RUNS, _SLICES = 1024, 512
_SORTINGS_KEPT = 4


class _Sorting(NamedTuple):
    tree: Tree
    batches: np.ndarray  # which each of the tree's triangles is of
    is_on_plane: np.ndarray
    pieces: Geometry | None  # if any triangle was cut


class _Run(NamedTuple):
    draw: Draw
    geometry: Geometry
    triangles: np.ndarray


_sortings: WeakKeyDictionary[Geometry, dict[Any, _Sorting]] = WeakKeyDictionary()


def draw(frame: Frame, viewport: Viewport) -> None:
    """Lines and points come first, and write their depth, so only nearer faces are drawn over them."""
    loose = [each for each in viewport.blended if each.primitive != "triangles"]
    for command in bind_draws(frame, viewport, loose, OVER):
        command.render()

    faces = (each for each in viewport.blended if each.primitive == "triangles")
    sides = groupby(faces, lambda each: (each.number, each.is_back))
    runs = [run for _, draws in sides for run in _far_to_near(frame, viewport, list(draws))]
    with frame.framebuffer.keeping_depth():
        commands = bind_draws(frame, viewport, [run.draw for run in runs], OVER)
        for run, command in zip(runs, commands, strict=True):
            run.geometry.draw_these(command.program, run.triangles)


def _far_to_near(frame: Frame, viewport: Viewport, draws: list[Draw]) -> Iterator[_Run]:
    """The triangles of one object's draws, in runs of one draw."""
    by_batch = [list(same) for _, same in groupby(draws, lambda each: each.batch)]
    geometry, view = frame.geometries.of(draws[0].item.mesh, *draws[0].form), viewport.view
    tree, batches, is_on_plane, pieces = _sorting(frame, geometry, [each[0] for each in by_batch])
    modelview = np.array(view.matrix * viewport.draws.placements.matrix(draws[0].row))
    a, b, c = (tree.vertices.positions @ modelview[2, :3].astype(np.float32))[tree.vertices.indices.T]
    order = np.argsort(np.where(is_on_plane, np.float32(batches), a + b + c), kind="stable")
    ranks = tree.cells
    if tree.planes:
        eye = np.linalg.pinv(modelview[:3, :3]) @ (-modelview[:3, 3] if view.is_perspective else (0, 0, 1))
        x, y, z = eye.tolist()
        ranks = tree.ranks(x, y, z, view.is_perspective)
        order = order[np.argsort(ranks[order], kind="stable")]
    if np.count_nonzero(np.diff(batches[order])) > _MOST_RUNS:
        slices = np.arange(len(order)) * _SLICES // len(order)
        order = order[np.argsort(first_equal(row_keys(ranks[order], slices, batches[order])), kind="stable")]
    triangles, batches = tree.vertices.indices[order], batches[order]
    for start, end in pairwise([0, *(np.flatnonzero(np.diff(batches)) + 1), len(order)]):
        for each in by_batch[batches[start]]:
            yield _Run(each, pieces or geometry, triangles[start:end])


def _sorting(frame: Frame, geometry: Geometry, draws: list[Draw]) -> _Sorting:
    cuts = draws[0].variant.shading != "gouraud"  # a new vertex would be lit anew
    has_tangents = any(each.variant.features.has_tangents for each in draws)

    def make() -> _Sorting:
        whole, rows = geometry.vertices, [each.batch.rows for each in draws]
        tangents = tangents_of(whole) if has_tangents else None
        tree = tree_of(replace(whole, indices=whole.indices[np.concatenate(rows)], tangents=tangents), cuts)
        batches = np.repeat(np.arange(len(rows)), [len(each) for each in rows])[tree.sources]
        pieces = None if tree.vertices.positions is whole.positions else Geometry(frame.device, tree.vertices)
        return _Sorting(tree, batches, np.isin(tree.cells, [-1, *tree.planes], kind="table"), pieces)

    key = cuts, has_tangents, *(each.batch for each in draws)
    return recent(_sortings.setdefault(geometry, {}), key, make, _SORTINGS_KEPT)
