"""The direction from which the plots are lit."""

import math
from typing import Any

from viewer.app.state.session import Session
from viewer.rendering.inspector.explain import Explanation
from viewer.scene.material import declaration_of
from viewer.scene.plot import LIT, STEEPEST, Plot


def aim(plots: list[Plot], **values: Any) -> None:
    """Give an `incidence`, an `azimuth`, `log` or an `eye` to those that show it, and leave the others be."""
    kinds = {
        "incidence": LIT,
        "azimuth": (*LIT, "albedo"),
        "log": ("polar", "reciprocity", "lobe"),
        "eye": ("lobe",),
    }
    for plot in plots:
        for name, value in values.items():
            if plot.kind in kinds[name]:
                setattr(plot, name, value)


def follow(session: Session, found: Explanation | None) -> None:
    """Light the laboratory's plots as the selected light meets the inspected point, if it does."""
    x, y, z = found.local_l.get(session.light_index, (0, 0, 0)) if found else (0, 0, 0)
    if found and session.lab.is_open and session.pick is not session.lab.overruled and z > 0:
        incidence = round(math.degrees(math.atan2(math.hypot(x, y), z)), 1)
        aim(session.lab.plots, incidence=min(incidence, STEEPEST))
        if not declaration_of(found.draw.material).isotropic:
            aim(session.lab.plots, azimuth=round(math.degrees(math.atan2(y, x)), 1))
