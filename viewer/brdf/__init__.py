"""The BRDF laboratory: load, evaluate, check, measure, factorise, fit and plot reflectance models.

A `model` argument is a `Model`, or anything that `load` accepts. Models are evaluated by running their GLSL,
so evaluation needs an OpenGL context (but no display), and raises `NoOpenGLError` without one.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
