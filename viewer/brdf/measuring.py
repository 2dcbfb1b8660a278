"""A virtual gonioreflectometer: tabulating any BRDF on a grid of Rusinkiewicz half/difference angles."""

import numpy as np

from viewer.brdf.directions import (
    DirectionGrid,
    anisotropic_axes,
    half_difference_axes,
    half_difference_pairs,
)
from viewer.brdf.formats import merl
from viewer.brdf.formats.tabulated import dense_table_declaration
from viewer.brdf.model import Model
from viewer.brdf.probing import is_isotropic
from viewer.errors import ViewerError
from viewer.files import Progress
from viewer.scene.schema.setting import require_choice, require_integer, require_number

LAYOUTS = ("auto", "3d", "4d", "merl")
_RESOLUTIONS = {"3d": (64, 180), "4d": (32, 64)}  # (default, maximum)
_MERL_HORIZON_MARGIN = 0.03  # a cell whose centre has z below minus this is wholly below the horizon


def tabulate_model(
    model: Model, layout: str, resolution: int | None, noise: float, seed: int, progress: Progress | None
) -> Model:
    """Sample a BRDF at each node of a grid into a tabulated model. See `viewer.brdf.measure`."""
    layout = require_choice("layout", layout, LAYOUTS)
    noise = require_number("noise", noise, 0, 10)
    rng = np.random.default_rng(require_integer("seed", seed, 0, 2**63))
    isotropic = is_isotropic(model)
    if layout == "auto":
        layout = "3d" if isotropic else "4d"
    if layout != "4d" and not isotropic:
        raise ViewerError(f"{model.name}: the BRDF is anisotropic, which only the layout 4d can hold")

    theta_h, *other_axes = _grid_axes(layout, resolution)
    layers = []
    for index, angles in enumerate(theta_h[:, None]):
        grid = half_difference_pairs(angles, *other_axes)
        f = sample_grid(model, grid)
        if noise:
            f *= np.maximum(1 + noise * rng.standard_normal(f.shape, np.float32), 0)
        if layout == "merl":  # in this format a negative value marks a missing cell
            f = np.where(grid.min_z[..., None] < -_MERL_HORIZON_MARGIN, merl.MISSING, np.maximum(f, 0))
        layers.append(f[0])
        if progress:
            progress((index + 1) / len(theta_h))
    values, name = np.stack(layers), f"{model.name}, measured"
    if layout == "merl":
        return Model(merl.merl_declaration(values[:, 0], name))
    return Model(dense_table_declaration(values, name))


def sample_grid(model: Model, grid: DirectionGrid) -> np.ndarray:
    """Return the RGB value of f at each node of a grid, or raise `ViewerError` if it is not finite.

    A node at which f is not finite, as where a formula divides 0 by 0, is first retried with l perturbed.
    """
    f = model(grid.l, grid.v)
    if not np.isfinite(f).all():
        non_finite = ~np.isfinite(f).all(axis=-1)
        f[non_finite] = model(np.add(grid.l[non_finite], (1e-3, 2e-3, 0)), grid.v[non_finite])
    if not np.isfinite(f).all():
        raise ViewerError(
            f"{model.name}: the BRDF is not finite everywhere; `shadeview brdf check` shows where"
        )
    return f


def _grid_axes(layout: str, resolution: int | None) -> list[np.ndarray]:
    """Return a layout's θh, φh, θd and φd axes, in radians. MERL's nodes are the centres of its cells."""
    if layout == "merl":
        if resolution is not None:
            raise ViewerError("resolution: cannot be set, because the MERL layout has a fixed size")
        u_theta_h, u_theta_d, u_phi_d = ((np.arange(count) + 0.5) / count for count in merl.SHAPE)
        return [u_theta_h**2 * np.pi / 2, np.zeros(1), u_theta_d * np.pi / 2, u_phi_d * np.pi]
    default, maximum = _RESOLUTIONS[layout]
    n = default if resolution is None else require_integer("resolution", resolution, 4, maximum)
    return half_difference_axes(n, 1, n, 2 * n) if layout == "3d" else anisotropic_axes(n)
