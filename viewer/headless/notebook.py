"""The PNG previews that Jupyter displays for scenes and BRDF models."""

from typing import Any

from viewer import brdf
from viewer.formats.png import encode_png
from viewer.headless.renderer import Renderer
from viewer.scene.scene import Scene

_SINGLE_PANE_SIZE, _MULTI_PANE_SIZE = (640, 400), (960, 540)


def render_png(subject: Any) -> bytes:
    """Return PNG bytes: the render of a `Scene`, or a figure of every plot that applies to a BRDF model."""
    if not isinstance(subject, Scene):
        return brdf.plot(subject)._repr_png_()  # type: ignore[attr-defined]
    with Renderer(_MULTI_PANE_SIZE if subject.panes or subject.plots else _SINGLE_PANE_SIZE) as renderer:
        return encode_png(renderer.render(subject))
