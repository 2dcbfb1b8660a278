"""The draws that an export describes: the renderer's, without its short cuts."""

import copy
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from viewer.errors import ViewerError
from viewer.rendering.draw_list import Draw, draw_list
from viewer.rendering.layout import Size, checked_size
from viewer.rendering.view import View, view_of
from viewer.scene.display import bare
from viewer.scene.object import model_matrix
from viewer.scene.scene import Scene, check_scene


def exported_draws(scene: Scene, size: Size, objects: Collection[int] | None) -> tuple[View, list[Draw]]:
    """The whole lighting, whichever term the scene displays. Shadows, a pass of their own, are left out."""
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
    view = view_of(lit, checked_size(size))
    # The renderer moves a far-off mesh to the origin.
    return view, [
        draw._replace(placement=replace(draw.placement, matrix=model_matrix(draw.item)))
        for draw in draw_list(lit, view, optimized=False)
        if objects is None or draw.number in objects
    ]


def name_of(draw: Draw) -> str:
    part = "" if draw.batch.part is None else f"_part{draw.batch.part}"
    kind = "" if draw.primitive == "triangles" or draw.item.mesh.is_cloud else f"_{draw.primitive}"
    return f"object{draw.number}{part}{'_back' * draw.is_back}{kind}"


def denoised(matrix: Any) -> np.ndarray:
    """[row, column], with 0 for the 1e-16 that rounding leaves in its place."""
    array = np.array(matrix, np.float64)
    return np.where(abs(array) < 1e-13 * abs(array[:3]).max(axis=0), 0, array)
