"""Checks of texturing: filters, wrap modes, sRGB decoding, normal maps, alpha masks and glTF's textures."""

from functools import partial
from typing import Any

import numpy as np
from scipy import ndimage

from viewer.scene.light import Light
from viewer.scene.material import Material
from viewer.scene.object import Object
from viewer.scene.texture import Texture
from viewer.selftest.comparison import Check, Comparisons, compare_picture
from viewer.selftest.formulas import dot, normalize, srgb_decode, srgb_encode
from viewer.selftest.models import COLOR, compare_lit_dome, metallic_roughness
from viewer.selftest.scenery import SIDE, build_scene, rectangle, render

# 4 x 4 RGBA texels in no order. They span half the range, which halves the error from coarse filter weights.
_TEXELS = (64 + np.arange(64) ** 3 % 127).astype(np.uint8).reshape(4, 4, 4)
_MAGNIFIED = _TEXELS.repeat(SIDE // 4, axis=0).repeat(SIDE // 4, axis=1) / 255  # a texel for each pixel
_SCIPY_MODES = {"repeat": "grid-wrap", "clamp": "nearest", "mirror": "reflect"}


def _render_square(material: Material, **settings: Any) -> np.ndarray:
    """Render a square that fills the picture, with UVs from 0 to 1."""
    return render(build_scene(Object(rectangle(), material), **settings))


def _check_sampler(filter: str, wrap: str) -> Comparisons:
    """Check a magnification filter and a wrap mode, on UVs that run from -1 to 3 across and -2 to 2 up."""
    texture = Texture(_TEXELS[..., :3], wrap, wrap, filter, transform=(4, 0, -1, 0, 4, -2))
    # Rows and columns both start one image before the first texel. No pixel's centre is on a texel's edge.
    texel_centers = 4 * (4 * (np.arange(SIDE) + 0.5) / SIDE - 1) - 0.5
    coordinates = np.meshgrid(texel_centers, texel_centers, range(3), indexing="ij")
    order = 1 if filter == "linear" else 0
    wanted = ndimage.map_coordinates(_TEXELS / 255, coordinates, order=order, mode=_SCIPY_MODES[wrap])
    yield compare_picture(_render_square(Material(diffuse=1, unlit=True, texture=texture)), wanted)


def _check_mipmaps() -> Comparisons:
    """Check that a pattern which repeats in every pixel is minified to its mean."""
    pattern = _TEXELS[..., :3] // 16 * 16  # so that no mipmap level has to be rounded
    texture = Texture(np.tile(pattern, (SIDE, SIDE, 1)), filter="mipmap")
    picture = _render_square(Material(diffuse=1, unlit=True, texture=texture))
    yield compare_picture(picture, pattern.mean(axis=(0, 1)) / 255)


def _check_srgb() -> Comparisons:
    """Check that a physically based model decodes its texture, and lights it in linear RGB.

    The texture is not filtered, because OpenGL 3.3 allows decoding before or after filtering.
    """
    material = Material("lambert", diffuse=0.5, texture=Texture(_TEXELS[..., :3], filter="nearest"))
    picture = _render_square(material, lights=[Light(position=(0, 0, 1, 0))])
    yield compare_picture(picture, srgb_encode(0.5 * srgb_decode(_MAGNIFIED[..., :3])))


def _check_normal_map() -> Comparisons:
    """Check diffuse lighting by the normals of a tangent-space normal map."""
    texels, l = _TEXELS[..., :3].copy(), normalize([0.5, 0.3, 0.8])
    texels[..., 2] = 255
    material = Material(diffuse=COLOR, normal_texture=Texture(texels, filter="nearest"))
    normals = normalize((2 * _MAGNIFIED[..., :3] - 1) * (1, 1, 0) + (0, 0, 1))
    yield compare_picture(_render_square(material, lights=[Light(position=(*l, 0))]), COLOR * dot(normals, l))


def _check_turned_normal_map() -> Comparisons:
    """Check that the tangent frame turns with a normal map's transform, here by a quarter turn."""
    texel, l = np.array([[[0.8, 0.35, 0.9]]]), normalize([0.5, 0.3, 0.8])
    material = Material(diffuse=COLOR, normal_texture=Texture(texel, transform=(0, -1, 1, 1, 0, 0)))
    x, y, z = normalize(2 * texel[0, 0] - 1)
    picture = _render_square(material, lights=[Light(position=(*l, 0))])
    yield compare_picture(picture, np.multiply(COLOR, l @ (y, -x, z)))


def _check_alpha_mask() -> Comparisons:
    """Check that texels with an alpha below the cutoff are discarded."""
    texture = Texture(_TEXELS, filter="nearest")
    material = Material(diffuse=1, unlit=True, texture=texture, alpha_mode="mask", alpha_cutoff=0.5)
    yield compare_picture(_render_square(material), _MAGNIFIED[..., :3] * (_MAGNIFIED[..., 3:] >= 0.5))


def _check_material_textures() -> Comparisons:
    """Check that seven textures in one program each scale their own parameter of the glTF material."""
    texels = {
        "texture": (1, 0.8, 0.6, 1),
        "metallic_roughness_texture": (0, 0.6, 0.3, 1),
        "specular_texture": (0, 0, 0, 0.7),
        "specular_color_texture": (1, 0.7, 0.4, 1),
        "clearcoat_texture": (0.8, 0, 0, 1),
        "clearcoat_roughness_texture": (0, 0.4, 0, 1),
        "normal_texture": (0.5, 0.5, 1, 1),
    }
    textures = {name: Texture(np.array([[texel]], float)) for name, texel in texels.items()}
    factors = dict.fromkeys(("metallic", "roughness", "clearcoat", "clearcoat_roughness"), 1)
    material = Material("metallic-roughness", diffuse=COLOR, ior=3, **factors, **textures)
    brdf = partial(
        metallic_roughness,
        base=COLOR * (1, 0.8, 0.6),
        metallic=0.3,
        roughness=0.6,
        f0=0.25 * np.array([1, 0.7, 0.4]),
        specular=0.7,
        clearcoat=0.8,
        clearcoat_roughness=0.4,
    )
    yield compare_lit_dome(material, brdf)


CHECKS: dict[str, Check] = {
    "texture: nearest, repeat": partial(_check_sampler, "nearest", "repeat"),
    **{f"texture: linear, {wrap}": partial(_check_sampler, "linear", wrap) for wrap in _SCIPY_MODES},
    "texture: mipmaps": _check_mipmaps,
    "texture: sRGB": _check_srgb,
    "texture: normal map": _check_normal_map,
    "texture: turned normal map": _check_turned_normal_map,
    "texture: alpha mask": _check_alpha_mask,
    "texture: glTF material": _check_material_textures,
}
