"""The vectors plot: the shading vectors n, l, v, h and r, drawn as arrows over a pane (a viewport).

They are read back from the shader at the surface point in the centre of the shared camera's view. A pane with
its own camera shows the same arrows from another viewpoint, where v is not seen end-on.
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
from viewer.plots.request import PaneCopy
from viewer.rendering.inspector.arrows import COLORS, Anchor
from viewer.rendering.inspector.probe import probe_at
from viewer.rendering.layout import Layout, Rect, Size
from viewer.rendering.pipeline import shared_pipeline
from viewer.rendering.view import camera_view
from viewer.scene.display import VECTOR_NAMES, Plot
from viewer.scene.scene import Scene
from viewer.scene.sizing import light_in_space

_PROBE_RECT = Rect(0, 0, 33, 33)  # an odd size, so that there is a centre pixel
_ARROW_LENGTH = 0.42  # as a fraction of the pane's shorter side
_ARC_RADIUS = 0.45  # as a fraction of an arrow's length
_OUTLINE: dict[str, Any] = {"path_effects": [withStroke(linewidth=3.6, foreground="#000000a0")]}


class ProbedVectors(NamedTuple):
    """The shading vectors at one surface point, by name."""

    anchor: Anchor  # the surface point, and the projection of arrows from it into the pane
    vectors: dict[str, glm.dvec3]  # in the pane's eye space, for the first light that reaches the object


def probe_vectors(pane: PaneCopy) -> ProbedVectors:
    """Probe the shading vectors through the shared camera, with the lights fixed where the pane has them.

    Raise `ViewerError` if there is no lit surface at the centre of that camera's view.
    """
    scene, probe_scene = pane.scene, copy.copy(pane.scene)
    # The plot shows the vectors of the built-in shading, even on an object that has a program.
    probe_scene.objects = [replace(item, program=None) for item in scene.objects]
    probe_scene.lights = [light_in_space(scene, light, "world") for light in scene.lights]
    probe_scene.camera, probe_scene.environment = pane.shared_camera, None
    probe_scene.lighting = replace(scene.lighting, shading="phong", shadows=False)
    return headless().run(_probe_center, probe_scene, scene, pane.size)


def _probe_center(probe_scene: Scene, scene: Scene, size: Size) -> ProbedVectors:
    """Probe the centre pixel of `probe_scene`, and transform its vectors into the eye space of `scene`."""
    layout = Layout(_PROBE_RECT.size, (0, 0, 0, 0), [(_PROBE_RECT, probe_scene)], [])
    center_pixel = _PROBE_RECT.grown(-(_PROBE_RECT.width // 2))
    probe = probe_at(shared_pipeline(), layout, center_pixel)
    if probe is None or not any(probe.at_pixel("normal")):
        raise ViewerError("no lit surface in the middle of the view")
    view = camera_view(scene, size)
    to_pane = view.matrix * glm.inverse(probe.viewport.view.matrix)
    raw_vectors = {name: probe.at_pixel("normal" if name == "n" else name, 0) for name in VECTOR_NAMES}
    vectors = {
        name: glm.normalize(glm.dmat3(to_pane) * glm.dvec3(*w)) for name, w in raw_vectors.items() if any(w)
    }
    origin = to_pane * glm.dvec3(*probe.at_pixel("position"))
    return ProbedVectors(Anchor(origin, Rect(0, 0, *size), view, _ARROW_LENGTH * min(size)), vectors)


def draw_vectors(axes: Axes, probed: ProbedVectors, plot: Plot) -> None:
    """Draw the tangent plane, the plot's vectors back to front, and the angle between the first two."""
    anchor, (width, height) = probed.anchor, probed.anchor.rect.size
    names = [name for name in plot.vectors.split() if name in probed.vectors]
    start, normal = np.array(anchor.tip(glm.dvec3())), probed.vectors["n"]
    axes.fill(*np.transpose(anchor.disc(normal)), facecolor="#00000040", edgecolor="#ffffff99", linewidth=0.8)
    if len(names) > 1:
        _draw_angle(axes, probed, *names[:2])
    end_on_count = 0
    for name in sorted(names, key=lambda name: probed.vectors[name].z):
        arm = anchor.tip(probed.vectors[name]) - start
        artist_style: dict[str, Any] = {
            "color": COLORS[name],
            "alpha": anchor.opacity(probed.vectors[name], normal),
            **_OUTLINE,
        }
        if (arm_length := math.hypot(*arm)) > 0.1 * anchor.length:
            arrow = {"arrowstyle": "-|>", "linewidth": 2, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 14}
            axes.annotate("", tuple(start + arm), tuple(start), arrowprops=arrow | artist_style)
            offset = 9 * arm / arm_length * (1, -1)
        else:  # the vector is seen end-on, so draw a circle
            axes.plot(
                *start, "o", markersize=7, fillstyle="none", markeredgewidth=1.5, zorder=4, **artist_style
            )
            offset = np.array([7 + 12 * end_on_count, -10])
            end_on_count += 1
        bold: dict[str, Any] = {"size": 13, "weight": "bold", "ha": "center", "va": "center"}
        axes.annotate(
            name, tuple(start + arm), tuple(offset), textcoords="offset points", **bold | artist_style
        )
    axes.set(xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()


def _draw_angle(axes: Axes, probed: ProbedVectors, first: str, second: str) -> None:
    """Draw the arc between two named vectors, and a caption with their angle and dot product."""
    a, b = probed.vectors[first], probed.vectors[second]
    interpolated = [w for t in np.linspace(0, 1, 25) if glm.length(w := glm.mix(a, b, t))]
    arc = [probed.anchor.tip(_ARC_RADIUS * glm.normalize(w)) for w in interpolated]
    axes.plot(*np.transpose(arc), color="white", linewidth=1)
    cosine = min(max(glm.dot(a, b), -1), 1)
    caption = f"{first}·{second} = cos {math.degrees(math.acos(cosine)):.0f}° = {cosine:.2f}"
    axes.text(0.5, 0.02, caption, transform=axes.transAxes, size=12, color="white", ha="center", **_OUTLINE)
