"""The state machine: running commands, glBegin and glEnd, and display lists."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import moderngl
import numpy as np
from pyglm import glm

from viewer.errors import ViewerError
from viewer.legacy.arguments import VEC4
from viewer.legacy.pipeline import pipeline_of
from viewer.legacy.primitives import (
    INHERITED,
    Primitives,
    corners_of,
    faces_of,
    indices_of,
    lines_or_points_of,
)
from viewer.legacy.state import State
from viewer.legacy.variables import ATTRIBUTES
from viewer.mesh.mesh import Mesh

Command = tuple[str, Callable[..., Any], Sequence[Any]]  # a call's name, its action, and the arguments

_VERTEX_BYTES = VEC4.size * len(ATTRIBUTES)


class Machine(State):
    def __init__(self, ctx: moderngl.Context) -> None:
        super().__init__()
        self.pipeline = pipeline_of(ctx)
        self.lists: dict[int, list[Command]] = {}
        self._mode: str | None = None  # between glBegin and glEnd
        self._vertices = bytearray()
        self._recording: list[Command] | None = None  # between glNewList and glEndList
        self._recorded_as, self._executes = 0, True
        self._running: set[int] = set()  # the lists that are being called

    def submit(self, command: Command) -> None:
        """Run it, or add it to the open display list, or both."""
        if self._executes:
            self.run(command)
        if self._recording is not None:
            self._recording.append(command)

    def run(self, command: Command) -> Any:
        name, action, arguments = command
        try:
            if self._mode and action not in _WITHIN_PRIMITIVE:
                raise ViewerError("not allowed between glBegin and glEnd")
            return action(self, *arguments)
        except ViewerError as error:
            raise type(error)(f"{name}: {error}") from None

    def begin(self, mode: str) -> None:
        self._mode, self._vertices = mode, bytearray()

    def vertex(self, position: bytes) -> None:
        if not self._mode:
            raise ViewerError("only allowed between glBegin and glEnd")
        self.current["position"] = position
        self._vertices += b"".join(self.current.values())

    def end(self) -> None:
        if not self._mode:
            raise ViewerError("there was no glBegin")
        indices, self._mode = indices_of(self._mode, len(self._vertices) // _VERTEX_BYTES), None
        self._draw(Primitives.of_bytes(self._vertices, indices), self.matrix("MODELVIEW"), is_kept=False)

    def draw_compiled(self, primitives: Primitives, last_values: dict[str, bytes]) -> None:
        self._draw(primitives, self.matrix("MODELVIEW"))
        for attribute, value in last_values.items():
            self.set_current((attribute,), value)

    def draw_mesh(self, mesh: Mesh) -> None:
        modelview = glm.mat4(glm.translate(glm.dmat4(self.matrix("MODELVIEW")), glm.dvec3(mesh.origin)))
        if len(mesh.polygons):
            self._draw(faces_of(mesh, self.is_flat), modelview)
        for primitive in ("lines", "points"):
            if len(getattr(mesh, primitive)):
                self._draw(lines_or_points_of(mesh, primitive), modelview)

    def clear(self, mask: int) -> None:
        self.pipeline.clear(self, mask)
        self._give_back()

    def new_list(self, name: int, executes: bool) -> None:
        if self._recording is not None:
            raise ViewerError(f"list {self._recorded_as} is still open")
        self._recording, self._recorded_as, self._executes = [], name, executes

    def end_list(self) -> None:
        if self._recording is None:
            raise ViewerError("there was no glNewList")
        self.lists[self._recorded_as] = list(_compiled(self._recording))
        self._recording, self._executes = None, True

    def call_list(self, name: int) -> None:
        """As in OpenGL, a command that fails is passed over. The first error is raised at the end."""
        if name in self._running:
            raise ViewerError(f"list {name} calls itself")
        errors = []
        self._running.add(name)
        try:
            for command in self.lists.get(name, ()):
                try:
                    self.run(command)
                except ViewerError as error:
                    errors.append(error)
        finally:
            self._running.remove(name)
            self._give_back()
        if errors:
            raise errors[0]

    def reserve_lists(self, how_many: int) -> int:
        """The first of so many unused names in a row."""
        first = max([*self.lists, self._recorded_as]) + 1
        self.lists |= {name: [] for name in range(first, first + how_many)}
        return first if how_many else 0

    def delete_lists(self, first: int, how_many: int) -> None:
        self.lists = {name: each for name, each in self.lists.items() if not 0 <= name - first < how_many}

    def _draw(self, primitives: Primitives, modelview: glm.mat4, is_kept: bool = True) -> None:
        try:
            if primitives.indices.size:
                self.pipeline.draw(self, primitives, modelview, is_kept)
        finally:
            self._give_back()

    def _give_back(self) -> None:
        if not self._running:
            self.pipeline.give_back()


_WITHIN_PRIMITIVE = {Machine.vertex, Machine.set_current, Machine.end, Machine.call_list}

# Each command is a letter, and glBegin is the count of its primitives' corners. One draw takes a run of whole
# primitives of one kind, with nothing between them but colours, normals and the like.
_LETTERS: dict[Any, str] = {Machine.vertex: "v", Machine.set_current: "c", Machine.end: "e"}
_ONE_DRAW = re.compile(r"(\d)[vc]*+e(?:c*+\1[vc]*+e)*+")


def _compiled(commands: list[Command]) -> Iterator[Command]:
    """The same, with each such run as one draw."""
    letters = "".join(
        str(corners_of(*arguments)) if action is Machine.begin else _LETTERS.get(action, "-")
        for _, action, arguments in commands
    )
    done = 0
    for run in _ONE_DRAW.finditer(letters):
        if "v" in run[0]:
            yield from commands[done : run.start()]
            yield "glBegin", Machine.draw_compiled, _merged(commands[run.start() : run.end()])
            done = run.end()
    yield from commands[done:]


def _merged(commands: list[Command]) -> tuple[Primitives, dict[str, bytes]]:
    """A run's primitives, and the current values that it leaves behind."""
    current, vertices, indices = dict.fromkeys(ATTRIBUTES, INHERITED), bytearray(), []
    for _, action, arguments in commands:
        if action is Machine.vertex:
            (current["position"],) = arguments
            vertices += b"".join(current.values())
        elif action is Machine.set_current:
            current |= dict.fromkeys(*arguments)
        elif action is Machine.begin:
            (mode,), first = arguments, len(vertices) // _VERTEX_BYTES
        else:
            indices.append(first + indices_of(mode, len(vertices) // _VERTEX_BYTES - first))
    given = {name: value for name, value in current.items() if value is not INHERITED}
    return Primitives.of_bytes(vertices, np.concatenate(indices)).compacted(given), given
