"""The pixel inspector's results: the values of an `Inspection`, and the rows and sections of its report."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from viewer.scene.schema.setting import Vector

_ZERO = (0.0, 0.0, 0.0)

Value = float | Vector
Symbols = Mapping[str, Value]  # the values that a formula's symbols stand for

# A {symbol} of a formula template. The second group is not empty if the symbol is the base of a power, as in
# "{x}^2" or "max({x}, 0)^2".
_SYMBOL = re.compile(r"\{(.+?)\}(?=(\^|, 0\)\^|))")


@dataclass(frozen=True)
class LightTerms:
    """One light's contribution to an inspected pixel. Vectors are in eye space, and colours are RGB.

    Attributes:
        index: The light's index in `Scene.lights`.
        n_dot_l: The dot product of the normal and `l`, not clamped.
        n_dot_h: The dot product of the normal and `h`, not clamped.
        attenuation: The distance attenuation factor; 1 for a directional light.
        spot: The spot light factor: 0 outside the cone, and 1 for a light that is not a spot light.
        ambient: The ambient term, already multiplied by `attenuation` and `spot`.
        diffuse: The diffuse term, already multiplied by `attenuation`, `spot` and `visibility`.
        specular: The specular term, already multiplied by `attenuation`, `spot` and `visibility`.
        visibility: The shadow factor, from 0 in full shadow to 1 where nothing blocks the light.
        l: The direction toward the light.
        h: The half vector, halfway between `l` and the view direction `Inspection.v`.
        r: The reflection of `l` about the normal.
        n_dot_v: The dot product of the normal and the view direction, not clamped.
        r_dot_v: The dot product of `r` and the view direction, not clamped.
        F: The Fresnel reflectance, as RGB. Like `D` and `G`, it is None unless the model has microfacets, and
            0 where the light is behind the surface.
        D: The value of the microfacet normal distribution function.
        G: The value of the masking-shadowing function.
    """

    index: int
    n_dot_l: float
    n_dot_h: float
    attenuation: float
    spot: float
    ambient: Vector
    diffuse: Vector
    specular: Vector
    visibility: float = 1.0
    l: Vector = _ZERO
    h: Vector = _ZERO
    r: Vector = _ZERO
    n_dot_v: float = 0.0
    r_dot_v: float = 0.0
    F: Vector | None = None
    D: float | None = None
    G: float | None = None


@dataclass(frozen=True)
class Corner:
    """A vertex of the inspected triangle, line or point.

    Attributes:
        position: The vertex's position in world space.
        color: The vertex's primary colour, as RGB, after clamping.
        weight: The vertex's barycentric weight at the pixel. The weights of a primitive's corners sum to 1.
    """

    position: Vector
    color: Vector
    weight: float


@dataclass(frozen=True)
class Inspection:
    """The terms that make up one pixel's colour, as returned by `Renderer.inspect`.

    `print` an inspection to see each term's formula with its numbers. The terms combine as follows:

    ```text
    direct = sum(light.ambient + light.diffuse + light.specular for light in lights)
    primary = clamp(emission + scene_ambient + environment + direct)
    surface = clamp(primary * texel + secondary + glow), encoded to sRGB if is_linear
    color = fog_factor * surface + (1 - fog_factor) * fog_color
    ```

    A `tone_map` replaces both clamps, and is applied before the sRGB encoding. With separate specular, the
    specular parts of the lights and of `environment` go into `secondary` instead. In Gouraud shading every
    value is interpolated between the vertices, which are clamped first, so `primary` is the weighted sum of
    the `corners`. In flat shading the values are those of the polygon's last corner. Colours are RGB tuples,
    except for `color`.

    Attributes:
        pixel: The pixel's (x, y), from the top left corner of the picture.
        object: The index in `Scene.objects` of the object at the pixel.
        triangle: The primitive at the pixel, as a row of `Mesh.triangles`, `Mesh.lines` or `Mesh.points`.
        shading: Where the model was evaluated: `"flat"`, `"gouraud"`, `"phong"`, or `"none"` if unlit.
        model: The name of the material's reflectance model.
        is_linear: Whether the model is physical, so that its terms are linear values that are encoded to
            sRGB.
        side: The side of the face that is seen: `"front"` or `"back"`.
        position: The surface point, in world space.
        normal: The shading normal, in world space. It is reversed on a back face with two-sided lighting.
        eye_position: The surface point, in eye space.
        eye_normal: The shading normal, in eye space.
        emission: The emission that is added before the texture is applied.
        scene_ambient: The material's ambient colour times the scene's ambient light.
        environment: The reflected image-based lighting, diffuse and specular together.
        lights: The terms of each light that shines on the object. The list is empty without shading.
        corners: The primitive's vertices, in Gouraud shading and without shading. Otherwise the list is
            empty.
        primary: The primary colour, which the texture multiplies.
        secondary: The secondary colour, which is added after the texture; 0 without separate specular.
        texel: The texture colour that multiplies `primary`. It is white without a texture, and where the
            texture is applied to the material before lighting.
        glow: The emission that is added after the texture is applied.
        fog_factor: The weight of the surface against the fog, from 0 in full fog to 1 in none.
        fog_color: The colour of the fog; black if the scene has none.
        color: The pixel's final RGBA, as drawn without anti-aliasing. An alpha-blended surface is mixed with
            what lies behind it.
        environment_diffuse: The diffuse part of `environment`.
        tone_map: The tone mapping operator that was applied: `"none"` or `"neutral"`.
        v: The direction toward the viewer, in eye space.
    """

    pixel: tuple[int, int]
    object: int
    triangle: int
    shading: str
    model: str
    is_linear: bool
    side: str
    position: Vector
    normal: Vector
    eye_position: Vector
    eye_normal: Vector
    emission: Vector
    scene_ambient: Vector
    environment: Vector
    lights: list[LightTerms]
    corners: list[Corner]
    primary: Vector
    secondary: Vector
    texel: Vector
    glow: Vector
    fog_factor: float
    fog_color: Vector
    color: Vector
    environment_diffuse: Vector = _ZERO
    tone_map: str = "none"
    v: Vector = _ZERO
    _report: str = field(default="", repr=False, compare=False)

    def __str__(self) -> str:
        return self._report


class Row(NamedTuple):
    """One line of the report: a named value, and optionally the formula that gives it."""

    name: str
    text: str  # the value, formatted
    color: Vector | None = None  # a swatch of the value, as the screen would show it
    note: str = ""  # a remark that is printed after the value
    formula: str = ""
    substituted: str = ""  # the formula with numbers in place of its symbols
    warning: str = ""  # such as what was clamped here


class Section(NamedTuple):
    """A heading of the report, with the rows under it."""

    heading: Row
    rows: list[Row]
    vertex: int | None = None  # in Gouraud shading, the vertex whose lighting the section shows
    light: int | None = None  # the index in the scene of the light whose terms the section shows


def formula_row(name: str, value: Value, formula: str = "", symbols: Symbols | None = None) -> Row:
    """Return a row that shows a value, its formula, and that formula with the numbers substituted.

    `formula` is a template with each of the `symbols` in braces. A remark may follow a semicolon.
    """
    numbers = (value,) if isinstance(value, float | int) else value
    # "z" prints a negative zero as 0.
    text = " ".join(f"{x:z7.4f}" if abs(x) < 1e4 else f"{x:.6g}" for x in numbers)

    def symbol_name(match: re.Match[str]) -> str:
        """Return the symbol's name, in parentheses if it is a dot product that is raised to a power."""
        return f"({match[1]})" if match[2] == "^" and "·" in match[1] else match[1]

    def symbol_value(match: re.Match[str]) -> str:
        return _format_operand((symbols or {})[match[1]], is_base=bool(match[2]))

    substituted = _SYMBOL.sub(symbol_value, formula.partition(";")[0])
    return Row(name, text, formula=_SYMBOL.sub(symbol_name, formula), substituted=substituted)


def format_report(report: list[Section]) -> str:
    """Return the report as indented plain text."""
    lines = []
    for section in report:
        for indent, row in [("", section.heading), *(("  ", row) for row in section.rows)]:
            parts = f"{indent + row.name:<16}{row.text}", row.note, row.warning and f"[{row.warning}]"
            lines.append("  ".join(filter(None, parts)).rstrip())
            lines += [f"      = {expression}" for expression in (row.formula, row.substituted) if expression]
    return "\n".join(lines)


def _format_operand(value: Value, is_base: bool) -> str:
    """Format a number or a colour as an operand of a formula. A grey is written as one number.

    The base of a power gets more digits, because the power would magnify its rounding error.
    """
    digits = 7 if is_base else 5
    components = (value,) if isinstance(value, float | int) else value
    numbers = [f"{x + 0:.{digits}g}" for x in components]  # adding 0 turns -0.0 into 0.0
    if len(set(numbers)) > 1:
        return f"({', '.join(numbers)})"
    return f"({numbers[0]})" if is_base and numbers[0].startswith("-") else numbers[0]
