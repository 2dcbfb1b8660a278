"""OpenGL's state, and how the calls change it."""

from collections.abc import Mapping
from typing import Any

from pyglm import glm

from viewer.errors import ViewerError
from viewer.legacy.constants import GL, run_of
from viewer.legacy.textures import Texture
from viewer.legacy.variables import (
    ATTRIBUTES,
    CAPABILITIES,
    FOG,
    LIGHT,
    LIGHT_MODEL,
    LIGHTS,
    PIXEL_STORE,
    SETTERS,
    WIDEST,
    terms_of,
)
from viewer.scene.material import Material

OPENGLS_MODEL = Material("blinn-phong")
_STACK_DEPTH = 32


class State:
    """Its methods take arguments that are checked already."""

    def __init__(self) -> None:
        tables = (LIGHT_MODEL, FOG, PIXEL_STORE, *SETTERS.values())
        self.values: dict[str, Any] = {
            **{name: each.default for table in tables for name, each in table.items()},
            **{name: name == "DITHER" for name in CAPABILITIES},
            **{f"{light}.{name}": each.default for light in LIGHTS for name, each in LIGHT.items()},
            **dict.fromkeys(("LIGHT0.DIFFUSE", "LIGHT0.SPECULAR"), (1.0,) * 4),
            "VIEWPORT": None,  # the framebuffer's own
            "TEXTURE_BINDING_2D": 0,
        }
        self.current = dict(ATTRIBUTES)
        self.tracked: tuple[str, ...] = ()  # the terms that follow the current colour
        self.stacks = {GL[mode]: [glm.mat4()] for mode in run_of("MODELVIEW")}
        self.textures = {0: Texture()}
        self.is_per_pixel = False
        self.model = OPENGLS_MODEL  # only for its model and parameters

    def name_of(self, variable: str) -> str:
        """The name of the constant that it holds."""
        return _NAMES[self.values[variable]]

    def matrix(self, mode: str) -> glm.mat4:
        return self.stacks[GL[mode]][-1]

    @property
    def texture(self) -> Texture:
        return self.textures[self.values["TEXTURE_BINDING_2D"]]

    @property
    def is_flat(self) -> bool:
        return self.values["SHADE_MODEL"] == GL["FLAT"]

    def pixels(self, variable: str) -> int:
        """A point's size or a line's width, as it is drawn."""
        return min(max(int(self.values[variable] + 0.5), 1), WIDEST)

    def update(self, changes: Mapping[str, Any]) -> None:
        self.values |= changes
        if "COLOR_MATERIAL" in changes or "COLOR_MATERIAL_FACE" in changes:
            terms = terms_of(self.name_of("COLOR_MATERIAL_FACE"), self.name_of("COLOR_MATERIAL_PARAMETER"))
            self.tracked = terms if self.values["COLOR_MATERIAL"] else ()
            self.set_current(("color",), self.current["color"])

    def set_current(self, attributes: tuple[str, ...], value: bytes) -> None:
        for attribute in attributes:
            if attribute not in self.tracked:
                self.current[attribute] = value
            if attribute == "color":
                self.current |= dict.fromkeys(self.tracked, value)

    def set_light(self, light: str, pname: str, value: Any) -> None:
        """A light is kept in eye space, by the modelview of this moment."""
        if pname == "POSITION":
            value = tuple(self.matrix("MODELVIEW") * glm.vec4(value))
        elif pname == "SPOT_DIRECTION":
            value = tuple(glm.mat3(self.matrix("MODELVIEW")) * glm.vec3(value))
        self.values[f"{light}.{pname}"] = value

    def bind_texture(self, name: int) -> None:
        if name not in self.textures:
            self.textures[name] = Texture()
        self.values["TEXTURE_BINDING_2D"] = name

    def load_matrix(self, matrix: glm.mat4) -> None:
        self._stack[-1] = matrix

    def multiply_matrix(self, matrix: glm.mat4) -> None:
        stack = self._stack
        stack[-1] = stack[-1] * matrix

    def push_matrix(self) -> None:
        if len(stack := self._stack) == _STACK_DEPTH:
            raise ViewerError(
                f"the GL_{self.name_of('MATRIX_MODE')} stack overflows: it holds {_STACK_DEPTH}"
            )
        stack.append(stack[-1])

    def pop_matrix(self) -> None:
        if len(stack := self._stack) == 1:
            raise ViewerError(f"the GL_{self.name_of('MATRIX_MODE')} stack underflows: nothing was pushed")
        stack.pop()

    @property
    def _stack(self) -> list[glm.mat4]:
        return self.stacks[self.values["MATRIX_MODE"]]


_NAMES = {number: name for name, number in GL.items()}
