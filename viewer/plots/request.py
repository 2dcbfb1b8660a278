"""All that one plot depends on, copied, so that any thread can draw it. Equal requests look the same."""

import copy
from collections.abc import Callable
from typing import NamedTuple

from viewer.rendering.layout import Layout, PlotCell, Size, Subject, ink_on
from viewer.scene.camera import Camera
from viewer.scene.material import Material
from viewer.scene.object import front_materials
from viewer.scene.plot import Plot
from viewer.scene.scene import Scene

MaterialOf = Callable[[Scene], Material | None]
Named = tuple[str, Material]


class Request(NamedTuple):
    plot: Plot
    size: Size
    text: int  # pixels
    is_on_dark: bool
    materials: tuple[Named, ...] = ()
    reference: Named | None = None
    pane: Subject | None = None  # for the plots of pixels
    camera: Camera | None = None


def first_material(scene: Scene) -> Material | None:
    return next((front_materials(item)[0] for item in scene.objects if item.visible), None)


def request_of(cell: PlotCell, layout: Layout, material_of: MaterialOf) -> Request:
    """Of panes that have the same material, only the first is plotted."""

    def named(subject: Subject | None) -> Named | None:
        material = subject and material_of(subject.scene)
        return (subject.name, copy.copy(material)) if subject and material else None

    request = Request(copy.copy(cell.plot), cell.rect.size, cell.text, any(ink_on(layout.background)))
    if cell.plot.kind in ("profile", "vectors"):
        pane = copy.deepcopy(cell.subjects[0]._replace(reference=None))
        return request._replace(pane=pane, camera=copy.copy(cell.camera))
    materials: list[Named] = []
    for each in filter(None, map(named, cell.subjects)):
        materials += [each] * all(each[1] != other for _, other in materials)
    reference = named(cell.subjects[0].reference) if cell.plot.kind == "verdicts" else None
    return request._replace(materials=tuple(materials), reference=reference)
