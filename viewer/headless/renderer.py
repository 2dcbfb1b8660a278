"""The headless renderer."""

from __future__ import annotations

import copy
import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self, TypeVar

import numpy as np

from viewer.errors import ViewerError
from viewer.gpu.device import headless
from viewer.rendering.layout import Layout, layout_of
from viewer.rendering.limits import DEFAULT_SAMPLES, DEFAULT_SIZE, Size, checked_samples, checked_size
from viewer.rendering.pipeline import Canvas
from viewer.scene.scene import Scene
from viewer.scene.schema.arguments import whole

if TYPE_CHECKING:
    from viewer.rendering.inspection import Inspection

T = TypeVar("T")


@dataclass(frozen=True)
class Arrays:
    """A frame as float32 arrays, top row first."""

    color: np.ndarray  # (height, width, 4): the picture before it is rounded to bytes
    depth: np.ndarray  # (height, width): distance along the view axis; inf where there is nothing
    normals: np.ndarray  # (height, width, 3): unit, in eye space; zero where there is nothing


class Renderer:
    """Draws scenes without a display. Any number of renderers can be open, and used from any thread.

    size: (width, height) in pixels.
    samples: for each pixel, to smooth edges; 0 gives exact pixels. The driver's maximum caps it.
    """

    def __init__(self, size: Size = DEFAULT_SIZE, samples: int = DEFAULT_SAMPLES) -> None:
        self.size, self.samples = size, samples
        self._device = headless()
        self._canvas: Canvas | None = self._device.run(Canvas, self._device)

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
        return self._run(Canvas.picture, scene, self.samples)

    def render_arrays(self, scene: Scene) -> Arrays:
        """Colour, depth and normals as floats. Depth and normals are taken at the pixels' centres."""
        color = self._run(Canvas.picture, scene, self.samples, True)
        places = self._run(Canvas.numbers, scene, "place")
        normals = self._run(Canvas.numbers, scene, "normal", _with_unit_normals)[..., :3].copy()
        return Arrays(color, np.where(places[..., 3] > 0, -places[..., 2], np.float32(np.inf)), normals)

    def inspect(self, scene: Scene, x: int, y: int) -> Inspection | None:
        """How the pixel `render(scene)[y, x]` gets its colour; None where there is no surface."""
        from viewer.rendering.inspector import inspect_pixel

        x, y = whole("x", x, 0, self.size[0] - 1), whole("y", y, 0, self.size[1] - 1)
        return self._run(inspect_pixel, scene, x, y)

    def close(self) -> None:
        """Free its framebuffers and meshes."""
        self._canvas = None
        self._device.run(lambda: None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _run(self, job: Callable[..., T], scene: Scene, *arguments: Any) -> T:
        if self._canvas is None:
            raise ViewerError("the renderer is closed")
        if not isinstance(scene, Scene):
            raise ViewerError(f"expected a Scene, such as viewer.load_scene gives, got {scene!r:.60}")
        layout: Layout = layout_of(scene, self.size)
        return self._device.run(job, self._canvas, layout, *arguments)


def _with_unit_normals(scene: Scene) -> Scene:
    changed = copy.copy(scene)
    shading = "flat" if scene.lighting.shading == "flat" else "phong"
    changed.lighting = dataclasses.replace(
        scene.lighting, shading=shading, normal_rule="normalize", renormalize=True
    )
    return changed
