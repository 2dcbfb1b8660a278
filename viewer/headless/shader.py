"""The picture that a fragment shader draws."""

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
from viewer.scenefile.arguments import Argument, literal
from viewer.scenefile.loader import Loader
from viewer.shadertest.drawing import draw
from viewer.shadertest.library import bounded_depth, by_name, read_library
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
) -> np.ndarray:
    """A fragment shader's first output, or a Shadertoy's, as (height, width, 4) float32, top row first.

    It is not clamped, and a discarded pixel is all zeros. `inputs` are the `in` variables, each a constant
    or an array (height, width, ...). A lone vec2 that is left out runs from 0 to 1. The rest is as for
    `glsl_function`.
    """
    size, inputs, uniforms = checked_size(size), by_name("inputs", inputs), by_name("uniforms", uniforms)
    library = read_library(source, defines, includes, include_dirs, uniforms, has_neighbours=True)
    with bounded_depth(library.source):
        return _drawn(Stage(library, "fragment"), size, inputs, uniforms)


def picture_of_file(
    path: Path,
    size: Size,
    changes: Iterable[tuple[str, Any]],
    loader: Loader,
    defines: Mapping[str, Define] | None = None,
    include_dirs: Iterable[PathLike] = (),
) -> ShaderPicture:
    """`changes` are uniforms and constant inputs as a command line gives them."""
    values = {key: literal(value) if isinstance(value, Argument) else value for key, value in changes}
    library = read_library(path, defines, None, include_dirs, values, has_neighbours=True)
    for key, value in values.items():
        variable = library.declared.variables.get(library.inner(key))
        if isinstance(value, str) and variable and variable.type == "sampler2D":
            # As on Shadertoy: t runs up the picture, which repeats and has mipmaps.
            values[key] = Table(loader.image(value).pixels[::-1], repeat=True, mipmaps=True)
    with bounded_depth(library.source):
        return _drawn(Stage(library, "fragment"), size, {}, values)


def _drawn(stage: Stage, size: Size, inputs: Mapping[str, Any], uniforms: Mapping[str, Any]) -> ShaderPicture:
    picture = draw(stage, size, inputs, uniforms)
    samplers = (node for node in stage.excerpt.nodes if node.has("uniform") and "sampler" in node.type)
    for name in (stage.library.as_written(node.text) for node in samplers):
        if name not in uniforms:
            warn(f"{stage.library.source.name}: the uniform {name} is given no texture, and reads black", 3)
    return picture.view(ShadertoyPicture if stage.is_shadertoy else ShaderPicture)
