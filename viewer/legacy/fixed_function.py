"""`FixedFunction`, the public legacy OpenGL API: a method for each gl* call, and the GL_* constants."""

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
    """The error for an unsupported gl* or GL_* name. Being an AttributeError, it makes `hasattr` false."""


class FixedFunction:
    """OpenGL 2.1's fixed-function pipeline, emulated with shadeview's shaders on a core-profile context.

    ```text
    gl = viewer.FixedFunction(ctx)
    gl.glLightfv(gl.GL_LIGHT0, gl.GL_POSITION, [1, 1, 1, 0])
    ```

    It draws into the context's bound framebuffer, at `glEnd`, `glRect`, `glCallList` or `draw`. Its state
    starts at OpenGL's defaults, and is separate from the context's, which it restores after every draw.

    The `gl*` and `glu*` methods and the `GL_*` constants have OpenGL's names and values, and `dir(gl)` lists
    them. All the methods follow these rules:

    - Arguments are positional, and as in OpenGL 2.1. Angles are in degrees.
    - A name's suffix has its usual meaning. A digit is the number of components. `f` and `d` take floats, and
      `b`, `s`, `i`, `ub`, `us` and `ui` take integers in that C type's range, which are normalised for
      colours and normals. A form that ends in `v` takes its components as one sequence or array. PyOpenGL's
      names without a suffix, such as `glColor` and `glRotate`, take floats.
    - A matrix is 16 numbers in column-major order, 4 columns, or a glm matrix. Texture data is bytes or an
      array, with the row at t = 0 first.
    - A method returns None, except that `glGet*`, `glGen*` and `glIs*` return their result, as in PyOpenGL,
      and take no array to fill. A state query gives a numpy scalar or array; a matrix has shape (4, 4), and
      is indexed by column first.
    - An error raises `ViewerError` with the call's name, and changes no state, so `glGetError` always returns
      `GL_NO_ERROR`. Errors are: an illegal or unsupported argument; a call that is not allowed between
      `glBegin` and `glEnd`, or outside them; a matrix stack's overflow or underflow; and drawing or clearing
      while the context is not current or has no framebuffer bound.
    - A display list validates arguments as it records them. A recorded call that fails later is skipped, and
      `glCallList` raises the first such error once the list has finished.
    - A `gl*` or `GL_*` name that is not covered raises a `ViewerError` that is also an `AttributeError`.
      docs/porting.md says what to use instead.

    Args:
        ctx: The moderngl context to draw with, of OpenGL 3.3 or later. It must be current now, and whenever
            this object draws.

    Raises:
        ViewerError: If `ctx` is not a `moderngl.Context`.
    """

    __slots__ = ("__weakref__", "_ctx", "_machine", "_model")

    def __init__(self, ctx: moderngl.Context) -> None:
        if not isinstance(ctx, moderngl.Context):
            raise ViewerError(f"FixedFunction: expected a moderngl.Context, got {ctx!r:.60}")
        self._ctx = ctx  # held because with gc_mode "auto", an unreferenced context is destroyed
        self._machine, self._model = Machine(ctx), "blinn-phong"

    @property
    def shading(self) -> str:
        """Where lighting is evaluated: "gouraud" per vertex, as in OpenGL, or "phong" per pixel.

        The default is "gouraud". A new value applies from the next draw, even of a display list that is
        already compiled. Lines and points are always lit per vertex. For flat shading, call
        `glShadeModel(GL_FLAT)`. Assigning anything but "gouraud" or "phong" raises `ViewerError`.
        """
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
        """The reflectance model: a built-in model's name, or a model from `viewer.brdf.load`.

        The default, "blinn-phong", is OpenGL's own. A new model applies from the next draw with
        `GL_LIGHTING` enabled, even of a display list that is already compiled. `glMaterial` supplies its
        emission, ambient, diffuse, specular and shininess. Its other parameters keep the values that they had
        at the assignment. For a physically based model, the colours of materials, lights and textures are
        decoded from sRGB. Assigning an unknown name, a file's path, or anything else that is not a model
        raises `ViewerError`.
        """
        return self._model

    @model.setter
    def model(self, model: Any) -> None:
        self._machine.model, self._model = Material(model), model

    def draw(self, mesh: Mesh) -> None:
        """Draw a mesh with the current matrices, material, lights and texture, in place of vertex arrays.

        The mesh is uploaded once, and an open display list records the call.

        Args:
            mesh: The mesh, whose faces, lines and points are all drawn with the current material. Its
                normals, colours and UVs replace `glNormal`, `glColor` and `glTexCoord`. An attribute that it
                lacks has the current value, except that faces without normals get averaged ones.

        Raises:
            ViewerError: If `mesh` is not a `Mesh`, the call is between `glBegin` and `glEnd`, the context is
                not current, or no framebuffer is bound.
        """
        if not isinstance(mesh, Mesh):
            raise ViewerError(f"draw: expected a viewer.Mesh, got {mesh!r:.60}")
        self._machine.submit(("draw", Machine.draw_mesh, (mesh,)))

    def __getattr__(self, name: str) -> Any:
        """Raise an error for a name that does not exist. For a gl* or GL_* name, suggest the closest one."""
        if not name.startswith(("gl", "GL")):
            raise AttributeError(f"FixedFunction has no attribute {name!r}")
        nearest = difflib.get_close_matches(name, dir(self), n=1, cutoff=0.9)
        hint = f" (did you mean {nearest[0]}?)" if nearest else ""
        advice = "docs/porting.md says what to use instead"
        raise _NotCoveredError(f"{name} is not covered by FixedFunction{hint}; {advice}")


def _build_method(name: str, call: Call) -> Callable[..., Any]:
    """Build the method for one gl* call, which parses its arguments and gives the machine a command."""
    parse, suffix, is_compiled, doc = call
    execute = Machine.submit if is_compiled else Machine.run

    def method(self: FixedFunction, *args: Any) -> Any:
        try:
            function, *arguments = parse(suffix, *args)
        except (ViewerError, TypeError, ValueError) as error:
            raise ViewerError(f"{name}: {_error_message(error, parse, args)}") from None
        return execute(self._machine, (name, function, arguments))

    method.__name__, method.__qualname__, method.__doc__ = name, f"FixedFunction.{name}", doc
    return method


def _error_message(error: Exception, parse: Callable[..., Any], args: tuple[Any, ...]) -> str:
    """Return the message for a parser's error, which lists the call's parameters if their count was wrong."""
    signature = inspect.signature(parse)
    try:
        signature.bind(None, *args)
    except TypeError:
        _suffix, *names = signature.parameters
        return f"expected the arguments ({', '.join(names)}), got {len(args)}"
    return str(error)


for _name, _call in CALLS.items():
    setattr(FixedFunction, _name, _build_method(_name, _call))
for _name, _number in GL.items():
    setattr(FixedFunction, f"GL_{_name}", _number)
