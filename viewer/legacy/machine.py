"""The fixed-function state machine, which executes commands: immediate mode, meshes and display lists."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import moderngl
import numpy as np
from pyglm import glm

from viewer.errors import ViewerError, reworded
from viewer.legacy.arguments import VEC4
from viewer.legacy.pipeline import context_pipeline
from viewer.legacy.primitives import (
    INHERITED,
    Primitives,
    corner_count,
    mesh_lines_or_points,
    mesh_triangles,
    primitive_indices,
)
from viewer.legacy.state import State
from viewer.legacy.variables import ATTRIBUTES
from viewer.mesh.mesh import Mesh

# A gl* call's name, a function that takes the `Machine`, and that function's other arguments.
Command = tuple[str, Callable[..., Any], Sequence[Any]]

_VERTEX_BYTES = VEC4.size * len(ATTRIBUTES)


class Machine(State):
    """The fixed-function state, with the methods that draw, and that record and execute display lists."""

    def __init__(self, ctx: moderngl.Context) -> None:
        super().__init__()
        self.pipeline = context_pipeline(ctx)
        self.lists: dict[int, list[Command]] = {}
        self._mode: str | None = None  # the primitive mode, between glBegin and glEnd
        self._vertices = bytearray()
        self._recording: list[Command] | None = None  # the open list, between glNewList and glEndList
        self._recording_name = 0
        self._executes = True  # false while a list is recorded under GL_COMPILE
        self._executing_lists: set[int] = set()  # the lists that glCallList is inside

    def submit(self, command: Command) -> None:
        """Run a command, record it in the open display list, or both under GL_COMPILE_AND_EXECUTE."""
        if self._executes:
            self.run(command)
        if self._recording is not None:
            self._recording.append(command)

    def run(self, command: Command) -> Any:
        """Run a command at once, and return its result. An error is prefixed with the call's name."""
        name, function, arguments = command
        try:
            if self._mode and function not in _ALLOWED_IN_BEGIN_END:
                raise ViewerError("not allowed between glBegin and glEnd")
            return function(self, *arguments)
        except ViewerError as error:
            raise reworded(error, f"{name}: {error}") from None

    def begin(self, mode: str) -> None:
        """Start collecting vertices for a glBegin mode, such as "TRIANGLES"."""
        self._mode, self._vertices = mode, bytearray()

    def emit_vertex(self, position: bytes) -> None:
        """Append a vertex at `position`, a packed vec4, with the current value of every other attribute."""
        if not self._mode:
            raise ViewerError("only allowed between glBegin and glEnd")
        self.current["position"] = position
        self._vertices += b"".join(self.current.values())

    def end(self) -> None:
        """Draw the vertices that have been appended since glBegin."""
        if not self._mode:
            raise ViewerError("there was no glBegin")
        indices = primitive_indices(self._mode, len(self._vertices) // _VERTEX_BYTES)
        self._mode = None
        primitives = Primitives.from_bytes(self._vertices, indices)
        self._draw(primitives, self.matrix("MODELVIEW"), is_retained=False)

    def draw_compiled(self, primitives: Primitives, last_values: dict[str, bytes]) -> None:
        """Draw a display list's merged primitives, then set the current values that they leave behind."""
        self._draw(primitives, self.matrix("MODELVIEW"))
        for attribute, value in last_values.items():
            self.set_current((attribute,), value)

    def draw_mesh(self, mesh: Mesh) -> None:
        """Draw a mesh's faces, lines and points with the current state."""
        # The mesh's vertices are relative to its origin, which is added in double precision.
        modelview = glm.mat4(glm.translate(glm.dmat4(self.matrix("MODELVIEW")), glm.dvec3(mesh.origin)))
        if len(mesh.polygons):
            self._draw(mesh_triangles(mesh, self.is_flat), modelview)
        for primitive in ("lines", "points"):
            if len(getattr(mesh, primitive)):
                self._draw(mesh_lines_or_points(mesh, primitive), modelview)

    def clear(self, mask: int) -> None:
        """Clear the buffers that glClear's `mask` selects."""
        self.pipeline.clear(self, mask)
        self._restore_state()

    def new_list(self, name: int, executes: bool) -> None:
        """Open a display list. With `executes`, commands are run as well as recorded."""
        if self._recording is not None:
            raise ViewerError(f"display list {self._recording_name} is still open")
        self._recording, self._recording_name, self._executes = [], name, executes

    def end_list(self) -> None:
        """Compile the open display list, and store it under its name."""
        if self._recording is None:
            raise ViewerError("there was no glNewList")
        self.lists[self._recording_name] = list(_compile_list(self._recording))
        self._recording, self._executes = None, True

    def call_list(self, name: int) -> None:
        """Execute a display list. As in OpenGL, an unknown name does nothing.

        A command that fails, such as a recursive call, is skipped. The first error is raised at the end.
        """
        if name in self._executing_lists:
            raise ViewerError(f"display list {name} calls itself")
        errors = []
        self._executing_lists.add(name)
        try:
            for command in self.lists.get(name, ()):
                try:
                    self.run(command)
                except ViewerError as error:
                    errors.append(error)
        finally:
            self._executing_lists.remove(name)
            self._restore_state()
        if errors:
            raise errors[0]

    def reserve_lists(self, count: int) -> int:
        """Create `count` empty display lists with consecutive names. Return the first, or 0 for none."""
        first = max([*self.lists, self._recording_name]) + 1
        self.lists |= {name: [] for name in range(first, first + count)}
        return first if count else 0

    def delete_lists(self, first: int, count: int) -> None:
        """Delete whichever lists exist among `count` consecutive names, starting at `first`."""
        deleted = range(first, first + count)
        self.lists = {name: commands for name, commands in self.lists.items() if name not in deleted}

    def _draw(self, primitives: Primitives, modelview: glm.mat4, is_retained: bool = True) -> None:
        """Draw primitives, and then call `_restore_state`. Retained ones stay on the GPU for later draws."""
        try:
            if primitives.indices.size:
                self.pipeline.draw(self, primitives, modelview, is_retained)
        finally:
            self._restore_state()

    def _restore_state(self) -> None:
        """Restore the caller's OpenGL state, unless a display list is executing and will do so later."""
        if not self._executing_lists:
            self.pipeline.restore_state()


_ALLOWED_IN_BEGIN_END = {Machine.emit_vertex, Machine.set_current, Machine.end, Machine.call_list}

# To find the commands that one draw call can replace, a display list is spelt as a string: a letter for each
# command, or "-" for one that cannot be merged. glBegin is a digit: 3 for triangles, 2 for lines and 1 for
# points. A run is a series of glBegin/glEnd pairs with the same digit, and with only changes of current
# vertex attributes between them, such as "3cvvvec3vvve".
_COMMAND_LETTERS: dict[Any, str] = {Machine.emit_vertex: "v", Machine.set_current: "c", Machine.end: "e"}
_MERGEABLE_RUN = re.compile(r"(\d)[vc]*+e(?:c*+\1[vc]*+e)*+")


def _compile_list(commands: list[Command]) -> Iterator[Command]:
    """Yield a display list's commands, with each run of glBegin/glEnd pairs merged into one draw call."""
    letters = "".join(
        str(corner_count(*arguments)) if function is Machine.begin else _COMMAND_LETTERS.get(function, "-")
        for _, function, arguments in commands
    )
    next_index = 0  # the first command that has not been yielded or merged
    for run in _MERGEABLE_RUN.finditer(letters):
        if "v" in run[0]:  # it has a vertex
            yield from commands[next_index : run.start()]
            yield "glBegin", Machine.draw_compiled, _merge_primitives(commands[run.start() : run.end()])
            next_index = run.end()
    yield from commands[next_index:]


def _merge_primitives(commands: list[Command]) -> tuple[Primitives, dict[str, bytes]]:
    """Return the primitives of a run of glBegin/glEnd pairs, and the current values that the run sets."""
    current, vertices, indices = dict.fromkeys(ATTRIBUTES, INHERITED), bytearray(), []
    for _, function, arguments in commands:
        if function is Machine.emit_vertex:
            (current["position"],) = arguments
            vertices += b"".join(current.values())
        elif function is Machine.set_current:
            attributes, value = arguments
            current |= dict.fromkeys(attributes, value)
        elif function is Machine.begin:
            (mode,) = arguments
            first = len(vertices) // _VERTEX_BYTES
        else:  # glEnd
            indices.append(first + primitive_indices(mode, len(vertices) // _VERTEX_BYTES - first))
    last_values = {name: value for name, value in current.items() if value is not INHERITED}
    return Primitives.from_bytes(vertices, np.concatenate(indices)).compact(last_values), last_values
