"""Small scenes whose right pixels can be worked out by hand."""

import numpy as np

import viewer
from viewer.scene.material import TEXTURE_SLOTS

MIDDLE = (32, 32)  # of the `renderer` fixture's picture
BLACK = {"ambient": 0, "diffuse": 0, "specular": 0}


def stage(material, *lights, mesh=None, fog=None, placed=None, **lighting):
    """A square in the plane z = 0, seen head-on from 4 away, with no ambient light unless it is given."""
    material = material if isinstance(material, viewer.Material) else viewer.Material(**BLACK | material)
    return viewer.Scene(
        [viewer.Object(mesh or viewer.shape("plane", 2), material, **placed or {})],
        lights=[viewer.Light(**light) for light in lights],
        camera=viewer.Camera(),
        lighting=viewer.Lighting(**{"ambient": 0, "local_viewer": False, "two_sided": False} | lighting),
        fog=fog and viewer.Fog(**fog),
        background=0,
    )


def square(normal=(0, 0, 1), clockwise=False, **attributes):
    corners = [(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)]
    attributes.setdefault("uvs", [(0, 0), (1, 0), (1, 1), (0, 1)])
    return viewer.Mesh(
        corners, [[3, 2, 1, 0] if clockwise else [0, 1, 2, 3]], normals=[normal] * 4, **attributes
    )


def middle(renderer, scene):
    """The float RGBA of the pixel on the view axis."""
    return renderer.render_arrays(scene).color[MIDDLE]


def srgb(linear):
    linear = np.clip(linear, 0, 1)
    return np.where(linear < 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)


def fully_textured(model="metallic-roughness"):
    """A material with a different texture in each slot, and the clear coat that three of them need."""
    images = np.random.default_rng(0).integers(100, 256, (len(TEXTURE_SLOTS), 4, 4, 4), np.uint8)
    textures = {slot: viewer.Texture(image) for slot, image in zip(TEXTURE_SLOTS, images, strict=True)}
    coat = {"clearcoat": 1, "clearcoat_roughness": 0.4} if model == "metallic-roughness" else {}
    return viewer.Material(model, emission=(0.1, 0.1, 0.1), **textures, **coat)
