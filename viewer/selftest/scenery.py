"""The camera and the meshes that the self-test's scenes share, and what each pixel sees of them.

The eye is on the z axis, and the picture spans -1 to 1 of the plane z = 0. So eye space has the axes of
world space. Arrays of pixels are indexed [row, column], top row first, as the renderer's pictures are.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from viewer.gpu.headless import headless
from viewer.headless.renderer import Renderer
from viewer.mesh.mesh import Mesh
from viewer.scene.camera import Camera
from viewer.scene.light import Lighting
from viewer.scene.object import Object
from viewer.scene.scene import Scene
from viewer.selftest.comparison import NotRun
from viewer.selftest.formulas import normalize, vector

SIDE = 64  # of a picture, in pixels
EYE = np.array([0.0, 0.0, 4.0])
FOV = math.degrees(2 * math.atan(1 / EYE[2]))

_CENTERS = (np.arange(SIDE) + 0.5) * 2 / SIDE - 1
POINTS = vector(_CENTERS, -_CENTERS[:, None], 0)  # where each pixel's ray meets the plane z = 0
TO_EYE = normalize(EYE - POINTS)
DOME_NORMALS = normalize(POINTS + np.array([0, 0, 1]))


def build_scene(*objects: Object, **settings: Any) -> Scene:
    """Build a scene with the shared camera. Unless `settings` say otherwise, it is black and has no light."""
    defaults = {
        "camera": Camera(eye=tuple(EYE), fov=FOV),
        "lights": [],
        "lighting": Lighting(ambient=0),
        "environment": None,
        "background": 0,
    }
    return Scene(list(objects), **defaults | settings)


def render(scene: Scene, side: int = SIDE, samples: int = 0) -> np.ndarray:
    """Render a scene to a square 8-bit picture. Raise `NotRun` for MSAA on a driver that has none."""
    device = headless()
    if samples and device.run(lambda: device.ctx.max_samples) < 2:
        raise NotRun("the driver has no MSAA")
    with Renderer((side, side), samples) as renderer:
        return renderer.render(scene)


def rectangle(low: ArrayLike = (-1, -1), high: ArrayLike = (1, 1), z: float = 0) -> Mesh:
    """Build a rectangle that faces +z, with UVs from 0 to 1. By default it fills the picture."""
    uvs = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    x, y = (low + uvs * np.subtract(high, low)).T
    return Mesh(vector(x, y, z), [[0, 1, 2, 3]], normals=[(0, 0, 1)] * 4, uvs=uvs)


def crosses_rectangle(source: ArrayLike, low: ArrayLike, high: ArrayLike, z: float) -> np.ndarray:
    """Return a mask of the `POINTS` whose line to `source` crosses `rectangle(low, high, z)`.

    `source` is a homogeneous position, which is a direction if its w is 0.
    """
    *position, w = np.asarray(source)
    ray = position - w * POINTS
    crossing = (POINTS + ray * z / ray[..., 2:])[..., :2]
    return ((low < crossing) & (crossing < high)).all(axis=-1)


def dome(cells: int = 1) -> Mesh:
    """Build a flat square that fills the picture, and whose normals (x, y, 1) make it shade like a dome.

    It has no silhouette, and its interpolated normals are `DOME_NORMALS`, so every pixel can be compared. It
    has `cells` quads along a side, and its tangent is x.
    """
    steps = np.linspace(-1, 1, cells + 1)
    x, y = (coordinate.ravel() for coordinate in np.meshgrid(steps, steps))
    first_corners = np.arange(len(x)).reshape(cells + 1, -1)[:-1, :-1].reshape(-1, 1)
    return Mesh(
        vector(x, y, 0),
        first_corners + np.array([0, 1, cells + 2, cells + 1]),
        normals=vector(x, y, 1),
        uvs=(vector(x, y) + 1) / 2,
        tangents=[(1, 0, 0, 1)] * len(x),
    )
