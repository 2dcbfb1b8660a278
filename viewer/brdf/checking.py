"""Whether a model could be a real surface, and how far it is from another model."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from viewer.brdf.directions import direction, uniform_directions, weighted_pairs
from viewer.brdf.loading import ModelLike, load
from viewer.brdf.model import known_values
from viewer.brdf.probing import STEEPEST_PROBE, TOLERANCE, Finding, agreement, finding_at, isotropy, probes
from viewer.brdf.reflectance import albedo, hemispherical_albedo
from viewer.errors import ViewerError, warn
from viewer.scene.material import Material
from viewer.scene.schema.arguments import number
from viewer.scene.schema.fields import cached_until_edited

_INCIDENCES = np.array([*range(0, 90, 5), 87, 89], float)
_AZIMUTHS = np.arange(12) * 30.0
_TEST_PAIRS = 60_000
_TEST_SEED = 1  # fits draw their pairs with another


@dataclass(frozen=True, repr=False)
class Report:
    """What `check` found. Isotropy is reported, and is no condition of passing."""

    name: str
    non_negative: Finding  # the lowest f
    finite: Finding  # the highest f, or one that is not finite
    reciprocal: Finding  # the largest relative change when l and v swap
    energy_conserving: Finding  # the highest albedo
    isotropic: Finding  # the largest relative change when both turn about the normal
    directional_albedo: dict[float, tuple[float, ...]]  # by degrees of incidence, the mean over azimuths
    hemispherical_albedo: tuple[float, ...]

    @property
    def passed(self) -> bool:
        return all(
            x.passed for x in (self.non_negative, self.finite, self.reciprocal, self.energy_conserving)
        )

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        """A table, which a failed `assert` shows too."""
        rows = [
            ("non-negative", self.non_negative, "lowest f {:.4g}"),
            ("finite", self.finite, "highest f {:.4g}"),
            ("reciprocal", self.reciprocal, "differs by {:.2%}"),
            ("energy-conserving", self.energy_conserving, "highest albedo {:.4f}"),
            ("isotropic", self.isotropic, "differs by {:.2%}"),
        ]
        lines = [f"{self.name}: {'passed' if self.passed else 'FAILED'}"]
        for label, found, form in rows:
            verdict = (("no", "yes") if label == "isotropic" else ("FAIL", "pass"))[found.passed]
            place = f" at l = {_spelt(found.l)}" + (f", v = {_spelt(found.v)}" if found.v else "")
            lines.append(
                f"  {label:<18} {verdict:<4}  {form.format(found.value)}{'' if found.passed else place}"
            )
        lines.append(f"  {'reflectance':<18} {'red':>6} {'green':>6} {'blue':>6}")
        shares = {f"at {angle}°": self.directional_albedo[angle] for angle in (0, 30, 45, 60, 80, 89)}
        for label, rgb in (shares | {"hemispherical": self.hemispherical_albedo}).items():
            lines.append(f"    {label:<16} {' '.join(f'{share:6.4f}' for share in rgb)}")
        return "\n".join(lines)


def check(model: ModelLike, *, tolerance: float = TOLERANCE) -> Report:
    """Test a model on directions up to 89°. `tolerance` is relative, for reciprocity, energy and isotropy."""
    model, tolerance = load(model), number("tolerance", tolerance, 0, 10)
    l, v = probes()
    f = model(l, v)
    finite = np.isfinite(f)
    isotropic = isotropy(model, f, tolerance)
    azimuths = _AZIMUTHS[:1] if isotropic.passed else _AZIMUTHS
    shares = albedo(model, _INCIDENCES[:, None], azimuths)
    brightest = np.unravel_index(np.argmax(shares), shares.shape)  # the first NaN, if there is one
    light = direction(*np.radians([_INCIDENCES[brightest[0]], azimuths[brightest[1]]]))
    highest = float(shares[brightest])
    with np.errstate(invalid="ignore"):
        return Report(
            model.name,
            finding_at(not (f < 0).any(), f, np.argmin(np.where(np.isnan(f), np.inf, f))),
            finding_at(finite.all(), f, np.argmax(f) if finite.all() else np.argmin(finite)),
            agreement(model, f, model(v, l), tolerance),
            Finding(highest <= 1 + tolerance, highest, tuple(light.tolist())),
            isotropic,
            dict(zip(_INCIDENCES.tolist(), map(tuple, shares.mean(axis=1).tolist()), strict=True)),
            tuple(hemispherical_albedo(model, azimuths).tolist()),
        )


@cached_until_edited
def warn_of_nan(material: Material) -> None:
    """A picture shows NaN as no light, which can pass for shade. Each state of a material is tried once."""
    rng = np.random.default_rng(0)
    l, v = (uniform_directions(rng, 256, STEEPEST_PROBE) for _ in range(2))
    with suppress(ViewerError):  # such as for loops that the driver cuts short: it can still be drawn
        if (is_nan := np.isnan(load(material)(l, v)).any(axis=1)).any():
            place = f"l = {_spelt(tuple(l[is_nan][0]))}, v = {_spelt(tuple(v[is_nan][0]))}"
            warn(f"{material.model}: f is NaN, and drawn black, for some directions, such as {place}")


def _spelt(w: tuple[float, ...]) -> str:
    return f"({', '.join(f'{round(x, 4) + 0.0:.4f}' for x in w)})"


def relative_error(model: ModelLike, reference: ModelLike) -> float:
    """The RMS of the difference in f·cos over the reference's own, on directions that no fit has seen."""
    l, v, weight = weighted_pairs(_TEST_PAIRS, _TEST_SEED)
    wanted = known_values(load(reference), l, v) * weight[:, None]
    known = np.isfinite(wanted)
    miss = np.linalg.norm((load(model)(l, v) * weight[:, None])[known] - wanted[known])
    size = np.linalg.norm(wanted[known])
    return float(miss / size) if size else float("inf") if miss else 0.0
