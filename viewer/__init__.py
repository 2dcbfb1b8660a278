"""shadeview: a mesh viewer, headless renderer and GLSL test bench, with exact OpenGL lighting and BRDFs.

Only the names in `__all__`, here and in `viewer.brdf` and `viewer.testing`, are public. Each package's
`__init__.pyi` lists them, and a name's module is imported on its first use.
"""

import lazy_loader

from viewer.notebooks import NotebookDisplay

__version__ = "1.1.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def _render_png(subject: NotebookDisplay) -> bytes:
    """Render a scene or a BRDF model as a PNG for Jupyter, importing the renderer only when it is needed."""
    from viewer.headless.notebook import render_png

    return render_png(subject)


NotebookDisplay.render_png = _render_png
