"""Splitting a `Draw` whose shading is slow into several short draw calls, with the same result.

A `Draw` is the primitives of one object that share a material. It is slow if it evaluates the reflection
integral (image-based lighting), or a user's model with loops. Costs are in loop iterations, as in
`gpu/pacing.py`.
"""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from pyglm import glm

from viewer.gpu.device import Device
from viewer.gpu.pacing import BLOCK_PIXELS, Box, Pacer, draw_in_bands, draw_in_ranges, writable_part
from viewer.rendering.draws import Draw
from viewer.rendering.loop_limit import model_iterations
from viewer.rendering.view import Transforms, View
from viewer.scene.material import declaration_of

# The cost of one sample of the integral, apart from a user's loops. Each of a model's tables adds as much.
_SAMPLE_COST = 4
_VERTEX_INVOCATIONS = 6  # for a triangle that shares no vertex: three vertices, lit on both sides


class SlowDraw(NamedTuple):
    """What is needed to split a slow draw in one view."""

    draw: Draw
    cost: float  # of lighting one point
    ndc_bounds: tuple[float, float, float, float]  # left, bottom, right and top, around the draw's object
    object_to_clip: glm.dmat4

    def render(
        self,
        device: Device,
        count: int,
        render_range: Callable[[int, int], None],
        corners_in_range: Callable[[int, int], np.ndarray],
    ) -> None:
        """Render `count` of the draw's primitives, by calls of `render_range(start, stop)`.

        Large triangles that are lit per pixel are drawn in bands. Everything else is drawn in ranges of
        primitives, because each band would transform all the vertices again. `corners_in_range(start, stop)`
        gives the (n, 3, 3) object-space corners of some triangles, to find the large ones in a dense mesh.
        """
        box, variant, pacer = self._screen_box(device), self.draw.variant, Pacer(device)
        mean_area = box[2] * box[3] / self.draw.batch.count
        # A triangle is shaded in whole blocks, however small it is.
        invocations = BLOCK_PIXELS + mean_area if variant.features.per_pixel else _VERTEX_INVOCATIONS
        # The inspector's "fetch" variant only captures vertices, by transform feedback.
        shades_pixels = variant.features.per_pixel and variant.purpose != "fetch"

        def render_in_bands(start: int, stop: int) -> None:
            blends = self.draw.material.alpha_mode == "blend"
            draw_in_bands(device, box, self.cost, lambda: render_range(start, stop), blends)

        def render_dense_range(start: int, stop: int) -> None:
            pixels = self._covered_pixels(device, corners_in_range(start, stop)) if shades_pixels else 0
            if pixels * self.cost > pacer.max_work:
                render_in_bands(start, stop)
            else:
                render_range(start, stop)

        if count * invocations * self.cost <= pacer.work:
            render_range(0, count)
        elif shades_pixels and mean_area > BLOCK_PIXELS:
            render_in_bands(0, count)
        else:
            draw_in_ranges(device, count, invocations, self.cost, render_dense_range)

    def render_screen(self, device: Device, render: Callable[[], None]) -> None:
        """Render a full-screen pass that shades only the draw's pixels, in bands."""
        draw_in_bands(device, self._screen_box(device), self.cost, render)

    def _covered_pixels(self, device: Device, corners: np.ndarray) -> float:
        """Return the total area, in pixels, of the on-screen bounding rectangles of (n, 3, 3) triangles."""
        matrix = np.array(self.object_to_clip, np.float32)
        clip = matrix[:, :3] @ corners.T.reshape(3, -1) + matrix[:, 3:]
        x, y, _, w = clip.reshape(4, 3, -1)  # each is indexed [corner, triangle]
        in_front = w > 0
        widths, heights = np.ptp(np.clip([x, y] / np.where(in_front, w, 1), -1, 1), axis=1)  # in NDC
        # A triangle that crosses the eye's plane may fill the viewport, and one behind it covers nothing.
        viewport_fractions = np.where(in_front.all(axis=0), widths * heights / 4, in_front.any(axis=0))
        return float(viewport_fractions.sum()) * math.prod(device.ctx.fbo.viewport[2:])

    def _screen_box(self, device: Device) -> Box:
        """Return the pixels of the bound framebuffer that the draw can touch."""
        framebuffer = device.ctx.fbo
        x, y, width, height = framebuffer.viewport
        left, bottom, right, top = ((1 + ndc) / 2 for ndc in self.ndc_bounds)
        x0, y0 = x + math.floor(left * width) - 1, y + math.floor(bottom * height) - 1
        x1, y1 = x + math.ceil(right * width) + 1, y + math.ceil(top * height) + 1
        return writable_part(framebuffer, (x0, y0, x1 - x0, y1 - y0))


def estimate_slow_draw(draw: Draw, samples: int, view: View, transforms: Transforms) -> SlowDraw:
    """Estimate a draw's cost and extent on screen. `samples` is the reflection integral's sample count.

    Raise `ViewerError` if the draw's model has an endless loop.
    """
    calls = len(draw.lights) + (samples if draw.variant.features.integrates else 0)
    table_count = declaration_of(draw.material).table_count
    call_cost = _SAMPLE_COST * (1 + table_count) + model_iterations(draw.material)
    center = view.matrix * glm.dvec3(*transforms.centers[draw.row])
    bounds = _ndc_bounds(center, transforms.radii[draw.row], view)
    object_to_clip = view.projection * view.matrix * transforms.matrix(draw.row)
    return SlowDraw(draw, max(calls, 1) * call_cost, bounds, object_to_clip)


def _ndc_bounds(center: glm.dvec3, radius: float, view: View) -> tuple[float, float, float, float]:
    """Return the left, bottom, right and top of a rectangle around an eye-space sphere, within -1 to 1."""
    offsets = itertools.product((-radius, radius), repeat=3)
    corners = [view.projection * glm.dvec4(center + glm.dvec3(offset), 1) for offset in offsets]
    if not all(corner.w > 0 for corner in corners):  # the sphere may reach behind the eye
        return -1, -1, 1, 1
    xs, ys = ([min(max(corner[axis] / corner.w, -1), 1) for corner in corners] for axis in (0, 1))
    return min(xs), min(ys), max(xs), max(ys)
