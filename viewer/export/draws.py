"""The draws that an export describes: the renderer's plain ones."""

import copy
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from viewer.errors import ViewerError, inside
from viewer.rendering.draw_block import draw_uniforms
from viewer.rendering.draw_list import DrawList
from viewer.rendering.draws import Draw, plain_draws, settings_of
from viewer.rendering.layout import Size, checked_size
from viewer.rendering.uniforms import Uniforms
from viewer.rendering.view import View, placements_of, view_of
from viewer.scene.display import bare
from viewer.scene.object import model_matrix
from viewer.scene.scene import Scene, check_scene


def exported_draws(
    scene: Scene, size: Size, objects: Collection[int] | None
) -> tuple[View, list[tuple[Draw, Uniforms]]]:
    """Return the view, and the draws in order, each with its matrices and its point size.

    They give the whole lighting, whichever term is displayed. Shadows, a pass of their own, are left out.
    """
    check_scene(scene)
    for index in objects or ():
        if not 0 <= index < len(scene.objects):
            raise ViewerError(
                f"there is no object {index}; the scene has {len(scene.objects)}, counted from 0"
            )
        if not scene.objects[index].visible:
            raise ViewerError(f"object {index} is not visible, so there is nothing to export")
    lit = copy.copy(scene)
    lit.display, lit.lighting = bare(scene.display), replace(scene.lighting, shadows=False)
    settings, placements = settings_of(lit)._replace(purpose="export"), placements_of(scene.objects)
    plans = []
    for number, item in enumerate(scene.objects):
        placements.matrices[number] = np.array(model_matrix(item)).T  # the renderer recentres a far-off mesh
        with inside(f"objects.{number}", "."):
            is_mirrored = placements.handedness[number] < 0
            plans.append(plain_draws(item, settings, is_mirrored) if item.visible else [])
    draws = DrawList(plans, placements)
    view = view_of(lit, checked_size(size), draws.placements)
    uniforms, ordered = draw_uniforms(lit, view, draws), draws.opaque + draws.far_to_near(view)
    chosen = [draw for draw in ordered if objects is None or draw.number in objects]
    return view, [(draw, _own_uniforms(uniforms, draw.row)) for draw in chosen]


def _own_uniforms(uniforms: dict[str, np.ndarray], row: int) -> Uniforms:
    matrices = {name: each[row, :, : each.shape[1]].T for name, each in uniforms.items() if each.ndim == 3}
    own = {name: denoised(matrix.astype(np.float32)) for name, matrix in matrices.items()}
    return own | {"u_point_size": np.float32(uniforms["u_point_size"][row])}


def name_of(draw: Draw) -> str:
    part = "" if draw.batch.part is None else f"_part{draw.batch.part}"
    kind = "" if draw.primitive == "triangles" or draw.item.mesh.is_cloud else f"_{draw.primitive}"
    return f"object{draw.number}{part}{'_back' * draw.is_back}{kind}"


def denoised(matrix: Any) -> np.ndarray:
    """[row, column], with 0 for the 1e-16 that rounding leaves in its place."""
    array = np.array(matrix, np.float64)
    return np.where(abs(array) < 1e-13 * abs(array[:3]).max(axis=0), 0, array)
