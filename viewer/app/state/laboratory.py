"""The laboratory's view. Like the inspector it is the window's own, and no part of the scene."""

import copy
from dataclasses import replace

from viewer.app.state.experiment import Experiment
from viewer.plots.request import MaterialOf
from viewer.scene.material import Material, declaration_of
from viewer.scene.plot import Plot
from viewer.scene.scene import Scene
from viewer.scenefile.panes import pane_scenes

MOST_MATERIALS = 4


class Laboratory:
    def __init__(self) -> None:
        self.is_open = False
        self.follows_pick = True  # the light comes from the inspected pixel, while there is one
        self.plots = [Plot(kind) for kind in ("polar", "lobe", "slice", "albedo", "verdicts")]
        self.experiment: Experiment | None = None

    def staged(self, scene: Scene, selected: int | None, material_of: MaterialOf) -> Scene:
        """With these plots in place of its own and of its heading. Of many panes, only one is plotted."""
        staged, count = copy.copy(scene), len(scene.panes)
        staged.title, staged.caption, staged.plots = "", "", self.plots
        for plot in self.plots:
            plot.panes = [selected or 0] if count > MOST_MATERIALS else None
        if count <= MOST_MATERIALS:
            staged.columns = None
        staged.panes = [
            replace(pane, label=pane.label or f"{number}: {name_of(material_of(shown))}")
            for number, (pane, shown) in enumerate(zip(scene.panes, pane_scenes(scene), strict=False), 1)
        ]
        return staged

    def cancel(self) -> None:
        if self.experiment:
            self.experiment.cancel()
        self.experiment = None


def name_of(material: Material | None) -> str:
    return "" if material is None else material.name or declaration_of(material).name
