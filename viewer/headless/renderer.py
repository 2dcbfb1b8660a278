"""The public headless renderer, which draws scenes offscreen and reads them back as numpy arrays."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self, TypeVar

import numpy as np

from viewer.errors import ViewerError
from viewer.gpu.headless import headless
from viewer.plots import PlotRenderer
from viewer.rendering.arrangement import build_layout
from viewer.rendering.layout import (
    DEFAULT_SAMPLES,
    DEFAULT_SIZE,
    Layout,
    Size,
    checked_samples,
    checked_size,
    surfaces_only,
)
from viewer.rendering.pipeline import Pipeline
from viewer.rendering.variants import PICTURE, Output
from viewer.scene.object import Object, front_materials
from viewer.scene.scene import Scene
from viewer.scene.schema.setting import require_integer
from viewer.scenefile.panes import pane_scenes

if TYPE_CHECKING:
    from viewer.rendering.inspector.inspection import Inspection

T = TypeVar("T")


@dataclass(frozen=True)
class Arrays:
    """The float buffers of one frame, from `Renderer.render_arrays`. All are float32, top row first.

    Attributes:
        color: The final RGBA image before it is quantised to 8 bits, of shape (height, width, 4).
        depth: Linear eye-space depth, the distance along the view axis, of shape (height, width). It is
            infinite where there is no surface.
        normals: Unit normals in eye space, of shape (height, width, 3). They are zero where there is no
            surface.
        linear: Linear RGB radiance, before exposure, clamping, tone mapping and sRGB encoding, of shape
            (height, width, 3). It holds surfaces and a visible environment map, and is zero elsewhere.
    """

    color: np.ndarray
    depth: np.ndarray
    normals: np.ndarray
    linear: np.ndarray


class Renderer:
    """An offscreen renderer, which needs no display.

    Any number of renderers can be open, and each can be used from any thread. A renderer keeps uploaded
    meshes from frame to frame. Use it in a `with` block, or call `close`, to free them.

    Args:
        size: The (width, height) of the image in pixels, each from 1 to 16,384.
        samples: MSAA samples per pixel, from 0 to 64. 0 turns anti-aliasing off. The count that is used is
            rounded up to a power of two, within the driver's limit.

    Raises:
        ViewerError: `size` or `samples` is invalid.
        NoOpenGLError: No OpenGL context can be created.
    """

    def __init__(self, size: Size = DEFAULT_SIZE, samples: int = DEFAULT_SAMPLES) -> None:
        self.size, self.samples = size, samples
        self._device, self._plots = headless(), PlotRenderer()
        self._pipeline: Pipeline | None = self._device.run(Pipeline, self._device, _warn_of_nan_brdfs)

    @property
    def size(self) -> Size:
        """The (width, height) of the image in pixels. It can be assigned between frames."""
        return self._size

    @size.setter
    def size(self, size: Size) -> None:
        self._size = checked_size(size)

    @property
    def samples(self) -> int:
        """The requested MSAA samples per pixel; 0 is no anti-aliasing. It can be assigned between frames."""
        return self._samples

    @samples.setter
    def samples(self, samples: int) -> None:
        self._samples = checked_samples(samples)

    def render(self, scene: Scene) -> np.ndarray:
        """Render a scene to an 8-bit RGBA image.

        Args:
            scene: The scene to render, with any panes (side-by-side views), labels and plots that it has.

        Returns:
            A new uint8 array of shape (height, width, 4), top row first. Alpha is not premultiplied.

        Raises:
            ViewerError: The scene is invalid, or the renderer is closed.
            ShaderError: The GLSL of a user's model does not compile.
        """
        layout = self._plots.with_plots(self._build_layout(scene))
        return self._run_on_gl_thread(Pipeline.render_to_array, layout, self.samples)

    def render_arrays(self, scene: Scene) -> Arrays:
        """Render a scene to float buffers of colour, depth, normals and radiance.

        Args:
            scene: The scene to render.

        Returns:
            The four buffers. Colour and radiance are multisampled; depth and normals are sampled once, at
            each pixel's centre.

        Raises:
            ViewerError: The scene is invalid, or the renderer is closed.
            ShaderError: The GLSL of a user's model does not compile.
        """

        def render_floats(layout: Layout, samples: int, output: Output) -> np.ndarray:
            return self._run_on_gl_thread(Pipeline.render_to_array, layout, samples, True, output)

        layout = self._build_layout(scene)
        surfaces = _force_unit_normals(surfaces_only(layout))
        positions = render_floats(surfaces, 0, Output(term="position"))
        radiance = render_floats(surfaces_only(layout, for_radiance=True), self.samples, Output(linear=True))
        return Arrays(
            color=render_floats(self._plots.with_plots(layout), self.samples, PICTURE),
            depth=np.where(positions[..., 3] > 0, -positions[..., 2], np.float32(np.inf)),
            normals=render_floats(surfaces, 0, Output(term="normal"))[..., :3].copy(),
            linear=radiance[..., :3].copy(),
        )

    def inspect(self, scene: Scene, x: int, y: int) -> Inspection | None:
        """Explain how the pixel `render(scene)[y, x]` is shaded, with values read back from the shaders.

        Args:
            scene: The scene to render.
            x: The pixel's column, counted from 0 at the left.
            y: The pixel's row, counted from 0 at the top.

        Returns:
            The pixel's vectors and lighting terms, which print as a report. None where there is no surface.

        Raises:
            ViewerError: The pixel is outside the image, the scene is invalid, or the renderer is closed.
            ShaderError: The GLSL of a user's model does not compile.
        """
        from viewer.rendering.inspector.explain import explain_pixel

        x, y = require_integer("x", x, 0, self.size[0] - 1), require_integer("y", y, 0, self.size[1] - 1)
        explanation = self._run_on_gl_thread(explain_pixel, self._build_layout(scene), x, y)
        return explanation.inspection if explanation else None

    def close(self) -> None:
        """Free the renderer's framebuffers and uploaded meshes. It cannot render afterwards."""
        self._pipeline, self._plots = None, PlotRenderer()
        self._device.run(lambda: None)  # the device frees unreferenced OpenGL objects after each call

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _build_layout(self, scene: Scene) -> Layout:
        """Lay out the scene's panes, labels and plot cells in an image of the renderer's size."""
        return build_layout(scene, pane_scenes(scene), self.size)

    def _run_on_gl_thread(self, function: Callable[..., T], *arguments: Any) -> T:
        """Call `function(pipeline, *arguments)` on the thread that owns the OpenGL context."""
        if self._pipeline is None:
            raise ViewerError("the renderer is closed")
        return self._device.run(function, self._pipeline, *arguments)


def _warn_of_nan_brdfs(item: Object) -> None:
    """Warn if a user-written BRDF in one of the object's materials evaluates to NaN."""
    for material in (*front_materials(item), item.back_material):
        if material and not isinstance(material.model, str) and material.model.is_user_defined:
            from viewer.brdf.checking import warn_if_nan

            warn_if_nan(material)


def _force_unit_normals(layout: Layout) -> Layout:
    """Set the layout's scenes, in place, to normalise normals per pixel, and return the layout.

    Shadows and image-based lighting are turned off too: they cost time, and change neither depth nor normals.
    """
    for _, scene in layout.panes:
        shading = "flat" if scene.lighting.shading == "flat" else "phong"
        scene.lighting = replace(scene.lighting, shading=shading, normal_rule="normalize", renormalize=True)
        scene.lighting.shadows, scene.environment = False, None
    return layout
