"""A scene's plots as pictures, by the laboratory's own plotting code. The window and `-o` share them."""

from dataclasses import replace

from viewer.plots.request import MaterialOf, first_material, request_of
from viewer.rendering.layout import Label, Layout


def with_plots(layout: Layout, material_of: MaterialOf = first_material) -> Layout:
    """With each plot drawn, among the labels."""
    if not layout.plots:
        return layout
    from viewer.plots.drawing import draw  # matplotlib is slow to import

    drawn = [Label(cell.rect, draw(request_of(cell, layout, material_of)).picture) for cell in layout.plots]
    return replace(layout, labels=layout.labels + drawn)
