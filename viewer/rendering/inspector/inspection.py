"""What the pixel inspector reports."""

from dataclasses import dataclass, field

from viewer.scene.schema.setting import Vector

_ZERO = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class LightTerms:
    """One light's share. Its colours include the attenuation and the spot factor, and two the visibility.

    Its vectors are in eye space. F, D and G are None unless the model has microfacets, and 0 where the light
    is behind the surface.
    """

    index: int
    n_dot_l: float
    n_dot_h: float
    attenuation: float
    spot: float
    ambient: Vector
    diffuse: Vector
    specular: Vector
    visibility: float = 1.0  # 0 in its shadow
    l: Vector = _ZERO  # toward the light
    h: Vector = _ZERO  # halfway between l and v
    r: Vector = _ZERO  # l mirrored about the normal
    n_dot_v: float = 0.0
    r_dot_v: float = 0.0
    F: Vector | None = None
    D: float | None = None
    G: float | None = None


@dataclass(frozen=True)
class Corner:
    """A vertex of the triangle: where it is in the world, its clamped colour, and its share of the pixel."""

    position: Vector
    color: Vector
    weight: float


@dataclass(frozen=True)
class Inspection:
    """How a pixel's colour comes about. `print` it for each term's formula, with its numbers.

        primary = clamp(emission + scene_ambient + environment + the lights' colours)
        surface = clamp(primary * texel + secondary + glow), encoded to sRGB if `is_linear`
        color = fog_factor * surface + (1 - fog_factor) * fog_color

    A `tone_map` takes the place of both clamps, and is applied before the encoding. With separate specular,
    the specular parts of the lights and of `environment` go into `secondary` instead. In Gouraud shading
    every number is interpolated between the vertices, which are clamped first: `primary` is the
    weighted sum of the `corners`. In flat shading the numbers are those of the polygon's last corner.
    """

    pixel: tuple[int, int]
    object: int
    triangle: int  # a row of `Mesh.triangles`, `Mesh.lines` or `Mesh.points`
    shading: str
    model: str
    is_linear: bool
    side: str  # front or back
    position: Vector  # in the world, as is `normal`
    normal: Vector  # the one that is lit, so reversed on a two-sided back face
    eye_position: Vector
    eye_normal: Vector
    emission: Vector
    scene_ambient: Vector
    environment: Vector
    lights: list[LightTerms]
    corners: list[Corner]  # in Gouraud shading, and without shading
    primary: Vector
    secondary: Vector
    texel: Vector
    glow: Vector  # emission that is added after the texture
    fog_factor: float
    fog_color: Vector
    color: Vector  # RGBA, as drawn without multisampling; a blended surface is mixed with what is behind it
    environment_diffuse: Vector = _ZERO  # that part of `environment`
    tone_map: str = "none"
    v: Vector = _ZERO  # toward the viewer, in eye space
    _report: str = field(default="", repr=False, compare=False)

    def __str__(self) -> str:
        return self._report
