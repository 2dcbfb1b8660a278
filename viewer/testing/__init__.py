"""Regression testing: comparing pictures with reference (golden) images, and models with earlier versions."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
