"""The report's working of the lighting equation, at one point that is lit."""

import math

import numpy as np

from viewer.rendering.inspector.formulas import formulas_of
from viewer.rendering.inspector.probe import Probe, Reader
from viewer.rendering.inspector.rows import Row, Section, Value, worked
from viewer.rendering.uniforms import light_uniforms, material_uniforms
from viewer.scene.light import NO_SPOT
from viewer.scene.material import declaration_of
from viewer.scene.schema.setting import Vector
from viewer.scene.srgb import shown_color

_HIGHLIGHT_COSINES = {"blinn-phong": "n·h", "phong": "r·v"}  # the models that are lines of the equation
_ROUNDING = 1e-4


def clamp_rows(name: str, before: Vector, after: Vector, is_linear: bool) -> list[Row]:
    """A row that marks a clamp, if it changed anything."""
    if np.allclose(before, after, rtol=_ROUNDING, atol=_ROUNDING):
        return []
    clamp = "clamped to 1" if max(np.subtract(before, after)) > _ROUNDING else "clamped to 0"
    return [worked(name, after)._replace(color=shown_color(after, is_linear), warning=clamp)]


class Working:
    """`read` gives the terms at that point: the pixel, a polygon's last corner or a vertex."""

    def __init__(self, probe: Probe, read: Reader) -> None:
        self._read, self._draw, self._scene = read, probe.draw, probe.viewport.scene
        lighting = light_uniforms(self._scene, probe.viewport.view, probe.draw.lights, probe.draw.spectra)
        self._lights = lighting["u_lights"]
        self._material = material_uniforms(probe.draw.material)["u_material"]
        self._declaration = declaration_of(probe.draw.material)
        length = math.hypot(*read("normal"))
        self._is_unit = abs(length - 1) < _ROUNDING
        self._symbols: dict[str, Value] = {
            **{f"M.{name}": read(f"material_{name}") for name in ("ambient", "diffuse", "specular")},
            "shininess": read("material_numbers")[0],
            "lighting.ambient": lighting["u_scene_ambient"],
            "exposure": self._scene.lighting.exposure if self._declaration.physical else 1,
            "|n|": length,
        }

    def sections(self, title: str) -> list[Section]:
        lights = [self._light(place, index) for place, index in enumerate(self._draw.lights)]
        return [Section(Row(title, "", note="in eye space"), self._point()), *lights, self._sum()]

    def _point(self) -> list[Row]:
        length = "" if self._is_unit else f"|n| = {self._symbols['|n|']:.4f}"
        toward = "unit(−P)" if self._scene.lighting.local_viewer else "infinite viewer"
        rows = [
            worked("P", self._read("point")),
            worked("n", self._read("normal"))._replace(note=length),
            worked("v", self._read("v"))._replace(note=toward),
        ]
        diffuse = self._read("material_diffuse")
        if not np.allclose(diffuse, self._material["diffuse"][:3], atol=_ROUNDING):
            rows.append(self._color("M.diffuse", diffuse)._replace(note="with its texel or vertex colour"))
        return rows

    def _light(self, place: int, index: int) -> Section:
        read, light, symbols = self._read, self._lights[place], self._symbols
        cosines = read("cosines", place) + read("view_cosines", place)
        symbols |= zip(("n·l", "n·h", "n·v", "r·v", "v·h"), cosines, strict=False)
        symbols |= {f"L.{name}": light[name] for name in ("ambient", "diffuse", "specular")}
        symbols |= {name: read(name, place)[0] for name in ("attenuation", "spot", "visibility")}
        rows = [worked("L.position", light["position"][:3])] if light["position"][3] else []
        rows += [
            worked("l", read("l", place))._replace(note="unit(L − P)" if rows else "directional"),
            worked("h", read("h", place))._replace(note="unit(l + v)"),
            worked("r", read("r", place))._replace(note="2(n·l)n − l"),
            *(
                Row("", "  ".join(f"{name} {symbols[name]:z.4f}" for name in names))
                for names in (("n·l", "n·h"), ("n·v", "r·v"))
            ),
            *self._falloff(place, index),
        ]
        if any(light["ambient"]):
            rows.append(self._term("ambient", place, "{M.ambient} × {L.ambient}"))
        is_classic = self._draw.material.model in _HIGHLIGHT_COSINES
        rows += self._classic(place) if is_classic else self._brdf(place)
        total = np.sum([read(name, place) for name in ("ambient", "diffuse", "specular")], axis=0)
        return Section(self._color(f"light {index}", tuple(total)), rows, light=index)

    def _falloff(self, place: int, index: int) -> list[Row]:
        light, symbols, rows = self._scene.lights[index], self._symbols, []
        distance, cosine, _ = self._read("reach", place)
        symbols |= zip(("k0", "k1", "k2"), light.attenuation, strict=True)
        symbols |= {"d": distance, "range": light.range or 0, "−l·axis": cosine}
        symbols |= {"exponent": light.spot_exponent, "cos cutoff": self._lights[place]["spot_cosine"]}
        if symbols["attenuation"] != 1:
            fade = "max(1 − ({d} / {range})^4, 0)" if light.range else "1"
            formula = fade + " / ({k0} + {k1} × {d} + {k2} × {d}^2)"
            rows.append(worked("attenuation", symbols["attenuation"], formula, symbols))
        if light.spot_cutoff != NO_SPOT and cosine < self._lights[place]["spot_cosine"]:
            angle = math.degrees(math.acos(max(cosine, -1)))
            outside = f"{angle:.1f}° from the axis, past the cutoff of {light.spot_cutoff:g}°"
            rows.append(worked("spot", symbols["spot"])._replace(warning=outside))
        elif light.spot_cutoff != NO_SPOT:
            symbols["fade"] = self._lights[place]["spot_fade"]
            edge = " × min(({−l·axis} − {cos cutoff}) × {fade}, 1)^2" if symbols["fade"] else ""
            rows.append(worked("spot", symbols["spot"], "{−l·axis}^{exponent}" + edge, symbols))
        if symbols["visibility"] != 1:
            rows.append(Row("", f"visibility {symbols['visibility']:.4f}", note="shadow map"))
        return rows

    def _classic(self, place: int) -> list[Row]:
        cosine = _HIGHLIGHT_COSINES[str(self._draw.material.model)]
        diffuse = self._term("diffuse", place, "max({n·l}, 0) × {M.diffuse} × {L.diffuse}")
        if self._read("cosines", place)[0] <= 0:
            unlit = self._term("specular", place)._replace(warning="switched off where n·l ≤ 0")
            return [diffuse._replace(warning="n·l is clamped to 0"), unlit]
        formula = "max({" + cosine + "}, 0)^{shininess} × {M.specular} × {L.specular}"
        clamp = f"{cosine} is clamped to 0" if np.less(self._symbols[cosine], 0) else ""
        return [diffuse, self._term("specular", place, formula)._replace(warning=clamp)]

    def _brdf(self, place: int) -> list[Row]:
        read, symbols, parts = self._read, self._symbols, ("diffuse", "specular")
        n_dot_l, _, n_dot_v = read("cosines", place)
        if self._declaration.is_ideal:
            return [Row("", "", note="An ideal surface reflects the environment alone.")]
        if n_dot_l <= 0:
            return [self._term(part, place)._replace(warning="n·l is clamped to 0") for part in parts]
        values: dict[str, Value] = {}
        if "microfacet_terms" in self._declaration.functions:
            values = {"F": read("F", place), "D": read("D", place)[0], "G": read("G", place)[0]}
        values |= {f"f {part}": read(f"brdf_{part}", place) for part in parts}
        _, v_dot_h, least_n_dot_v = read("view_cosines", place)
        formulas, parameters = formulas_of(self._draw, read("material_numbers")[1:], v_dot_h)
        symbols |= {**values, **parameters}
        is_grazing = n_dot_v < least_n_dot_v
        formulas = formulas if self._is_unit and not is_grazing else {}
        rows = [worked(name, value, formulas.get(name, ""), symbols) for name, value in values.items()]
        if is_grazing:
            rows[0] = rows[0]._replace(warning=f"n·v is clamped to {least_n_dot_v:.3g}")
        cosine = "{n·l}" if self._is_unit else "{n·l} / {|n|}"
        return rows + [
            self._term(part, place, f"π × {{f {part}}} × {cosine} × {{L.{part}}}") for part in parts
        ]

    def _sum(self) -> Section:
        read, is_linear = self._read, self._declaration.physical
        shared = {name: read(name.replace(" ", "_")) for name in ("emission", "scene ambient", "environment")}
        formulas = {"scene ambient": self._times("{M.ambient} × {lighting.ambient}", "exposure")}
        rows = [self._color(name, each, formulas.get(name, "")) for name, each in shared.items() if any(each)]
        body = {**shared, "environment": read("environment_diffuse")}
        highlights = {"environment": tuple(np.subtract(shared["environment"], body["environment"]))}
        for place, index in enumerate(self._draw.lights):
            body[f"light {index}"] = tuple(np.add(read("ambient", place), read("diffuse", place)))
            highlights[f"light {index}"] = read("specular", place)
        if self._scene.lighting.separate_specular:
            rows += self._added("body", body, "primary") + self._added("highlights", highlights, "secondary")
        else:
            whole = {name: tuple(np.add(each, highlights.get(name, 0))) for name, each in body.items()}
            rows += self._added("sum", whole, "primary")
        return Section(Row("total", "", note="in linear light" * is_linear), rows)

    def _added(self, name: str, parts: dict[str, Vector], term: str) -> list[Row]:
        """The sum, and then the shader's own `term` if that is clamped."""
        self._symbols |= parts
        total = tuple(np.sum(list(parts.values()), axis=0))
        formula = " + ".join(f"{{{part}}}" for part, value in parts.items() if any(value))
        clamped = clamp_rows(term, total, self._read(term), self._declaration.physical)
        return [self._color(name, total, formula), *clamped]

    def _term(self, name: str, place: int, formula: str = "") -> Row:
        factors = "attenuation", "spot", "exposure", *(["visibility"] if name != "ambient" else [])
        return self._color(name, self._read(name, place), formula and self._times(formula, *factors))

    def _times(self, formula: str, *factors: str) -> str:
        """Factors of 1 are left out."""
        return formula + "".join(f" × {{{name}}}" for name in factors if self._symbols[name] != 1)

    def _color(self, name: str, value: Vector, formula: str = "") -> Row:
        shown = shown_color(value, self._declaration.physical)
        return worked(name, value, formula, self._symbols)._replace(color=shown)
