"""Building the declarations of data-driven BRDFs, whose GLSL in `shaders/brdf/tables/` samples textures.

A `Declaration` is a model's GLSL with its parameters and constant uniforms. A `Table` is an array with its
sampler state. Throughout, `origin` is the path that the data came from, or else a name for the model.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from viewer.errors import ViewerError
from viewer.files import bundled_path, read_text
from viewer.gpu.textures import Table
from viewer.scene.declaration import Declaration, summary_comment
from viewer.scene.schema.setting import LARGEST

MAX_FILE_BYTES = 1_000_000_000
COORDINATES = ("half-difference", "incident-view")
_WRAP_AZIMUTH = (True, False)  # the azimuth (s) repeats, and the polar angle (t) is clamped


def declaration_from_shader(
    shader: str, origin: Path | str, constants: Mapping[str, Any], isotropic: bool
) -> Declaration:
    """Build a parameterless model from `shaders/brdf/tables/{shader}.glsl` and its uniforms, `constants`."""
    source = read_text(bundled_path(f"shaders/brdf/tables/{shader}.glsl"))
    name, path = (origin.name, origin.absolute()) if isinstance(origin, Path) else (origin, None)
    return Declaration(name, source, summary_comment(source), {}, constants, path, isotropic=isotropic)


def dense_table_declaration(values: np.ndarray, origin: Path | str) -> Declaration:
    """Build a linearly interpolated model from `values` at half/difference angles, (θh, φh, θd, φd, 3).

    The array texture has one layer per θh, in which the (θd, φd) blocks of all φh are stacked vertically.
    """
    layers, blocks, _, columns, _ = values.shape
    table = Table(values.reshape(layers, -1, columns, 3), repeat=_WRAP_AZIMUTH, layers=True)
    constants = {"table_values": table, "table_blocks": blocks}
    return declaration_from_shader("table", origin, constants, isotropic=blocks == 1)


def factors_declaration(
    first: np.ndarray, second: np.ndarray, coordinates: str, origin: Path | str
) -> Declaration:
    """Build a factorised model, the sum over terms of `first` times `second`, each (terms, θ, φ, 3).

    In half-difference coordinates, the model is isotropic if `first` has a single azimuth.
    """
    uses_half_angle = coordinates == COORDINATES[0]
    constants = {
        "first_factors": Table(first, repeat=_WRAP_AZIMUTH, layers=True),
        "second_factors": Table(second, repeat=_WRAP_AZIMUTH, layers=True),
        "factors_use_half_angle": uses_half_angle,
    }
    return declaration_from_shader("factors", origin, constants, uses_half_angle and first.shape[2] == 1)


def table_bytes(declaration: Declaration) -> int:
    """Return the total size of a model's textures in bytes, as float32."""
    return sum(4 * value.data.size for value in declaration.constants.values() if isinstance(value, Table))


def finite_float32(values: np.ndarray, location: str) -> np.ndarray:
    """Convert values to float32.

    NaN, or a magnitude of 1e30 or more, raises a `ViewerError` whose message starts with `location`.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        converted = values.astype(np.float32)
        is_valid = np.abs(converted) < LARGEST
    if not is_valid.all():
        index = np.unravel_index(np.argmin(is_valid), is_valid.shape)
        expected = f"a number within ±{LARGEST:g}" if np.isfinite(values[index]) else "a finite number"
        raise ViewerError(f"{location}: expected {expected} at {list(map(int, index))}, got {values[index]}")
    return converted
