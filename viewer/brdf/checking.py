"""Whether a model could be a real surface: non-negative, finite, reciprocal and energy-conserving."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cache

import numpy as np

from viewer.brdf.directions import direction, mirrored, uniform_directions
from viewer.brdf.loading import ModelLike, load
from viewer.brdf.model import Model, has_gaps
from viewer.brdf.reflectance import albedo, hemispherical_albedo
from viewer.errors import ViewerError, warn
from viewer.scene.material import Material
from viewer.scene.schema.arguments import number
from viewer.scene.schema.fields import cached_until_edited

TOLERANCE = 0.005
_WIDEST = np.radians(89)
_INCIDENCES = np.array([*range(0, 90, 5), 87, 89], float)
_AZIMUTHS = np.arange(12) * 30.0
# Differences count against f plus this many 1/sr, so that rounding in a lobe's far tail does not.
_DARK = 1e-3
# A nearest-cell table differs wherever rounding crosses a cell's edge, so a few pairs are forgiven.
_TABLE_OUTLIERS = 0.002


@dataclass(frozen=True)
class Finding:
    """One property, with its worst value and the directions that gave it. An albedo has no `v`."""

    passed: bool
    value: float
    l: tuple[float, ...]
    v: tuple[float, ...] | None = None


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
    l, v = _probes()
    f = model(l, v)
    finite = np.isfinite(f)
    isotropic = _isotropy(model, f, tolerance)
    azimuths = _AZIMUTHS[:1] if isotropic.passed else _AZIMUTHS
    shares = albedo(model, _INCIDENCES[:, None], azimuths)
    brightest = np.unravel_index(np.argmax(shares), shares.shape)  # the first NaN, if there is one
    light = direction(*np.radians([_INCIDENCES[brightest[0]], azimuths[brightest[1]]]))
    highest = float(shares[brightest])
    with np.errstate(invalid="ignore"):
        return Report(
            model.name,
            _finding(not (f < 0).any(), f, np.argmin(np.where(np.isnan(f), np.inf, f))),
            _finding(finite.all(), f, np.argmax(f) if finite.all() else np.argmin(finite)),
            _agreement(model, f, model(v, l), tolerance),
            Finding(highest <= 1 + tolerance, highest, tuple(light.tolist())),
            isotropic,
            dict(zip(_INCIDENCES.tolist(), map(tuple, shares.mean(axis=1).tolist()), strict=True)),
            tuple(hemispherical_albedo(model, azimuths).tolist()),
        )


@cached_until_edited
def warn_of_nan(material: Material) -> None:
    """A picture shows NaN as no light, which can pass for shade. Each state of a material is tried once."""
    rng = np.random.default_rng(0)
    l, v = (uniform_directions(rng, 256, _WIDEST) for _ in range(2))
    with suppress(ViewerError):  # such as for loops that the driver cuts short: it can still be drawn
        if (is_nan := np.isnan(load(material)(l, v)).any(axis=1)).any():
            place = f"l = {_spelt(tuple(l[is_nan][0]))}, v = {_spelt(tuple(v[is_nan][0]))}"
            warn(f"{material.model}: f is NaN, and drawn black, for some directions, such as {place}")


def is_isotropic(model: Model) -> bool:
    """With its present parameters."""
    return model.declaration.isotropic or _isotropy(model, model(*_probes()), TOLERANCE).passed


def _isotropy(model: Model, f: np.ndarray, tolerance: float) -> Finding:
    pairs = np.array(_probes())
    turns = np.exp(2j * np.pi * np.random.default_rng(0).random(len(f)))
    turns[pairs[0, :, 2] == 1] = 1  # a light on the normal has no azimuth for a table to go by
    turned = (pairs[..., 0] + 1j * pairs[..., 1]) * turns
    return _agreement(model, f, model(*np.stack([turned.real, turned.imag, pairs[..., 2]], -1)), tolerance)


def _agreement(model: Model, f: np.ndarray, other: np.ndarray, tolerance: float) -> Finding:
    with np.errstate(invalid="ignore", over="ignore"):
        change = np.abs(f - other) / (np.maximum(np.abs(f), np.abs(other)) + _DARK)
    change = np.nan_to_num(change)  # what is not finite has a finding of its own
    forgiven = int(_TABLE_OUTLIERS * change.size) if has_gaps(model.declaration) else 0
    worst = np.argpartition(-change, forgiven, axis=None)[forgiven]
    return _finding(change.flat[worst] <= tolerance, change, worst)


def _finding(passed: bool | np.bool_, values: np.ndarray, index: np.intp) -> Finding:
    l, v = (tuple(w[index // 3].tolist()) for w in _probes())
    return Finding(bool(passed), float(values.flat[index]), l, v)


@cache
def _probes() -> tuple[np.ndarray, np.ndarray]:
    """Pairs all over, pairs near the highlight, and the exact ones on which formulas divide by zero."""
    rng = np.random.default_rng(0)
    count = 20_000
    l, v = uniform_directions(rng, count, _WIDEST), uniform_directions(rng, count, _WIDEST)
    near = mirrored(l, direction(0.5 * rng.random(count) ** 2 + 1e-3, rng.uniform(0, 2 * np.pi, count)))
    above = near[:, 2] > np.cos(_WIDEST)
    exact = direction(np.radians([0, 30, 45, 60, 89])[:, None], np.arange(4) * np.pi / 2).reshape(-1, 3)
    exact = exact.round(12) + 0.0
    lights = np.concatenate([l, l[above], np.repeat(exact, len(exact), axis=0)])
    return lights, np.concatenate([v, near[above], np.tile(exact, (len(exact), 1))])


def _spelt(w: tuple[float, ...]) -> str:
    return f"({', '.join(f'{round(x, 4) + 0.0:.4f}' for x in w)})"
