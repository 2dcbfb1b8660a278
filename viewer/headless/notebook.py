"""The pictures by which scenes and models show themselves in a notebook."""

from typing import Any

from viewer import brdf
from viewer.formats.png import png_bytes
from viewer.headless.renderer import Renderer
from viewer.scene.scene import Scene

_ALONE, _SIDE_BY_SIDE = (640, 400), (960, 540)


def png_of(shown: Any) -> bytes:
    """A scene's render, or every plot that applies to a model."""
    if not isinstance(shown, Scene):
        return brdf.plot(shown)._repr_png_()  # type: ignore[attr-defined]
    with Renderer(_SIDE_BY_SIDE if shown.panes or shown.plots else _ALONE) as renderer:
        return png_bytes(renderer.render(shown))
