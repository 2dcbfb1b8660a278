"""The laboratory's view. Like the inspector it is the window's own, and no part of the scene."""

import copy

from viewer.app.state.experiment import Experiment
from viewer.app.state.picking import Pick
from viewer.plots.request import MaterialOf
from viewer.scene.display import Pane
from viewer.scene.material import Material, declaration_of
from viewer.scene.plot import Plot
from viewer.scene.scene import Scene, materials_in
from viewer.scenefile.panes import pane_scenes

MOST_MATERIALS = 4
_OF_BRDFS, _OF_IDEAL = ("polar", "lobe", "slice", "albedo", "verdicts"), ("fresnel", "rays")


class Laboratory:
    def __init__(self) -> None:
        self.is_open = False
        self.overruled: Pick | None = None  # any other inspected point gives the plots its light
        self.plots = [Plot(kind) for kind in (*_OF_BRDFS, *_OF_IDEAL)]
        self.experiment: Experiment | None = None

    def staged(self, scene: Scene, selected: int, material_of: MaterialOf) -> Scene:
        """With these plots in place of its own and of its heading. Of many panes, only one is plotted."""
        staged, scenes = copy.copy(scene), pane_scenes(scene)
        is_crowded = len(scenes) > MOST_MATERIALS
        materials = filter(None, map(material_of, [scenes[selected]] if is_crowded else scenes))
        kinds = _OF_IDEAL if all(declaration_of(each).is_ideal for each in materials) else _OF_BRDFS
        staged.title, staged.caption, staged.columns = "", "", scene.columns if is_crowded else None
        staged.plots = [plot for plot in self.plots if plot.kind in kinds]
        for plot in staged.plots:
            plot.panes = [selected] if is_crowded else None
        return staged

    def cancel(self) -> None:
        if self.experiment:
            self.experiment.cancel()
        self.experiment = None


def name_of(material: Material) -> str:
    """The default material has nothing of its own but its model."""
    return declaration_of(material).name if material.name in ("", "physical-default") else material.name


def label_of(material: Material) -> str:
    """What tells a result from its source comes first: "measured", above "gold"."""
    return "\n".join(reversed(name_of(material).rsplit(", ", 1)))


def relabel(panes: list[Pane], before: list[Scene], after: list[Scene]) -> None:
    """A label that is a material's name follows that material."""
    for pane, old, new in zip(panes, before, after, strict=False):
        for was, now in zip(materials_in([old]), materials_in([new]), strict=False):
            if pane.label == label_of(was) != label_of(now):
                pane.label = label_of(now)
                break
