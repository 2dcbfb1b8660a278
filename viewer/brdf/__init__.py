"""The BRDF laboratory: load a model, call it, check it, measure it, factorise it, fit it and plot it."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
