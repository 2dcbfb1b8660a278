"""Rendering a user's fragment shader, or a Shadertoy shader, over a whole image."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from viewer.errors import warn
from viewer.files import PathLike
from viewer.glsl.source import Define, Snippet
from viewer.gpu.textures import Table
from viewer.headless.shader_picture import ShaderPicture, ShadertoyPicture
from viewer.rendering.layout import DEFAULT_SIZE, Size, checked_size
from viewer.scenefile.keys import UnparsedValue, parse_literal
from viewer.scenefile.loader import Loader
from viewer.shadertest.drawing import draw_fragment_shader
from viewer.shadertest.library import checked_dict, read_library, translating_recursion_errors
from viewer.shadertest.lowering import PICTURE
from viewer.shadertest.stage import Stage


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
) -> np.ndarray:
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
        defines: Preprocessor macros, by name.
        includes: The text of in-memory files for `#include`, by file name.
        include_dirs: Folders to search for `#include` files.
        confine: Whether to refuse an `#include` outside `include_dirs`, shadeview's shader library and the
            source's own folder, which for text is the current one.

    Returns:
        The output at the lowest location, as unclamped float32 RGBA of shape (height, width, 4), top row
        first. A discarded pixel is all zeros. `save_picture` and `viewer.testing` accept it, and clamp it.

    Raises:
        ShaderError: The GLSL does not compile.
        ViewerError: An argument is invalid, an input is missing, or the shader has no colour output.
        NoOpenGLError: No OpenGL context can be created.
    """
    size = checked_size(size)
    inputs, uniforms = checked_dict("inputs", inputs), checked_dict("uniforms", uniforms)
    library = read_library(source, defines, includes, include_dirs, uniforms, target=PICTURE, confine=confine)
    with translating_recursion_errors(library.source):
        return _render_stage(Stage(library, "fragment"), size, inputs, uniforms)


def render_shader_file(
    path: Path,
    size: Size,
    changes: Iterable[tuple[str, Any]],
    loader: Loader,
    defines: Mapping[str, Define] | None = None,
    include_dirs: Iterable[PathLike] = (),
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
        return _render_stage(Stage(library, "fragment"), size, {}, values)


def _render_stage(
    stage: Stage, size: Size, inputs: Mapping[str, Any], uniforms: Mapping[str, Any]
) -> ShaderPicture:
    """Draw the fragment stage over the whole image, and warn of any sampler that has no texture."""
    picture = draw_fragment_shader(stage, size, inputs, uniforms)
    samplers = (
        node for node in stage.excerpt.nodes if node.has_qualifier("uniform") and "sampler" in node.type
    )
    for name in (stage.library.demangle(node.text) for node in samplers):
        if name not in uniforms:
            message = f"{stage.library.source.name}: the uniform {name} is given no texture, and reads black"
            warn(message, stacklevel=3)
    return picture.view(ShadertoyPicture if stage.is_shadertoy else ShaderPicture)
