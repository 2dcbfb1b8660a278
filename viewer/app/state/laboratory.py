"""The BRDF laboratory's state: its plots of the selected material, and its background job.

Like the inspector, the laboratory belongs to the window. It is not part of the scene, and is not saved.
"""

import copy
import threading
from typing import Any

from viewer import brdf
from viewer.app.state.selection import Pick, PixelPick, Slot
from viewer.brdf.loading import apply_steps
from viewer.errors import ViewerError, describe_error
from viewer.plots.request import MaterialSelector
from viewer.scene.display import Pane, Plot
from viewer.scene.material import Material, declaration_of
from viewer.scene.scene import Scene, materials_in
from viewer.scenefile.panes import pane_scenes

MAX_MATERIALS = 4  # that can be compared side by side
_BRDF_PLOT_KINDS = ("polar", "lobe", "slice", "albedo", "verdicts")
_IDEAL_PLOT_KINDS = ("fresnel", "rays")  # for ideal mirrors and glass

_STEP_LABELS = {"measure": "Measuring", "factorize": "Factorising", "fit": "Fitting"}


class Laboratory:
    """The laboratory's state: whether it is open, its plots, and the job that is running, if any."""

    def __init__(self) -> None:
        self.is_open = False
        self.ignored_pick: Pick | PixelPick | None = None  # a click that no longer sets the plots' light
        self.plots = [Plot(kind) for kind in (*_BRDF_PLOT_KINDS, *_IDEAL_PLOT_KINDS)]
        self.job: LabJob | None = None

    def scene_with_plots(self, scene: Scene, selected: int, material_of: MaterialSelector) -> Scene:
        """Return a shallow copy of a scene with the laboratory's plots, and no title or caption.

        With more than `MAX_MATERIALS` panes, only the `selected` pane is plotted. If all plotted materials
        are ideal mirrors or glass, with no finite BRDF, the plots are the Fresnel and ray plots instead.
        """
        result, scenes = copy.copy(scene), pane_scenes(scene)
        is_crowded = len(scenes) > MAX_MATERIALS
        materials = filter(None, map(material_of, [scenes[selected]] if is_crowded else scenes))
        are_ideal = all(declaration_of(material).is_ideal for material in materials)
        kinds = _IDEAL_PLOT_KINDS if are_ideal else _BRDF_PLOT_KINDS
        result.animations = [entry for entry in scene.animations if not entry.key.startswith("plots.")]
        result.title = result.caption = ""
        result.columns = scene.columns if is_crowded else None
        result.plots = [plot for plot in self.plots if plot.kind in kinds]
        for plot in result.plots:
            plot.panes = [selected] if is_crowded else None
        return result

    def cancel_job(self) -> None:
        if self.job:
            self.job.cancel()
        self.job = None


def display_name(material: Material) -> str:
    """Return a material's name, or its model's name if it is unnamed or the default."""
    return declaration_of(material).name if material.name in ("", "physical-default") else material.name


def pane_label(material: Material) -> str:
    """Return a pane label for a material. "gold, measured" becomes "measured" on a line above "gold"."""
    return "\n".join(reversed(display_name(material).rsplit(", ", 1)))


def update_pane_labels(panes: list[Pane], before: list[Scene], after: list[Scene]) -> None:
    """Update each pane label that named a material which an edit has replaced or renamed.

    `before` and `after` are the panes' scenes on either side of the edit.
    """
    for pane, old, new in zip(panes, before, after, strict=False):
        for old_material, new_material in zip(materials_in([old]), materials_in([new]), strict=False):
            old_label, new_label = pane_label(old_material), pane_label(new_material)
            if pane.label == old_label and new_label != old_label:
                pane.label = new_label
                break


class LabJob(threading.Thread):
    """A thread that measures, factorises or fits a material's BRDF. It starts at once.

    `step` names the `viewer.brdf` function, which gets `arguments`. `name` is the source material's display
    name, and `location` is its pane index and slot. The thread leaves either a `result`, with its
    `relative_error` against the source, or a `failure` message.
    """

    def __init__(
        self, source: Material, name: str, step: str, arguments: dict[str, Any], location: tuple[int, Slot]
    ) -> None:
        # Not a daemon thread, which could be killed at exit while it is inside the OpenGL driver.
        super().__init__(name="shadeview laboratory")
        self.source, self.location, self.label = copy.copy(source), location, _STEP_LABELS[step]
        self.result: brdf.Model | None = None
        self.progress = self.relative_error = 0.0
        self.failure = ""
        self._is_cancelled = False
        self._model, self._steps = brdf.load(source), {step: arguments}
        self._model.name = name
        self.start()

    def cancel(self) -> None:
        """Ask the thread to stop at its next progress report."""
        self._is_cancelled = True

    def run(self) -> None:
        """Derive the new model, and compute its relative error."""
        try:
            result = apply_steps(self._model, self._steps, self._report_progress)
            self.relative_error, self.result = brdf.relative_error(result, self._model), result
        except ViewerError as error:
            self.failure = str(error)
        except Exception as error:  # a bug here must not close the window and lose the user's edits
            self.failure = f"{self.label}: {describe_error(error)}"

    def _report_progress(self, fraction: float) -> None:
        """Record progress, or raise to stop a cancelled job."""
        if self._is_cancelled:
            raise ViewerError("cancelled")
        self.progress = 0.9 * fraction  # the last tenth is for computing the relative error
