"""Rendering a user's fragment shader, or a Shadertoy shader, over a whole image."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np

from viewer.errors import error_context, warn
from viewer.files import PathLike
from viewer.glsl.source import Define, Snippet
from viewer.glsl.tree import Node
from viewer.gpu.textures import Table
from viewer.headless.shader_picture import ShaderPicture, ShadertoyPicture
from viewer.rendering.layout import DEFAULT_SIZE, Size, checked_size
from viewer.rendering.programs.clock import clock_values
from viewer.rendering.programs.conventions import USUAL_NAMES
from viewer.scene.animation import MAX_TIME, Animation, value_at
from viewer.scene.schema.setting import require_number
from viewer.scenefile.keys import UnparsedValue, parse_literal
from viewer.scenefile.loader import Loader
from viewer.scenefile.read import ANIMATE_KEY
from viewer.shadertest.checks import active_checks
from viewer.shadertest.drawing import FullScreenDraw
from viewer.shadertest.library import checked_dict, read_library, translating_recursion_errors
from viewer.shadertest.lowering import PICTURE
from viewer.shadertest.overloads import find_globals
from viewer.shadertest.stage import Stage
from viewer.shadertest.uniforms import unbound_uniforms


def glsl_picture(
    source: str | Path | Snippet,
    size: Size = DEFAULT_SIZE,
    *,
    uniforms: Mapping[str, Any] | None = None,
    inputs: Mapping[str, Any] | None = None,
    defines: Mapping[str, Define] | None = None,
    includes: Mapping[str, Snippet | str] | None = None,
    include_dirs: Iterable[PathLike] = (),
    confine: bool = False,
    outputs: Sequence[str] | Literal["all"] | None = None,
    strict: bool | None = None,
) -> Any:
    """Run a fragment shader at every pixel of an image, and return its colour output.

    Derivatives and mipmap selection work as they do on screen. A Shadertoy `mainImage` is accepted in place
    of `main`. The uniforms `iResolution`, `u_resolution` and `resolution` default to the image's size.

    Args:
        source: GLSL text, or a file as a `pathlib.Path`.
        size: The (width, height) of the image, in pixels.
        uniforms: Uniform values by name. A sampler takes an array or a `Table`; one that is left out reads
            black, with a warning.
        inputs: The `in` variables by name, each a constant or an array of shape (height, width, ...). If
            just one `vec2` is left out, it runs from (0, 0) at the lower left to (1, 1) at the upper right.
        defines: Preprocessor macros, by name. None leaves a name undefined.
        includes: The text of in-memory files for `#include`, by file name.
        include_dirs: Folders to search for `#include` files.
        confine: Whether to refuse an `#include` outside `include_dirs`, shadeview's shader library and the
            source's own folder, which for text is the current one.
        outputs: The names of the outputs or other globals to return, or `"all"` for every output.
        strict: Whether to raise `UndefinedBehaviorError` if a pixel does something that GLSL leaves
            undefined. The default is off, except under `pytest --shadeview-strict` or `SHADEVIEW_STRICT=1`.

    Returns:
        The output at the lowest location, as unclamped float32 RGBA of shape (height, width, 4), top row
        first. A discarded pixel is all zeros. `save_picture` and `viewer.testing` accept it, and clamp it.
        With `outputs`, a dict of arrays by name, each of its own type and of shape (height, width, ...).

    Raises:
        ShaderError: The GLSL does not compile.
        UndefinedBehaviorError: In strict mode, a pixel did something that GLSL leaves undefined.
        ViewerError: An argument is invalid, an input is missing, or the shader has no colour output.
        NoOpenGLError: No OpenGL context can be created.
    """
    size = checked_size(size)
    inputs, uniforms = checked_dict("inputs", inputs), checked_dict("uniforms", uniforms)
    library = read_library(source, defines, includes, include_dirs, uniforms, target=PICTURE, confine=confine)
    with translating_recursion_errors(library.source):
        observed = () if outputs is None or outputs == "all" else find_globals(library, outputs)
        stage = Stage(library, "fragment", observed)
        draw = _checked_draw(stage, size, inputs, uniforms, strict)
        if outputs is None:
            return _as_picture(stage, draw.color())
        if not (variables := list(stage.outputs.values() if outputs == "all" else observed)):
            raise library.error("outputs: there are none to return")
        images = zip(variables, draw.outputs(variables), strict=True)
        return {
            variable.name: _as_picture(stage, image) if str(variable.type) == "vec4" else image
            for variable, image in images
        }


class ShaderFile:
    """A fragment shader file of the command line, which is read once and can be drawn at any time."""

    def __init__(
        self,
        path: Path,
        changes: list[tuple[str, Any]],
        loader: Loader,
        defines: Mapping[str, Define] | None = None,
        include_dirs: Iterable[PathLike] = (),
    ) -> None:
        """Read the shader, and the images that `changes` names.

        `changes` holds the (name, value) pairs of `--set`: uniforms, constant inputs and `time`. A string for
        a `sampler2D` is the path of an image, which `loader` reads. It also holds the pairs of `--animate`.
        """
        self._animations: list[Animation] = [value for key, value in changes if key == ANIMATE_KEY]
        self._values = values = {
            key: parse_literal(value) if isinstance(value, UnparsedValue) else value
            for key, value in changes
            if key != ANIMATE_KEY
        }
        library = read_library(
            path, defines, None, include_dirs, values, target=PICTURE, confine=loader.confine
        )
        self._library, self._time = library, values.get("time")
        for key, value in values.items():
            if isinstance(value, str) and (variable := self._variable(key)) and variable.type == "sampler2D":
                # As on Shadertoy, the texture has t = 0 at the bottom, repeat wrapping and mipmaps.
                values[key] = Table(loader.load_image(value).pixels[::-1], repeat=True, mipmaps=True)
        if (own_time := self._variable("time")) is None or own_time.has_qualifier("const"):
            self._time = values.pop("time", None)
        elif own_time.type != "float":  # the shader's `time` means something else
            self._time = None
        with translating_recursion_errors(library.source):
            self._stage = Stage(library, "fragment")

    @property
    def duration(self) -> float:
        """The time of the last keyframe, or 0 if there is none."""
        return max((animation.times[-1] for animation in self._animations), default=0)

    def draw(self, size: Size, time: float | None, fps: float, strict: bool | None) -> ShaderPicture:
        """Draw the shader, as `glsl_picture` does, at a time or else at that of `--set`, if any."""
        values, time = dict(self._values), self._time if time is None else time
        if time is not None:
            values = (
                self._clock_uniforms(time := require_number("time", time, -MAX_TIME, MAX_TIME), fps) | values
            )
        for animation in self._animations:
            variable = self._variable(name := animation.key.removeprefix("program.uniforms."))
            with error_context(f"--animate: {animation.key}"):
                value = value_at(animation, time or 0, None)
            is_integer = variable and re.fullmatch(r"u?int|[iu]vec\d", variable.element_type)
            values[name] = np.rint(value).astype(int) if is_integer else value
        with translating_recursion_errors(self._library.source):
            return _as_picture(self._stage, _checked_draw(self._stage, size, {}, values, strict).color())

    def _clock_uniforms(self, time: float, fps: float) -> dict[str, float]:
        """Return the values of the shader's scalar uniforms that have a usual name for the time."""
        clock, values = clock_values(time, fps), {}
        for name, source in USUAL_NAMES.items():
            node = self._variable(name) if source in clock else None
            types = ("float", "int", "uint") if source == "frame" else ("float",)
            if node and node.has_qualifier("uniform") and node.type in types:
                values[name] = clock[source]
        return values

    def _variable(self, name: str) -> Node | None:
        return self._library.symbols.variables.get(self._library.mangle(name))


def _checked_draw(
    stage: Stage, size: Size, inputs: Mapping[str, Any], uniforms: Mapping[str, Any], strict: bool | None
) -> FullScreenDraw:
    """Prepare a stage's draw, run any checks on it, and warn of each sampler that has no texture."""
    draw = FullScreenDraw(stage, size, inputs, uniforms)
    if any(checks := active_checks(strict)):
        draw.check(checks)
    for warning in unbound_uniforms(stage.excerpt, draw.uniforms).values():
        warn(f"{stage.library.source.name}: {warning}", stacklevel=3)
    return draw


def _as_picture(stage: Stage, colors: np.ndarray) -> ShaderPicture:
    """Mark a stage's RGBA output as a picture, which is clamped when it is saved or compared."""
    return colors.view(ShadertoyPicture if stage.is_shadertoy else ShaderPicture)
