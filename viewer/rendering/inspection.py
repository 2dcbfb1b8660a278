"""What the pixel inspector reports."""

from dataclasses import dataclass

from viewer.scene.schema.setting import Vector


@dataclass(frozen=True)
class LightTerms:
    """One light's share. Its colours include the attenuation and the spot factor, and two the visibility."""

    index: int
    n_dot_l: float
    n_dot_h: float
    attenuation: float
    spot: float
    ambient: Vector
    diffuse: Vector
    specular: Vector
    visibility: float = 1.0  # 0 in its shadow


@dataclass(frozen=True)
class Corner:
    """A vertex of the triangle: where it is in the world, its clamped colour, and its share of the pixel."""

    position: Vector
    color: Vector
    weight: float


@dataclass(frozen=True)
class Inspection:
    """How a pixel's colour comes about.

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
    position: Vector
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
    environment_diffuse: Vector = (0.0, 0.0, 0.0)  # that part of `environment`
    tone_map: str = "none"

    def __str__(self) -> str:
        return "\n".join(f"{name:<15}{text}" for name, text, _ in rows_of(self))


def rows_of(found: Inspection) -> list[tuple[str, str, Vector | None]]:
    """The report as a table: a name, the numbers, and the colour if they are one. Idle terms are left out."""

    def numbers(name: str, *values: float) -> tuple[str, str, None]:
        return (
            name,
            " ".join(f"{value:7.4f}" if abs(value) < 1e4 else f"{value:.6g}" for value in values),
            None,
        )

    def color(name: str, value: Vector, note: str = "") -> tuple[str, str, Vector]:
        return name, numbers(name, *value[:3])[1] + note, value[:3]

    rows: list[tuple[str, str, Vector | None]] = [
        ("pixel", f"{found.pixel[0]}, {found.pixel[1]}", None),
        ("surface", f"object {found.object}, triangle {found.triangle}, {found.side}", None),
        ("lighting", f"{found.model}, {found.shading} shading", None),
        numbers("position", *found.position),
        numbers("normal", *found.normal),
    ]
    shared = {
        "emission": found.emission,
        "scene ambient": found.scene_ambient,
        "environment": found.environment,
        "  of it diffuse": found.environment_diffuse,
    }
    rows += [color(name, value) for name, value in shared.items() if any(value)]
    for light in found.lights:
        rows.append((f"light {light.index}", f"n·l {light.n_dot_l:.4f}  n·h {light.n_dot_h:.4f}", None))
        rows.append(("", f"attenuation {light.attenuation:.4f}  spot {light.spot:.4f}", None))
        rows += [("", f"visibility {light.visibility:.4f}", None)] if light.visibility != 1 else []
        rows += [color("  ambient", light.ambient)] if any(light.ambient) else []
        rows += [color("  diffuse", light.diffuse), color("  specular", light.specular)]
    rows += [
        color(f"vertex {i}", each.color, f"  × {each.weight:.4f}") for i, each in enumerate(found.corners)
    ]
    rows.append(color("linear sum" if found.is_linear else "sum", found.primary))
    rows += [color("texel", found.texel)] if found.texel != (1, 1, 1) else []
    rows += [
        color(name, value)
        for name, value in (("secondary", found.secondary), ("+ emission", found.glow))
        if any(value)
    ]
    rows += (
        [color("fog", found.fog_color, f"  × {1 - found.fog_factor:.4f}")] if found.fog_factor != 1 else []
    )
    rows += [("tone map", found.tone_map, None)] if found.tone_map != "none" else []
    levels = ", ".join(str(round(255 * channel)) for channel in found.color[:3])
    return [*rows, color("final", found.color, f"  = {levels}")]
