"""A frame's buffers as numpy arrays (AOVs): colour, depth, normals, radiance, and object and part ids."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from viewer.rendering.layout import Layout, surfaces_only
from viewer.rendering.pipeline import Pipeline
from viewer.rendering.variants import Output
from viewer.scene.schema.setting import require_choice

_POSITIONS = Output(term="position")  # eye-space positions, with the draw's row plus 1 in alpha


@dataclass(frozen=True)
class Arrays:
    """The buffers of one frame, from `Renderer.render_arrays`, top row first. One not asked for is None.

    Attributes:
        color: The final RGBA image before it is quantised to 8 bits, as float32 of shape (height, width, 4).
        depth: Linear eye-space depth, the distance along the view axis, as float32 of shape (height, width).
            It is infinite where there is no surface.
        normals: Unit normals in eye space, as float32 of shape (height, width, 3). They are zero where there
            is no surface.
        linear: Linear RGB radiance, before exposure, clamping, tone mapping and sRGB encoding, as float32 of
            shape (height, width, 3). It holds surfaces and a visible environment map, and is zero elsewhere.
        object_ids: The nearest surface's index into `scene.objects`, as int32 of shape (height, width). It is
            -1 where there is no surface.
        part_ids: That surface's index into its object's `materials`, as int32 of shape (height, width). It is
            0 for an object that has no such list, and -1 where there is no surface.
    """

    # `Any` stands for None, so that a type checker does not make every caller rule that out.
    color: np.ndarray | Any = None
    depth: np.ndarray | Any = None
    normals: np.ndarray | Any = None
    linear: np.ndarray | Any = None
    object_ids: np.ndarray | Any = None
    part_ids: np.ndarray | Any = None


def checked_array_names(only: str | Iterable[str] | None) -> set[str]:
    """Return the fields of `Arrays` that `only` names, or all for None. Raise for an unknown one."""
    known = tuple(field.name for field in fields(Arrays))
    names = known if only is None else [only] if isinstance(only, str) else only
    return {require_choice("only", name, known) for name in names}


def draw_arrays(pipeline: Pipeline, layout: Layout, samples: int, names: set[str]) -> Arrays:
    """Draw the named buffers of a layout. Depth and ids share one frame. Call this inside `Device.run`."""
    arrays: dict[str, np.ndarray] = {}
    surfaces = _force_unit_normals(surfaces_only(layout))
    if names & {"depth", "object_ids", "part_ids"}:
        arrays |= _draw_depth_and_ids(pipeline, surfaces, names)
    if "normals" in names:
        arrays["normals"] = pipeline.render_to_array(surfaces, 0, True, Output(term="normal"))[..., :3].copy()
    if "linear" in names:
        radiance = surfaces_only(layout, for_radiance=True)
        arrays["linear"] = pipeline.render_to_array(radiance, samples, True, Output(linear=True))[
            ..., :3
        ].copy()
    if "color" in names:
        arrays["color"] = pipeline.render_to_array(layout, samples, True)
    return Arrays(**arrays)


def _draw_depth_and_ids(pipeline: Pipeline, layout: Layout, names: set[str]) -> dict[str, np.ndarray]:
    """Draw eye-space positions and draw ids, and return those of depth and the two ids that `names` has."""
    positions = pipeline.render_to_array(layout, 0, True, _POSITIONS)
    draw_ids = positions[..., 3].astype(np.int32)
    arrays = {name: np.full_like(draw_ids, -1) for name in names & {"object_ids", "part_ids"}}
    for (rect, _), draw_list in zip(layout.panes, pipeline.draw_lists(layout, _POSITIONS), strict=True):
        pane = np.s_[rect.y : rect.y + rect.height, rect.x : rect.x + rect.width]
        is_covered = draw_ids[pane] > 0
        rows = draw_ids[pane][is_covered] - 1
        by_row = {
            "object_ids": [draw.object_index for draw in draw_list.draws],
            "part_ids": [draw.batch.part or 0 for draw in draw_list.draws],
        }
        for name, ids in arrays.items():
            ids[pane][is_covered] = np.array(by_row[name], np.int32).take(rows)
    if "depth" in names:
        depth = np.full(draw_ids.shape, np.inf, np.float32)
        arrays["depth"] = np.negative(positions[..., 2], out=depth, where=draw_ids > 0)
    return arrays


def _force_unit_normals(layout: Layout) -> Layout:
    """Set the layout's scenes, in place, to normalise normals per pixel, and return the layout.

    Shadows and image-based lighting are turned off too: they cost time, and change neither depth nor normals.
    """
    for _, scene in layout.panes:
        shading = "flat" if scene.lighting.shading == "flat" else "phong"
        scene.lighting = replace(scene.lighting, shading=shading, normal_rule="normalize", renormalize=True)
        scene.lighting.shadows, scene.environment = False, None
    return layout
