"""The picture by which a scene shows itself in a notebook."""

from viewer.formats.png import png_bytes
from viewer.headless.renderer import Renderer
from viewer.scene.scene import Scene

_ALONE, _SIDE_BY_SIDE = (640, 400), (960, 540)


def scene_png(scene: Scene) -> bytes:
    with Renderer(_SIDE_BY_SIDE if scene.panes or scene.plots else _ALONE) as renderer:
        return png_bytes(renderer.render(scene))
