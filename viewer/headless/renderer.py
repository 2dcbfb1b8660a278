"""The headless renderer."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self, TypeVar

import numpy as np

from viewer.errors import ViewerError
from viewer.gpu.headless import headless
from viewer.plots import Plots
from viewer.rendering.arrangement import layout_of
from viewer.rendering.layout import (
    DEFAULT_SAMPLES,
    DEFAULT_SIZE,
    Layout,
    Size,
    checked_samples,
    checked_size,
    surfaces_only,
)
from viewer.rendering.output import PICTURE, Output
from viewer.rendering.pipeline import Pipeline
from viewer.scene.object import Object, front_materials
from viewer.scene.scene import Scene
from viewer.scene.schema.arguments import whole
from viewer.scenefile.panes import pane_scenes

if TYPE_CHECKING:
    from viewer.rendering.inspector.inspection import Inspection

T = TypeVar("T")


@dataclass(frozen=True)
class Arrays:
    """A frame as float32 arrays, top row first."""

    color: np.ndarray  # (height, width, 4): the picture before it is rounded to bytes
    depth: np.ndarray  # (height, width): distance along the view axis; inf where there is nothing
    normals: np.ndarray  # (height, width, 3): unit, in eye space; zero where there is none
    linear: np.ndarray  # (height, width, 3): radiance, before exposure, clamp and sRGB


class Renderer:
    """Draws scenes without a display. Any number of renderers can be open, and used from any thread.

    size: (width, height) in pixels.
    samples: for each pixel, to smooth edges; 0 gives exact pixels. Rounded to a count that the driver has.
    """

    def __init__(self, size: Size = DEFAULT_SIZE, samples: int = DEFAULT_SAMPLES) -> None:
        self.size, self.samples = size, samples
        self._device, self._plots = headless(), Plots()
        self._pipeline: Pipeline | None = self._device.run(Pipeline, self._device, _check_models)

    @property
    def size(self) -> Size:
        return self._size

    @size.setter
    def size(self, size: Size) -> None:
        self._size = checked_size(size)

    @property
    def samples(self) -> int:
        return self._samples

    @samples.setter
    def samples(self, samples: int) -> None:
        self._samples = checked_samples(samples)

    def render(self, scene: Scene) -> np.ndarray:
        """A new (height, width, 4) uint8 array, top row first."""
        return self._run(Pipeline.pixels, self._plots.added_to(self._layout(scene)), self.samples)

    def render_arrays(self, scene: Scene) -> Arrays:
        """The frame as floats. Depth and normals are taken at the pixels' centres."""

        def floats(layout: Layout, samples: int, output: Output) -> np.ndarray:
            return self._run(Pipeline.pixels, layout, samples, True, output)

        layout = self._layout(scene)
        surfaces = _with_unit_normals(surfaces_only(layout))
        positions = floats(surfaces, 0, Output(term="position"))
        radiance = floats(surfaces_only(layout, keeps_light=True), self.samples, Output(linear=True))
        return Arrays(
            color=floats(self._plots.added_to(layout), self.samples, PICTURE),
            depth=np.where(positions[..., 3] > 0, -positions[..., 2], np.float32(np.inf)),
            normals=floats(surfaces, 0, Output(term="normal"))[..., :3].copy(),
            linear=radiance[..., :3].copy(),
        )

    def inspect(self, scene: Scene, x: int, y: int) -> Inspection | None:
        """How the pixel `render(scene)[y, x]` gets its colour; None where there is no surface."""
        from viewer.rendering.inspector.explain import explain_pixel

        x, y = whole("x", x, 0, self.size[0] - 1), whole("y", y, 0, self.size[1] - 1)
        explanation = self._run(explain_pixel, self._layout(scene), x, y)
        return explanation.inspection if explanation else None

    def close(self) -> None:
        """Free its framebuffers and meshes."""
        self._pipeline, self._plots = None, Plots()
        self._device.run(lambda: None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _layout(self, scene: Scene) -> Layout:
        return layout_of(scene, pane_scenes(scene), self.size)

    def _run(self, job: Callable[..., T], *arguments: Any) -> T:
        if self._pipeline is None:
            raise ViewerError("the renderer is closed")
        return self._device.run(job, self._pipeline, *arguments)


def _check_models(item: Object) -> None:
    for material in (*front_materials(item), item.back_material):
        if material and not isinstance(material.model, str) and material.model.is_users:
            from viewer.brdf.checking import warn_of_nan

            warn_of_nan(material)


def _with_unit_normals(layout: Layout) -> Layout:
    for _, scene in layout.panes:
        shading = "flat" if scene.lighting.shading == "flat" else "phong"
        scene.lighting = replace(scene.lighting, shading=shading, normal_rule="normalize", renormalize=True)
        scene.lighting.shadows, scene.environment = False, None  # they would cost time, and change nothing
    return layout
