"""The report of what feeds each attribute and uniform of the programs in a frame.

A draw is the share of an object that has one material.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from viewer.glsl.printer import unparse
from viewer.rendering.programs.program_draw import ProgramDraw
from viewer.scene.declaration import setting_from_comment
from viewer.scene.schema.setting import Kind, Setting
from viewer.shadertest.program.parsing import Declaration
from viewer.shadertest.uniforms import initial_values


@dataclass(frozen=True)
class Binding:
    """What feeds one active attribute or uniform of an object's program.

    Attributes:
        object: The object's index in `Scene.objects`.
        name: The name in the shader. A struct has an entry for each member, such as `"lights[1].color"`.
        type: The declaration, such as `"in vec3"` or `"uniform mat4"`.
        source: A source as `Program.bind` takes it, `"uniforms"` for a value that was given, `"export"` for a
            name of the exported shaders, `"initialiser"` for the shader's own, or `""` if nothing feeds it.
        meaning: A sentence that says what the value is, and in which space.
    """

    object: int
    name: str
    type: str
    source: str
    meaning: str


class Bindings(list[Binding]):
    """The list of `Binding`s that `Renderer.bindings` returns. It prints as a table."""

    def __repr__(self) -> str:
        rows = [("object", "name", "type", "source", "meaning")]
        rows += [(str(row.object), row.name, row.type, row.source or "-", row.meaning) for row in self]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


class Control(NamedTuple):
    """A free uniform, which the scene does not feed, as the window edits it."""

    setting: Setting
    value: Any  # as `Program.uniforms` takes it


class ProgramReport(NamedTuple):
    """All that the window shows of one draw's program."""

    bindings: list[Binding]
    controls: list[Control]
    rejected: dict[str, str]  # why each entry of `uniforms` or `bind` that does not fit was left out
    warnings: list[str]


def list_bindings(draws: Iterable[ProgramDraw]) -> Bindings:
    """Return the bindings of some draws, without repeating those that they share."""
    return Bindings(dict.fromkeys(binding for draw in draws for binding in _bindings(draw)))


def report_program(draw: ProgramDraw) -> ProgramReport:
    """Return a draw's bindings, controls and warnings. Call this inside `Device.run`."""
    return ProgramReport(list(_bindings(draw)), list(_controls(draw)), draw.rejected, draw.warnings())


def _in_source_order(draw: ProgramDraw) -> list[tuple[str, Declaration]]:
    """Return a draw's active uniforms by compiled name, in the order of their declarations."""
    uniforms, names = draw.active_uniforms(draw.compile("picture")), list(draw.parsed.variables)

    def position(name: str) -> tuple[int, str, int]:
        declaration = uniforms[name][0]
        root = names.index(declaration.library.demangle(declaration.root.text))
        return (
            root,
            "".join(index.zfill(4) for index in re.findall(r"\[(\d+)", name)),
            declaration.node.name_index,
        )

    return [(name, uniforms[name][0]) for name in sorted(uniforms, key=position)]


def _bindings(draw: ProgramDraw) -> Iterator[Binding]:
    """Yield a draw's bindings: its attributes, and then its uniforms."""
    parsed, demangle = draw.parsed, draw.parsed.library.demangle
    variables = {node.text: parsed.variables[demangle(node.text)] for node in parsed.attributes}
    for name, (node, root, _) in (variables | dict(_in_source_order(draw))).items():
        sizes = "".join(f"[{unparse(size)}]" for size in node.sizes)
        type = f"{'uniform' if root.has_qualifier('uniform') else 'in'} {node.element_type}{sizes}"
        source, meaning = feed[:2] if (feed := draw.feed(name)) else ("uniforms", "A value that was given")
        yield Binding(draw.inputs.draw.object_index, demangle(name), type, source, meaning)


def _controls(draw: ProgramDraw) -> Iterator[Control]:
    """Yield a control for each active scalar or vector that has a given value, its initial value or none.

    Its range and its help come from its comment, as for a BRDF. A vector that is named as a colour is one.
    """
    program = draw.compile("picture")
    for name, (node, _, library) in _in_source_order(draw):
        is_free = (feed := draw.feed(name)) is None or feed.source in ("", "initialiser")
        if not is_free or not re.fullmatch(r"float|int|bool|vec\d", node.type):
            continue
        if (value := draw.value_of(name)) is None:
            uniform: Any = program[name]
            numbers = np.frombuffer(initial_values(program)[uniform], uniform.fmt[-1])
            value = [float(str(number)) for number in numbers]  # with the digits of a float32
            value = value if len(value) > 1 else value[0]
        setting = setting_from_comment(node, library.source.origin(node.line))
        is_color = node.type in ("vec3", "vec4") and re.search("colou?r", node.text, re.IGNORECASE)
        kind = Kind.COLOR if is_color else setting.kind
        yield Control(
            replace(setting, name=library.demangle(name), kind=kind, uniform=None), np.array(value).tolist()
        )
