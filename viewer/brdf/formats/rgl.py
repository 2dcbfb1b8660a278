"""Reader for RGL `.bsdf` files: measured BRDFs in the adaptive parameterisation of Dupuy and Jakob 2018.

A file is a "tensor file", a container of named arrays called fields. Most fields have one 2D slice for each
incident direction. They become the textures that `shaders/brdf/tables/rgl.glsl` samples.
"""

import math
import struct
from pathlib import Path

import numpy as np

from viewer.brdf.formats.tabulated import MAX_FILE_BYTES, declaration_from_shader, finite_float32
from viewer.errors import ViewerError, error_context
from viewer.files import read_file
from viewer.gpu.textures import Table
from viewer.scene.color import Spectrum
from viewer.scene.declaration import Declaration

MAX_SIDE = 2048  # the largest side of a 3D texture on common drivers

_MAGIC = b"tensor_file\0"
# The numpy dtype for each of the file's type codes, which count from 1.
_DTYPES = dict(enumerate(("u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8"), 1))
_MAX_FIELDS = 256
_MAX_AXES = 8
_MIN_SIDES = {None: 2, -1: 1}  # the shortest axis that each wildcard in an expected shape accepts


def read(path: Path) -> Declaration:
    """Read an RGB or spectral `.bsdf` file as a tabulated model."""
    fields = _read_tensor_file(path)

    def read_field(name: str, *expected_shape: int | None) -> np.ndarray:
        """Return a field as float32, after checking its shape.

        In `expected_shape`, None is an interpolated axis (2 or more entries), and -1 is any non-empty axis.
        """
        if name not in fields:
            raise ViewerError(f"{path}: field {name!r}: missing")
        shape = fields[name].shape
        matches = len(shape) == len(expected_shape) and all(
            side == expected or (expected in _MIN_SIDES and _MIN_SIDES[expected] <= side <= MAX_SIDE)
            for side, expected in zip(shape, expected_shape, strict=True)
        )
        if not matches:
            description = ", ".join(
                f"{_MIN_SIDES[n]}..{MAX_SIDE}" if n in _MIN_SIDES else str(n) for n in expected_shape
            )
            raise ViewerError(f"{path}: field {name!r}: expected the shape ({description}), got {shape}")
        return finite_float32(fields[name], f"{path}: field {name!r}")

    def read_knots(name: str) -> np.ndarray:
        """Return a 1D field whose values must be strictly increasing."""
        if (np.diff(knots := read_field(name, -1)) <= 0).any():
            raise ViewerError(f"{path}: field {name!r}: the values must be strictly increasing")
        return knots

    phis, thetas = read_knots("phi_i"), read_knots("theta_i")
    slices = len(phis), len(thetas)
    if len(phis) * len(thetas) > MAX_SIDE:
        raise ViewerError(f"{path}: {slices[0]} x {slices[1]} directions, over the limit of {MAX_SIDE}")
    vndf = read_field("vndf", *slices, None, None)
    if (vndf < 0).any() or not vndf.any(axis=(2, 3)).all():
        raise ViewerError(f"{path}: field 'vndf': a density is negative, or zero everywhere")
    if "spectra" in fields and "rgb" not in fields:
        weights = _rgb_weights(read_knots("wavelengths"), path)
        colors = np.moveaxis(read_field("spectra", *slices, len(weights), None, None), 2, -1) @ weights
    else:
        colors = np.moveaxis(read_field("rgb", *slices, 3, None, None), 2, -1)

    isotropic = len(phis) <= 2  # the format's convention
    if isotropic:
        phis, vndf, colors = phis[:1], vndf[:1], colors[:1]
    constants = {
        "rgl_warp": _texture_3d(_warp_table(vndf)),
        "rgl_colors": _texture_3d(colors),
        "rgl_ndf": _texture_3d(read_field("ndf", None, None)[..., None]),
        "rgl_sigma": _texture_3d(read_field("sigma", None, None)[..., None]),
        "rgl_thetas": Table(thetas[None], "nearest"),
        "rgl_phis": Table(phis[None], "nearest"),
        # 2 or 4 if the slices cover only a half or a quarter of the azimuths, and the rest is mirrored.
        "rgl_symmetry": 1 if isotropic else min(round(2 * np.pi / float(phis[-1] - phis[0])), 4),
        "rgl_has_jacobian": bool(read_field("jacobian", 1)[0]),
    }
    return declaration_from_shader("rgl", path, constants, isotropic)


def _read_tensor_file(path: Path) -> dict[str, np.ndarray]:
    """Parse a tensor file, and return its fields by name, as views of the file's bytes."""
    data = read_file(path, MAX_FILE_BYTES)
    if not data.startswith(_MAGIC):
        raise ViewerError(f"{path}: not an RGL measurement: it does not start with 'tensor_file'")
    position = len(_MAGIC)

    def unpack(layout: str) -> tuple:
        """Read the next little-endian values, in the `struct` format `layout`."""
        nonlocal position
        start, position = position, position + struct.calcsize(f"<{layout}")
        if position > len(data):
            raise ViewerError(f"{path}: byte {start}: truncated inside the list of fields")
        return struct.unpack_from(f"<{layout}", data, start)

    major, minor, count = unpack("BBI")
    if (major, minor) != (1, 0):
        raise ViewerError(f"{path}: header: this shadeview reads version 1.0, not {major}.{minor}")
    if count > _MAX_FIELDS:
        raise ViewerError(f"{path}: header: {count:,} fields, over the limit of {_MAX_FIELDS}")
    fields = {}
    for _ in range(count):
        (name_length,) = unpack("H")
        name = unpack(f"{name_length}s")[0].decode(errors="replace")
        axes, type_code, offset = unpack("HBQ")
        location = f"{path}: field {name[:40]!r}"
        if type_code not in _DTYPES or axes > _MAX_AXES:
            raise ViewerError(f"{location}: unsupported dtype code {type_code} or rank {axes}")
        shape, dtype = unpack(f"{axes}Q"), np.dtype("<" + _DTYPES[type_code])
        size = math.prod(shape)
        if offset + size * dtype.itemsize > len(data):
            raise ViewerError(
                f"{location}: truncated: {size:,} values at offset {offset:,} exceed {len(data):,} bytes"
            )
        fields[name] = np.frombuffer(data, dtype, size, offset).reshape(shape if size else (0,))
    return fields


def _texture_3d(slices: np.ndarray) -> Table:
    """Stack (..., height, width, channels) slices into an unfiltered 3D texture."""
    return Table(np.ascontiguousarray(slices, np.float32).reshape(-1, *slices.shape[-3:]), "nearest")


def _warp_table(density: np.ndarray) -> np.ndarray:
    """Return the table that inverts the sampling warp of each slice's visible normal distribution (VNDF).

    The four channels are the density, the row's unnormalised conditional CDF, the row's total, and the
    marginal CDF. Integrals are in units of one cell, and each slice is normalised to a total of 1.
    """
    conditional_cdf = _cumulative_trapezoid(density.astype(float))
    row_totals = conditional_cdf[..., -1]
    marginal_cdf = _cumulative_trapezoid(row_totals)
    channels = np.broadcast_arrays(density, conditional_cdf, row_totals[..., None], marginal_cdf[..., None])
    return np.stack(channels, axis=-1) / marginal_cdf[..., -1, None, None, None]


def _cumulative_trapezoid(values: np.ndarray) -> np.ndarray:
    """Return the cumulative integral along the last axis, by the trapezoid rule with unit spacing."""
    return np.cumsum(values, axis=-1) - (values + values[..., :1]) / 2


def _rgb_weights(wavelengths: np.ndarray, path: Path) -> np.ndarray:
    """Return the matrix, (wavelengths, 3), that converts a sampled spectrum to RGB.

    Each row is the response to a unit impulse. The impulse is added to white, which is then subtracted,
    because `Spectrum.rgb` clips negative channels.
    """
    with error_context(f"{path}: field 'wavelengths'"):
        spectra = [Spectrum(tuple(wavelengths), tuple(1 + row)) for row in np.eye(len(wavelengths))]
    return (np.array([spectrum.rgb() for spectrum in spectra]) - 1).astype(np.float32)
