"""What every pass is given."""

from typing import NamedTuple

import moderngl

from viewer.gpu.device import Device
from viewer.rendering.draw_list import DrawList
from viewer.rendering.draws import Draw, Raster
from viewer.rendering.framebuffer import Framebuffer
from viewer.rendering.geometry import Geometries
from viewer.rendering.layout import Layout, Rect
from viewer.rendering.output import Output
from viewer.rendering.shadows import Shadows
from viewer.rendering.view import View
from viewer.scene.scene import Scene


class Viewport(NamedTuple):
    """One pane, ready to be drawn: its retained draws, and what this frame's camera makes of them."""

    rect: Rect
    scene: Scene
    view: View
    draws: DrawList
    opaque: list[Draw]  # in the order in which they are drawn
    blended: list[Draw]
    blocks: moderngl.Buffer  # each draw's uniform block
    rasters: list[Raster]  # by row
    shadows: Shadows


class Frame(NamedTuple):
    """One picture: what is in it, and where it goes."""

    layout: Layout
    viewports: list[Viewport]
    output: Output
    premultiplied: bool  # the framebuffer holds colours times their alpha
    framebuffer: Framebuffer
    device: Device
    geometries: Geometries
