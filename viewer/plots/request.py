"""All that one plot depends on, copied, so that any thread can draw it. Equal requests look the same."""

import copy
from collections.abc import Callable
from typing import NamedTuple

from viewer.rendering.layout import Layout, PlotCell, Size, Subject
from viewer.rendering.lettering import ink_on
from viewer.scene.camera import Camera
from viewer.scene.material import Material
from viewer.scene.object import front_materials
from viewer.scene.plot import OWN, Plot
from viewer.scene.scene import Scene

MaterialOf = Callable[[Scene], Material | None]
Named = tuple[str, Material]

_TEXT_SHARE, _SMALLEST_TEXT = 0.75, 9  # of a caption's height, and in pixels


class PaneView(NamedTuple):
    scene: Scene
    size: Size
    shared_camera: Camera


class Request(NamedTuple):
    plot: Plot
    size: Size
    text: float  # pixels
    is_on_dark: bool
    title: str = ""
    materials: tuple[Named, ...] = ()
    reference: Named | None = None
    pane: PaneView | None = None  # for the plots of pixels


def first_material(scene: Scene) -> Material | None:
    return next((front_materials(item)[0] for item in scene.objects if item.visible), None)


def request_of(cell: PlotCell, layout: Layout, material_of: MaterialOf) -> Request:
    """Of panes that have the same material, only the first is plotted."""

    def named(subject: Subject | None) -> Named | None:
        material = subject and material_of(layout.panes[subject.pane][1])
        return (subject.name, copy.copy(material)) if subject and material else None

    text = max(_TEXT_SHARE * cell.text, _SMALLEST_TEXT)
    request = Request(copy.copy(cell.plot), cell.rect.size, text, any(ink_on(layout.background)))
    if cell.plot.kind in OWN and cell.plot.panes:  # it is not under its pane
        request = request._replace(title=cell.subjects[0].name or f"pane {cell.subjects[0].pane + 1}")
    if cell.plot.kind in ("profile", "vectors"):
        rect, scene = layout.panes[cell.subjects[0].pane]
        return request._replace(pane=copy.deepcopy(PaneView(scene, rect.size, cell.camera)))
    materials: list[Named] = []
    for each in filter(None, map(named, cell.subjects)):
        if all(each[1] != other for _, other in materials):
            materials.append(each)
    reference = named(cell.subjects[0].reference) if cell.plot.kind == "verdicts" else None
    return request._replace(materials=tuple(materials), reference=reference)
