"""Declarations whose GLSL, in `shaders/brdf/tables/`, reads textures."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from viewer.errors import ViewerError
from viewer.files import bundled, read_text
from viewer.gpu.textures import Table
from viewer.scene.declaration import Declaration, summary_of
from viewer.scene.schema.setting import LARGEST

MAX_FILE_BYTES = 1_000_000_000
COORDINATES = ("half-difference", "incident-view")
_AROUND = (True, False)  # azimuths repeat


def tabulated(shader: str, origin: Path | str, constants: Mapping[str, Any], isotropic: bool) -> Declaration:
    """`origin` is the file that the numbers came from, or else a name for them."""
    source = read_text(bundled(f"shaders/brdf/tables/{shader}.glsl"))
    name, path = (origin.name, origin.absolute()) if isinstance(origin, Path) else (origin, None)
    return Declaration(name, source, summary_of(source), {}, constants, path, isotropic=isotropic)


def table_declaration(values: np.ndarray, origin: Path | str) -> Declaration:
    """`values` is (half angles, their azimuths, difference angles, their azimuths, 3)."""
    layers, blocks, _, columns, _ = values.shape
    table = Table(values.reshape(layers, -1, columns, 3), repeat=_AROUND, layers=True)
    return tabulated("table", origin, {"table_values": table, "table_blocks": blocks}, blocks == 1)


def factors_declaration(
    first: np.ndarray, second: np.ndarray, coordinates: str, origin: Path | str
) -> Declaration:
    """Each factor is (terms, angles, azimuths, 3). A half vector with one azimuth makes it isotropic."""
    uses_half_angle = coordinates == COORDINATES[0]
    constants = {
        "first_factors": Table(first, repeat=_AROUND, layers=True),
        "second_factors": Table(second, repeat=_AROUND, layers=True),
        "factors_use_half_angle": uses_half_angle,
    }
    return tabulated("factors", origin, constants, uses_half_angle and first.shape[2] == 1)


def table_bytes(declaration: Declaration) -> int:
    """The size of its textures, as float32."""
    return sum(4 * each.data.size for each in declaration.constants.values() if isinstance(each, Table))


def checked_floats(values: np.ndarray, place: str) -> np.ndarray:
    """Numbers from a file as float32, which must be able to hold them."""
    with np.errstate(over="ignore", invalid="ignore"):
        single = values.astype(np.float32)
        good = np.abs(single) < LARGEST
    if not good.all():
        index = np.unravel_index(np.argmin(good), good.shape)
        raise ViewerError(
            f"{place}: expected a finite number at {list(map(int, index))}, got {values[index]}"
        )
    return single
