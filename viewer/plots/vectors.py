"""n, l, v, h and r as arrows over a pane, at the point in the middle of the shared camera's view.

A pane with a camera of its own shows the same arrows from elsewhere, so that v has a length.
"""

import copy
import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from pyglm import glm

from viewer.errors import ViewerError
from viewer.gpu.headless import headless
from viewer.plots.request import PaneView
from viewer.rendering.inspector.arrows import COLORS, Anchor
from viewer.rendering.inspector.probe import probe_at
from viewer.rendering.layout import Layout, Rect, Size
from viewer.rendering.pipeline import shared_pipeline
from viewer.rendering.view import view_of
from viewer.scene.plot import VECTORS, Plot
from viewer.scene.scene import Scene
from viewer.scene.sizing import fixed_to

_PROBED = Rect(0, 0, 33, 33)  # odd, so that a pixel lies in the middle
_LENGTH, _ARC = 0.42, 0.45  # of the pane's shorter side, and of an arrow
_OUTLINE: dict[str, Any] = {"path_effects": [withStroke(linewidth=3.6, foreground="#000000a0")]}


class Found(NamedTuple):
    anchor: Anchor
    vectors: dict[str, glm.dvec3]  # in the pane's eye space, for the first light that reaches the object


def read(pane: PaneView) -> Found:
    """The lights are where the pane has them."""
    scene, seen = pane.scene, copy.copy(pane.scene)
    seen.lights = [fixed_to(scene, light, "world") for light in scene.lights]
    seen.camera, seen.environment = pane.shared_camera, None
    seen.lighting = replace(scene.lighting, shading="phong", shadows=False)
    return headless().run(_probed, seen, scene, pane.size)


def _probed(seen: Scene, scene: Scene, size: Size) -> Found:
    layout = Layout(_PROBED.size, (0, 0, 0, 0), [(_PROBED, seen)], [])
    probe = probe_at(shared_pipeline(), layout, _PROBED.grown(-(_PROBED.width // 2)))
    if probe is None or not any(probe.at_pixel("normal")):
        raise ViewerError("no lit surface in the middle of the view")
    view = view_of(scene, size)
    to_pane = view.matrix * glm.inverse(probe.viewport.view.matrix)
    found = {name: probe.at_pixel("normal" if name == "n" else name, 0) for name in VECTORS}
    vectors = {name: glm.normalize(glm.dmat3(to_pane) * glm.dvec3(*w)) for name, w in found.items() if any(w)}
    origin = to_pane * glm.dvec3(*probe.at_pixel("position"))
    return Found(Anchor(origin, Rect(0, 0, *size), view, _LENGTH * min(size)), vectors)


def draw(axes: Axes, found: Found, plot: Plot) -> None:
    anchor, (width, height) = found.anchor, found.anchor.rect.size
    names = [name for name in plot.vectors.split() if name in found.vectors]
    start, normal = np.array(anchor.tip(glm.dvec3())), found.vectors["n"]
    axes.fill(*np.transpose(anchor.disc(normal)), facecolor="#00000040", edgecolor="#ffffff99", linewidth=0.8)
    if len(names) > 1:
        _angle(axes, found, *names[:2])
    end_on = 0
    for name in sorted(names, key=lambda name: found.vectors[name].z):
        arm = anchor.tip(found.vectors[name]) - start
        look: dict[str, Any] = {
            "color": COLORS[name],
            "alpha": anchor.strength(found.vectors[name], normal),
            **_OUTLINE,
        }
        if (reach := math.hypot(*arm)) > 0.1 * anchor.length:
            arrow = {"arrowstyle": "-|>", "linewidth": 2, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 14}
            axes.annotate("", tuple(start + arm), tuple(start), arrowprops=arrow | look)
            offset = 9 * arm / reach * (1, -1)
        else:  # it points along the line of sight
            axes.plot(*start, "o", markersize=7, fillstyle="none", markeredgewidth=1.5, zorder=4, **look)
            offset = np.array([7 + 12 * end_on, -10])
            end_on += 1
        bold: dict[str, Any] = {"size": 13, "weight": "bold", "ha": "center", "va": "center"}
        axes.annotate(name, tuple(start + arm), tuple(offset), textcoords="offset points", **bold | look)
    axes.set(xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()


def _angle(axes: Axes, found: Found, first: str, second: str) -> None:
    a, b = found.vectors[first], found.vectors[second]
    between = [each for share in np.linspace(0, 1, 25) if glm.length(each := glm.mix(a, b, share))]
    arc = [found.anchor.tip(_ARC * glm.normalize(each)) for each in between]
    axes.plot(*np.transpose(arc), color="white", linewidth=1)
    cosine = min(max(glm.dot(a, b), -1), 1)
    words = f"{first}·{second} = cos {math.degrees(math.acos(cosine)):.0f}° = {cosine:.2f}"
    axes.text(0.5, 0.02, words, transform=axes.transAxes, size=12, color="white", ha="center", **_OUTLINE)
