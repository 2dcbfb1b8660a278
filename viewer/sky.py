"""An environment made ready for the reflection integral: its directions, and patches for its shadows.

`shaders/lighting/sky.glsl` reads all this. Directions are in the environment's own space. A panorama has its
bottom row first, and (s, t) runs from 0 to 1 across it.
"""

from functools import cache, cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from viewer.caching import cached_while_alive, recent
from viewer.files import bundled
from viewer.gpu.textures import Table
from viewer.scene.light import Environment, sample_count
from viewer.scene.schema.setting import LARGEST
from viewer.scene.srgb import srgb_decoded
from viewer.scene.texture import Image, as_image

_MOST_PATCHES = 256  # each costs a shadow map
_EVEN_SHARE = 0.35  # of the directions are spread evenly, and the rest by brightness
_GOLDEN_RATIO = (5**0.5 - 1) / 2
_FINE_ROWS, _FINE_COLUMNS = 256, 64
_STUDIO_ROWS, _PATCH_ROWS = 256, 128
_COUNTS_KEPT = 4

_skies: WeakKeyDictionary[Table, dict[int, "Sky"]] = WeakKeyDictionary()


def sky_of(environment: Environment) -> "Sky":
    return _sky(_panorama_of(environment), sample_count(environment))


def patches_of(environment: Environment) -> "Sky":
    """The sky whose directions each get a shadow map, which stands for all that lie nearest to it."""
    return _sky(_panorama_of(environment), min(sample_count(environment), _MOST_PATCHES))


def sky_uniforms(environment: Environment) -> dict[str, Any]:
    return {"u_environment": _panorama_of(environment), **sky_of(environment).uniforms}


@cached_while_alive
def panorama_table(image: Image) -> Table:
    """Negative radiance, which a change of colour space can leave, counts as none."""
    pixels, is_bytes = image.pixels[::-1], image.pixels.dtype == np.uint8
    return Table(pixels if is_bytes else pixels.clip(0, LARGEST), repeat=(True, False), srgb=is_bytes)


class Sky:
    """Up to `count` directions, whose density follows the panorama's brightness as a sampler interpolates it.

    A few dozen points would find too much of a sun or too little. So each direction gathers the light of the
    many finer ones that lie nearest to it, and moves to the middle of that light.
    """

    def __init__(self, pixels: np.ndarray, count: int, coarser: "Sky | None") -> None:
        brightness = _linear(pixels[..., 0]) + _linear(pixels[..., 1]) + _linear(pixels[..., 2])
        power = 2 * np.pi**2 * _by_latitude(brightness).mean()
        even = _EVEN_SHARE if power > 1 / LARGEST else 1
        slope, constant = (1 - even) / (power or 1), even / (4 * np.pi)
        density = np.float32(slope) * brightness + np.float32(constant)

        s, t = _drawn(density, max(count, _FINE_ROWS), _FINE_COLUMNS)
        fine, radiance = _direction(s, t), _bilinear(pixels, s, t)[:, :3]
        densities = slope * radiance.sum(axis=1) + constant
        light = radiance / (len(fine) * densities[:, None])
        weights = light.sum(axis=1, keepdims=True) + 1 / LARGEST
        _, cells = np.unique(_nearest(fine, _direction(*_drawn(density, count, 1))), return_inverse=True)

        def gathered(values: np.ndarray) -> np.ndarray:
            return np.stack([np.bincount(cells, column) for column in values.T], axis=1)

        middles = gathered(weights * np.column_stack([fine, np.log(densities)])) / gathered(weights)
        self.directions = middles[:, :3] / np.linalg.norm(middles[:, :3], axis=1, keepdims=True)
        self.light = gathered(light)  # radiance times solid angle
        own = count * np.exp(middles[:, 3:])
        rows = np.zeros((3, len(own), 4), np.float32)
        rows[0, :, :3], rows[1] = self.directions, np.hstack([self.light * own, own])
        rows[2] = (coarser or self)._patches_at(self.directions)
        self.uniforms = {
            "u_sky": {"count": len(own), "density": (*[count * slope] * 3, count * constant)},
            "u_sky_samples": Table(rows, "nearest"),
        }

    @cached_property
    def panorama(self) -> Table:
        """For every direction, the nearest of its own with that one's number."""
        patches = self._patches_at(texel_directions(_PATCH_ROWS).reshape(-1, 3))
        return Table(patches.reshape(_PATCH_ROWS, -1, 4), "nearest", (True, False))

    def _patches_at(self, directions: np.ndarray) -> np.ndarray:
        nearest = _nearest(directions, self.directions)
        return np.column_stack([self.directions[nearest], nearest])


def _panorama_of(environment: Environment) -> Table:
    return panorama_table(environment.image or _studio())


def _sky(panorama: Table, count: int) -> Sky:
    coarser = _sky(panorama, _MOST_PATCHES) if count > _MOST_PATCHES else None
    by_count = _skies.setdefault(panorama, {})
    return recent(by_count, count, lambda: Sky(panorama.data, count, coarser), _COUNTS_KEPT)


def _nearest(directions: np.ndarray, others: np.ndarray) -> np.ndarray:
    """In runs whose products fit the cache."""
    runs = np.array_split(directions, 1 + len(directions) * len(others) // (1 << 16))
    return np.concatenate([np.argmax(run @ others.T, axis=1) for run in runs])


def texel_directions(rows: int) -> np.ndarray:
    """Toward each texel of a panorama."""
    return _direction(*np.meshgrid(_centers(2 * rows), _centers(rows)))


def _direction(s: np.ndarray, t: np.ndarray) -> np.ndarray:
    longitude, latitude = 2 * np.pi * (s - 0.5), np.pi * (t - 0.5)
    flat = np.cos(latitude)
    return np.stack([flat * np.sin(longitude), np.sin(latitude), -flat * np.cos(longitude)], axis=-1)


def _drawn(density: np.ndarray, rows: int, columns: int) -> tuple[np.ndarray, np.ndarray]:
    """The (s, t) of a lattice that is warped to this density. Each row is turned by the golden ratio."""
    height, width = density.shape
    t = _quantiles(_by_latitude(density), _centers(rows))
    steps, texels = _fine(width) * width - 0.5, np.arange(-1, width + 1)
    s = np.empty((rows, columns))
    for i, row in enumerate((t * height - 0.5).clip(0, height - 1)):
        values = (1 - row % 1) * density[int(row)] + row % 1 * density[int(np.ceil(row))]
        shares = (np.arange(columns) + (i + 0.5) * _GOLDEN_RATIO % 1) / columns
        s[i] = _quantiles(np.interp(steps, texels, values[texels % width]), shares)
    return s.ravel(), t.repeat(columns)


def _by_latitude(values: np.ndarray) -> np.ndarray:
    """At fine steps of t, the mean of the row there times the length of its circle over the equator's."""
    t = _fine(len(values))
    return np.interp(t, _centers(len(values)), values.mean(axis=1, dtype=float)) * np.sin(np.pi * t)


def _quantiles(weights: np.ndarray, shares: Any) -> Any:
    """Where from 0 to 1 these shares of the weight have been passed."""
    passed = np.concatenate([[0], weights.cumsum()])
    return np.interp(shares * passed[-1], passed, np.arange(len(passed))) / len(weights)


def _bilinear(pixels: np.ndarray, s: np.ndarray, t: np.ndarray) -> np.ndarray:
    height, width = pixels.shape[:2]
    (left, x), (low, y) = np.divmod(s * width - 0.5, 1), np.divmod(t * height - 0.5, 1)

    def along(row: np.ndarray) -> np.ndarray:
        rows, columns = row.astype(int).clip(0, height - 1), left.astype(int)
        first, second = (_linear(pixels[rows, (columns + step) % width]) for step in (0, 1))
        return (1 - x[:, None]) * first + x[:, None] * second

    return (1 - y[:, None]) * along(low) + y[:, None] * along(low + 1)


def _linear(values: np.ndarray) -> np.ndarray:
    if values.dtype != np.uint8:
        return values
    return srgb_decoded(np.arange(256, dtype=np.float32) / 255)[values]


def _centers(count: int) -> np.ndarray:
    return (np.arange(count) + 0.5) / count


def _fine(texels: int) -> np.ndarray:
    """Steps that follow the slopes between so many texels."""
    return _centers(texels * max(4, 1024 // texels))


@cache
def _studio() -> Image:
    from viewer.shadertest.function import glsl_function

    studio = glsl_function(bundled("shaders/lighting/studio.glsl"), "studio")
    return as_image(studio(texel_directions(_STUDIO_ROWS)[::-1], 0.0))
