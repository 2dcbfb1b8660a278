"""The inspector's report: the surface, its lighting, and each step from there to the pixel."""

import numpy as np

from viewer.rendering.inspector.inspection import Inspection
from viewer.rendering.inspector.lighting import Working, clamp_rows
from viewer.rendering.inspector.probe import Probe
from viewer.rendering.inspector.rows import Row, Section, Value, worked
from viewer.scene.fog import Fog
from viewer.scene.schema.fields import declared
from viewer.scene.srgb import LINEAR_BELOW, shown_color

_SRGB = "1.055 × {c}^(1 / 2.4) − 0.055", "12.92 × {c}"  # the second for the darkest values
_FOGS = {
    "linear": "min(max(({end} − {z}) / ({end} − {start}), 0), 1)",
    "exp": "exp(−{density} × {z})",
    "exp2": "exp(−({density} × {z})^2)",
}


def report_of(found: Inspection, probe: Probe, term: str) -> list[Section]:
    """`term` is the one that the picture displays."""
    rows = [
        Row("surface", f"object {found.object}, {probe.draw.primitive[:-1]} {found.triangle}, {found.side}"),
        Row("lighting", f"{found.model}, {found.shading.replace('none', 'no')} shading"),
        worked("position", found.position)._replace(note="in the world"),
        worked("normal", found.normal)._replace(note="in the world"),
    ]
    stages = _stages(found, probe)
    if term != "all":
        stages[-1] = stages[-1]._replace(warning=f"the picture shows the {term} term, and not this")
    heading = Row("pixel", f"{found.pixel[0]}, {found.pixel[1]}")
    return [
        Section(heading, rows),
        *_lighting(found, probe),
        Section(Row("to the screen", ""), stages),
    ]


def _lighting(found: Inspection, probe: Probe) -> list[Section]:
    if found.shading == "gouraud":
        return [
            section._replace(vertex=vertex)
            for vertex in range(len(found.corners))
            for section in Working(probe, probe.at_vertex(vertex)).sections(f"vertex {vertex}")
        ]
    title = {"phong": "point", "flat": "last corner"}.get(found.shading)
    return Working(probe, probe.at_pixel).sections(title) if title else []


def _stages(found: Inspection, probe: Probe) -> list[Row]:
    read, rows = probe.at_pixel, []
    symbols: dict[str, Value] = {"texel": found.texel, "secondary": found.secondary, "emission": found.glow}

    def add(name: str, term: str, formula: str = "", is_linear: bool = found.is_linear) -> None:
        """The next stage. Its formula calls the one before c."""
        rows.append(
            worked(name, read(term), formula, symbols)._replace(color=shown_color(read(term), is_linear))
        )
        symbols["c"] = read(term)

    symbols["c"] = found.primary
    if found.corners:
        for index, corner in enumerate(found.corners):
            symbols |= {f"w{index}": corner.weight, f"vertex {index}": corner.color}
        add("blend", "primary", " + ".join(f"{{w{i}}} × {{vertex {i}}}" for i in range(len(found.corners))))
    formula = "{c}" + " × {texel}" * (found.texel != (1, 1, 1))
    formula += " + {secondary}" * any(found.secondary) + " + {emission}" * any(found.glow)
    if formula != "{c}":
        add("colour sum", "color_sum", formula)
    if found.tone_map != "none":
        add("tone map", "tone_mapped")
        rows[-1] = rows[-1]._replace(note="PBR Neutral")
    else:
        symbols["c"] = clamped = tuple(np.clip(read("color_sum"), 0, 1))
        rows += clamp_rows("surface", read("color_sum"), clamped, found.is_linear)
    if found.is_linear:
        symbols |= (channels := dict(zip(("c.r", "c.g", "c.b"), np.ravel(symbols["c"]), strict=True)))
        curves = [_SRGB[bool(value < LINEAR_BELOW)] for value in channels.values()]
        apart = ", ".join(
            curve.replace("{c}", f"{{{name}}}") for curve, name in zip(curves, channels, strict=True)
        )
        add("sRGB", "encoded", curves[0] if len(set(curves)) == 1 else f"({apart})", is_linear=False)
    if fog := probe.viewport.scene.fog:
        rows.append(_fog_factor(found, fog))
        symbols |= {"f": found.fog_factor, "fog.color": found.fog_color}
        add("fogged", "fogged", "{f} × {c} + (1 − {f}) × {fog.color}", is_linear=False)
    if probe.draw.material.alpha_mode == "blend":
        rows.append(Row("", "", note="It is then blended with what lies behind."))
    levels = ", ".join(str(round(255 * channel)) for channel in found.color[:3])
    return [*rows, worked("final", found.color[:3])._replace(color=found.color[:3], note=f"= {levels}")]


def _fog_factor(found: Inspection, fog: Fog) -> Row:
    depth, formula = abs(found.eye_position[2]), _FOGS[fog.mode]
    if (fog.front, fog.back) != (1, 0):
        formula = "{back} + ({front} − {back}) × " + formula
    is_linear, (near, far) = fog.mode == "linear", sorted((fog.start, fog.end))
    symbols = {name: getattr(fog, name) for name in declared(Fog)} | {"z": depth}
    row = worked("fog factor f", found.fog_factor, "" if is_linear and near == far else formula, symbols)
    return row._replace(warning="clamped: z is outside the fog" * (is_linear and not near <= depth <= far))
