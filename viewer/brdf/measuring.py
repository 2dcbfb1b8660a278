"""A virtual gonioreflectometer: any model, sampled into a table."""

import numpy as np

from viewer.brdf.directions import Pairs, anisotropic_axes, half_difference_axes, half_difference_pairs
from viewer.brdf.formats import merl
from viewer.brdf.formats.tabulated import table_declaration
from viewer.brdf.model import Model
from viewer.brdf.probing import is_isotropic
from viewer.errors import ViewerError
from viewer.files import Progress
from viewer.scene.schema.arguments import number, one_of, whole

LAYOUTS = ("auto", "3d", "4d", "merl")
_RESOLUTIONS = {"3d": (64, 180), "4d": (32, 64)}  # the usual, and the most
_MERL_CELL_REACH = 0.03  # a cell whose middle is this far under the horizon has no part above it


def measured(
    model: Model, layout: str, resolution: int | None, noise: float, seed: int, progress: Progress | None
) -> Model:
    """Sample the model at each node of a grid. `viewer.brdf.measure` describes the arguments."""
    layout = one_of("layout", layout, LAYOUTS)
    noise = number("noise", noise, 0, 10)
    rng = np.random.default_rng(whole("seed", seed, 0, 2**63))
    isotropic = is_isotropic(model)
    if layout == "auto":
        layout = "3d" if isotropic else "4d"
    if layout != "4d" and not isotropic:
        raise ViewerError(f"{model.name}: it is anisotropic, which only the layout 4d can hold")

    theta_h, *other_axes = _axes(layout, resolution)
    layers = []
    for index, angles in enumerate(theta_h[:, None]):
        pairs = half_difference_pairs(angles, *other_axes)
        f = readings(model, pairs)
        if noise:
            f *= np.maximum(1 + noise * rng.standard_normal(f.shape, np.float32), 0)
        if layout == "merl":  # to which a negative number is a gap
            f = np.where(pairs.height[..., None] < -_MERL_CELL_REACH, merl.MISSING, np.maximum(f, 0))
        layers.append(f[0])
        if progress:
            progress((index + 1) / len(theta_h))
    values, name = np.stack(layers), f"{model.name}, measured"
    return Model(
        merl.merl_declaration(values[:, 0], name) if layout == "merl" else table_declaration(values, name)
    )


def readings(model: Model, pairs: Pairs) -> np.ndarray:
    """f at each pair. A pair at which a formula divides zero by zero is read again, a little aside."""
    f = model(pairs.l, pairs.v)
    if not np.isfinite(f).all():
        bad = ~np.isfinite(f).all(axis=-1)
        f[bad] = model(np.add(pairs.l[bad], (1e-3, 2e-3, 0)), pairs.v[bad])
    if not np.isfinite(f).all():
        raise ViewerError(f"{model.name}: it is not finite everywhere; `shadeview brdf check` shows where")
    return f


def _axes(layout: str, resolution: int | None) -> list[np.ndarray]:
    if layout == "merl":
        if resolution is not None:
            raise ViewerError("resolution: a MERL file's is fixed")
        tilt, opening, turn = ((np.arange(count) + 0.5) / count for count in merl.SHAPE)
        return [tilt**2 * np.pi / 2, np.zeros(1), opening * np.pi / 2, turn * np.pi]
    usual, most = _RESOLUTIONS[layout]
    n = usual if resolution is None else whole("resolution", resolution, 4, most)
    return half_difference_axes(n, 1, n, 2 * n) if layout == "3d" else anisotropic_axes(n)
