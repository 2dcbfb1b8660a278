"""Importance sampling of an environment map, for image-based lighting (IBL).

The reflection integral is the Monte Carlo estimate of the light that a surface reflects from the environment.
This module chooses its light directions, the samples, which `shaders/lighting/sky.glsl` reads. For shadows,
the sphere of directions is divided into at most 256 patches, each with one shadow map.

Directions are in environment space, where y is up. An environment map is equirectangular with its bottom row
first, and its texture coordinates (s, t) run from 0 to 1.
"""

from functools import cache, cached_property, partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from viewer.caching import cached_while_alive, lru_lookup
from viewer.files import bundled_path
from viewer.gpu.textures import Table
from viewer.scene.color import srgb_to_linear
from viewer.scene.light import Environment, sample_count
from viewer.scene.schema.setting import LARGEST
from viewer.scene.texture import Image, as_image

_MAX_PATCHES = 256  # each patch costs a shadow map
_UNIFORM_FRACTION = 0.35  # of the samples; the rest are distributed by brightness
_INVERSE_GOLDEN_RATIO = (5**0.5 - 1) / 2
_FINE_ROWS, _FINE_COLUMNS = 256, 64  # the lattice of fine samples that `EnvironmentSamples` merges
_STUDIO_ROWS = 256  # the height in texels of the built-in environment map, a procedural studio
_PATCH_ROWS = 128  # the height in texels of `patch_map`
_CACHED_SAMPLE_SETS = 4  # for each environment map, each with a different sample count

_sample_cache: WeakKeyDictionary[Table, dict[int, "EnvironmentSamples"]] = WeakKeyDictionary()


def environment_samples(environment: Environment) -> "EnvironmentSamples":
    """Return the cached importance samples of an environment."""
    return _cached_samples(_environment_map(environment), sample_count(environment))


def shadow_patches(environment: Environment) -> "EnvironmentSamples":
    """Return the samples that each get a shadow map, which serves all directions nearest to that sample."""
    return _cached_samples(_environment_map(environment), min(sample_count(environment), _MAX_PATCHES))


def ibl_uniforms(environment: Environment) -> dict[str, Any]:
    """Return the uniforms of the reflection integral: the environment map and its importance samples."""
    return {"u_environment": _environment_map(environment), **environment_samples(environment).uniforms}


@cached_while_alive
def environment_map_table(image: Image) -> Table:
    """Return an equirectangular image as a texture, bottom row first.

    Negative radiance, which a colour-space conversion can leave, is clamped to 0. 8-bit data is read as sRGB.
    """
    pixels, is_bytes = image.pixels[::-1], image.pixels.dtype == np.uint8
    return Table(pixels if is_bytes else pixels.clip(0, LARGEST), repeat=(True, False), srgb=is_bytes)


class EnvironmentSamples:
    """Light directions, importance-sampled from the bilinearly filtered environment map.

    A few dozen point samples would over- or underestimate a small, bright source such as the sun. So each
    sample sums the light of the many finer samples in its Voronoi cell, and moves to that light's centroid.

    Attributes:
        directions: The samples' unit directions, of shape (n, 3).
        light: The RGB radiance integrated over each sample's cell, of shape (n, 3).
        uniforms: The samples and their PDF, as `shaders/lighting/sky.glsl` reads them.
    """

    def __init__(self, pixels: np.ndarray, count: int, patches: "EnvironmentSamples | None") -> None:
        """Take `count` samples of the environment map `pixels`, and drop any whose cell has no fine sample.

        `patches` holds the shadow patches. With None, each sample is a patch of its own.
        """
        # The PDF per steradian mixes a uniform part with one that is proportional to brightness.
        brightness = _to_linear(pixels[..., 0]) + _to_linear(pixels[..., 1]) + _to_linear(pixels[..., 2])
        power = 2 * np.pi**2 * _latitude_marginal(brightness).mean()
        uniform_fraction = _UNIFORM_FRACTION if power > 1 / LARGEST else 1  # a black map is sampled uniformly
        pdf_scale, uniform_pdf = (1 - uniform_fraction) / (power or 1), uniform_fraction / (4 * np.pi)
        pdf_map = np.float32(pdf_scale) * brightness + np.float32(uniform_pdf)

        # Draw many fine samples, and assign each to the cell of the nearest of `count` coarse ones.
        s, t = _sample_pdf(pdf_map, max(count, _FINE_ROWS), _FINE_COLUMNS)
        fine_dirs, radiance = _to_direction(s, t), _sample_bilinear(pixels, s, t)[:, :3]
        pdfs = pdf_scale * radiance.sum(axis=1) + uniform_pdf
        light = radiance / (len(fine_dirs) * pdfs[:, None])
        weights = light.sum(axis=1, keepdims=True) + 1 / LARGEST  # so that a black cell has a centroid too
        coarse_dirs = _to_direction(*_sample_pdf(pdf_map, count, 1))
        _, cells = np.unique(_nearest_indices(fine_dirs, coarse_dirs), return_inverse=True)

        def sum_by_cell(values: np.ndarray) -> np.ndarray:
            return np.stack([np.bincount(cells, column) for column in values.T], axis=1)

        # Each cell becomes one sample, with the light-weighted mean of its directions and of its log PDF.
        centroids = sum_by_cell(weights * np.column_stack([fine_dirs, np.log(pdfs)])) / sum_by_cell(weights)
        self.directions = centroids[:, :3] / np.linalg.norm(centroids[:, :3], axis=1, keepdims=True)
        self.light = sum_by_cell(light)
        sample_density = count * np.exp(centroids[:, 3:])  # per steradian, for multiple importance sampling
        # A column for each sample, whose rows are its direction, its radiance and density, and its patch.
        # The radiance is approximate: the value that gives the cell's light when divided by the density.
        rows = np.zeros((3, len(sample_density), 4), np.float32)
        rows[0, :, :3] = self.directions
        rows[1] = np.hstack([self.light * sample_density, sample_density])
        rows[2] = (patches or self)._patches_at(self.directions)
        density_weights = (*[count * pdf_scale] * 3, count * uniform_pdf)
        self.uniforms = {
            "u_sky": {"count": len(sample_density), "density": density_weights},
            "u_sky_samples": Table(rows, "nearest"),
        }

    @cached_property
    def patch_map(self) -> Table:
        """An equirectangular texture that holds, in each direction, the nearest sample's (x, y, z, index)."""
        patches = self._patches_at(texel_directions(_PATCH_ROWS).reshape(-1, 3))
        return Table(patches.reshape(_PATCH_ROWS, -1, 4), "nearest", (True, False))

    def _patches_at(self, directions: np.ndarray) -> np.ndarray:
        """Return (x, y, z, index) of the sample nearest to each direction, with shape (n, 4)."""
        nearest = _nearest_indices(directions, self.directions)
        return np.column_stack([self.directions[nearest], nearest])


def _environment_map(environment: Environment) -> Table:
    """Return the environment's own map, or the built-in studio if it has no image."""
    return environment_map_table(environment.image or _bake_studio())


def _cached_samples(table: Table, count: int) -> EnvironmentSamples:
    """Return at most `count` importance samples of an environment map, from an LRU cache."""
    patches = _cached_samples(table, _MAX_PATCHES) if count > _MAX_PATCHES else None
    by_count = _sample_cache.setdefault(table, {})
    create = partial(EnvironmentSamples, table.data, count, patches)
    return lru_lookup(by_count, count, create, _CACHED_SAMPLE_SETS)


def _nearest_indices(directions: np.ndarray, candidates: np.ndarray) -> np.ndarray:
    """Return the index of the nearest of `candidates` to each unit direction.

    The work is done in chunks, so that the matrix of dot products fits the CPU cache.
    """
    chunks = np.array_split(directions, 1 + len(directions) * len(candidates) // (1 << 16))
    return np.concatenate([np.argmax(chunk @ candidates.T, axis=1) for chunk in chunks])


def texel_directions(rows: int) -> np.ndarray:
    """Return the unit direction of each texel of an equirectangular map, with shape (rows, 2 * rows, 3)."""
    return _to_direction(*np.meshgrid(_bin_centers(2 * rows), _bin_centers(rows)))


def _to_direction(s: np.ndarray, t: np.ndarray) -> np.ndarray:
    """Convert equirectangular texture coordinates to unit directions. The centre of the map is -z."""
    longitude, latitude = 2 * np.pi * (s - 0.5), np.pi * (t - 0.5)
    cos_latitude = np.cos(latitude)
    x, z = cos_latitude * np.sin(longitude), -cos_latitude * np.cos(longitude)
    return np.stack([x, np.sin(latitude), z], axis=-1)


def _sample_pdf(pdf_map: np.ndarray, rows: int, columns: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the (s, t) of `rows * columns` stratified samples of a PDF per steradian, given as a map.

    t inverts the marginal CDF, and s the conditional CDF at that t. Each row of the lattice is shifted by the
    golden ratio, so that the samples do not line up in columns.
    """
    height, width = pdf_map.shape
    t = _inverse_cdf(_latitude_marginal(pdf_map), _bin_centers(rows))
    steps, texels = _subtexel_positions(width) * width - 0.5, np.arange(-1, width + 1)
    s = np.empty((rows, columns))
    for i, row in enumerate((t * height - 0.5).clip(0, height - 1)):
        values = (1 - row % 1) * pdf_map[int(row)] + row % 1 * pdf_map[int(np.ceil(row))]
        probabilities = (np.arange(columns) + (i + 0.5) * _INVERSE_GOLDEN_RATIO % 1) / columns
        s[i] = _inverse_cdf(np.interp(steps, texels, values[texels % width]), probabilities)
    return s.ravel(), t.repeat(columns)


def _latitude_marginal(values: np.ndarray) -> np.ndarray:
    """Return a map's marginal at `_subtexel_positions` of t: the row's mean times the latitude's cosine."""
    t = _subtexel_positions(len(values))
    return np.interp(t, _bin_centers(len(values)), values.mean(axis=1, dtype=float)) * np.sin(np.pi * t)


def _inverse_cdf(weights: np.ndarray, probabilities: Any) -> Any:
    """Return the positions, from 0 to 1, at which the CDF of piecewise constant weights has these values."""
    cdf = np.concatenate([[0], weights.cumsum()])
    return np.interp(probabilities * cdf[-1], cdf, np.arange(len(cdf))) / len(weights)


def _sample_bilinear(pixels: np.ndarray, s: np.ndarray, t: np.ndarray) -> np.ndarray:
    """Sample an image bilinearly and in linear light, wrapping along s and clamping along t."""
    height, width = pixels.shape[:2]
    left, x = np.divmod(s * width - 0.5, 1)
    bottom, y = np.divmod(t * height - 0.5, 1)

    def sample_row(row: np.ndarray) -> np.ndarray:
        rows, columns = row.astype(int).clip(0, height - 1), left.astype(int)
        first, second = (_to_linear(pixels[rows, (columns + step) % width]) for step in (0, 1))
        return (1 - x[:, None]) * first + x[:, None] * second

    return (1 - y[:, None]) * sample_row(bottom) + y[:, None] * sample_row(bottom + 1)


def _to_linear(values: np.ndarray) -> np.ndarray:
    """Decode uint8 sRGB values to linear floats, and return any other array unchanged."""
    if values.dtype != np.uint8:
        return values
    return srgb_to_linear(np.arange(256, dtype=np.float32) / 255)[values]


def _bin_centers(count: int) -> np.ndarray:
    """Return the centres of `count` equal intervals of 0 to 1."""
    return (np.arange(count) + 0.5) / count


def _subtexel_positions(texels: int) -> np.ndarray:
    """Return evenly spaced texture coordinates along an axis of `texels` texels, at least four per texel.

    They resolve the bilinear interpolation between texels. A short axis gets about 1024.
    """
    return _bin_centers(texels * max(4, 1024 // texels))


@cache
def _bake_studio() -> Image:
    """Bake the procedural sky of `shaders/lighting/studio.glsl` into an equirectangular image."""
    from viewer.shadertest.function import glsl_function

    studio = glsl_function(bundled_path("shaders/lighting/studio.glsl"), "studio")
    return as_image(studio(texel_directions(_STUDIO_ROWS)[::-1], 0.0))
