"""shadeview: meshes, exact OpenGL lighting and BRDFs, in a window, headless, and under test.

Only the names in `__all__`, here and in `viewer.brdf` and `viewer.testing`, are public. Each package's
`__init__.pyi` lists them, and a name's module is imported on its first use.
"""

import lazy_loader

from viewer.notebooks import Pictured

__version__ = "1.1.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def _png_of(shown: Pictured) -> bytes:
    from viewer.headless.notebook import png_of

    return png_of(shown)


Pictured.png_of = _png_of
