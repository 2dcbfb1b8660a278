"""The inspector's card for a pixel of a user's program: the shader's source, with each line's values there.

A step is one executed assignment. Lengths in constants are pixels at 96 dpi.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from imgui_bundle import ImVec2, imgui

from viewer.app.state.session import Session
from viewer.app.ui import theme, widgets
from viewer.app.ui.inspector import draw_ring
from viewer.app.ui.theme import px
from viewer.rendering.inspector.program_trace import PixelTrace
from viewer.scene.schema.setting import Vector
from viewer.shadertest.trace import Step
from viewer.shadertest.values import format_value

_MAX_WIDTH = 470
_MARGIN = 8
_PADDING = 10
_MAX_TOOLTIP_STEPS = 12


class _Line(NamedTuple):
    """One line of the card."""

    text: str
    color: Vector
    tooltip: str = ""


class TraceCard:
    """The card, which keeps its lines for as long as it shows the same trace."""

    def __init__(self) -> None:
        self._trace: PixelTrace | None = None
        self._sections: dict[str, list[_Line]] = {}

    def draw(self, session: Session, trace: PixelTrace, area: ImVec2) -> None:
        """Draw the card on the side of `area` that is away from the traced pixel, and a ring at the pixel."""
        if trace is not self._trace:
            self._trace = trace
            self._sections = {
                "Fragment shader": list(_source_lines(trace)),
                "Its inputs": [
                    _Line(f"{name} = {_format(value)}", theme.LABEL) for name, value in trace.inputs.items()
                ],
                "Vertex shader's outputs": list(_corner_lines(trace)),
            }
        width = min(px(_MAX_WIDTH), area.x / 2 - px(2 * _MARGIN + 4 * _PADDING))
        is_right = trace.pixel[0] < area.x / 2
        position = ImVec2(area.x - px(_MARGIN) if is_right else px(_MARGIN), px(_MARGIN))
        imgui.push_style_var(imgui.StyleVar_.window_padding, ImVec2(px(_PADDING), px(_PADDING)))
        imgui.push_style_var_y(imgui.StyleVar_.item_spacing, px(1))
        with widgets.card("trace", position, ImVec2(float(is_right), 0), area - ImVec2(2, 2) * px(_MARGIN)):
            self._draw_heading(session, trace, width)
            for title, lines in self._sections.items():
                if lines and widgets.section(title):
                    _draw_lines(lines, width)
        imgui.pop_style_var(2)
        draw_ring(ImVec2(*trace.pixel) + ImVec2(0.5, 0.5))

    def _draw_heading(self, session: Session, trace: PixelTrace, width: float) -> None:
        """Draw the pixel's place and colour, the buttons, and where any NaN or infinity first appears."""
        with theme.font("bold"):
            widgets.text("Pixel {}, {}".format(*trace.pixel))
        with theme.colored(button=theme.CARD, text=theme.FAINT):
            imgui.same_line(max(width - px(82), px(110)))
            if imgui.small_button("Copy"):
                lines = (
                    text
                    for title, lines in self._sections.items()
                    for text in (title, *(line.text for line in lines))
                )
                imgui.set_clipboard_text(theme.printable("\n".join(lines)))
                session.notice = "Copied the whole trace"
            imgui.same_line()
            if imgui.small_button("Close"):
                session.pick = None
        widgets.swatch(
            tuple(np.nan_to_num(trace.color[:3]).clip(0, 1)), imgui.get_cursor_screen_pos(), px(13)
        )
        imgui.dummy(ImVec2(px(13), px(13)))
        imgui.same_line()
        notes = [_Line(_format(np.array(trace.color)), theme.ACCENT)]
        if first := trace.steps.first_non_finite:
            notes.append(_Line(f"The first NaN or infinity: {first.name}, in line {first.line}", theme.ERROR))
        if len(trace.steps) < trace.steps.total:
            notes.append(_Line(f"Cut after {len(trace.steps):,} of {trace.steps.total:,} steps", theme.FAINT))
        _draw_lines(notes, width - px(20))


def _draw_lines(lines: list[_Line], width: float) -> None:
    with theme.font("mono", 12):
        for line in lines:
            widgets.paragraph(line.text, line.color, width)
            if line.tooltip:
                widgets.tooltip(line.tooltip)


def _source_lines(trace: PixelTrace) -> Iterator[_Line]:
    """Yield the fragment shader's lines, each followed by the last value of all that it assigns."""
    first, steps_at = trace.steps.first_non_finite, dict[tuple[str, int], dict[str, list[Step]]]()
    for step in [*trace.steps, *([first] if first and first.number > len(trace.steps) else [])]:
        steps_at.setdefault((step.file, step.line), {}).setdefault(step.name, []).append(step)
    file = ""
    for origin in trace.lines:
        values = steps_at.get((origin.file, origin.number), {})
        if origin.file != file:
            yield _Line(Path(file := origin.file).name, theme.LABEL)
        indent = " " * ((len(code := origin.text.expandtabs(4).rstrip()) - len(code.lstrip())) // 2)
        yield _Line(f"{origin.number:3} {indent}{code.lstrip()}", theme.TEXT if values else theme.FAINT)
        for name, steps in values.items():
            is_first_bad = first is not None and first in steps
            shown = first if first and is_first_bad else steps[-1]
            count = f"  ({steps.index(shown) + 1} of {len(steps)})" if len(steps) > 1 else ""
            history = [
                f"step {step.number}: {format_value(step.value)}" for step in steps[:_MAX_TOOLTIP_STEPS]
            ]
            color = theme.ERROR if is_first_bad else theme.ACCENT
            yield _Line(f"      {indent}{name} = {_format(shown.value)}{count}", color, "\n".join(history))


def _corner_lines(trace: PixelTrace) -> Iterator[_Line]:
    """Yield each output of the vertex shader, with its value at each of the primitive's vertices."""
    for name in trace.corners[0]:
        yield _Line(name, theme.TEXT)
        for index, corner in enumerate(trace.corners):
            yield _Line(f"  vertex {index}: {_format(corner[name])}", theme.LABEL)


def _format(value: Any) -> str:
    """Format a GLSL value, with four significant digits for each float."""
    return format_value(value, digits=4)
