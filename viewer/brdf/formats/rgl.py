"""RGL's `.bsdf` (Dupuy and Jakob 2018), made into the textures that `shaders/brdf/tables/rgl.glsl` reads."""

from pathlib import Path

import numpy as np

from viewer.brdf.formats.tabulated import checked_floats, tabulated
from viewer.brdf.formats.tensor_file import read_tensors
from viewer.errors import ViewerError, inside
from viewer.gpu.textures import Table
from viewer.scene.declaration import Declaration
from viewer.scene.spectrum import Spectrum

MAX_SIDE = 2048  # of a 3D texture, on common drivers


def read(path: Path) -> Declaration:
    fields = read_tensors(path)

    def field(name: str, *wanted: int | None) -> np.ndarray:
        """None in `wanted` stands for a side that is interpolated along, and -1 for a list's."""
        if name not in fields:
            raise ViewerError(f"{path}: field {name!r}: missing")
        shape = fields[name].shape
        fits = len(shape) == len(wanted) and all(
            side == want or (want in (None, -1) and (1 if want else 2) <= side <= MAX_SIDE)
            for side, want in zip(shape, wanted, strict=True)
        )
        if not fits:
            words = ", ".join({None: f"2..{MAX_SIDE}", -1: f"1..{MAX_SIDE}"}.get(n, str(n)) for n in wanted)
            raise ViewerError(f"{path}: field {name!r}: expected the shape ({words}), got {shape}")
        return checked_floats(fields[name], f"{path}: field {name!r}")

    def rising(name: str) -> np.ndarray:
        if (np.diff(knots := field(name, -1)) <= 0).any():
            raise ViewerError(f"{path}: field {name!r}: the values must rise")
        return knots

    phis, thetas = rising("phi_i"), rising("theta_i")
    slices = len(phis), len(thetas)
    if len(phis) * len(thetas) > MAX_SIDE:
        raise ViewerError(f"{path}: {slices[0]} x {slices[1]} directions, over the limit of {MAX_SIDE}")
    density = field("vndf", *slices, None, None)
    if (density < 0).any() or not density.any(axis=(2, 3)).all():
        raise ViewerError(f"{path}: field 'vndf': a density is negative, or zero everywhere")
    if "spectra" in fields and "rgb" not in fields:
        weights = _rgb_weights(rising("wavelengths"), path)
        colors = np.moveaxis(field("spectra", *slices, len(weights), None, None), 2, -1) @ weights
    else:
        colors = np.moveaxis(field("rgb", *slices, 3, None, None), 2, -1)

    isotropic = len(phis) <= 2
    if isotropic:
        phis, density, colors = phis[:1], density[:1], colors[:1]
    constants = {
        "rgl_warp": _stack(_warp(density)),
        "rgl_colors": _stack(colors),
        "rgl_ndf": _stack(field("ndf", None, None)[..., None]),
        "rgl_sigma": _stack(field("sigma", None, None)[..., None]),
        "rgl_thetas": Table(thetas[None], "nearest"),
        "rgl_phis": Table(phis[None], "nearest"),
        "rgl_symmetry": 1 if isotropic else min(round(2 * np.pi / float(phis[-1] - phis[0])), 4),
        "rgl_has_jacobian": bool(field("jacobian", 1)[0]),
    }
    return tabulated("rgl", path, constants, isotropic)


def _stack(slices: np.ndarray) -> Table:
    return Table(np.ascontiguousarray(slices, np.float32).reshape(-1, *slices.shape[-3:]), "nearest")


def _warp(density: np.ndarray) -> np.ndarray:
    """Each slice's density with its running integrals, in units of a cell and scaled to a total of 1."""
    along = _running_integral(density.astype(float))
    rows = along[..., -1]
    earlier = _running_integral(rows)
    channels = np.broadcast_arrays(density, along, rows[..., None], earlier[..., None])
    return np.stack(channels, axis=-1) / earlier[..., -1, None, None, None]


def _running_integral(values: np.ndarray) -> np.ndarray:
    """By the trapezoid rule, along the last axis."""
    return np.cumsum(values, axis=-1) - (values + values[..., :1]) / 2


def _rgb_weights(wavelengths: np.ndarray, path: Path) -> np.ndarray:
    """What each sample adds to a colour. It is added to white, since `rgb` clips negative channels."""
    with inside(f"{path}: field 'wavelengths'"):
        spectra = [Spectrum(tuple(wavelengths), tuple(1 + row)) for row in np.eye(len(wavelengths))]
    return (np.array([spectrum.rgb() for spectrum in spectra]) - 1).astype(np.float32)
