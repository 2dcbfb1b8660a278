"""The fixed-function state, and the operations with which the gl* calls change it."""

from collections.abc import Mapping
from typing import Any

from pyglm import glm

from viewer.errors import ViewerError
from viewer.legacy.constants import GL, enum_range
from viewer.legacy.textures import Texture
from viewer.legacy.variables import (
    ATTRIBUTES,
    CAPABILITIES,
    FOG,
    LIGHT,
    LIGHT_MODEL,
    LIGHTS,
    MAX_PIXEL_SIZE,
    PIXEL_STORE,
    SETTERS,
    material_attributes,
)
from viewer.scene.material import Material

DEFAULT_MODEL = Material("blinn-phong")
_STACK_DEPTH = 32


class State:
    """The variables, current vertex attributes, matrix stacks and textures of one `FixedFunction`.

    Its methods take arguments that are already validated.
    """

    def __init__(self) -> None:
        tables = (LIGHT_MODEL, FOG, PIXEL_STORE, *SETTERS.values())
        # The state variables, by their names for glGet. A light's have keys such as "LIGHT0.POSITION".
        self.values: dict[str, Any] = {
            **{name: variable.default for table in tables for name, variable in table.items()},
            **{name: name == "DITHER" for name in CAPABILITIES},  # only GL_DITHER starts enabled
            **{f"{light}.{name}": variable.default for light in LIGHTS for name, variable in LIGHT.items()},
            **dict.fromkeys(("LIGHT0.DIFFUSE", "LIGHT0.SPECULAR"), (1.0,) * 4),
            "VIEWPORT": None,  # until the first glViewport, the framebuffer's viewport applies
            "TEXTURE_BINDING_2D": 0,
        }
        self.current = dict(ATTRIBUTES)  # each vertex attribute's current value, as a packed vec4
        self.tracked_terms: tuple[str, ...] = ()  # the material attributes that track the current colour
        self.stacks = {GL[mode]: [glm.mat4()] for mode in enum_range("MODELVIEW")}
        self.textures = {0: Texture()}
        self.is_per_pixel = False
        self.model = DEFAULT_MODEL  # a Material, of which only the model and its parameters are used

    def enum_name_of(self, variable: str) -> str:
        """Return the name, without `GL_`, of the enum value that a state variable holds."""
        return _ENUM_NAMES[self.values[variable]]

    def matrix(self, mode: str) -> glm.mat4:
        """Return the top of the "MODELVIEW", "PROJECTION" or "TEXTURE" matrix stack."""
        return self.stacks[GL[mode]][-1]

    @property
    def texture(self) -> Texture:
        """The bound texture object."""
        return self.textures[self.values["TEXTURE_BINDING_2D"]]

    @property
    def is_flat(self) -> bool:
        return self.values["SHADE_MODEL"] == GL["FLAT"]

    def pixel_size(self, variable: str) -> int:
        """Return "POINT_SIZE" or "LINE_WIDTH" as it is drawn: in whole pixels, from 1 to `MAX_PIXEL_SIZE`."""
        return min(max(int(self.values[variable] + 0.5), 1), MAX_PIXEL_SIZE)

    def update(self, changes: Mapping[str, Any]) -> None:
        """Set state variables. A material term that starts to track the current colour takes it at once."""
        self.values |= changes
        if "COLOR_MATERIAL" in changes or "COLOR_MATERIAL_FACE" in changes:
            terms = material_attributes(
                self.enum_name_of("COLOR_MATERIAL_FACE"), self.enum_name_of("COLOR_MATERIAL_PARAMETER")
            )
            self.tracked_terms = terms if self.values["COLOR_MATERIAL"] else ()
            self.set_current(("color",), self.current["color"])

    def set_current(self, attributes: tuple[str, ...], value: bytes) -> None:
        """Set the current value of vertex attributes to a packed vec4.

        A material term that tracks the colour (GL_COLOR_MATERIAL) is not set directly, but with "color".
        """
        for attribute in attributes:
            if attribute not in self.tracked_terms:
                self.current[attribute] = value
            if attribute == "color":
                self.current |= dict.fromkeys(self.tracked_terms, value)

    def set_light(self, light: str, pname: str, value: Any) -> None:
        """Set a light's parameter. A position or direction is transformed to eye space by the modelview."""
        if pname == "POSITION":
            value = tuple(self.matrix("MODELVIEW") * glm.vec4(value))
        elif pname == "SPOT_DIRECTION":
            value = tuple(glm.mat3(self.matrix("MODELVIEW")) * glm.vec3(value))
        self.values[f"{light}.{pname}"] = value

    def bind_texture(self, name: int) -> None:
        """Bind a texture object, creating it if the name is new."""
        if name not in self.textures:
            self.textures[name] = Texture()
        self.values["TEXTURE_BINDING_2D"] = name

    def load_matrix(self, matrix: glm.mat4) -> None:
        """Replace the current matrix, which is the top of the selected stack."""
        self._stack[-1] = matrix

    def multiply_matrix(self, matrix: glm.mat4) -> None:
        """Post-multiply the current matrix."""
        stack = self._stack
        stack[-1] = stack[-1] * matrix

    def push_matrix(self) -> None:
        """Push a copy of the current matrix, or raise `ViewerError` if its stack is full."""
        if len(stack := self._stack) == _STACK_DEPTH:
            mode = self.enum_name_of("MATRIX_MODE")
            raise ViewerError(f"the GL_{mode} stack overflows: it holds {_STACK_DEPTH} matrices")
        stack.append(stack[-1])

    def pop_matrix(self) -> None:
        """Pop the current matrix, or raise `ViewerError` if it is the last on its stack."""
        if len(stack := self._stack) == 1:
            mode = self.enum_name_of("MATRIX_MODE")
            raise ViewerError(f"the GL_{mode} stack underflows: nothing was pushed")
        stack.pop()

    @property
    def _stack(self) -> list[glm.mat4]:
        """The matrix stack that glMatrixMode has selected."""
        return self.stacks[self.values["MATRIX_MODE"]]


_ENUM_NAMES = {number: name for name, number in GL.items()}  # a value with several names gets the last
