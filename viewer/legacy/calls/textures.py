"""The calls on 2D texture objects and their images. As in OpenGL, a texture's "name" is an integer."""

from typing import Any

import numpy as np

from viewer.errors import ViewerError
from viewer.legacy.arguments import Suffix, enum_name, enum_parameter, parse_uint
from viewer.legacy.calls.registry import Action, parse_parameter, register
from viewer.legacy.machine import Machine
from viewer.legacy.textures import TEXTURE_PARAMETERS, Texture, unpack_image


@register(
    "glGenTextures",
    "Return `n` unused texture names, as an int if `n` is 1 and else as an array: `glGenTextures(n)`.",
    is_compiled=False,
)
def _parse_gen_textures(suffix: Suffix, n: Any) -> Action:
    def generate(machine: Machine, count: int) -> Any:
        names = max(machine.textures) + 1 + np.arange(count)
        machine.textures |= {name: Texture() for name in names.tolist()}
        return names.item() if count == 1 else names  # as in PyOpenGL

    return generate, parse_uint(n, "the count")


@register(
    "glDeleteTextures",
    "Delete textures: `glDeleteTextures(n, textures)` or, as in PyOpenGL, `glDeleteTextures(textures)`.",
    is_compiled=False,
)
def _parse_delete_textures(suffix: Suffix, n: Any, textures: Any = None) -> Action:
    def delete(machine: Machine, names: set[int]) -> None:
        for name in names:
            machine.textures.pop(name, None)
        if machine.values["TEXTURE_BINDING_2D"] in names:
            machine.bind_texture(0)

    requested = np.ravel(n) if textures is None else np.ravel(textures)[: parse_uint(n, "the count")]
    # Texture 0 is the default texture, which cannot be deleted.
    return delete, {parse_uint(name, "a texture's name") for name in requested} - {0}


@register("glBindTexture", "Bind a texture to `GL_TEXTURE_2D`: `glBindTexture(target, texture)`.")
def _parse_bind_texture(suffix: Suffix, target: Any, texture: Any) -> Action:
    enum_name(target, ("TEXTURE_2D",))
    return Machine.bind_texture, parse_uint(texture, "a texture's name")


@register(
    "glTexParameter{f i}[v]",
    "Set one parameter of the bound texture: `glTexParameter(target, pname, params)`.",
)
def _parse_tex_parameter(suffix: Suffix, target: Any, pname: Any, params: Any) -> Action:
    enum_name(target, ("TEXTURE_2D",))
    change = parse_parameter(TEXTURE_PARAMETERS, suffix, pname, params)
    return (lambda machine: machine.texture.parameters.update([change]),)


@register(
    "glTexEnv{f i}[v]",
    "Set the texture environment mode, which must be `GL_MODULATE`: `glTexEnv(target, pname, params)`.",
)
def _parse_tex_env(suffix: Suffix, target: Any, pname: Any, params: Any) -> Action:
    enum_name(target, ("TEXTURE_ENV",))
    parse_parameter({"TEXTURE_ENV_MODE": enum_parameter("MODULATE")}, suffix, pname, params)
    return Machine.update, {}


@register(
    "glTexImage2D",
    "Set a mipmap level of the bound texture: "
    "`glTexImage2D(target, level, internalformat, width, height, border, format, type, pixels)`.",
    is_compiled=False,  # its action submits a second command, which a display list does record
)
def _parse_tex_image(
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
    """Return an action that unpacks the pixels at once, so that a display list records a copy of them."""
    enum_name(target, ("TEXTURE_2D",))
    level, size = parse_uint(level, "the level"), (parse_uint(width, "width"), parse_uint(height, "height"))
    if border:
        raise ViewerError(f"a border of {border!r} is not covered; it must be 0")

    def unpack(machine: Machine) -> None:
        max_size = machine.pipeline.device.ctx.info["GL_MAX_TEXTURE_SIZE"]
        if max(*size, 1) > max_size >> level:
            raise ViewerError(
                f"{width} x {height} at level {level} is over this driver's limit of {max_size}"
            )
        alignment = int(machine.values["UNPACK_ALIGNMENT"])
        image = unpack_image(internalformat, size, format, type, pixels, alignment)
        machine.submit(("glTexImage2D", lambda machine: machine.texture.set_image(level, image), ()))

    return (unpack,)
