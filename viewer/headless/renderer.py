"""The public headless renderer, which draws scenes offscreen and reads them back as numpy arrays."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self, TypeVar

import numpy as np

from viewer.errors import ViewerError, warn
from viewer.gpu.headless import headless
from viewer.headless.arrays import Arrays, checked_array_names, draw_arrays
from viewer.plots import PlotRenderer
from viewer.rendering.arrangement import build_layout
from viewer.rendering.layout import (
    DEFAULT_FPS,
    DEFAULT_SAMPLES,
    DEFAULT_SIZE,
    Layout,
    Size,
    checked_fps,
    checked_samples,
    checked_size,
)
from viewer.rendering.pipeline import Pipeline
from viewer.scene.object import Object, front_materials
from viewer.scene.scene import Scene, warn_of_mixed_units
from viewer.scene.schema.setting import require_integer
from viewer.scenefile.panes import resolve_scene
from viewer.scenefile.programs import load_programs
from viewer.shadertest.checks import active_checks

if TYPE_CHECKING:
    from viewer.rendering.inspector.explain import Explanation
    from viewer.rendering.inspector.inspection import Inspection
    from viewer.rendering.inspector.program_trace import PixelTrace
    from viewer.rendering.programs.report import Bindings
    from viewer.shadertest.trace import Trace

T = TypeVar("T")


class Renderer:
    """An offscreen renderer, which needs no display.

    Any number of renderers can be open, and each can be used from any thread. A renderer keeps uploaded
    meshes from frame to frame. Use it in a `with` block, or call `close`, to free them.

    Args:
        size: The (width, height) of the image in pixels, each from 1 to 16,384.
        samples: MSAA samples per pixel, from 0 to 64. 0 turns anti-aliasing off. The count that is used is
            rounded up to a power of two, within the driver's limit.
        strict: Whether rendering raises `UndefinedBehaviorError` if an object's `Program` does something that
            GLSL leaves undefined. The default is off, except under `pytest --shadeview-strict` or
            `SHADEVIEW_STRICT=1`.
        fps: The frame rate, from 0.1 to 100, by which a `Program`'s `iFrame` follows from the scene's time.

    Raises:
        ViewerError: `size`, `samples` or `fps` is invalid.
        NoOpenGLError: No OpenGL context can be created.
    """

    def __init__(
        self,
        size: Size = DEFAULT_SIZE,
        samples: int = DEFAULT_SAMPLES,
        *,
        strict: bool | None = None,
        fps: float = DEFAULT_FPS,
    ) -> None:
        self.size, self.samples, self._strict, self._fps = size, samples, strict, checked_fps(fps)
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
            ShaderError: The GLSL of a user's model or program does not compile.
            UndefinedBehaviorError: In strict mode, a program did something that GLSL leaves undefined.
        """
        layout = self._plots.with_plots(self._build_layout(scene))
        self._check_programs(layout)
        return self._run_on_gl_thread(Pipeline.render_to_array, layout, self.samples)

    def render_arrays(self, scene: Scene, only: str | Iterable[str] | None = None) -> Arrays:
        """Render a scene to buffers of colour, depth, normals, radiance, and object and part ids.

        Args:
            scene: The scene to render.
            only: The names of the buffers to draw, such as `["depth", "object_ids"]`. None draws them all.

        Returns:
            The buffers, with None for those that `only` leaves out. Colour and radiance are multisampled; the
            others are sampled once, at each pixel's centre.

        Raises:
            ViewerError: The scene is invalid, a name in `only` is unknown, or the renderer is closed.
            ShaderError: The GLSL of a user's model or program does not compile.
            UndefinedBehaviorError: In strict mode, a program did something that GLSL leaves undefined.
        """
        names, layout = checked_array_names(only), self._build_layout(scene)
        self._check_programs(layout)
        if "color" in names:
            layout = self._plots.with_plots(layout)
        return self._run_on_gl_thread(draw_arrays, layout, self.samples, names)

    def inspect(self, scene: Scene, x: int, y: int) -> Inspection | None:
        """Explain how the pixel `render(scene)[y, x]` is shaded, with values read back from the shaders.

        Args:
            scene: The scene to render.
            x: The pixel's column, counted from 0 at the left.
            y: The pixel's row, counted from 0 at the top.

        Returns:
            The pixel's vectors and lighting terms, which print as a report. None where there is no surface.

        Raises:
            ViewerError: The pixel is outside the image or drawn by a `Program`, the scene is invalid, or the
                renderer is closed.
            ShaderError: The GLSL of a user's model or program does not compile.
        """
        from viewer.rendering.inspector.program_trace import PixelTrace

        if isinstance(explanation := self._explain(scene, x, y), PixelTrace):
            index = explanation.draw.object_index
            raise ViewerError(f"objects.{index}: its own program draws pixel ({x}, {y}), so use `trace`")
        return explanation.inspection if explanation else None

    def trace(self, scene: Scene, x: int, y: int) -> Trace | None:
        """Record each assignment that a `Program`'s fragment shader makes at the pixel `render(scene)[y, x]`.

        The shader runs at the pixel's centre, with its real interpolated inputs and derivatives. The trace is
        truncated after 10,000 steps or 200,000 numbers, with a `ViewerWarning`.

        Args:
            scene: The scene to render.
            x: The pixel's column, counted from 0 at the left.
            y: The pixel's row, counted from 0 at the top.

        Returns:
            The steps, as `GlslFunction.trace` gives them. None where there is no surface, or where the
            built-in shading draws it.

        Raises:
            ViewerError: The pixel is outside the image, the scene is invalid, or the renderer is closed.
            ShaderError: The program does not compile, or cannot be instrumented.
        """
        from viewer.rendering.inspector.program_trace import PixelTrace

        if not isinstance(explanation := self._explain(scene, x, y), PixelTrace):
            return None
        if len(steps := explanation.steps) < steps.total:
            warn(f"the trace is cut after {len(steps):,} of {steps.total:,} steps", stacklevel=2)
        return steps

    def bindings(self, scene: Scene) -> Bindings:
        """List what feeds each active attribute and uniform of every visible object's `Program`.

        Args:
            scene: The scene whose programs are listed, with those of its panes.

        Returns:
            A `Binding` for each name, with its source and its space. The list prints as a table.

        Raises:
            ViewerError: The scene is invalid, or the renderer is closed.
            ShaderError: A program does not compile.
        """
        from viewer.rendering.programs.report import list_bindings

        def list_for_layout(pipeline: Pipeline, layout: Layout) -> Bindings:
            viewports = pipeline.build_frame(replace(layout, difference=None), self.samples, False).viewports
            return list_bindings(draw for viewport in viewports for draw in viewport.programs.values())

        return self._run_on_gl_thread(list_for_layout, self._build_layout(scene))

    def close(self) -> None:
        """Free the renderer's framebuffers and uploaded meshes. It cannot render afterwards."""
        self._pipeline, self._plots = None, PlotRenderer()
        self._device.run(lambda: None)  # the device frees unreferenced OpenGL objects after each call

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _check_programs(self, layout: Layout) -> None:
        """Run a layout's programs instrumented, if strict mode is on or coverage is being gathered."""
        if layout.programs and any(checks := active_checks(self._strict)):
            from viewer.rendering.checking import check_programs

            def check(pipeline: Pipeline) -> None:
                frame = pipeline.build_frame(replace(layout, difference=None), self.samples, False)
                check_programs(frame, checks)

            self._run_on_gl_thread(check)
        elif self._strict:
            warn("strict mode checks only your own programs, and this scene has none", stacklevel=3)

    def _explain(self, scene: Scene, x: int, y: int) -> Explanation | PixelTrace | None:
        """Run the pixel inspector on a pixel of the scene's picture."""
        from viewer.rendering.inspector.explain import explain_pixel

        x, y = require_integer("x", x, 0, self.size[0] - 1), require_integer("y", y, 0, self.size[1] - 1)
        return self._run_on_gl_thread(explain_pixel, self._build_layout(scene), x, y)

    def _build_layout(self, scene: Scene) -> Layout:
        """Lay out the scene's panes, labels and plot cells in an image of the renderer's size."""
        scene, scenes = resolve_scene(scene)
        warn_of_mixed_units(scene)
        return replace(build_layout(scene, scenes, self.size, load_programs(scenes)), fps=self._fps)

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
