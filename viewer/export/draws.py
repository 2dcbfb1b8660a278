"""The draws that an export describes: the renderer's, without its short cuts."""

import copy
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from viewer.errors import ViewerError
from viewer.rendering.draw_list import Draw, draw_list
from viewer.rendering.limits import Size, checked_size
from viewer.rendering.view import View, view_of
from viewer.scene.display import Display
from viewer.scene.object import model_matrix
from viewer.scene.scene import Scene, check_scene


def exported_draws(scene: Scene, size: Size, objects: Collection[int] | None) -> tuple[View, list[Draw]]:
    """The whole lighting, whichever term the scene displays."""
    check_scene(scene)
    for index in objects or ():
        if not 0 <= index < len(scene.objects):
            raise ViewerError(
                f"there is no object {index}; the scene has {len(scene.objects)}, counted from 0"
            )
        if not scene.objects[index].visible:
            raise ViewerError(f"object {index} is not visible, so there is nothing to export")
    lit = copy.copy(scene)
    lit.display = Display(culling=scene.display.culling)
    view = view_of(lit, checked_size(size))
    draws = [
        draw for draw in draw_list(lit, view, for_export=True) if objects is None or draw.number in objects
    ]
    return view, [_for_any_mesh(scene, draw) for draw in draws]


def is_back(draw: Draw) -> bool:
    """Whether it draws the back faces with their own material."""
    return draw.material is draw.item.back_material and draw.culled == "front"


def name_of(draw: Draw) -> str:
    part = "" if draw.part is None else f"_part{draw.part}"
    return f"object{draw.number}{part}{'_back' if is_back(draw) else ''}"


def denoised(matrix: Any) -> np.ndarray:
    """[row, column], with 0 for the 1e-16 that rounding leaves in its place."""
    array = np.array(matrix, np.float64)
    return np.where(abs(array) < 1e-13 * abs(array[:3]).max(axis=0), 0, array)


def _for_any_mesh(scene: Scene, draw: Draw) -> Draw:
    """The renderer moves a far-off mesh to the origin, and leaves out the inside of a closed one."""
    draw = draw._replace(placement=replace(draw.placement, matrix=model_matrix(draw.item)))
    if draw.item.back_material is not None or scene.display.culling != "none":
        return draw
    switches = dict(draw.variant.switches) | {"TWO_SIDED": scene.lighting.two_sided}
    return draw._replace(culled="none", variant=draw.variant._replace(switches=tuple(switches.items())))
