"""The scene's illumination: lights, global lighting settings, the environment, the ground plane and fog."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from viewer.errors import ViewerError
from viewer.scene.schema.fields import ColorField, Field, Schema, VectorField, check_nonzero, choice, setting
from viewer.scene.schema.setting import Kind
from viewer.scene.texture import Image, as_image

MAX_LIGHTS = 64
NO_SPOT = 180.0  # the `spot_cutoff` of a light that is not a spot light, as in OpenGL
DEFAULT_SAMPLES = 64  # per pixel, for image-based lighting
MAX_SAMPLES = 4096


def _to_homogeneous(value: Any) -> Any:
    """Append w = 1 to a three-component light position, and reject the zero vector."""
    return check_nonzero([*value, 1] if hasattr(value, "__len__") and len(value) == 3 else value)


def _check_cutoff(value: Any) -> Any:
    """Reject a spot cutoff that is neither 0 to 90 degrees nor `NO_SPOT`."""
    if isinstance(value, Real) and value != NO_SPOT and not 0 <= float(value) <= 90:
        raise ViewerError(f"expected 0 to 90, or 180 for no spot, got {value}")
    return value


def _check_attenuation(value: Any) -> Any:
    """Reject attenuation factors that are all zero."""
    if isinstance(value, list | tuple) and value and all(item == 0 for item in value):
        raise ViewerError("the three factors cannot all be zero")
    return value


@dataclass
class Light(Schema):
    """A directional, point or spot light. The defaults are those of OpenGL's `GL_LIGHT0`.

    A colour is a grey level, RGB, RGBA, `"#rrggbb"` or a `Spectrum`.

    Raises:
        ViewerError: If a value is illegal, on construction or on assignment.
    """

    position: VectorField = setting(
        Kind.VECTOR,
        (0.0, 0.0, 1.0, 0.0),
        "Light position, as homogeneous [x, y, z, w]; w is 1 if left out. With w = 0 the light is "
        "directional, and xyz points toward it.",
        size=4,
        rule=_to_homogeneous,
    )
    space: str = choice(
        "world camera",
        "Coordinate space of the position and the spot direction: world space, or the camera's eye space.",
    )
    ambient: ColorField = setting(
        Kind.COLOR,
        (0.0, 0.0, 0.0),
        "Ambient intensity: the colour that multiplies the material's ambient term.",
        is_intensity=True,
    )
    diffuse: ColorField = setting(
        Kind.COLOR,
        (1.0, 1.0, 1.0),
        "Diffuse intensity: the colour that lights the diffuse term, or the whole of a BRDF that has no "
        "separate terms.",
        is_intensity=True,
    )
    specular: ColorField = setting(
        Kind.COLOR,
        (1.0, 1.0, 1.0),
        "Specular intensity: the colour that lights the specular term.",
        is_intensity=True,
    )
    attenuation: VectorField = setting(
        Kind.VECTOR,
        (1.0, 0.0, 0.0),
        "Attenuation factors [k0, k1, k2]: at a distance d, the light is scaled by 1 / (k0 + k1 d + k2 d²). "
        "A directional light ignores them.",
        low=0,
        rule=_check_attenuation,
    )
    spot_direction: VectorField = setting(
        Kind.VECTOR, (0.0, 0.0, -1.0), "Spot direction: the axis of a spot light's cone.", rule=check_nonzero
    )
    spot_cutoff: float = setting(
        Kind.NUMBER,
        NO_SPOT,
        "Spot cutoff: the cone's half-angle in degrees, from 0 to 90. 180 means that it is not a spot light.",
        low=0,
        high=180,
        slider=(0, 90),
        rule=_check_cutoff,
    )
    spot_exponent: float = setting(
        Kind.NUMBER,
        0.0,
        "Spot exponent: the power of the cosine by which a spot light dims away from its axis.",
        low=0,
        high=128,
    )
    enabled: bool = setting(Kind.BOOL, True, "Whether the light is switched on.")
    spot_inner_cutoff: float | None = setting(
        Kind.NUMBER,
        None,
        "Inner cone angle, as in glTF: the half-angle in degrees from which a spot light fades out toward "
        "its cutoff.",
        low=0,
        high=90,
    )
    range: float | None = setting(
        Kind.NUMBER,
        None,
        "Light range, as in glTF: the distance at which the light has faded to zero. It is unlimited if "
        "left out, and for a directional light.",
        low=1e-30,
    )


@dataclass
class Lighting(Schema):
    """Scene-wide lighting settings: the shading, OpenGL's light model, shadows and tone mapping.

    Raises:
        ViewerError: If a value is illegal, on construction or on assignment.
    """

    shading: str = setting(
        Kind.CHOICE,
        "phong",
        "Shading method: unlit, or lit per polygon (flat), per vertex (Gouraud) or per pixel (Phong).",
        choices=("none", "flat", "gouraud", "phong"),
    )
    ambient: ColorField = setting(
        Kind.COLOR, (0.2, 0.2, 0.2), "Global ambient light, as `GL_LIGHT_MODEL_AMBIENT`."
    )
    local_viewer: bool = setting(
        Kind.BOOL,
        True,
        "Local viewer: highlights use the true direction to the eye. If false, they use the view axis.",
    )
    two_sided: bool = setting(
        Kind.BOOL,
        True,
        "Two-sided lighting: back faces are lit with the back material and the reversed normal.",
    )
    separate_specular: bool = setting(
        Kind.BOOL,
        False,
        "Separate specular colour: the highlight is added after texturing, so the texture does not dim it.",
    )
    normal_rule: str = choice(
        "normalize rescale unchanged",
        "Normal scaling after the modelview transform: `GL_NORMALIZE`, `GL_RESCALE_NORMAL` or neither.",
    )
    renormalize: bool = setting(
        Kind.BOOL, True, "Renormalisation of the interpolated normal at each pixel, in Phong shading."
    )
    exposure: float = setting(
        Kind.NUMBER,
        1.0,
        "Exposure: a factor on the radiance of physically based models, before tone mapping and sRGB "
        "encoding.",
        low=0,
        slider=(0, 4),
    )
    spectral: bool = setting(
        Kind.BOOL,
        True,
        "Spectral rendering: a light's and a material's spectra are multiplied before conversion to RGB, "
        "and not after.",
    )
    shadows: bool = setting(
        Kind.BOOL,
        False,
        "Shadow mapping: objects cast shadows from the lights, and from the environment if that is sampled "
        "(see `environment.samples`).",
    )
    tone_map: str = choice(
        "none neutral",
        "Tone mapping for physically based models: `none` clamps, and `neutral` is Khronos PBR Neutral.",
    )
    flat_normal: str = choice(
        "face vertex",
        "Normal used in flat shading: the face normal, or the last vertex's normal, as in `GL_FLAT`.",
    )
    flip_mirrored: bool = setting(
        Kind.BOOL,
        False,
        "Keep a mirrored object's outside out, by reversing its front face as `glFrontFace(GL_CW)` does.",
    )


@dataclass
class Environment(Schema):
    """Image-based lighting (IBL) from an infinitely distant environment map.

    In Python, `image` is an array of shape (height, width) or (height, width, c), with c = 1, 3 or 4, top row
    first: floats of linear radiance, or sRGB uint8. To give a name or a path, use `edit_scene` or a scene
    file. Without an image, the environment is the procedural studio, which the shaders compute.

    Raises:
        ViewerError: If a value is illegal, on construction or on assignment.
    """

    image: Field[Image | None, np.ndarray] = setting(
        Kind.ASSET,
        None,
        "Environment map: an equirectangular image with its centre toward -z when y is up, or the built-in "
        "`softbox` or `furnace`. If left out, it is the procedural studio.",
        holds=Image,
        rule=as_image,
    )
    intensity: float = setting(
        Kind.NUMBER, 1.0, "Intensity: a factor on the environment's radiance.", low=0, slider=(0, 4)
    )
    rotation: float = setting(
        Kind.NUMBER, 0.0, "Rotation of the environment about the up axis, in degrees.", slider=(-180, 180)
    )
    visible: bool = setting(
        Kind.BOOL, False, "Skybox: shows the environment in place of the background colour."
    )
    samples: int | None = setting(
        Kind.INTEGER,
        None,
        f"Sample count per pixel for image-based lighting. If left out it is {DEFAULT_SAMPLES}, except that "
        "under the procedural studio, built-in models get only highlights, from a fast lookup.",
        low=1,
        high=MAX_SAMPLES,
        slider=(16, 512),
    )


def sample_count(environment: Environment) -> int:
    """Return the number of samples per pixel for image-based lighting."""
    return environment.samples or DEFAULT_SAMPLES


def requests_integral(environment: Environment) -> bool:
    """Return whether the environment calls for the sampled reflection integral, not the fast lookup."""
    return environment.image is not None or environment.samples is not None


@dataclass
class Ground(Schema):
    """A shadow catcher: an infinite plane at the objects' lowest point, invisible except for their shadow.

    It blocks no light, and needs `Lighting.shadows`.

    Raises:
        ViewerError: If a value is illegal, on construction or on assignment.
    """

    opacity: float = setting(Kind.NUMBER, 1.0, "Opacity of the shadow on the ground plane.", low=0, high=1)
    radius: float | None = setting(
        Kind.NUMBER,
        None,
        "Fade radius: the distance from the objects' centre at which the ground shadow has faded out, in "
        "units of their bounding radius. It is unlimited if left out.",
        low=0.01,
        slider=(0.5, 5),
    )


def camera_rig() -> list[Light]:
    """Return the default three-point lighting: directional key, fill and rim lights fixed to the camera."""
    return [
        Light((-0.55, 0.6, 0.75, 0), "camera", diffuse=(1.0, 0.98, 0.94), specular=(0.9, 0.88, 0.84)),
        Light((0.7, -0.1, 0.6, 0), "camera", diffuse=(0.3, 0.32, 0.36), specular=(0.2, 0.22, 0.25)),
        Light((0.55, 0.6, -0.6, 0), "camera", diffuse=(0.3, 0.3, 0.3), specular=(0.3, 0.3, 0.3)),
    ]


@dataclass
class Fog(Schema):
    """OpenGL's distance fog, with optional depth cueing. The defaults are OpenGL's.

    The fog factor is computed per pixel, from the depth d = |z| in eye space.

    Raises:
        ViewerError: If a value is illegal, on construction or on assignment.
    """

    mode: str = choice(
        "exp linear exp2",
        "Fog equation, as `GL_FOG_MODE`: exponential, linear, or exponential in the squared depth.",
    )
    color: ColorField = setting(
        Kind.COLOR,
        (0.0, 0.0, 0.0),
        "Fog colour. It is a screen (sRGB) value, whatever the reflectance model.",
    )
    density: float = setting(
        Kind.NUMBER, 1.0, "Fog density for the modes `exp` and `exp2`, per unit of depth.", low=0
    )
    start: float = setting(Kind.NUMBER, 0.0, "Start of linear fog: the eye-space depth at which it begins.")
    end: float = setting(Kind.NUMBER, 1.0, "End of linear fog: the eye-space depth at which it is thickest.")
    front: float = setting(
        Kind.NUMBER,
        1.0,
        "Depth cue at the front: the fraction of the surface's colour that remains where there is no fog.",
        low=0,
        high=1,
    )
    back: float = setting(
        Kind.NUMBER,
        0.0,
        "Depth cue at the back: the fraction of the surface's colour that remains in the thickest fog.",
        low=0,
        high=1,
    )
