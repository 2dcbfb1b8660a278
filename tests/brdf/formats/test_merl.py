"""MERL's .binary, on written files whose cells are placed from the index formula."""

import struct

import numpy as np
import pytest

from tests.brdf.references import at
from viewer import brdf
from viewer.errors import ViewerError

HEADER = struct.pack("<3i", 90, 90, 180)
CHANNEL = 1_458_000


def pair(theta_h, theta_d, phi_d, phi_h=0):
    """Rusinkiewicz's rotations: about y by the half angle, and then about z."""
    a, b = np.radians([theta_h, phi_h])
    about_y = np.array([[np.cos(a), 0, np.sin(a)], [0, 1, 0], [-np.sin(a), 0, np.cos(a)]])
    about_z = np.array([[np.cos(b), -np.sin(b), 0], [np.sin(b), np.cos(b), 0], [0, 0, 1]])
    return at(theta_d, [phi_d, phi_d + 180]) @ (about_z @ about_y).T


def test_cells_are_found_by_the_index_formula(tmp_path):
    cells = np.zeros(3 * CHANNEL)
    # 90 √(10.3 / 90) = 30.4 and 90 √(41 / 90) = 60.7.
    cells[45 + 180 * (20 + 90 * 30) + CHANNEL * np.arange(3)] = 1500, 3000, 750
    cells[170 + 180 * (5 + 90 * 60) + CHANNEL * np.arange(3)] = 150, -1, 150
    (tmp_path / "m.binary").write_bytes(HEADER + cells.tobytes())
    model = brdf.load(tmp_path / "m.binary")
    for l, v in (pair(10.3, 20.5, 45.5), pair(10.3, 20.5, 45.5, 130), pair(10.3, 20.5, 225.5)):
        assert model(l, v) == pytest.approx([1, 2.3, 0.83])
    for beside in ((10.8, 20.5, 45.5), (10.3, 21.5, 45.5), (10.3, 20.5, 44.5), (10.3, 20.5, -45.5)):
        assert not model(*pair(*beside)).any()
    assert model(*pair(41, 5.5, 170.5, -70)) == pytest.approx([0.1, 0, 0.166])


def test_a_written_file_has_its_cells_where_the_formula_says(tmp_path):
    model = brdf.load("physical-copper")
    brdf.measure(model, "merl").save(tmp_path / "m.binary")
    data = (tmp_path / "m.binary").read_bytes()
    assert (len(data), data[:12]) == (34_992_012, HEADER)
    cells = np.frombuffer(data, "<f8", offset=12).reshape(3, CHANNEL)
    stored = cells[:, 45 + 180 * (50 + 90 * 30)] * [1, 1.15, 1.66] / 1500
    assert stored == pytest.approx(model(*pair(30.5**2 / 90, 50.5, 45.5)), rel=1e-4)
    assert (cells[:, 0 + 180 * (80 + 90 * 80)] < 0).all()  # under the horizon


@pytest.mark.parametrize(
    ("start", "size", "message"),
    [
        (b"", 0, "truncated: 0 bytes"),
        (HEADER, 1000, "truncated: 1,000 bytes"),
        (struct.pack("<3i", 2**30, 90, 180), 1000, "header: not a MERL file"),
        (HEADER, 34_992_020, "over the limit of 35 MB"),
        (HEADER + struct.pack("<2d", 0, 1e300), 34_992_012, r"number within ±1e\+30 at \[0, 0, 0, 1\]"),
    ],
)
def test_damage_is_named(tmp_path, start, size, message):
    with (tmp_path / "m.binary").open("wb") as stream:
        stream.write(start)
        stream.truncate(size)
    with pytest.raises(ViewerError, match=f"m.binary: .*{message}"):
        brdf.load(tmp_path / "m.binary")
