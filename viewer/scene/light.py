"""Lights, and the settings that all lighting shares."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from viewer.errors import ViewerError
from viewer.scene.schema.fields import ColorField, Field, Schema, VectorField, choice, nonzero, setting
from viewer.scene.schema.setting import Kind
from viewer.scene.texture import Image, as_image

MAX_LIGHTS = 64
NO_SPOT = 180.0
USUAL_SAMPLES, MAX_SAMPLES = 64, 4096


def _homogeneous(value: Any) -> Any:
    return nonzero([*value, 1] if hasattr(value, "__len__") and len(value) == 3 else value)


def _cutoff(value: Any) -> Any:
    if isinstance(value, Real) and value != NO_SPOT and not 0 <= float(value) <= 90:
        raise ViewerError(f"expected 0 to 90, or 180 for no spot, got {value}")
    return value


def _not_all_zero(value: Any) -> Any:
    if isinstance(value, list | tuple) and value and all(item == 0 for item in value):
        raise ViewerError("the three factors cannot all be zero")
    return value


@dataclass
class Light(Schema):
    """A directional, point or spot light. The defaults are those of OpenGL's light 0."""

    position: VectorField = setting(
        Kind.VECTOR,
        (0.0, 0.0, 1.0, 0.0),
        "[x, y, z, w]. With w = 0 the light is directional, and shines from that side. w is 1 if left out.",
        size=4,
        rule=_homogeneous,
    )
    space: str = choice("world camera", "What the position and the spot direction are fixed to.")
    ambient: ColorField = setting(Kind.COLOR, (0.0, 0.0, 0.0), "Lights the material's ambient term.")
    diffuse: ColorField = setting(
        Kind.COLOR, (1.0, 1.0, 1.0), "Lights the diffuse term, or an undivided BRDF."
    )
    specular: ColorField = setting(Kind.COLOR, (1.0, 1.0, 1.0), "Lights the specular term.")
    attenuation: VectorField = setting(
        Kind.VECTOR, (1.0, 0.0, 0.0), "Constant, linear and quadratic factors.", low=0, rule=_not_all_zero
    )
    spot_direction: VectorField = setting(Kind.VECTOR, (0.0, 0.0, -1.0), "The cone's axis.", rule=nonzero)
    spot_cutoff: float = setting(
        Kind.NUMBER,
        NO_SPOT,
        "The cone's half-angle in degrees, 0 to 90; 180 is no spot.",
        low=0,
        high=180,
        slider=(0, 90),
        rule=_cutoff,
    )
    spot_exponent: float = setting(Kind.NUMBER, 0.0, "Dims the cone toward its edge.", low=0, high=128)
    enabled: bool = setting(Kind.BOOL, True, "Whether it shines.")
    spot_inner_cutoff: float | None = setting(
        Kind.NUMBER, None, "The half-angle from which a spot fades out, as glTF's do.", low=0, high=90
    )
    range: float | None = setting(
        Kind.NUMBER, None, "The distance toward which it fades out, as glTF's do.", low=1e-30
    )


@dataclass
class Lighting(Schema):
    """Where the model is evaluated, and OpenGL's light model."""

    shading: str = setting(
        Kind.CHOICE,
        "phong",
        "Light nothing, each polygon, each vertex or each pixel.",
        choices=("none", "flat", "gouraud", "phong"),
    )
    ambient: ColorField = setting(Kind.COLOR, (0.2, 0.2, 0.2), "Light that is everywhere.")
    local_viewer: bool = setting(Kind.BOOL, True, "Highlights aim at the eye, and not along the view axis.")
    two_sided: bool = setting(Kind.BOOL, True, "Back faces get the back material and the reversed normal.")
    separate_specular: bool = setting(Kind.BOOL, False, "Add the highlight after the texture.")
    normal_rule: str = choice("normalize rescale unchanged", "What becomes of a transformed normal's length.")
    renormalize: bool = setting(Kind.BOOL, True, "Phong shading normalises the interpolated normal.")
    exposure: float = setting(
        Kind.NUMBER, 1.0, "Scales physical models before they are encoded to sRGB.", low=0, slider=(0, 4)
    )
    spectral: bool = setting(Kind.BOOL, True, "Two spectra give RGB(r·I), and not RGB(r)·RGB(I).")
    shadows: bool = setting(Kind.BOOL, False, "Objects block the lights and the environment.")
    tone_map: str = choice("none neutral", "Clamp physical models, or roll them off by Khronos PBR Neutral.")
    flat_normal: str = choice(
        "face vertex", "Flat shading takes the polygon's normal, or its last corner's own, as GL_FLAT does."
    )


@dataclass
class Environment(Schema):
    """Light from all around, infinitely far away."""

    image: Field[Image | None, np.ndarray] = setting(
        Kind.ASSET,
        None,
        "An equirectangular picture, its middle toward -z, `softbox` or `furnace`. If left out, the studio.",
        holds=Image,
        rule=as_image,
    )
    intensity: float = setting(Kind.NUMBER, 1.0, "Scales its light.", low=0, slider=(0, 4))
    rotation: float = setting(Kind.NUMBER, 0.0, "Degrees around the up axis.", slider=(-180, 180))
    visible: bool = setting(Kind.BOOL, False, "Show it in place of the background.")
    samples: int | None = setting(
        Kind.INTEGER,
        None,
        f"Directions for each pixel in the reflection integral. If left out: {USUAL_SAMPLES}, "
        "except that built-in models take only highlights from the studio, by a quick look-up.",
        low=1,
        high=MAX_SAMPLES,
        slider=(16, 512),
    )


def sample_count(environment: Environment) -> int:
    return environment.samples or USUAL_SAMPLES


def asks_for_integral(environment: Environment) -> bool:
    return environment.image is not None or environment.samples is not None


@dataclass
class Ground(Schema):
    """An endless plane at the objects' lowest point. It blocks no light, and only their shadow shows."""

    opacity: float = setting(Kind.NUMBER, 1.0, "Scales the shadow's darkness.", low=0, high=1)
    radius: float | None = setting(
        Kind.NUMBER,
        None,
        "The shadow fades out toward this distance from the objects' middle, in their own radii.",
        low=0.01,
        slider=(0.5, 5),
    )


def camera_rig() -> list[Light]:
    """Key, fill and rim lights that follow the camera."""
    return [
        Light((-0.55, 0.6, 0.75, 0), "camera", diffuse=(1.0, 0.98, 0.94), specular=(0.9, 0.88, 0.84)),
        Light((0.7, -0.1, 0.6, 0), "camera", diffuse=(0.3, 0.32, 0.36), specular=(0.2, 0.22, 0.25)),
        Light((0.55, 0.6, -0.6, 0), "camera", diffuse=(0.3, 0.3, 0.3), specular=(0.3, 0.3, 0.3)),
    ]
