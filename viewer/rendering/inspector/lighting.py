"""The lighting sections of the inspector's report: the equation and the BRDF, evaluated term by term.

In the formulas, M is the material, L the light, P the shaded point, and m the microfacets' roughness. A
light's `index` counts among the scene's lights, and its `slot` among the lights of the draw. A term is a
named quantity of `shaders/debug/terms.glsl`, which is read back from the shader.
"""

import math

import numpy as np

from viewer.rendering.draws import Draw
from viewer.rendering.inspector.inspection import Row, Section, Symbols, Value, formula_row
from viewer.rendering.inspector.probe import Probe, TermReader
from viewer.rendering.uniforms import light_uniforms, material_uniforms
from viewer.scene.color import swatch_color
from viewer.scene.light import NO_SPOT
from viewer.scene.material import Material, declaration_of
from viewer.scene.schema.setting import Vector, rgba

# The models that are terms of OpenGL's lighting equation rather than BRDFs, with their specular cosines.
_HIGHLIGHT_COSINES = {"blinn-phong": "n·h", "phong": "r·v"}
_TOLERANCE = 1e-4  # values that differ by less are reported as equal

Formulas = dict[str, str]  # formula templates, for some of "F", "D", "G", "f diffuse" and "f specular"

# The built-in BRDFs as `formula_row` templates. The tests evaluate them against the shaders' values.
_LAMBERT = "{M.diffuse} / π"
_MICROFACETS = "{F} × {D} × {G} / (4 × {n·l} × {n·v})"
_SCHLICK = "{f0} + (1 − {f0}) × (1 − {v·h})^5"
_DIELECTRIC = (
    "(({g} − {v·h}) / ({g} + {v·h}))^2 / 2 + (({eta}^2 × {v·h} − {g}) / ({eta}^2 × {v·h} + {g}))^2 / 2"
    "; g = √(eta^2 − 1 + (v·h)^2)"
)
_CONDUCTOR = "fresnel({v·h}, {eta}, {k}); Fresnel's equations for the index eta + ik"
_DISTRIBUTIONS = {
    "beckmann": "exp((1 − 1 / {n·h}^2) / {m}^2) / (π × {m}^2 × {n·h}^4)",
    "ggx": "{m}^2 / (π × ({n·h}^2 × ({m}^2 − 1) + 1)^2)",
}
_V_GROOVE = "min(1, 2 × {n·h} × min({n·l}, {n·v}) / {v·h})"
_SMITH_GGX = "4 / (1 + √(1 + {m}^2 × (1 / {n·l}^2 − 1))) / (1 + √(1 + {m}^2 × (1 / {n·v}^2 − 1)))"
_MIN_ALPHA = 0.002  # the least GGX roughness, as in shaders/brdf/models/metallic-roughness.glsl


def clamp_rows(name: str, before: Vector, after: Vector, is_linear: bool) -> list[Row]:
    """Return a row that warns of a clamp from `before` to `after`, or no rows if the two are equal."""
    if np.allclose(before, after, rtol=_TOLERANCE, atol=_TOLERANCE):
        return []
    clamp = "clamped to 1" if max(np.subtract(before, after)) > _TOLERANCE else "clamped to 0"
    return [formula_row(name, after)._replace(color=swatch_color(after, is_linear), warning=clamp)]


class LightingReport:
    """A builder of the report's lighting sections for one shaded point.

    `read` returns the shader's terms at that point, which is the pixel, a polygon's last corner or a vertex.
    """

    def __init__(self, probe: Probe, read: TermReader) -> None:
        self._read, self._draw, self._scene = read, probe.draw, probe.viewport.scene
        lighting = light_uniforms(self._scene, probe.viewport.view, probe.draw.lights, probe.draw.spectra)
        self._lights = lighting["u_lights"]
        self._material = material_uniforms(probe.draw.material)["u_material"]
        self._declaration = declaration_of(probe.draw.material)
        self._normal_length = math.hypot(*read("normal"))
        self._has_unit_normal = abs(self._normal_length - 1) < _TOLERANCE
        # The values of the formulas' symbols. Each method adds those it needs, replacing an earlier light's.
        self._symbols: dict[str, Value] = {
            **{f"M.{name}": read(f"material_{name}") for name in ("ambient", "diffuse", "specular")},
            "shininess": read("shininess_and_factors")[0],
            "lighting.ambient": lighting["u_scene_ambient"],
            "exposure": self._scene.lighting.exposure if self._declaration.physical else 1,
            "|n|": self._normal_length,
        }

    def sections(self, title: str) -> list[Section]:
        """Return a section for the point's geometry, one for each light, and one for the total."""
        lights = [self._light_section(slot, index) for slot, index in enumerate(self._draw.lights)]
        point = Section(Row(title, "", note="in eye space"), self._point_rows())
        return [point, *lights, self._total_section()]

    def _point_rows(self) -> list[Row]:
        """Return the rows for P, n and v, and for the diffuse colour if it differs from the material's."""
        length_note = "" if self._has_unit_normal else f"|n| = {self._symbols['|n|']:.4f}"
        viewer_note = "unit(−P)" if self._scene.lighting.local_viewer else "infinite viewer"
        rows = [
            formula_row("P", self._read("point")),
            formula_row("n", self._read("normal"))._replace(note=length_note),
            formula_row("v", self._read("v"))._replace(note=viewer_note),
        ]
        diffuse = self._read("material_diffuse")
        if not np.allclose(diffuse, self._material["diffuse"][:3], atol=_TOLERANCE):
            row = self._color_row("M.diffuse", diffuse)
            rows.append(row._replace(note="with its texel or vertex colour"))
        return rows

    def _light_section(self, slot: int, index: int) -> Section:
        """Return one light's section: its vectors, falloff, and ambient, diffuse and specular terms."""
        read, light, symbols = self._read, self._lights[slot], self._symbols
        cosines = read("cosines", slot) + read("view_cosines", slot)
        symbols |= zip(("n·l", "n·h", "n·v", "r·v", "v·h"), cosines, strict=False)
        symbols |= {f"L.{name}": light[name] for name in ("ambient", "diffuse", "specular")}
        symbols |= {name: read(name, slot)[0] for name in ("attenuation", "spot", "visibility")}
        is_directional = not light["position"][3]
        rows = [] if is_directional else [formula_row("L.position", light["position"][:3])]
        rows += [
            formula_row("l", read("l", slot))._replace(
                note="directional" if is_directional else "unit(L − P)"
            ),
            formula_row("h", read("h", slot))._replace(note="unit(l + v)"),
            formula_row("r", read("r", slot))._replace(note="2(n·l)n − l"),
            *(
                Row("", "  ".join(f"{name} {symbols[name]:z.4f}" for name in names))
                for names in (("n·l", "n·h"), ("n·v", "r·v"))
            ),
            *self._falloff_rows(slot, index),
        ]
        if any(light["ambient"]):
            rows.append(self._light_term_row("ambient", slot, "{M.ambient} × {L.ambient}"))
        is_phong_model = self._draw.material.model in _HIGHLIGHT_COSINES
        rows += self._phong_rows(slot) if is_phong_model else self._brdf_rows(slot)
        total = np.sum([read(name, slot) for name in ("ambient", "diffuse", "specular")], axis=0)
        return Section(self._color_row(f"light {index}", tuple(total)), rows, light=index)

    def _falloff_rows(self, slot: int, index: int) -> list[Row]:
        """Return the rows for a light's attenuation, spot factor and shadow visibility, where they apply."""
        light, symbols, rows = self._scene.lights[index], self._symbols, []
        distance, cosine, _ = self._read("distance_and_spot_cosine", slot)
        symbols |= zip(("k0", "k1", "k2"), light.attenuation, strict=True)
        symbols |= {"d": distance, "range": light.range or 0, "−l·axis": cosine}
        symbols |= {"exponent": light.spot_exponent, "cos cutoff": self._lights[slot]["spot_cosine"]}
        if symbols["attenuation"] != 1:
            fade = "max(1 − ({d} / {range})^4, 0)" if light.range else "1"
            formula = fade + " / ({k0} + {k1} × {d} + {k2} × {d}^2)"
            rows.append(formula_row("attenuation", symbols["attenuation"], formula, symbols))
        if light.spot_cutoff != NO_SPOT and cosine < self._lights[slot]["spot_cosine"]:
            angle = math.degrees(math.acos(max(cosine, -1)))
            outside = f"{angle:.1f}° from the axis, past the cutoff of {light.spot_cutoff:g}°"
            rows.append(formula_row("spot", symbols["spot"])._replace(warning=outside))
        elif light.spot_cutoff != NO_SPOT:
            symbols["fade"] = self._lights[slot]["spot_fade"]
            edge = " × min(({−l·axis} − {cos cutoff}) × {fade}, 1)^2" if symbols["fade"] else ""
            rows.append(formula_row("spot", symbols["spot"], "{−l·axis}^{exponent}" + edge, symbols))
        if symbols["visibility"] != 1:
            rows.append(Row("", f"visibility {symbols['visibility']:.4f}", note="shadow map"))
        return rows

    def _phong_rows(self, slot: int) -> list[Row]:
        """Return the diffuse and specular rows of the Phong or the Blinn-Phong model."""
        cosine = _HIGHLIGHT_COSINES[str(self._draw.material.model)]
        diffuse = self._light_term_row("diffuse", slot, "max({n·l}, 0) × {M.diffuse} × {L.diffuse}")
        if self._read("cosines", slot)[0] <= 0:
            specular = self._light_term_row("specular", slot)._replace(warning="switched off where n·l ≤ 0")
            return [diffuse._replace(warning="n·l is clamped to 0"), specular]
        formula = "max({" + cosine + "}, 0)^{shininess} × {M.specular} × {L.specular}"
        clamp = f"{cosine} is clamped to 0" if np.less(self._symbols[cosine], 0) else ""
        return [diffuse, self._light_term_row("specular", slot, formula)._replace(warning=clamp)]

    def _brdf_rows(self, slot: int) -> list[Row]:
        """Return the rows for a BRDF: F, D and G if it has them, its value f, and the reflected light.

        F, D, G and f are left out if the light is behind the surface. Their formulas are left out if the
        normal is not of unit length, or if n·v is clamped. An ideal surface, such as a mirror, gets one note.
        """
        read, symbols, parts = self._read, self._symbols, ("diffuse", "specular")
        n_dot_l, _, n_dot_v = read("cosines", slot)
        if self._declaration.is_ideal:
            return [Row("", "", note="An ideal surface reflects the environment alone.")]
        if n_dot_l <= 0:
            warning = "n·l is clamped to 0"
            return [self._light_term_row(part, slot)._replace(warning=warning) for part in parts]
        values: dict[str, Value] = {}
        if "microfacet_terms" in self._declaration.functions:
            values = {"F": read("F", slot), "D": read("D", slot)[0], "G": read("G", slot)[0]}
        values |= {f"f {part}": read(f"brdf_{part}", slot) for part in parts}
        _, v_dot_h, used_n_dot_v = read("view_cosines", slot)
        formulas, parameters = model_formulas(self._draw, read("shininess_and_factors")[1:], v_dot_h)
        symbols |= {**values, **parameters}
        is_grazing = n_dot_v < (used_n_dot_v - _TOLERANCE) * self._normal_length
        formulas = formulas if self._has_unit_normal and not is_grazing else {}
        rows = [formula_row(name, value, formulas.get(name, ""), symbols) for name, value in values.items()]
        if is_grazing:
            rows[0] = rows[0]._replace(warning=f"n·v is clamped to {used_n_dot_v:.3g}")
        cosine = "{n·l}" if self._has_unit_normal else "{n·l} / {|n|}"
        return rows + [
            self._light_term_row(part, slot, f"π × {{f {part}}} × {cosine} × {{L.{part}}}") for part in parts
        ]

    def _total_section(self) -> Section:
        """Return the section that sums the emission, ambient light, environment and all the lights."""
        read, is_linear = self._read, self._declaration.physical
        terms = {name: read(name.replace(" ", "_")) for name in ("emission", "scene ambient", "environment")}
        formulas = {"scene ambient": self._append_factors("{M.ambient} × {lighting.ambient}", "exposure")}
        rows = [
            self._color_row(name, color, formulas.get(name, ""))
            for name, color in terms.items()
            if any(color)
        ]
        # The body colour is everything but the specular highlights.
        body = {**terms, "environment": read("environment_diffuse")}
        highlights = {"environment": tuple(np.subtract(terms["environment"], body["environment"]))}
        for slot, index in enumerate(self._draw.lights):
            body[f"light {index}"] = tuple(np.add(read("ambient", slot), read("diffuse", slot)))
            highlights[f"light {index}"] = read("specular", slot)
        if self._scene.lighting.separate_specular:
            rows += self._sum_rows("body", body, "primary")
            rows += self._sum_rows("highlights", highlights, "secondary")
        else:
            combined = {name: tuple(np.add(color, highlights.get(name, 0))) for name, color in body.items()}
            rows += self._sum_rows("sum", combined, "primary")
        return Section(Row("total", "", note="in linear light" if is_linear else ""), rows)

    def _sum_rows(self, name: str, parts: dict[str, Vector], term: str) -> list[Row]:
        """Return a row that sums `parts`, followed by the shader's own `term` if it has clamped that sum."""
        self._symbols |= parts
        total = tuple(np.sum(list(parts.values()), axis=0))
        formula = " + ".join(f"{{{part}}}" for part, value in parts.items() if any(value))
        clamped = clamp_rows(term, total, self._read(term), self._declaration.physical)
        return [self._color_row(name, total, formula), *clamped]

    def _light_term_row(self, name: str, slot: int, formula: str = "") -> Row:
        """Return the row for a light's "ambient", "diffuse" or "specular" term.

        A `formula` is multiplied by the attenuation, spot factor, exposure and visibility that apply.
        """
        if formula:
            formula = self._append_factors(formula, "attenuation", "spot", "exposure")
            if name != "ambient":
                formula = self._append_factors(formula, "visibility")
        return self._color_row(name, self._read(name, slot), formula)

    def _append_factors(self, formula: str, *factors: str) -> str:
        """Return a formula multiplied by the named factors, leaving out those whose value is 1."""
        return formula + "".join(f" × {{{name}}}" for name in factors if self._symbols[name] != 1)

    def _color_row(self, name: str, value: Vector, formula: str = "") -> Row:
        """Return a row for a colour, with its formula and its swatch."""
        swatch = swatch_color(value, self._declaration.physical)
        return formula_row(name, value, formula, self._symbols)._replace(color=swatch)


def model_formulas(draw: Draw, texture_factors: Vector, v_dot_h: float) -> tuple[Formulas, Symbols]:
    """Return the formulas of a draw's BRDF, and the values of the material parameters that they name.

    `texture_factors` scale the material's metallic and roughness. A term with no formula is left out.
    """
    material = draw.material
    if material.model == "cook-torrance":
        return _cook_torrance_formulas(material, v_dot_h)
    if material.model == "metallic-roughness":
        return _metallic_roughness_formulas(draw, texture_factors)
    if material.model == "modified-phong":
        lobe = "{M.specular} × ({shininess} + 2) / (2 × π) × max({r·v}, 0)^{shininess}"
        return {"f diffuse": _LAMBERT, "f specular": lobe}, {}
    return ({"f diffuse": _LAMBERT} if material.model == "lambert" else {}), {}


def _cook_torrance_formulas(material: Material, v_dot_h: float) -> tuple[Formulas, Symbols]:
    """Return the formulas and parameters for a Cook-Torrance material's choice of F, D and G."""
    roughness_x, roughness_y = material.roughness
    formulas = {"f diffuse": _LAMBERT, "f specular": "{M.specular} × " + _MICROFACETS}
    symbols = {"m": roughness_x, "f0": rgba(material.f0)[:3], "eta": material.eta, "k": material.k}
    if material.fresnel == "schlick":
        formulas["F"] = _SCHLICK
    elif any(material.k) or min(material.eta) <= 1:  # g would be complex
        formulas["F"] = _CONDUCTOR
    else:
        formulas["F"] = _DIELECTRIC
        symbols["g"] = tuple(math.sqrt(eta**2 - 1 + v_dot_h**2) for eta in material.eta)
    if roughness_x == roughness_y and material.distribution in _DISTRIBUTIONS:
        formulas["D"] = _DISTRIBUTIONS[material.distribution]
    if material.masking == "v-groove":
        formulas["G"] = _V_GROOVE
    elif roughness_x == roughness_y and material.distribution == "ggx":
        formulas["G"] = _SMITH_GGX
    return formulas, symbols


def _metallic_roughness_formulas(draw: Draw, texture_factors: Vector) -> tuple[Formulas, Symbols]:
    """Return the formulas and parameters of glTF's metallic-roughness model.

    With a clearcoat or the specular extensions, only D and G have formulas.
    """
    material, features = draw.material, draw.variant.features
    formulas = {"D": _DISTRIBUTIONS["ggx"], "G": _SMITH_GGX}
    if not (features.has_clearcoat or features.has_specular_extensions):
        # 0.96 is 1 − f0, for a dielectric's f0 of 0.04.
        formulas["F"] = "1 − (0.96 × (1 − {metallic}) + {metallic} × (1 − {M.diffuse})) × (1 − (1 − {v·h})^5)"
        formulas["f diffuse"] = "(1 − {metallic}) × 0.96 × (1 − (1 − {v·h})^5) × " + _LAMBERT
        formulas["f specular"] = _MICROFACETS
    alpha = max((material.roughness * texture_factors[1]) ** 2, _MIN_ALPHA)
    return formulas, {"m": alpha, "metallic": material.metallic * texture_factors[0]}
