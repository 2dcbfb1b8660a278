"""Texture objects and their images."""

from typing import Any

import numpy as np

from viewer.errors import ViewerError
from viewer.legacy.arguments import Suffix, choice, one_of, whole
from viewer.legacy.calls.table import Action, calls, parameter
from viewer.legacy.machine import Machine
from viewer.legacy.textures import TEXTURE, Texture, unpacked


@calls("glGenTextures", is_listed=False)
def _generate_textures(suffix: Suffix, n: Any) -> Action:
    """As in PyOpenGL, one name is a number and several are an array."""

    def generate(machine: Machine, count: int) -> Any:
        names = max(machine.textures) + 1 + np.arange(count)
        machine.textures |= {name: Texture() for name in names.tolist()}
        return names.item() if count == 1 else names

    return generate, whole(n, "the count")


@calls("glDeleteTextures", is_listed=False)
def _delete_textures(suffix: Suffix, n: Any, textures: Any = None) -> Action:
    """As in PyOpenGL, the count may be left out."""

    def delete(machine: Machine, names: set[int]) -> None:
        for name in names:
            machine.textures.pop(name, None)
        if machine.values["TEXTURE_BINDING_2D"] in names:
            machine.bind_texture(0)

    given = np.ravel(n) if textures is None else np.ravel(textures)[: whole(n, "the count")]
    return delete, {whole(name, "a texture's name") for name in given} - {0}


@calls("glBindTexture")
def _bind_texture(suffix: Suffix, target: Any, texture: Any) -> Action:
    one_of(target, ("TEXTURE_2D",))
    return Machine.bind_texture, whole(texture, "a texture's name")


@calls("glTexParameter{f i}[v]")
def _texture_parameter(suffix: Suffix, target: Any, pname: Any, params: Any) -> Action:
    one_of(target, ("TEXTURE_2D",))
    change = parameter(TEXTURE, suffix, pname, params)
    return (lambda machine: machine.texture.parameters.update([change]),)


@calls("glTexEnv{f i}[v]")
def _texture_environment(suffix: Suffix, target: Any, pname: Any, params: Any) -> Action:
    one_of(target, ("TEXTURE_ENV",))
    parameter({"TEXTURE_ENV_MODE": choice("MODULATE")}, suffix, pname, params)
    return Machine.update, {}


@calls("glTexImage2D", is_listed=False)
def _texture_image(
    suffix: Suffix,
    target: Any,
    level: Any,
    internalformat: Any,
    width: Any,
    height: Any,
    border: Any,
    format: Any,
    type: Any,
    pixels: Any,
) -> Action:
    """The pixels are unpacked at once, and a display list records the image."""
    one_of(target, ("TEXTURE_2D",))
    level, size = whole(level, "the level"), (whole(width, "width"), whole(height, "height"))
    if border:
        raise ViewerError(f"a border of {border!r} is not covered; it must be 0")

    def unpack(machine: Machine) -> None:
        if max(*size, 1) > (most := machine.pipeline.device.ctx.info["GL_MAX_TEXTURE_SIZE"]) >> level:
            raise ViewerError(f"{width} x {height} at level {level} is over this driver's limit of {most}")
        image = unpacked(internalformat, size, format, type, pixels, int(machine.values["UNPACK_ALIGNMENT"]))
        machine.submit(("glTexImage2D", lambda machine: machine.texture.set_image(level, image), ()))

    return (unpack,)
