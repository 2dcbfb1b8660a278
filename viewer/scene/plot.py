"""A plot that is drawn with the panes, from their materials or their pixels."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from viewer.scene.schema.arguments import one_of
from viewer.scene.schema.fields import Field, Schema, VectorField, choice, setting
from viewer.scene.schema.setting import Kind

MAX_PLOTS = 16
STEEPEST = 89  # degrees of incidence
LOBE_EYE = (22.0, 24.0)
VECTORS = ("n", "l", "v", "h", "r")

SHARED = ("polar", "reciprocity", "albedo", "fresnel", "schlick")  # drawn once, with a curve for each pane
OWN = ("lobe", "slice", "rays", "profile")  # drawn for each pane, as are "verdicts" and "vectors"
LIT = ("polar", "reciprocity", "lobe", "slice", "rays")  # those that have an incident direction


def _vector_names(value: Any) -> Any:
    for name in value.split() if isinstance(value, str) else ():
        one_of("each", name, VECTORS)
    return value


@dataclass
class Plot(Schema):
    """A plot of the panes, or of a scene that has none. A pane's material is its first visible object's."""

    kind: str = choice(" ".join([*SHARED, *OWN, "verdicts", "vectors"]), "What is plotted.")
    panes: Field[tuple[int, ...] | None, Collection[int]] = setting(
        Kind.INDICES, None, "Those that it shows, counted from 0; all if left out.", low=0
    )
    incidence: float = setting(
        Kind.NUMBER, 45.0, "The light's degrees from the normal.", low=0, high=STEEPEST
    )
    azimuth: float = setting(
        Kind.NUMBER, 0.0, "The light's degrees from the tangent.", low=-360, high=360, slider=(-180, 180)
    )
    log: bool = setting(Kind.BOOL, False, "Give lobes a logarithmic radius.")
    eye: VectorField = setting(
        Kind.VECTOR, LOBE_EYE, "Where a `lobe` is seen from: degrees round it, and above it.", size=2
    )
    vectors: str = setting(
        Kind.TEXT,
        " ".join(VECTORS),
        "The arrows of `vectors`. The first two get their angle and their dot product.",
        rule=_vector_names,
    )
