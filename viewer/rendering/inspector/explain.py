"""Finding the surface at a pixel, and gathering its numbers and its report."""

import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from viewer.rendering.draws import Draw
from viewer.rendering.frame_data import Viewport
from viewer.rendering.inspector.inspection import Corner, Inspection, LightTerms
from viewer.rendering.inspector.probe import Probe, Reader, color_at, probe_at
from viewer.rendering.inspector.report import report_of
from viewer.rendering.inspector.rows import Section, as_text
from viewer.rendering.layout import Layout, Rect
from viewer.rendering.pipeline import Pipeline
from viewer.scene.display import bare
from viewer.scene.material import declaration_of
from viewer.scene.schema.setting import Vector, screen_color

_CORNERS = {"triangles": 3, "lines": 2, "points": 1}


class Explanation(NamedTuple):
    inspection: Inspection
    report: list[Section]
    viewport: Viewport
    draw: Draw
    local_l: dict[int, Vector]  # toward each light, with x the tangent and z the normal


def explain_pixel(pipeline: Pipeline, layout: Layout, x: int, y: int) -> Explanation | None:
    """The nearest surface at the centre of a pixel; None if there is none. Call it inside `Device.run`."""
    if (pane := layout.pane_at(x, y)) is None:
        return None
    scene, pixel = copy.copy(pane[1]), Rect(x, y, 1, 1)
    scene.display = bare(scene.display)
    alone = replace(layout, panes=[(pane[0], scene)], labels=[])
    if (probe := probe_at(pipeline, alone, pixel)) is None:
        return None
    picture = pipeline.frame(alone, 0, floats=True)._replace(premultiplied=False)
    found = _inspection(probe, (x, y), color_at(picture, pixel))
    report = report_of(found, probe, pane[1].display.term)
    local = {each.index: probe.at_pixel("local_l", place) for place, each in enumerate(found.lights)}
    return Explanation(replace(found, _report=as_text(report)), report, probe.viewport, probe.draw, local)


def _inspection(probe: Probe, pixel: tuple[int, int], color: Vector) -> Inspection:
    draw, scene, read = probe.draw, probe.viewport.scene, probe.at_pixel
    shading, declaration = draw.variant.shading, declaration_of(draw.material)
    is_lit, has_facets = shading != "none", "microfacet_terms" in declaration.functions
    return Inspection(
        pixel=pixel,
        object=draw.number,
        triangle=probe.number,
        shading=shading,
        model=declaration.name,
        is_linear=declaration.physical,
        side="front" if read("facing")[0] else "back",
        position=_in_world(probe, read("position"), 1),
        normal=_in_world(probe, read("normal"), 0),
        eye_position=read("position"),
        eye_normal=read("normal"),
        emission=read("emission"),
        scene_ambient=read("scene_ambient"),
        environment=read("environment"),
        lights=[_light(read, index, place, has_facets) for place, index in enumerate(draw.lights) if is_lit],
        corners=_corners(probe) if shading in ("gouraud", "none") else [],
        primary=read("primary"),
        secondary=read("secondary"),
        texel=read("texel"),
        glow=read("emission_after_texture"),
        fog_factor=read("fog")[0],
        fog_color=(0.0, 0.0, 0.0) if scene.fog is None else screen_color(scene.fog.color)[:3],
        color=color,
        environment_diffuse=read("environment_diffuse"),
        tone_map=scene.lighting.tone_map if is_lit and declaration.physical else "none",
        v=read("v"),
    )


def _light(read: Reader, index: int, place: int, has_facets: bool) -> LightTerms:
    n_dot_l, n_dot_h, n_dot_v = read("cosines", place)
    return LightTerms(
        index,
        n_dot_l,
        n_dot_h,
        attenuation=read("attenuation", place)[0],
        spot=read("spot", place)[0],
        ambient=read("ambient", place),
        diffuse=read("diffuse", place),
        specular=read("specular", place),
        visibility=read("visibility", place)[0],
        l=read("l", place),
        h=read("h", place),
        r=read("r", place),
        n_dot_v=n_dot_v,
        r_dot_v=read("view_cosines", place)[0],
        F=read("F", place) if has_facets else None,
        D=read("D", place)[0] if has_facets else None,
        G=read("G", place)[0] if has_facets else None,
    )


def _corners(probe: Probe) -> list[Corner]:
    readers = [probe.at_vertex(vertex) for vertex in range(_CORNERS[probe.draw.primitive])]
    first, *rest = (np.array(read("position")) for read in readers)
    others = np.linalg.lstsq((rest - first).T, probe.at_pixel("position") - first)[0] if rest else []
    return [
        Corner(_in_world(probe, read("position"), 1), read("primary"), float(weight))
        for read, weight in zip(readers, [1 - sum(others), *others], strict=True)
    ]


def _in_world(probe: Probe, vector: Vector, w: int) -> Vector:
    return tuple(np.linalg.solve(np.array(probe.viewport.view.matrix), [*vector, w])[:3].tolist())
