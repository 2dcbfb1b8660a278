"""Drawing a list of calls, with FixedFunction or on the driver's own pipeline, and comparing the pictures."""

import numpy as np

import viewer
from tests.legacy.context import new_framebuffer, open_context, read_pixels
from tests.legacy.programs import SIZE, replay, without_lists


def bound_framebuffer(ctx, size=SIZE):
    framebuffer = ctx.framebuffer(ctx.renderbuffer(size), ctx.depth_renderbuffer(size))
    framebuffer.use()
    framebuffer.clear()
    return framebuffer


def picture(ctx):
    """Of the bound framebuffer, top row first."""
    assert ctx.error == "GL_NO_ERROR"
    return np.frombuffer(ctx.fbo.read(components=4), np.uint8).reshape(*ctx.fbo.size[::-1], 4)[::-1]


def ours(ctx, calls, size=SIZE, shading="gouraud"):
    bound_framebuffer(ctx, size)
    gl = viewer.FixedFunction(ctx)
    gl.shading = shading
    replay(calls, gl)
    return picture(ctx)


def drivers(calls, through=lambda GL: GL):
    """For the worker of `legacy_process`. Each program gets a new context."""
    open_context()
    from OpenGL import GL

    new_framebuffer(SIZE)
    GL.glClear(GL.GL_COLOR_BUFFER_BIT | GL.GL_DEPTH_BUFFER_BIT)
    replay(without_lists(calls), through(GL))
    return read_pixels(SIZE)


def assert_agree(got, want, calls):
    """99.5% of the pixels that either picture draws are within 2/255."""
    clear = next((call[1:] for call in reversed(calls) if call[0] == "glClearColor"), (0, 0, 0, 0))
    background = np.round(255 * np.clip(clear, 0, 1))[: want.shape[2]]
    pictures = np.stack([got[..., : want.shape[2]], want]).astype(int)
    drawn = (pictures != background).any(axis=(0, 3))
    differing = np.ptp(pictures, axis=0).max(axis=2) > 2
    assert drawn.sum() > 20
    assert differing.sum() <= 0.005 * drawn.sum(), f"{differing.sum()} of {drawn.sum()} pixels differ"
