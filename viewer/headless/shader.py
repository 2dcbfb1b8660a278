"""Rendering a user's fragment shader, or a Shadertoy shader, over a whole image."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np

from viewer.errors import warn
from viewer.files import PathLike
from viewer.glsl.source import Define, Snippet
from viewer.gpu.textures import Table
from viewer.headless.shader_picture import ShaderPicture, ShadertoyPicture
from viewer.rendering.layout import DEFAULT_SIZE, Size, checked_size
from viewer.scenefile.keys import UnparsedValue, parse_literal
from viewer.scenefile.loader import Loader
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


def render_shader_file(
    path: Path,
    size: Size,
    changes: Iterable[tuple[str, Any]],
    loader: Loader,
    defines: Mapping[str, Define] | None = None,
    include_dirs: Iterable[PathLike] = (),
    strict: bool | None = None,
) -> ShaderPicture:
    """Render a fragment shader file for the command line, as `glsl_picture` does.

    `changes` holds the (name, value) pairs of `--set`: uniforms and constant inputs. A string for a
    `sampler2D` is the path of an image, which `loader` reads.
    """
    values = {
        key: parse_literal(value) if isinstance(value, UnparsedValue) else value for key, value in changes
    }
    library = read_library(path, defines, None, include_dirs, values, target=PICTURE, confine=loader.confine)
    for key, value in values.items():
        variable = library.symbols.variables.get(library.mangle(key))
        if isinstance(value, str) and variable and variable.type == "sampler2D":
            # As on Shadertoy, the texture has t = 0 at the bottom, repeat wrapping and mipmaps.
            values[key] = Table(loader.load_image(value).pixels[::-1], repeat=True, mipmaps=True)
    with translating_recursion_errors(library.source):
        stage = Stage(library, "fragment")
        return _as_picture(stage, _checked_draw(stage, size, {}, values, strict).color())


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
