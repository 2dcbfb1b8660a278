"""Checks of the pictures that have no closed form, against block means that were stored from Mesa's llvmpipe.

After a deliberate change to one of these pictures, `python -m tests.selftest.regenerate` stores them anew.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from viewer.files import bundled_path
from viewer.mesh.shapes import shape
from viewer.scene.camera import Camera
from viewer.scene.light import Environment
from viewer.scene.material import Material
from viewer.scene.object import Object
from viewer.scene.scene import Scene
from viewer.scenefile.edit import edit_scene
from viewer.selftest.comparison import BLOCK_MEAN, Check, Comparisons, compare
from viewer.selftest.models import case_material
from viewer.selftest.scenery import build_scene, dome, render

STORED_PATH = bundled_path("assets/selftest.npz")
_BLOCKS, _BLOCK_SIDE = 8, 12  # the number of blocks along a picture's side, and of pixels along a block's


def _prefiltered_scene(model: str) -> Scene:
    """Build the dome in the procedural studio, which a built-in model reflects by one prefiltered lookup."""
    return build_scene(Object(dome(), case_material(model)), environment=Environment(intensity=1.5))


def _studio_look_scene() -> Scene:
    """Build a torus in the `studio` look: the deferred integral, soft shadows and tone mapping together."""
    torus = Object(shape("torus", 32), Material(diffuse=(0.8, 0.3, 0.1), specular=0.5, shininess=30))
    scene = build_scene(torus)
    edit_scene(scene, {"look": "studio"})
    scene.camera = Camera(eye=(1.5, 2.2, 3.2), target=(0, -0.2, 0), fov=34)
    return scene


SCENES: dict[str, Callable[[], Scene]] = {
    **{
        f"prefiltered: {model}": partial(_prefiltered_scene, model)
        for model in ("modified-phong", "lafortune", "cook-torrance", "metallic-roughness")
    },
    "look: studio": _studio_look_scene,
}


def render_block_means(name: str) -> np.ndarray:
    """Render one of the `SCENES`, and return the mean RGB of each block of pixels, from 0 to 255."""
    picture = render(SCENES[name](), _BLOCKS * _BLOCK_SIDE)[..., :3]
    return picture.reshape(_BLOCKS, _BLOCK_SIDE, _BLOCKS, _BLOCK_SIDE, 3).mean(axis=(1, 3))


def _check_stored(name: str) -> Comparisons:
    """Check one of the `SCENES` against the array that is stored under its name."""
    with np.load(STORED_PATH) as stored:
        yield compare("block", render_block_means(name), stored[name], BLOCK_MEAN)


CHECKS: dict[str, Check] = {name: partial(_check_stored, name) for name in SCENES}
