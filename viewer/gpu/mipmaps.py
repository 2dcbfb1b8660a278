"""What glGenerateMipmap does, by a program of our own.

Mesa 22's llvmpipe keeps its own programs out of the shader cache, so each process would spend 0.1 s on
compiling one for each kind of texture. Ours is cached. It draws the same quad, and gives the same bytes.
"""

from __future__ import annotations

import ctypes
from functools import cache
from typing import TYPE_CHECKING

from viewer.files import bundled
from viewer.glsl.includes import expand
from viewer.glsl.source import Source

if TYPE_CHECKING:
    import moderngl

_TEXTURE_2D, _RGBA, _UNSIGNED_BYTE, _BASE_LEVEL, _MAX_LEVEL = 0x0DE1, 0x1908, 0x1401, 0x813C, 0x813D
_FRAMEBUFFER, _COLOR_ATTACHMENT, _FRAMEBUFFER_SRGB = 0x8D40, 0x8CE0, 0x8DB9


def draw_mipmaps(gl: ctypes.CDLL, program: moderngl.Program, texture: moderngl.Texture, format: int) -> None:
    """Of a 2D texture of four bytes a texel. Each level is the one before, filtered linearly."""
    ctx, (width, height) = texture.ctx, texture.size
    sizes = [(max(width >> i, 1), max(height >> i, 1)) for i in range(max(width, height).bit_length())]
    program["u_finer"] = ctx.default_texture_unit
    quad, texture.repeat_x, texture.repeat_y = ctx.vertex_array(program, []), False, False
    with ctx.scope(ctx.framebuffer(texture), ctx.NOTHING):
        texture.use(ctx.default_texture_unit)
        for level in range(1, len(sizes)):
            gl.glTexImage2D(_TEXTURE_2D, level, format, *sizes[level], 0, _RGBA, _UNSIGNED_BYTE, None)
        gl.glEnable(_FRAMEBUFFER_SRGB)
        for level in range(1, len(sizes)):
            _use_levels(gl, level - 1, level - 1)
            gl.glFramebufferTexture2D(_FRAMEBUFFER, _COLOR_ATTACHMENT, _TEXTURE_2D, texture.glo, level)
            gl.glViewport(0, 0, *sizes[level])
            quad.render(ctx.TRIANGLE_FAN, 4)
        gl.glDisable(_FRAMEBUFFER_SRGB)
        _use_levels(gl, 0, len(sizes) - 1)


def _use_levels(gl: ctypes.CDLL, first: int, last: int) -> None:
    gl.glTexParameteri(_TEXTURE_2D, _BASE_LEVEL, first)
    gl.glTexParameteri(_TEXTURE_2D, _MAX_LEVEL, last)


@cache
def mipmap_sources() -> tuple[Source, Source]:
    return expand(bundled("shaders/overlay/mipmap.vert")), expand(bundled("shaders/overlay/mipmap.frag"))
