"""A scene's plots as pictures, by the laboratory's own plotting code. The window and `-o` share them."""

from dataclasses import replace

from viewer.gpu.textures import Table
from viewer.plots.request import MaterialOf, Request, first_material, request_of
from viewer.rendering.layout import Label, Layout


class Plots:
    """Draws a layout's plots, and keeps them for the next: those of a turntable seldom change."""

    def __init__(self, material_of: MaterialOf = first_material) -> None:
        self._material_of = material_of
        self._last: list[tuple[Request, Table]] = []

    def added_to(self, layout: Layout) -> Layout:
        """Among its labels."""
        requests = [request_of(cell, layout, self._material_of) for cell in layout.plots]
        drawn = self._last = [(request, self._picture(request)) for request in requests]
        labels = [Label(cell.rect, picture) for cell, (_, picture) in zip(layout.plots, drawn, strict=True)]
        return replace(layout, labels=layout.labels + labels)

    def _picture(self, request: Request) -> Table:
        from viewer.plots.drawing import draw  # matplotlib is slow to import

        return next((picture for old, picture in self._last if old == request), None) or draw(request).picture
