"""The built-in shapes. Each fits in the cube from -1 to 1, with y up, and has exact normals and UVs."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from viewer.errors import ViewerError, suggestion
from viewer.mesh import teapot
from viewer.mesh.mesh import Mesh
from viewer.mesh.polygons import Polygons

MAX_RESOLUTION = 2048

TAU = 2 * np.pi
Patch = tuple[np.ndarray, np.ndarray, np.ndarray, list[np.ndarray]]  # positions, normals, UVs, polygons
Surface = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]  # (u, v) to positions, normals


def shape(name: str, resolution: int | None = None) -> Mesh:
    """A sphere, torus, knot, cube, cylinder, plane, vase or teapot.

    `resolution` is the number of cells around the shape, or along a side of the cube and the plane.
    """
    if name not in _SHAPES:
        raise ViewerError(f"unknown shape {name!r}; {suggestion(name, _SHAPES)}")
    _, fewest, usual = _SHAPES[name]
    resolution = usual if resolution is None else resolution
    if not isinstance(resolution, int | np.integer) or not fewest <= resolution <= MAX_RESOLUTION:
        raise ViewerError(f"{name}: expected a resolution of {fewest} to {MAX_RESOLUTION}, got {resolution}")
    return _build(name, int(resolution))


def named_shape(text: str) -> Mesh | None:
    """The shape that `sphere` or `sphere:16` names; None for any other text."""
    name, colon, resolution = text.partition(":")
    if name not in _SHAPES:
        return None
    if colon and not (resolution.isascii() and resolution.isdigit() and len(resolution) < 10):
        raise ViewerError(f"{text}: expected a whole number of cells after the colon")
    return shape(name, int(resolution) if colon else None)


@lru_cache(maxsize=16)
def _build(name: str, resolution: int) -> Mesh:
    positions, normals, uvs, blocks = zip(*_SHAPES[name][0](resolution), strict=True)
    offsets = np.cumsum([0, *map(len, positions)])
    faces = [block + offset for patch, offset in zip(blocks, offsets, strict=False) for block in patch]
    polygons = Polygons(
        np.concatenate([block.reshape(-1) for block in faces]),
        np.concatenate([np.full(len(block), block.shape[1]) for block in faces]),
    )
    # Rounding closes the seams exactly: sin(2 pi) is not 0.
    places = np.concatenate(positions).round(12) + 0.0
    mesh = Mesh(places, polygons, normals=np.concatenate(normals), uvs=np.concatenate(uvs))
    mesh.source = f"{name}:{resolution}"
    return mesh


def _patch(surface: Surface, across: int, along: int, poles: tuple[bool, bool] = (False, False)) -> Patch:
    """A grid of quads over (u, v) in the unit square. At a pole, v = 0 or 1, they close up to triangles."""
    u, v = (
        grid.reshape(-1) for grid in np.meshgrid(np.linspace(0, 1, across + 1), np.linspace(0, 1, along + 1))
    )
    positions, normals = surface(u, v)
    first = np.arange(along)[:, None] * (across + 1) + np.arange(across)
    quads = first[..., None] + np.array([0, 1, across + 2, across + 1])
    blocks = [quads[int(poles[0]) : along - poles[1]].reshape(-1, 4)]
    blocks += [quads[0][:, [0, 2, 3]]] if poles[0] else []
    blocks += [quads[-1][:, [0, 1, 2]]] if poles[1] else []
    return positions, _unit(normals), np.stack([u, v], axis=1), blocks


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def _lathe(profile: Callable[[np.ndarray], np.ndarray]) -> Surface:
    """Turn a profile around the y axis. It gives radius + i height for v from 0 to 1."""

    def surface(u: np.ndarray, v: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        def around(point: np.ndarray) -> np.ndarray:
            return np.stack(
                [-point.real * np.sin(TAU * u), point.imag, -point.real * np.cos(TAU * u)], axis=1
            )

        return around(profile(v)), around(-1j * (profile(v + 1e-6) - profile(v - 1e-6)))

    return surface


def _sphere(n: int) -> list[Patch]:
    return [_patch(_lathe(lambda v: -1j * np.exp(1j * np.pi * v)), n, max(n // 2, 2), (True, True))]


def _torus(n: int) -> list[Patch]:
    return [_patch(_lathe(lambda v: 0.7 - 0.3 * np.exp(1j * TAU * v)), n, max(n // 2, 3))]


def _cylinder(n: int) -> list[Patch]:
    return [
        _patch(_lathe(lambda v: 0.6 + 1j * (2 * v - 1)), n, max(n // 4, 1)),
        _patch(_lathe(lambda v: 0.6 * v - 1j), n, 1, (True, False)),
        _patch(_lathe(lambda v: 0.6 * (1 - v) + 1j), n, 1, (False, True)),
    ]


def _vase(n: int) -> list[Patch]:
    # Radius + i height: up the outside, over the lip and down the inside.
    controls = np.array([
        0.30 - 1.00j, 0.34 - 1.00j, 0.33 - 0.93j, 0.24 - 0.90j, 0.34 - 0.70j, 0.60 - 0.35j, 0.68 + 0.05j,
        0.52 + 0.36j, 0.22 + 0.50j, 0.18 + 0.74j, 0.30 + 0.92j, 0.41 + 0.97j, 0.38 + 1.01j, 0.25 + 0.97j,
        0.13 + 0.76j, 0.15 + 0.52j,
    ])  # fmt: skip

    def spline(v: np.ndarray) -> np.ndarray:
        """A uniform cubic B-spline, from the axis under the foot to the axis inside the neck."""
        points = np.concatenate([[-0.15 - 1j, -1j, 0.15 - 1j], controls, [0.1 + 0.4j, 0.4j, -0.1 + 0.4j]])
        place = v * (len(points) - 3)
        index = place.astype(int).clip(0, len(points) - 4)
        t = place - index
        basis = [(1 - t) ** 3, 3 * t**3 - 6 * t**2 + 4, -3 * t**3 + 3 * t**2 + 3 * t + 1, t**3]
        return np.sum([weight * points[index + k] for k, weight in enumerate(basis)], axis=0) / 6

    return [_patch(_lathe(spline), n, n + n // 2, (True, True))]


def _knot(n: int) -> list[Patch]:
    """A tube around the (2, 3) torus knot, `n` cells around and eight times as many along."""

    def path(t: np.ndarray) -> np.ndarray:
        radius = 0.56 + 0.25 * np.cos(3 * TAU * t)
        return np.stack(
            [radius * np.sin(2 * TAU * t), radius * np.cos(2 * TAU * t), 0.27 * np.sin(3 * TAU * t)], 1
        )

    def surface(u: np.ndarray, v: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        v = v % 1
        tangent = _unit(path(v + 1e-5) - path(v - 1e-5))
        outward = _unit(np.cross(tangent, (0, 0, 1)))
        normals = np.cos(TAU * u)[:, None] * outward + np.sin(TAU * u)[:, None] * np.cross(tangent, outward)
        return path(v) + 0.17 * normals, normals

    return [_patch(surface, n, 8 * n)]


def _teapot(n: int) -> list[Patch]:
    """Four patches go round it. Each has the whole of a texture, as in GLUT."""
    middle, half_length, cells = (0.2171, 1.575, 0), 3.2171, n // 4
    return [
        _patch(
            _bezier(net), cells, cells, (not np.ptp(net[0], axis=0).any(), not np.ptp(net[3], axis=0).any())
        )
        for net in (teapot.control_points() - middle) / half_length
    ]


def _bezier(net: np.ndarray) -> Surface:
    def at(points: np.ndarray, u: np.ndarray, v: np.ndarray) -> np.ndarray:
        def bernstein(t: np.ndarray, degree: int) -> list[np.ndarray]:
            return [math.comb(degree, i) * t**i * (1 - t) ** (degree - i) for i in range(degree + 1)]

        along, across = bernstein(v, points.shape[0] - 1), bernstein(u, points.shape[1] - 1)
        return np.einsum("in,jn,ijk->nk", along, across, points)

    def surface(u: np.ndarray, v: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        inside = v.clip(1e-9, 1 - 1e-9)  # a pole has no tangent across
        return at(net, u, v), np.cross(
            at(np.diff(net, axis=1), u, inside), at(np.diff(net, axis=0), u, inside)
        )

    return surface


def _square(n: int, right: np.ndarray, up: np.ndarray, depth: float) -> Patch:
    normal = np.cross(right, up)

    def surface(u: np.ndarray, v: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.outer(2 * u - 1, right) + np.outer(2 * v - 1, up) + depth * normal, np.tile(
            normal, (len(u), 1)
        )

    return _patch(surface, n, n)


def _plane(n: int) -> list[Patch]:
    x, y, _ = np.eye(3)
    return [_square(n, x, y, 0)]


def _cube(n: int) -> list[Patch]:
    x, y, z = np.eye(3)
    return [_square(n, right, up, 1) for right, up in ((x, y), (-z, y), (-x, y), (z, y), (x, -z), (x, z))]


# Name: how it is built, the fewest cells, and the usual number.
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
