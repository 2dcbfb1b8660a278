"""A compatibility-profile context. It lives in a process of its own, away from moderngl's."""

import ctypes
import multiprocessing
import os
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest


def legacy_process():
    """An executor whose one worker has the driver's fixed-function pipeline current."""
    if sys.platform != "linux":
        pytest.skip("the fixed-function pipeline is opened through EGL")
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), open_context)


def open_context():
    os.environ.update(EGL_PLATFORM="surfaceless", PYOPENGL_PLATFORM="egl", EGL_LOG_LEVEL="fatal")
    for name in ("GL_VERSION_OVERRIDE", "GLSL_VERSION_OVERRIDE", "EXTENSION_MAX_YEAR", "EXTENSION_OVERRIDE"):
        os.environ.pop(f"MESA_{name}", None)  # they hold our context to core 3.3, and would take this one
    from OpenGL import EGL

    display = EGL.eglGetDisplay(EGL.EGL_DEFAULT_DISPLAY)
    EGL.eglInitialize(display, None, None)
    EGL.eglBindAPI(EGL.EGL_OPENGL_API)
    wanted = [
        EGL.EGL_SURFACE_TYPE,
        EGL.EGL_PBUFFER_BIT,
        EGL.EGL_RENDERABLE_TYPE,
        EGL.EGL_OPENGL_BIT,
        EGL.EGL_NONE,
    ]
    config, count = EGL.EGLConfig(), EGL.EGLint()
    EGL.eglChooseConfig(display, (EGL.EGLint * 5)(*wanted), ctypes.pointer(config), 1, ctypes.pointer(count))
    context = EGL.eglCreateContext(display, config, EGL.EGL_NO_CONTEXT, None)
    EGL.eglMakeCurrent(display, EGL.EGL_NO_SURFACE, EGL.EGL_NO_SURFACE, context)


def new_framebuffer(size, floats=0):
    """Bind a framebuffer with depth, and with one RGBA8 buffer or so many float ones."""
    from OpenGL import GL

    GL.glBindFramebuffer(GL.GL_FRAMEBUFFER, GL.glGenFramebuffers(1))
    colors = [GL.GL_COLOR_ATTACHMENT0 + index for index in range(floats or 1)]
    formats = dict.fromkeys(colors, GL.GL_RGBA32F if floats else GL.GL_RGBA8)
    for attachment, storage in (formats | {GL.GL_DEPTH_ATTACHMENT: GL.GL_DEPTH_COMPONENT24}).items():
        buffer = GL.glGenRenderbuffers(1)
        GL.glBindRenderbuffer(GL.GL_RENDERBUFFER, buffer)
        GL.glRenderbufferStorage(GL.GL_RENDERBUFFER, storage, *size)
        GL.glFramebufferRenderbuffer(GL.GL_FRAMEBUFFER, attachment, GL.GL_RENDERBUFFER, buffer)
    GL.glDrawBuffers(len(colors), colors)
    GL.glViewport(0, 0, *size)


def read_pixels(size, floats=False, index=0):
    """(height, width, 4), top row first."""
    from OpenGL import GL

    pixels = np.empty((size[1], size[0], 4), np.float32 if floats else np.uint8)
    GL.glReadBuffer(GL.GL_COLOR_ATTACHMENT0 + index)
    GL.glReadPixels(0, 0, *size, GL.GL_RGBA, GL.GL_FLOAT if floats else GL.GL_UNSIGNED_BYTE, pixels)
    return pixels[::-1]
