"""The pixel inspector's entry point: find the surface at a pixel, read its terms, and build the report.

A term is one named quantity of the shading, such as "diffuse" or "normal", which a `Probe` reads back.
"""

import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from viewer.mesh.vectors import barycentric_weights
from viewer.rendering.draws import Draw
from viewer.rendering.inspector.inspection import Corner, Inspection, LightTerms, Section, format_report
from viewer.rendering.inspector.probe import Probe, TermReader, probe_at, render_pixel
from viewer.rendering.inspector.program_trace import PixelTrace, trace_pixel
from viewer.rendering.inspector.report import build_report
from viewer.rendering.layout import Layout, Rect
from viewer.rendering.pipeline import Pipeline
from viewer.rendering.render_pass import Viewport
from viewer.scene.display import without_overlays
from viewer.scene.material import declaration_of
from viewer.scene.schema.setting import Vector, screen_color
from viewer.shadertest.trace import MAX_STEPS

_VERTEX_COUNTS = {"triangles": 3, "lines": 2, "points": 1}


class Explanation(NamedTuple):
    """The inspector's result for one pixel: its values, its report, and the viewport and draw that it hit."""

    inspection: Inspection
    report: list[Section]
    viewport: Viewport
    draw: Draw
    local_l: dict[int, Vector]  # by light index: l in tangent space, with x the tangent and z the normal


def explain_pixel(
    pipeline: Pipeline, layout: Layout, x: int, y: int, max_steps: int = MAX_STEPS
) -> Explanation | PixelTrace | None:
    """Explain the nearest surface at a pixel's centre, or return None if there is no surface.

    Where a user's program draws it, the result is a trace of up to `max_steps` steps.
    Call this inside `Device.run`.
    """
    if (pane := layout.pane_at(x, y)) is None:
        return None
    rect, pane_scene = pane
    scene, pixel = copy.copy(pane_scene), Rect(x, y, 1, 1)
    scene.display = without_overlays(scene.display)
    if pane_scene.display.term != "all":  # a debug view is of the built-in shading
        scene.objects = [replace(item, program=None) if item.program else item for item in scene.objects]
    single_pane = replace(layout, panes=[(rect, scene)], labels=[], difference=None)
    if (probe := probe_at(pipeline, single_pane, pixel)) is None:
        return None
    frame = pipeline.build_frame(single_pane, samples=0, floats=True)._replace(premultiplied=False)
    color = render_pixel(frame, pixel)
    if probe.draw.runs_program:
        return trace_pixel(probe, color, max_steps)
    inspection = _read_inspection(probe, (x, y), color)
    report = build_report(inspection, probe, pane_scene.display.term)
    local_l = {light.index: probe.at_pixel("local_l", slot) for slot, light in enumerate(inspection.lights)}
    inspection = replace(inspection, _report=format_report(report))
    return Explanation(inspection, report, probe.viewport, probe.draw, local_l)


def _read_inspection(probe: Probe, pixel: tuple[int, int], color: Vector) -> Inspection:
    """Read every term of the probed pixel. `color` is the pixel's RGBA in the finished picture."""
    draw, scene, read = probe.draw, probe.viewport.scene, probe.at_pixel
    shading, declaration = draw.variant.shading, declaration_of(draw.material)
    is_lit, has_microfacets = shading != "none", "microfacet_terms" in declaration.functions
    return Inspection(
        pixel=pixel,
        object=draw.object_index,
        triangle=probe.primitive_index,
        shading=shading,
        model=declaration.name,
        is_linear=declaration.physical,
        side="front" if read("facing")[0] else "back",
        position=_eye_to_world(probe, read("position"), 1),
        normal=_eye_to_world(probe, read("normal"), 0),
        eye_position=read("position"),
        eye_normal=read("normal"),
        emission=read("emission"),
        scene_ambient=read("scene_ambient"),
        environment=read("environment"),
        lights=[
            _read_light_terms(read, index, slot, has_microfacets)
            for slot, index in enumerate(draw.lights)
            if is_lit
        ],
        corners=_read_corners(probe) if shading in ("gouraud", "none") else [],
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


def _read_light_terms(read: TermReader, index: int, slot: int, has_microfacets: bool) -> LightTerms:
    """Read one light's terms. `index` counts among the scene's lights, and `slot` among the draw's."""
    n_dot_l, n_dot_h, n_dot_v = read("cosines", slot)
    return LightTerms(
        index,
        n_dot_l,
        n_dot_h,
        attenuation=read("attenuation", slot)[0],
        spot=read("spot", slot)[0],
        ambient=read("ambient", slot),
        diffuse=read("diffuse", slot),
        specular=read("specular", slot),
        visibility=read("visibility", slot)[0],
        l=read("l", slot),
        h=read("h", slot),
        r=read("r", slot),
        n_dot_v=n_dot_v,
        r_dot_v=read("view_cosines", slot)[0],
        F=read("F", slot) if has_microfacets else None,
        D=read("D", slot)[0] if has_microfacets else None,
        G=read("G", slot)[0] if has_microfacets else None,
    )


def _read_corners(probe: Probe) -> list[Corner]:
    """Read the probed primitive's vertices, and solve for their barycentric weights at the pixel."""
    readers = [probe.at_vertex(vertex) for vertex in range(_VERTEX_COUNTS[probe.draw.primitive])]
    weights = barycentric_weights(
        np.array([read("position") for read in readers]), probe.at_pixel("position")
    )
    return [
        Corner(_eye_to_world(probe, read("position"), 1), read("primary"), weight)
        for read, weight in zip(readers, weights, strict=True)
    ]


def _eye_to_world(probe: Probe, vector: Vector, w: int) -> Vector:
    """Transform a position (w = 1) or a direction (w = 0) from eye space to world space."""
    return tuple(np.linalg.solve(np.array(probe.viewport.view.matrix), [*vector, w])[:3].tolist())
