"""Physical plausibility checks of a BRDF, and the relative RMS error between two BRDFs.

"Albedo" is directional-hemispherical reflectance: the integral of f cos θ over the hemisphere.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from viewer.brdf.directions import direction, uniform_directions, weighted_pairs
from viewer.brdf.loading import ModelLike, load
from viewer.brdf.model import evaluate_with_gaps
from viewer.brdf.probing import (
    DEFAULT_TOLERANCE,
    MAX_PROBE_ANGLE,
    Finding,
    check_agreement,
    check_isotropy,
    finding_at,
    probe_pairs,
)
from viewer.brdf.reflectance import albedo, hemispherical_albedo
from viewer.errors import ViewerError, warn
from viewer.scene.material import Material
from viewer.scene.schema.fields import cached_until_edited
from viewer.scene.schema.setting import require_number

_INCIDENCE_DEGREES = np.array([*range(0, 90, 5), 87, 89], float)
_AZIMUTH_DEGREES = np.arange(12) * 30.0
_TEST_PAIR_COUNT = 60_000
_TEST_SEED = 1  # differs from the seed in fitting.py, so that the error is measured on held-out pairs


@dataclass(frozen=True, repr=False)
class Report:
    """The result of `check`: one finding for each physical property of a BRDF, and its reflectance.

    A report is truthy if it `passed`, and prints as a table. Each finding has `passed`, the worst `value`,
    and the directions `l` and `v` at which that value occurred.

    Attributes:
        name: The model's name.
        non_negative: Whether f ≥ 0. The value is the lowest f, in 1/sr.
        finite: Whether f is free of NaN and infinity. The value is the highest f, or a non-finite one.
        reciprocal: Whether Helmholtz reciprocity holds. The value is the largest relative change in f when
            l and v are swapped.
        energy_conserving: Whether directional-hemispherical reflectance is at most 1 (the white furnace
            test). The value is the highest reflectance in any channel, and `v` is None.
        isotropic: Whether the BRDF is isotropic, which is not required to pass. The value is the largest
            relative change in f when l and v are rotated together about the normal.
        directional_albedo: RGB directional-hemispherical reflectance, averaged over azimuth. The keys are
            angles of incidence in degrees: 0, 5, ..., 85, 87 and 89.
        hemispherical_albedo: RGB bihemispherical reflectance: the fraction of uniform illumination that
            is reflected.
    """

    name: str
    non_negative: Finding
    finite: Finding
    reciprocal: Finding
    energy_conserving: Finding
    isotropic: Finding
    directional_albedo: dict[float, tuple[float, ...]]
    hemispherical_albedo: tuple[float, ...]

    @property
    def passed(self) -> bool:
        """Whether the BRDF is non-negative, finite, reciprocal and energy-conserving."""
        required = self.non_negative, self.finite, self.reciprocal, self.energy_conserving
        return all(finding.passed for finding in required)

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        """Format the report as a table. This is the `repr` so that a failed `assert` shows it too."""
        rows = [
            ("non-negative", self.non_negative, "lowest f {:.4g}"),
            ("finite", self.finite, "highest f {:.4g}"),
            ("reciprocal", self.reciprocal, "differs by {:.2%}"),
            ("energy-conserving", self.energy_conserving, "highest albedo {:.4f}"),
            ("isotropic", self.isotropic, "differs by {:.2%}"),
        ]
        lines = [f"{self.name}: {'passed' if self.passed else 'FAILED'}"]
        for label, finding, template in rows:
            if label == "isotropic":
                verdict = "yes" if finding.passed else "no"
            else:
                verdict = "pass" if finding.passed else "FAIL"
            location = "" if finding.passed else f" at {_format_directions(finding.l, finding.v)}"
            lines.append(f"  {label:<18} {verdict:<4}  {template.format(finding.value)}{location}")
        lines.append(f"  {'reflectance':<18} {'red':>6} {'green':>6} {'blue':>6}")
        reflectances = {f"at {angle}°": self.directional_albedo[angle] for angle in (0, 30, 45, 60, 80, 89)}
        for label, rgb in (reflectances | {"hemispherical": self.hemispherical_albedo}).items():
            lines.append(f"    {label:<16} {' '.join(f'{channel:6.4f}' for channel in rgb)}")
        return "\n".join(lines)


def check(model: ModelLike, *, tolerance: float = DEFAULT_TOLERANCE) -> Report:
    """Test a BRDF for non-negativity, finiteness, reciprocity, energy conservation and isotropy.

    About 38,000 pairs of directions up to 89° from the normal are tested, many of them near the highlight.

    Args:
        model: A model, or anything that `load` accepts.
        tolerance: The relative tolerance for reciprocity, energy conservation and isotropy, from 0 to 10.

    Returns:
        A `Report`, which is truthy if the model passed. A failed property does not raise.

    Raises:
        ViewerError: The model cannot be loaded or is an ideal mirror or glass, or `tolerance` is invalid.
    """
    model, tolerance = load(model), require_number("tolerance", tolerance, 0, 10)
    l, v = probe_pairs()
    f = model(l, v)
    finite = np.isfinite(f)
    isotropic = check_isotropy(model, f, tolerance)
    azimuths = _AZIMUTH_DEGREES[:1] if isotropic.passed else _AZIMUTH_DEGREES
    reflectances = albedo(model, _INCIDENCE_DEGREES[:, None], azimuths)
    brightest = np.unravel_index(np.argmax(reflectances), reflectances.shape)  # the first NaN, if any
    light = direction(*np.radians([_INCIDENCE_DEGREES[brightest[0]], azimuths[brightest[1]]]))
    highest = float(reflectances[brightest])
    with np.errstate(invalid="ignore"):
        mean_reflectances = map(tuple, reflectances.mean(axis=1).tolist())
        return Report(
            model.name,
            finding_at(not (f < 0).any(), f, np.argmin(np.where(np.isnan(f), np.inf, f))),
            finding_at(finite.all(), f, np.argmax(f) if finite.all() else np.argmin(finite)),
            check_agreement(model, f, model(v, l), tolerance),
            Finding(highest <= 1 + tolerance, highest, tuple(light.tolist())),
            isotropic,
            dict(zip(_INCIDENCE_DEGREES.tolist(), mean_reflectances, strict=True)),
            tuple(hemispherical_albedo(model, azimuths).tolist()),
        )


@cached_until_edited
def warn_if_nan(material: Material) -> None:
    """Warn if a material's BRDF is NaN at any of 256 random pairs of directions.

    NaN renders as black, which can be mistaken for shadow. The test reruns only if the material is edited.
    """
    rng = np.random.default_rng(0)
    l, v = (uniform_directions(rng, 256, MAX_PROBE_ANGLE) for _ in range(2))
    # Evaluation can fail, as when the driver's loop limit is hit, for a model that can still be rendered.
    with suppress(ViewerError):
        if (is_nan := np.isnan(load(material)(l, v)).any(axis=1)).any():
            location = _format_directions(tuple(l[is_nan][0]), tuple(v[is_nan][0]))
            warn(f"{material.model}: f is NaN, and drawn black, for some directions, such as {location}")


def _format_directions(l: tuple[float, ...], v: tuple[float, ...] | None) -> str:
    """Format "l = (x, y, z), v = (x, y, z)" to four decimal places, omitting a `v` of None."""

    def vector(w: tuple[float, ...]) -> str:
        return ", ".join(f"{round(x, 4) + 0.0:.4f}" for x in w)  # adding 0.0 turns -0 into 0

    return f"l = ({vector(l)}), v = ({vector(v)})" if v else f"l = ({vector(l)})"


def relative_error(model: ModelLike, reference: ModelLike) -> float:
    """Return the relative RMS error of one BRDF against another.

    The error is the RMS difference in f cos θl divided by the RMS of the reference's f cos θl, over all
    channels and all directions up to 80° from the normal. It is estimated from about 55,000 pairs of
    directions that `fit` never uses. Samples at which the reference is missing or not finite are ignored.

    Args:
        model: The approximation: a model, or anything that `load` accepts.
        reference: The ground truth: a model, or anything that `load` accepts.

    Returns:
        The error as a fraction, so 0.05 is 5%. It is infinite if the reference is zero everywhere and the
        model is not, and NaN if the model is NaN at any sample that counts.

    Raises:
        ViewerError: Either model cannot be loaded, or is an ideal mirror or glass.
    """
    l, v, weight = weighted_pairs(_TEST_PAIR_COUNT, _TEST_SEED)
    expected = evaluate_with_gaps(load(reference), l, v) * weight[:, None]
    is_valid = np.isfinite(expected)
    error_norm = np.linalg.norm((load(model)(l, v) * weight[:, None])[is_valid] - expected[is_valid])
    reference_norm = np.linalg.norm(expected[is_valid])
    if not reference_norm:
        return float("inf") if error_norm else 0.0
    return float(error_norm / reference_norm)
