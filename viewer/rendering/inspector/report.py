"""Building the inspector's report: the surface, its lighting, and each stage from there to the pixel.

A term is a named quantity of `shaders/debug/terms.glsl`, which the `Probe` reads back from the shader.
"""

import numpy as np

from viewer.rendering.inspector.inspection import Inspection, Row, Section, Value, formula_row
from viewer.rendering.inspector.lighting import LightingReport, clamp_rows
from viewer.rendering.inspector.probe import Probe
from viewer.scene.color import SRGB_LINEAR_LIMIT, swatch_color
from viewer.scene.light import Fog
from viewer.scene.schema.fields import declared_settings

_SRGB_CURVE = "1.055 × {c}^(1 / 2.4) − 0.055"
_SRGB_TOE = "12.92 × {c}"  # the linear segment near black
_FOG_FORMULAS = {
    "linear": "min(max(({end} − {z}) / ({end} − {start}), 0), 1)",
    "exp": "exp(−{density} × {z})",
    "exp2": "exp(−({density} × {z})^2)",
}


def build_report(inspection: Inspection, probe: Probe, term: str) -> list[Section]:
    """Return the report's sections: the surface, its lighting, and the stages that follow.

    `term` is the scene's `display.term`. Unless it is "all", the report warns that the picture differs.
    """
    primitive = probe.draw.primitive.removesuffix("s")
    rows = [
        Row("surface", f"object {inspection.object}, {primitive} {inspection.triangle}, {inspection.side}"),
        Row("lighting", f"{inspection.model}, {inspection.shading.replace('none', 'no')} shading"),
        formula_row("position", inspection.position)._replace(note="in the world"),
        formula_row("normal", inspection.normal)._replace(note="in the world"),
    ]
    stages = _output_stage_rows(inspection, probe)
    if term != "all":
        stages[-1] = stages[-1]._replace(warning=f"the picture shows the {term} term, and not this")
    heading = Row("pixel", f"{inspection.pixel[0]}, {inspection.pixel[1]}")
    return [
        Section(heading, rows),
        *_lighting_sections(inspection, probe),
        Section(Row("to the screen", ""), stages),
    ]


def _lighting_sections(inspection: Inspection, probe: Probe) -> list[Section]:
    """Return the lighting sections of each point at which the model was evaluated. An unlit draw has none."""
    if inspection.shading == "gouraud":
        return [
            section._replace(vertex=vertex)
            for vertex in range(len(inspection.corners))
            for section in LightingReport(probe, probe.at_vertex(vertex)).sections(f"vertex {vertex}")
        ]
    title = {"phong": "point", "flat": "last corner"}.get(inspection.shading)
    return LightingReport(probe, probe.at_pixel).sections(title) if title else []


def _output_stage_rows(inspection: Inspection, probe: Probe) -> list[Row]:
    """Return a row for each stage after lighting that applies, and last a row for the final colour.

    The stages are interpolation, colour sum, tone mapping or clamping, sRGB encoding and fog.
    """
    read, rows = probe.at_pixel, []
    symbols: dict[str, Value] = {
        "texel": inspection.texel,
        "secondary": inspection.secondary,
        "emission": inspection.glow,
    }

    def add_stage(name: str, term: str, formula: str = "", is_linear: bool = inspection.is_linear) -> None:
        """Append a stage's row. In its formula, `c` is the colour of the previous stage."""
        color = read(term)
        rows.append(formula_row(name, color, formula, symbols)._replace(color=swatch_color(color, is_linear)))
        symbols["c"] = color

    symbols["c"] = inspection.primary
    if inspection.corners:
        for index, corner in enumerate(inspection.corners):
            symbols |= {f"w{index}": corner.weight, f"vertex {index}": corner.color}
        weighted_sum = " + ".join(f"{{w{i}}} × {{vertex {i}}}" for i in range(len(inspection.corners)))
        add_stage("blend", "primary", weighted_sum)
    formula = "{c}" if inspection.texel == (1, 1, 1) else "{c} × {texel}"
    if any(inspection.secondary):
        formula += " + {secondary}"
    if any(inspection.glow):
        formula += " + {emission}"
    if formula != "{c}":
        add_stage("colour sum", "color_sum", formula)
    if inspection.tone_map != "none":
        add_stage("tone map", "tone_mapped")
        rows[-1] = rows[-1]._replace(note="PBR Neutral")
    else:
        symbols["c"] = clamped = tuple(np.clip(read("color_sum"), 0, 1))
        rows += clamp_rows("surface", read("color_sum"), clamped, inspection.is_linear)
    if inspection.is_linear:
        channels = dict(zip(("c.r", "c.g", "c.b"), np.ravel(symbols["c"]), strict=True))
        symbols |= channels
        curves = [_SRGB_TOE if value < SRGB_LINEAR_LIMIT else _SRGB_CURVE for value in channels.values()]
        per_channel = ", ".join(
            curve.replace("{c}", f"{{{name}}}") for curve, name in zip(curves, channels, strict=True)
        )
        encoding = curves[0] if len(set(curves)) == 1 else f"({per_channel})"
        add_stage("sRGB", "encoded", encoding, is_linear=False)
    if fog := probe.viewport.scene.fog:
        rows.append(_fog_factor_row(inspection, fog))
        symbols |= {"f": inspection.fog_factor, "fog.color": inspection.fog_color}
        add_stage("fogged", "fogged", "{f} × {c} + (1 − {f}) × {fog.color}", is_linear=False)
    if probe.draw.material.alpha_mode == "blend":
        rows.append(Row("", "", note="It is then blended with what lies behind."))
    levels = ", ".join(str(round(255 * channel)) for channel in inspection.color[:3])
    final = formula_row("final", inspection.color[:3])
    return [*rows, final._replace(color=inspection.color[:3], note=f"= {levels}")]


def _fog_factor_row(inspection: Inspection, fog: Fog) -> Row:
    """Return the row for the fog factor, with a warning if linear fog is clamped at this depth."""
    depth, formula = abs(inspection.eye_position[2]), _FOG_FORMULAS[fog.mode]
    if (fog.front, fog.back) != (1, 0):
        formula = "{back} + ({front} − {back}) × " + formula
    is_linear, (near, far) = fog.mode == "linear", sorted((fog.start, fog.end))
    symbols = {name: getattr(fog, name) for name in declared_settings(Fog)} | {"z": depth}
    if is_linear and near == far:
        formula = ""  # it would divide by zero
    row = formula_row("fog factor f", inspection.fog_factor, formula, symbols)
    is_clamped = is_linear and not near <= depth <= far
    return row._replace(warning="clamped: z is outside the fog" if is_clamped else "")
