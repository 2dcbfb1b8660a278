"""The built-in meshes, tessellated from parametric surfaces.

Each fits in the cube from -1 to 1, with y up, and has exact normals and UVs. A shape's function takes the
resolution `n`, and returns its patches: grids of quads over (u, v) in the unit square. A pole is an edge
of a patch that collapses to a point.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from viewer.errors import ViewerError, suggestion
from viewer.mesh.mesh import Mesh
from viewer.mesh.polygons import Polygons

MAX_RESOLUTION = 2048

TAU = 2 * np.pi
# Positions, normals, UVs, and the faces as blocks of vertex indices: (m, 4) for quads, (m, 3) at a pole.
Patch = tuple[np.ndarray, np.ndarray, np.ndarray, list[np.ndarray]]
Surface = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]  # (u, v) to positions, normals


def shape(name: str, resolution: int | None = None) -> Mesh:
    """Return a built-in mesh. It fits in the cube from -1 to 1, with y up, and has exact normals and UVs.

    Args:
        name: `"sphere"`, `"torus"`, `"knot"`, `"cube"`, `"cylinder"`, `"plane"`, `"vase"` or `"teapot"`.
        resolution: The number of grid cells around the shape, or along a side of the cube and the plane. It
            is at most 2048, and at least 3 (1 for the cube and the plane, 8 for the teapot). None means 96,
            except for the cylinder (64), the knot (32), and the cube and the plane (1). The teapot rounds it
            down to a multiple of 4, and the knot counts it around its tube.

    Returns:
        The mesh. Meshes are immutable, so equal calls may return the same object.

    Raises:
        ViewerError: If the name is unknown, or the resolution is not an integer in range.
    """
    if name not in _SHAPES:
        raise ViewerError(f"unknown shape {name!r}; {suggestion(name, _SHAPES)}")
    _, minimum, default = _SHAPES[name]
    resolution = default if resolution is None else resolution
    if not isinstance(resolution, int | np.integer) or not minimum <= resolution <= MAX_RESOLUTION:
        raise ViewerError(f"{name}: expected a resolution of {minimum} to {MAX_RESOLUTION}, got {resolution}")
    return _build_shape(name, int(resolution))


def named_shape(text: str) -> Mesh | None:
    """Return the built-in mesh for text such as `sphere` or `sphere:16`, or None if it names no shape.

    A shape's name with an illegal resolution raises `ViewerError`.
    """
    name, colon, resolution = text.partition(":")
    if name not in _SHAPES:
        return None
    if colon and not (resolution.isascii() and resolution.isdigit() and len(resolution) < 10):
        raise ViewerError(f"{text}: expected a whole number of cells after the colon")
    return shape(name, int(resolution) if colon else None)


@lru_cache(maxsize=16)
def _build_shape(name: str, resolution: int) -> Mesh:
    """Tessellate a built-in shape, and join its patches into one mesh."""
    positions, normals, uvs, blocks = zip(*_SHAPES[name][0](resolution), strict=True)
    offsets = np.cumsum([0, *map(len, positions)])
    faces = [block + offset for patch, offset in zip(blocks, offsets, strict=False) for block in patch]
    polygons = Polygons(
        np.concatenate([block.reshape(-1) for block in faces]),
        np.concatenate([np.full(len(block), block.shape[1]) for block in faces]),
    )
    # Rounding closes the seams exactly: sin(2 pi) is not 0. Adding 0 turns -0 into 0.
    rounded = np.concatenate(positions).round(12) + 0.0
    mesh = Mesh(rounded, polygons, normals=np.concatenate(normals), uvs=np.concatenate(uvs))
    mesh.source = f"{name}:{resolution}"
    return mesh


def _tessellate(
    surface: Surface, u_cells: int, v_cells: int, poles: tuple[bool, bool] = (False, False)
) -> Patch:
    """Tessellate a parametric surface into a grid of quads.

    `poles` says whether the edges v = 0 and v = 1 collapse to a point, where the quads become triangles.
    """
    grids = np.meshgrid(np.linspace(0, 1, u_cells + 1), np.linspace(0, 1, v_cells + 1))
    u, v = (grid.reshape(-1) for grid in grids)
    positions, normals = surface(u, v)
    first = np.arange(v_cells)[:, None] * (u_cells + 1) + np.arange(u_cells)
    quads = first[..., None] + np.array([0, 1, u_cells + 2, u_cells + 1])
    blocks = [quads[int(poles[0]) : v_cells - poles[1]].reshape(-1, 4)]
    if poles[0]:
        blocks.append(quads[0][:, [0, 2, 3]])
    if poles[1]:
        blocks.append(quads[-1][:, [0, 1, 2]])
    return positions, _normalize_rows(normals), np.stack([u, v], axis=1), blocks


def _normalize_rows(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def _surface_of_revolution(profile: Callable[[np.ndarray], np.ndarray]) -> Surface:
    """Revolve a profile curve about the y axis. `profile` maps v in 0..1 to the complex radius + i height."""

    def surface(u: np.ndarray, v: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        def revolve(point: np.ndarray) -> np.ndarray:
            radius, height = point.real, point.imag
            return np.stack([-radius * np.sin(TAU * u), height, -radius * np.cos(TAU * u)], axis=1)

        # The normal is the profile's tangent, by central differences, turned a quarter turn clockwise.
        return revolve(profile(v)), revolve(-1j * (profile(v + 1e-6) - profile(v - 1e-6)))

    return surface


def _sphere(n: int) -> list[Patch]:
    """Tessellate the unit sphere, with its poles on the y axis."""
    surface = _surface_of_revolution(lambda v: -1j * np.exp(1j * np.pi * v))
    return [_tessellate(surface, n, max(n // 2, 2), (True, True))]


def _torus(n: int) -> list[Patch]:
    """Tessellate a torus about the y axis, with a major radius of 0.7 and a minor radius of 0.3."""
    surface = _surface_of_revolution(lambda v: 0.7 - 0.3 * np.exp(1j * TAU * v))
    return [_tessellate(surface, n, max(n // 2, 3))]


def _cylinder(n: int) -> list[Patch]:
    """Tessellate a cylinder of radius 0.6 about the y axis: its side, bottom cap and top cap."""
    return [
        _tessellate(_surface_of_revolution(lambda v: 0.6 + 1j * (2 * v - 1)), n, max(n // 4, 1)),
        _tessellate(_surface_of_revolution(lambda v: 0.6 * v - 1j), n, 1, (True, False)),
        _tessellate(_surface_of_revolution(lambda v: 0.6 * (1 - v) + 1j), n, 1, (False, True)),
    ]


def _vase(n: int) -> list[Patch]:
    """Tessellate a vase: a B-spline profile revolved about the y axis."""
    # Control points as radius + i height: up the outside, over the lip and down the inside.
    controls = np.array([
        0.30 - 1.00j, 0.34 - 1.00j, 0.33 - 0.93j, 0.24 - 0.90j, 0.34 - 0.70j, 0.60 - 0.35j, 0.68 + 0.05j,
        0.52 + 0.36j, 0.22 + 0.50j, 0.18 + 0.74j, 0.30 + 0.92j, 0.41 + 0.97j, 0.38 + 1.01j, 0.25 + 0.97j,
        0.13 + 0.76j, 0.15 + 0.52j,
    ])  # fmt: skip

    def spline(v: np.ndarray) -> np.ndarray:
        """Evaluate a uniform cubic B-spline, from the axis under the foot to the axis inside the neck."""
        points = np.concatenate([[-0.15 - 1j, -1j, 0.15 - 1j], controls, [0.1 + 0.4j, 0.4j, -0.1 + 0.4j]])
        position = v * (len(points) - 3)
        index = position.astype(int).clip(0, len(points) - 4)
        t = position - index
        basis = [(1 - t) ** 3, 3 * t**3 - 6 * t**2 + 4, -3 * t**3 + 3 * t**2 + 3 * t + 1, t**3]
        return np.sum([weight * points[index + k] for k, weight in enumerate(basis)], axis=0) / 6

    return [_tessellate(_surface_of_revolution(spline), n, n + n // 2, (True, True))]


def _knot(n: int) -> list[Patch]:
    """Tessellate a tube around the (2, 3) torus knot, `n` cells around and eight times as many along."""

    def path(t: np.ndarray) -> np.ndarray:
        radius = 0.56 + 0.25 * np.cos(3 * TAU * t)
        x, y = radius * np.sin(2 * TAU * t), radius * np.cos(2 * TAU * t)
        return np.stack([x, y, 0.27 * np.sin(3 * TAU * t)], 1)

    def surface(u: np.ndarray, v: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        v = v % 1
        tangent = _normalize_rows(path(v + 1e-5) - path(v - 1e-5))
        outward = _normalize_rows(np.cross(tangent, (0, 0, 1)))
        normals = np.cos(TAU * u)[:, None] * outward + np.sin(TAU * u)[:, None] * np.cross(tangent, outward)
        return path(v) + 0.17 * normals, normals  # 0.17 is the tube's radius

    return [_tessellate(surface, n, 8 * n)]


def _teapot(n: int) -> list[Patch]:
    """Tessellate the Utah teapot, which is four patches around. Each has UVs from 0 to 1, as in GLUT."""
    center, half_length = (0.2171, 1.575, 0), 3.2171  # of the bounding box, in the control points' units
    patches = []
    for net in (_teapot_control_points() - center) / half_length:
        poles = not np.ptp(net[0], axis=0).any(), not np.ptp(net[3], axis=0).any()
        patches.append(_tessellate(_bezier_surface(net), n // 4, n // 4, poles))
    return patches


def _bezier_surface(net: np.ndarray) -> Surface:
    """Return the surface of the Bézier patch with the (4, 4, 3) control net `net`."""

    def evaluate(points: np.ndarray, u: np.ndarray, v: np.ndarray) -> np.ndarray:
        def bernstein(t: np.ndarray, degree: int) -> list[np.ndarray]:
            return [math.comb(degree, i) * t**i * (1 - t) ** (degree - i) for i in range(degree + 1)]

        v_basis, u_basis = bernstein(v, points.shape[0] - 1), bernstein(u, points.shape[1] - 1)
        return np.einsum("in,jn,ijk->nk", v_basis, u_basis, points)

    def surface(u: np.ndarray, v: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        inner_v = v.clip(1e-9, 1 - 1e-9)  # the u tangent vanishes at a pole
        u_tangents = evaluate(np.diff(net, axis=1), u, inner_v)
        v_tangents = evaluate(np.diff(net, axis=0), u, inner_v)
        return evaluate(net, u, v), np.cross(u_tangents, v_tangents)

    return surface


def _square(n: int, right: np.ndarray, up: np.ndarray, depth: float) -> Patch:
    """Tessellate a square of side 2 with the axes `right` and `up`, offset by `depth` along its normal."""
    normal = np.cross(right, up)

    def surface(u: np.ndarray, v: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        positions = np.outer(2 * u - 1, right) + np.outer(2 * v - 1, up) + depth * normal
        return positions, np.tile(normal, (len(u), 1))

    return _tessellate(surface, n, n)


def _plane(n: int) -> list[Patch]:
    """Tessellate a square in the plane z = 0, facing +z."""
    x, y, _ = np.eye(3)
    return [_square(n, x, y, 0)]


def _cube(n: int) -> list[Patch]:
    x, y, z = np.eye(3)
    return [_square(n, right, up, 1) for right, up in ((x, y), (-z, y), (-x, y), (z, y), (x, -z), (x, z))]


# Martin Newell's teapot (1975), with the bottom that was added later. The numbers are from freeglut's
# table, which sets the knob's top row 0.002 off the axis; here that row is a pole.
#
# The profiles of revolution: (radius, height) for each row of control points. Patches share every third row.
_TEAPOT_BODY = [
    (0, 0), (1.425, 0), (1.5, 0.075), (1.5, 0.15), (1.5, 0.225), (2, 0.45), (2, 0.9),
    (2, 1.35), (1.75, 1.875), (1.5, 2.4), (1.4375, 2.53125), (1.3375, 2.53125), (1.4, 2.4),
]  # fmt: skip
_TEAPOT_LID = [(1.3, 2.4), (1.3, 2.55), (0.4, 2.55), (0.2, 2.7), (0, 2.85), (0.8, 3.15), (0, 3.15)]
_ARC_RATIO = 0.56  # the offset of a quarter circle's inner control points, as a fraction of its radius
_KNOB_RADIUS = 0.8  # identifies the lid's knob, the one row that does not follow _ARC_RATIO
_KNOB_ARC = 0.45  # the offset of that row's inner control points

# The tubes. Each row is the x and height of one side, the same of the other side, and the half-width in z.
_TEAPOT_HANDLE = [
    (-1.6, 2.025, -1.5, 2.25, 0.3), (-2.3, 2.025, -2.5, 2.25, 0.3), (-2.7, 2.025, -3, 2.25, 0.3),
    (-2.7, 1.8, -3, 1.8, 0.3), (-2.7, 1.575, -3, 1.35, 0.3), (-2.5, 1.125, -2.65, 0.9375, 0.3),
    (-2, 0.9, -1.9, 0.6, 0.3),
]  # fmt: skip
_TEAPOT_SPOUT = [
    (1.7, 1.425, 1.7, 0.6, 0.66), (2.6, 1.425, 3.1, 0.825, 0.66), (2.3, 2.1, 2.4, 2.025, 0.25),
    (2.7, 2.4, 3.3, 2.4, 0.25), (2.8, 2.475, 3.525, 2.49375, 0.25), (2.9, 2.475, 3.45, 2.5125, 0.15),
    (2.8, 2.4, 3.2, 2.4, 0.15),
]  # fmt: skip


def _teapot_control_points() -> np.ndarray:
    """Return the control points of the teapot's 32 bicubic Bézier patches, of shape (32, 4 in v, 4 in u, 3).

    y is up, the spout points toward +x, and the cross product of the u and v tangents faces outward.
    """
    quarter_turn = np.array([[0, 0, -1], [0, 1, 0], [1, 0, 0]])
    nets = [
        _revolve_quarter(profile) @ np.linalg.matrix_power(quarter_turn, i)
        for profile in (_TEAPOT_BODY, _TEAPOT_LID)
        for i in range(4)
    ]
    for half in map(_half_tube, (_TEAPOT_HANDLE, _TEAPOT_SPOUT)):
        nets += [half, half[:, ::-1] * (1, 1, -1)]
    return np.array([net[row : row + 4] for net in nets for row in range(0, len(net) - 1, 3)])


def _revolve_quarter(profile: list[tuple[float, float]]) -> np.ndarray:
    """Return the (rows, 4, 3) control net of a (radius, height) profile swept a quarter turn about y."""
    rows = [(r, _KNOB_ARC if r == _KNOB_RADIUS else _ARC_RATIO * r, y) for r, y in profile]
    return np.array([[(0, y, r), (arc, y, r), (r, y, arc), (r, y, 0)] for r, arc, y in rows])


def _half_tube(tube: Sequence[tuple[float, ...]]) -> np.ndarray:
    """Return the (rows, 4, 3) control net of the +z half of the teapot's handle or spout."""
    return np.array([[(x, y, 0), (x, y, z), (u, v, z), (u, v, 0)] for x, y, u, v, z in tube])


# Name -> (the function that builds its patches, minimum resolution, default resolution).
_SHAPES: dict[str, tuple[Callable[[int], list[Patch]], int, int]] = {
    "sphere": (_sphere, 3, 96),
    "torus": (_torus, 3, 96),
    "knot": (_knot, 3, 32),
    "cube": (_cube, 1, 1),
    "cylinder": (_cylinder, 3, 64),
    "plane": (_plane, 1, 1),
    "vase": (_vase, 3, 96),
    "teapot": (_teapot, 8, 96),
}
SHAPE_NAMES = tuple(_SHAPES)
