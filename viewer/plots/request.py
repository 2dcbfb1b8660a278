"""Plot requests: self-contained copies of everything that one plot depends on.

A request can be rendered on any thread, and equal requests give equal images, so it is also a cache key.
A "pane" is one of the viewports in a comparison.
"""

import copy
from collections.abc import Callable
from typing import NamedTuple

from viewer.rendering.layout import Layout, PlotCell, PlottedPane, Size
from viewer.rendering.text import contrasting_color
from viewer.scene.camera import Camera
from viewer.scene.display import PER_PANE_PLOT_KINDS, Plot
from viewer.scene.material import Material
from viewer.scene.object import front_materials
from viewer.scene.program import ShaderFiles
from viewer.scene.scene import Scene

MaterialSelector = Callable[[Scene], Material | None]  # chooses which material of a pane's scene is plotted
LabeledMaterial = tuple[str, Material]

_FONT_SCALE = 0.75  # relative to the captions' font size
_MIN_FONT_SIZE = 9  # pixels


class PaneCopy(NamedTuple):
    """A copy of a pane's scene, with its size in pixels and the camera that all panes share."""

    scene: Scene
    size: Size
    shared_camera: Camera
    shader_files: list[ShaderFiles]  # of the objects' own programs, so that an edit makes a new request


class PlotRequest(NamedTuple):
    """Everything needed to render one plot."""

    plot: Plot
    size: Size
    font_size: float  # pixels
    is_on_dark: bool  # whether the background is dark
    title: str = ""
    materials: tuple[LabeledMaterial, ...] = ()
    reference: LabeledMaterial | None = None  # what a "verdicts" plot measures its error against
    pane: PaneCopy | None = None  # for "profile" and "vectors", which render the pane


def first_material(scene: Scene) -> Material | None:
    """Return the first front material of the first visible object, or None if nothing is visible."""
    return next((front_materials(item)[0] for item in scene.objects if item.visible), None)


def build_plot_request(cell: PlotCell, layout: Layout, material_of: MaterialSelector) -> PlotRequest:
    """Build the request for one plot of a layout. Panes with equal materials are plotted only once."""

    def labeled_material(subject: PlottedPane | None) -> LabeledMaterial | None:
        material = subject and material_of(layout.panes[subject.pane][1])
        return (subject.name, copy.copy(material)) if subject and material else None

    font_size = max(_FONT_SCALE * cell.font_size, _MIN_FONT_SIZE)
    is_on_dark = any(contrasting_color(layout.background))  # white contrasts with it
    request = PlotRequest(copy.copy(cell.plot), cell.rect.size, font_size, is_on_dark)
    if cell.plot.kind in PER_PANE_PLOT_KINDS and cell.plot.panes:
        # The plot is not directly below its pane, so name the pane.
        request = request._replace(title=cell.panes[0].name or f"pane {cell.panes[0].pane + 1}")
    if cell.plot.kind in ("profile", "vectors"):
        rect, scene = layout.panes[cell.panes[0].pane]
        scene, camera = copy.deepcopy((scene, cell.camera))
        files = [program.files for program in layout.programs.values()]
        return request._replace(pane=PaneCopy(scene, rect.size, camera, files))
    materials: list[LabeledMaterial] = []
    for label, material in filter(None, map(labeled_material, cell.panes)):
        if all(material != other for _, other in materials):
            materials.append((label, material))
    reference = labeled_material(cell.panes[0].reference) if cell.plot.kind == "verdicts" else None
    return request._replace(materials=tuple(materials), reference=reference)
