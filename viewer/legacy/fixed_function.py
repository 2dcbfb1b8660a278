"""The public face of the state machine: a method for each call, and an attribute for each constant."""

import difflib
import inspect
from collections.abc import Callable
from typing import Any

import moderngl

from viewer.errors import ViewerError
from viewer.legacy.calls import CALLS, Call
from viewer.legacy.constants import GL
from viewer.legacy.machine import Machine
from viewer.mesh.mesh import Mesh
from viewer.scene.material import Material


class _NotCoveredError(ViewerError, AttributeError):
    """It is both, so that `hasattr` says what is covered."""


class FixedFunction:
    """OpenGL's fixed-function calls, drawn by the viewer's shaders into a context's bound framebuffer.

        gl = viewer.FixedFunction(ctx)
        gl.glLightfv(gl.GL_LIGHT0, gl.GL_POSITION, [1, 1, 1, 0])

    Its state starts as OpenGL's does, and is apart from that of `ctx`, which must be current.
    """

    __slots__ = ("__weakref__", "_ctx", "_machine", "_model")

    def __init__(self, ctx: moderngl.Context) -> None:
        if not isinstance(ctx, moderngl.Context):
            raise ViewerError(f"FixedFunction: expected a moderngl.Context, got {ctx!r:.60}")
        self._ctx = ctx  # with gc_mode "auto", dropping it would destroy it
        self._machine, self._model = Machine(ctx), "blinn-phong"

    @property
    def shading(self) -> str:
        """With "gouraud" each vertex is lit, as in OpenGL, and with "phong" each pixel."""
        return "phong" if self._machine.is_per_pixel else "gouraud"

    @shading.setter
    def shading(self, name: str) -> None:
        if name not in ("gouraud", "phong"):
            raise ViewerError(
                f"shading: choose 'gouraud' or 'phong', not {name!r}; glShadeModel sets GL_FLAT"
            )
        self._machine.is_per_pixel = name == "phong"

    @property
    def model(self) -> Any:
        """A built-in model's name, or what `viewer.brdf.load` gives. OpenGL's own is "blinn-phong"."""
        return self._model

    @model.setter
    def model(self, model: Any) -> None:
        self._machine.model, self._model = Material(model), model

    def draw(self, mesh: Mesh) -> None:
        """Draw a mesh with the present state. It is uploaded once, and a display list may hold the call."""
        if not isinstance(mesh, Mesh):
            raise ViewerError(f"draw: expected a viewer.Mesh, got {mesh!r:.60}")
        self._machine.submit(("draw", Machine.draw_mesh, (mesh,)))

    def __getattr__(self, name: str) -> Any:
        if not name.startswith(("gl", "GL")):
            raise AttributeError(f"FixedFunction has no attribute {name!r}")
        nearest = difflib.get_close_matches(name, dir(self), n=1, cutoff=0.9)
        hint = f" (did you mean {nearest[0]}?)" if nearest else ""
        advice = "docs/porting.md says what to use instead"
        raise _NotCoveredError(f"{name} is not covered by FixedFunction{hint}; {advice}")


def _method(name: str, call: Call) -> Callable[..., Any]:
    parse, suffix, is_listed = call
    perform = Machine.submit if is_listed else Machine.run

    def method(self: FixedFunction, *args: Any) -> Any:
        try:
            action, *arguments = parse(suffix, *args)
        except (ViewerError, TypeError, ValueError) as error:
            raise ViewerError(f"{name}: {_cause(error, parse, args)}") from None
        return perform(self._machine, (name, action, arguments))

    method.__name__, method.__qualname__ = name, f"FixedFunction.{name}"
    return method


def _cause(error: Exception, parse: Callable[..., Any], given: tuple[Any, ...]) -> str:
    signature = inspect.signature(parse)
    try:
        signature.bind(None, *given)
    except TypeError:
        return f"expected the arguments ({', '.join(list(signature.parameters)[1:])}), got {len(given)}"
    return str(error)


for _name, _call in CALLS.items():
    setattr(FixedFunction, _name, _method(_name, _call))
for _name, _number in GL.items():
    setattr(FixedFunction, f"GL_{_name}", _number)
