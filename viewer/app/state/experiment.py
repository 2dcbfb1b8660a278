"""Measuring, factorising or fitting a material on a thread of its own."""

import copy
import threading
from typing import Any

from viewer import brdf
from viewer.app.state.slots import Slot
from viewer.brdf.loading import derived
from viewer.errors import ViewerError, explained
from viewer.scene.material import Material

_DOING = {"measure": "Measuring", "factorize": "Factorising", "fit": "Fitting"}


class Experiment(threading.Thread):
    """When it has ended there is a `result` with its `error` against the source, or else a `failure`."""

    def __init__(
        self, source: Material, name: str, step: str, arguments: dict[str, Any], place: tuple[int, Slot]
    ) -> None:
        """`place` is the source's pane and slot."""
        super().__init__(name="shadeview laboratory")  # no daemon, which could be killed inside the driver
        self.source, self.place, self.doing = copy.copy(source), place, _DOING[step]
        self.result: brdf.Model | None = None
        self.progress, self.error, self.failure = 0.0, 0.0, ""
        self._model, self._steps, self._is_wanted = brdf.load(source), {step: arguments}, True
        self._model.name = name
        self.start()

    def cancel(self) -> None:
        """It ends at its next report of progress."""
        self._is_wanted = False

    def run(self) -> None:
        try:
            result = derived(self._model, self._steps, self._report)
            self.error, self.result = brdf.relative_error(result, self._model), result
        except ViewerError as error:
            self.failure = str(error)
        except Exception as error:  # the window outlives it, with the user's edits
            self.failure = f"{self.doing}: {explained(error)}"

    def _report(self, fraction: float) -> None:
        if not self._is_wanted:
            raise ViewerError("cancelled")
        self.progress = 0.9 * fraction  # the error is still to be found
