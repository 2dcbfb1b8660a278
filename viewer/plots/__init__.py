"""Rendering a scene's plots to images, with the panels of `viewer.brdf.plots`.

The window and headless output share this code.
"""

from dataclasses import replace

from viewer.gpu.textures import Table
from viewer.plots.request import MaterialSelector, PlotRequest, build_plot_request, first_material
from viewer.rendering.layout import Label, Layout


class PlotRenderer:
    """A plot renderer that caches the last frame's images, since an animation's plots seldom change.

    `material_of` chooses which material of a pane's scene is plotted.
    """

    def __init__(self, material_of: MaterialSelector = first_material) -> None:
        self._material_of = material_of
        self._cache: list[tuple[PlotRequest, Table]] = []

    def with_plots(self, layout: Layout) -> Layout:
        """Return a copy of the layout with each plot rendered and added as a label (an image overlay)."""
        requests = [build_plot_request(cell, layout, self._material_of) for cell in layout.plots]
        rendered = self._cache = [(request, self._image(request)) for request in requests]
        labels = [Label(cell.rect, image) for cell, (_, image) in zip(layout.plots, rendered, strict=True)]
        return replace(layout, labels=layout.labels + labels)

    def _image(self, request: PlotRequest) -> Table:
        """Return a plot's image: from the cache if an equal request is there, or else newly rendered."""
        from viewer.plots.drawing import render_plot  # matplotlib is slow to import

        for cached_request, image in self._cache:
            if cached_request == request:
                return image
        return render_plot(request).image
