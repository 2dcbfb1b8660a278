"""Image regression testing: comparing rendered images with stored reference (golden) images."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
