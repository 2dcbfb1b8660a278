"""The 32 bicubic Bézier patches of Martin Newell's teapot (1975), with the bottom that was added later.

The numbers are from freeglut's table. It sets the knob's top row 0.002 off the axis; here that is a pole.
"""

from collections.abc import Sequence

import numpy as np

# Radius and height of each row of a part that goes round the axis. Patches share every third row.
_POT = [
    (0, 0), (1.425, 0), (1.5, 0.075), (1.5, 0.15), (1.5, 0.225), (2, 0.45), (2, 0.9),
    (2, 1.35), (1.75, 1.875), (1.5, 2.4), (1.4375, 2.53125), (1.3375, 2.53125), (1.4, 2.4),
]  # fmt: skip
_LID = [(1.3, 2.4), (1.3, 2.55), (0.4, 2.55), (0.2, 2.7), (0, 2.85), (0.8, 3.15), (0, 3.15)]
_ARC = 0.56  # of the radius: the inner control points of a quarter circle
_KNOB, _KNOB_ARC = 0.8, 0.45  # the one row that differs

# Each row of a tube: x and height on one side, the same on the other, and how far its middle stands out.
_HANDLE = [
    (-1.6, 2.025, -1.5, 2.25, 0.3), (-2.3, 2.025, -2.5, 2.25, 0.3), (-2.7, 2.025, -3, 2.25, 0.3),
    (-2.7, 1.8, -3, 1.8, 0.3), (-2.7, 1.575, -3, 1.35, 0.3), (-2.5, 1.125, -2.65, 0.9375, 0.3),
    (-2, 0.9, -1.9, 0.6, 0.3),
]  # fmt: skip
_SPOUT = [
    (1.7, 1.425, 1.7, 0.6, 0.66), (2.6, 1.425, 3.1, 0.825, 0.66), (2.3, 2.1, 2.4, 2.025, 0.25),
    (2.7, 2.4, 3.3, 2.4, 0.25), (2.8, 2.475, 3.525, 2.49375, 0.25), (2.9, 2.475, 3.45, 2.5125, 0.15),
    (2.8, 2.4, 3.2, 2.4, 0.15),
]  # fmt: skip


def control_points() -> np.ndarray:
    """(32, 4 along, 4 across, xyz), with y up and the spout toward +x. Across, then along, faces outward."""
    turn = np.array([[0, 0, -1], [0, 1, 0], [1, 0, 0]])
    nets = [_quarter(part) @ np.linalg.matrix_power(turn, i) for part in (_POT, _LID) for i in range(4)]
    for half in map(_half, (_HANDLE, _SPOUT)):
        nets += [half, half[:, ::-1] * (1, 1, -1)]
    return np.array([net[row : row + 4] for net in nets for row in range(0, len(net) - 1, 3)])


def _quarter(profile: list[tuple[float, float]]) -> np.ndarray:
    rows = [(r, _KNOB_ARC if r == _KNOB else _ARC * r, y) for r, y in profile]
    return np.array([[(0, y, r), (arc, y, r), (r, y, arc), (r, y, 0)] for r, arc, y in rows])


def _half(tube: Sequence[tuple[float, ...]]) -> np.ndarray:
    return np.array([[(x, y, 0), (x, y, z), (u, v, z), (u, v, 0)] for x, y, u, v, z in tube])
