"""Checks of the tabulated BRDFs. Each writes a smooth function to a file, and renders the file as a model.

The function is a product of two colours: one of the half vector h, and one of the difference vector d, which
is l in a frame around h. The tables are fine enough that looking it up costs less than a level.
"""

import struct
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from viewer.brdf.loading import load
from viewer.scene.material import Material
from viewer.selftest.comparison import Check, Comparisons
from viewer.selftest.formulas import Brdf, direction, normalize, to_frame, vector
from viewer.selftest.models import compare_lit_dome

_RIGHT_ANGLE = np.pi / 2
_MERL_SCALE = np.array([1.0, 1.15, 1.66]) / 1500  # from a MERL file's numbers to 1/sr


def _half_factor(h: np.ndarray) -> np.ndarray:
    """Return the factor that depends on the half vector."""
    return 0.7 + 0.5 * h


def _difference_factor(d: np.ndarray) -> np.ndarray:
    """Return the factor that depends on the difference vector. As in MERL, a half turn leaves it the same."""
    x, y, z = np.moveaxis(d, -1, 0)
    return 0.15 + 0.15 * vector(x * x, x * y, z * z)


def _anisotropic_brdf(l: np.ndarray, v: np.ndarray) -> np.ndarray:
    """Return the function in Kautz and McCool's coordinates, where the frame of d follows the tangent."""
    h = normalize(l + v)
    return _half_factor(h) * _difference_factor(to_frame(l, h))


def _isotropic_brdf(l: np.ndarray, v: np.ndarray) -> np.ndarray:
    """Return the function in Rusinkiewicz's coordinates, where the frame of d turns with h."""
    h = normalize(l + v)
    return _half_factor(direction(np.arccos(h[..., 2]), 0)) * _difference_factor(to_frame(l, h, (0, 0, -1)))


def _tabulate_factors(half_azimuths: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the two factors at the nodes of an `.npz` file, each of shape (θ, φ, 3)."""

    def nodes(polar_fractions: np.ndarray, azimuths: int) -> np.ndarray:
        return direction(_RIGHT_ANGLE * polar_fractions[:, None], 2 * np.pi * np.arange(azimuths) / azimuths)

    steps = np.linspace(0, 1, 16)
    return _half_factor(nodes(steps**2, half_azimuths)), _difference_factor(nodes(steps, 48))


def _write_table(path: Path, half_azimuths: int) -> None:
    """Write the function as a dense table, which is isotropic if h has only one azimuth."""
    first, second = _tabulate_factors(half_azimuths)
    np.savez(path, version=1, kind="table", values=first[:, :, None, None] * second)


def _write_factors(path: Path) -> None:
    """Write the function as a sum of two products, one of which is negative."""
    first, second = _tabulate_factors(half_azimuths=24)
    first, second = np.stack([first + 1, np.ones_like(first)]), np.stack([second, -second])
    np.savez(path, version=1, kind="factors", coordinates="half-difference", first=first, second=second)


def _write_merl(path: Path) -> None:
    """Write the function at the centres of a MERL file's 90 x 90 x 180 cells."""
    steps, azimuths = (np.arange(90) + 0.5) / 90, np.radians(np.arange(180) + 0.5)
    first = _half_factor(direction(_RIGHT_ANGLE * steps**2, 0))
    second = _difference_factor(direction(_RIGHT_ANGLE * steps[:, None], azimuths))
    cells = np.moveaxis(first[:, None, None] * second / _MERL_SCALE, -1, 0)
    path.write_bytes(struct.pack("<3i", 90, 90, 180) + cells.astype("<f8").tobytes())


def _rgl_color(theta_l: np.ndarray, s: np.ndarray, t: np.ndarray) -> np.ndarray:
    """Return the RGL file's colour at a point of the unit square. It is piecewise linear, and wraps in t."""
    return 0.1 + 0.15 * vector(theta_l, s, abs(2 * t - 1))


def _rgl_brdf(l: np.ndarray, v: np.ndarray) -> np.ndarray:
    """Return the BRDF that `_write_rgl`'s file stands for, by Dupuy and Jakob 2018."""
    h = normalize(l + v)
    theta_l, theta_h = np.arccos(l[..., 2]), np.arccos(h[..., 2])
    azimuth = np.arctan2(h[..., 1], h[..., 0]) - np.arctan2(l[..., 1], l[..., 0])
    x, y = np.sqrt(theta_h / _RIGHT_ANGLE), (azimuth / (2 * np.pi) + 0.5) % 1
    s, t = (x + x * x / 2) / 1.5, (y + y * y / 2) / 1.5  # the CDFs of the density (1 + x) (1 + y)
    jacobian = (3 - x) / (4 * (0.5 + 0.5 * np.sqrt(theta_l / _RIGHT_ANGLE)))
    return _rgl_color(theta_l, s, t) * jacobian[..., None] / v[..., 2:]


def _write_rgl(path: Path) -> None:
    """Write an isotropic RGL "tensor file", with three light directions and tables of 3 x 3 nodes."""
    thetas = np.array([0, 0.6, _RIGHT_ANGLE])
    y, x = np.mgrid[:3, :3] / 2
    fields = {
        "phi_i": np.zeros(1),
        "theta_i": thetas,
        "ndf": 3 - x,
        "sigma": 0.5 + 0.5 * x,
        "vndf": np.tile((1 + x) * (1 + y), (1, 3, 1, 1)),
        "rgb": np.moveaxis(_rgl_color(thetas[:, None, None], x, y), -1, 1)[None],
        "jacobian": np.ones(1),
    }
    data_start, float32_code = 512, 10
    header, data = b"tensor_file\0" + struct.pack("<BBI", 1, 0, len(fields)), b""
    for name, values in fields.items():
        header += struct.pack("<H", len(name)) + name.encode()
        offset = data_start + len(data)
        header += struct.pack(f"<HBQ{values.ndim}Q", values.ndim, float32_code, offset, *values.shape)
        data += values.astype("<f4").tobytes()
    path.write_bytes(header.ljust(data_start, b"\0") + data)


def _check_file(extension: str, write: Callable[[Path], None], brdf: Brdf) -> Comparisons:
    """Check that the file which `write` makes is rendered as the function `brdf`."""
    with TemporaryDirectory() as folder:
        write(path := Path(folder, "synthetic").with_suffix(extension))
        yield compare_lit_dome(Material(load(path)), brdf)


CHECKS: dict[str, Check] = {
    "model: table": partial(_check_file, ".npz", partial(_write_table, half_azimuths=1), _isotropic_brdf),
    "model: table, anisotropic": partial(
        _check_file, ".npz", partial(_write_table, half_azimuths=24), _anisotropic_brdf
    ),
    "model: factors": partial(_check_file, ".npz", _write_factors, _anisotropic_brdf),
    "model: merl": partial(_check_file, ".binary", _write_merl, _isotropic_brdf),
    "model: rgl": partial(_check_file, ".bsdf", _write_rgl, _rgl_brdf),
}
