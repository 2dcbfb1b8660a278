"""The list of draw calls that an export describes: the renderer's unoptimised draws, in a single pass."""

import copy
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from viewer.errors import ViewerError, error_context, warn
from viewer.rendering.draw_block import draw_uniforms
from viewer.rendering.draw_list import DrawList
from viewer.rendering.draws import Draw, draw_settings, plain_draws
from viewer.rendering.layout import Size, checked_size
from viewer.rendering.uniforms import Uniforms
from viewer.rendering.view import View, camera_view, object_transforms
from viewer.scene.display import without_overlays
from viewer.scene.object import model_matrix
from viewer.scene.scene import Scene, check_scene, scene_as_drawn


def exported_draws(
    scene: Scene, size: Size, objects: Collection[int] | None
) -> tuple[View, list[tuple[Draw, Uniforms]]]:
    """Return the view, and the draws of `objects` (None for all), each with its matrices and point size.

    Opaque draws come first, and then transparent ones from back to front. They give the full lighting, even
    if the scene displays a single term. Shadows, which need a separate pass, are omitted. An invalid scene,
    size or object raises `ViewerError`.
    """
    check_scene(scene)
    scene = scene_as_drawn(scene)
    for index in objects or ():
        if not 0 <= index < len(scene.objects):
            raise ViewerError(
                f"there is no object {index}; the scene has {len(scene.objects)}, counted from 0"
            )
        if not scene.objects[index].visible:
            raise ViewerError(f"object {index} is not visible, so there is nothing to export")
    export_scene = copy.copy(scene)
    export_scene.display = without_overlays(scene.display)
    export_scene.lighting = replace(scene.lighting, shadows=False)
    settings = draw_settings(export_scene)._replace(purpose="export")
    transforms = object_transforms(scene.objects)
    draws_by_object = []
    for index, item in enumerate(scene.objects):
        if item.program and item.visible and (objects is None or index in objects):
            warn(f"objects.{index}: its own program is left out, and the built-in shading is exported")
        # The renderer recentres a far-off mesh and offsets its matrix. An export needs the plain one.
        transforms.matrices[index] = np.array(model_matrix(item)).T
        with error_context(f"objects.{index}", "."):
            is_mirrored = transforms.handedness[index] < 0
            draws_by_object.append(plain_draws(item, settings, is_mirrored) if item.visible else [])
    draws = DrawList(draws_by_object, transforms)
    view = camera_view(export_scene, checked_size(size), draws.transforms)
    uniforms, ordered = draw_uniforms(export_scene, view, draws), draws.opaque + draws.back_to_front(view)
    selected = [draw for draw in ordered if objects is None or draw.object_index in objects]
    return view, [(draw, _per_draw_uniforms(uniforms, draw.row)) for draw in selected]


def _per_draw_uniforms(uniforms: dict[str, np.ndarray], row: int) -> Uniforms:
    """Extract one draw's matrices and point size from the arrays that hold those of all draws."""
    # The arrays are [draw, column, row], and std140 pads each column of a mat3 to four floats.
    matrices = {
        name: array[row, :, : array.shape[1]].T for name, array in uniforms.items() if array.ndim == 3
    }
    snapped = {name: snap_to_zero(matrix.astype(np.float32)) for name, matrix in matrices.items()}
    return snapped | {"u_point_size": np.float32(uniforms["u_point_size"][row])}


def draw_name(draw: Draw) -> str:
    """Return the identifier for a draw in exported code, such as `object0_part2` or `object1_lines`."""
    part = "" if draw.batch.part is None else f"_part{draw.batch.part}"
    kind = "" if draw.primitive == "triangles" or draw.item.mesh.is_point_cloud else f"_{draw.primitive}"
    side = "_back" if draw.is_back else ""
    return f"object{draw.object_index}{part}{side}{kind}"


def snap_to_zero(matrix: Any) -> np.ndarray:
    """Return a matrix as a [row, column] array, with rounding errors such as 1e-16 replaced by 0.

    An entry is zeroed if it is under 1e-13 of the largest x, y or z in its column.
    """
    array = np.array(matrix, np.float64)
    return np.where(abs(array) < 1e-13 * abs(array[:3]).max(axis=0), 0, array)
