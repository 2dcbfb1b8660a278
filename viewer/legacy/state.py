"""OpenGL's state: each variable with its default and its legal values, and how the calls change them."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from pyglm import glm

from viewer.errors import ViewerError
from viewer.legacy.arguments import VEC4, Parameter, choice
from viewer.legacy.constants import GL, run_of
from viewer.legacy.textures import Texture
from viewer.scene.material import Material

LIGHTS = run_of("LIGHT0")
FACES = {"FRONT": ("front",), "BACK": ("back",), "FRONT_AND_BACK": ("front", "back")}
CAPABILITIES = (
    *("LIGHTING", *LIGHTS, "COLOR_MATERIAL", "NORMALIZE", "RESCALE_NORMAL", "FOG", "TEXTURE_2D"),
    *("DEPTH_TEST", "BLEND", "CULL_FACE", "POLYGON_OFFSET_FILL", "DITHER"),
)
OPENGLS_MODEL = Material("blinn-phong")
_STACK_DEPTH = 32
_WIDEST = 255  # pixels, of a point or a line
_EXPONENT = ("0 to 128", lambda x: 0 <= x <= 128)
_NOT_NEGATIVE = ("0 or more", lambda x: x >= 0)
_POSITIVE = ("over 0", lambda x: x > 0)
_OPERANDS = ("SRC_COLOR", "SRC_ALPHA", "DST_COLOR", "DST_ALPHA")
_BLEND_FACTORS = ("ZERO", "ONE", *_OPERANDS, *(f"ONE_MINUS_{each}" for each in _OPERANDS))


def _color(grey: float) -> Parameter:
    return Parameter((grey, grey, grey, 1.0), is_color=True)


def _clamped(number: float) -> float:
    return min(max(number, 0.0), 1.0)


# By the `pname` of glLight, glMaterial, glLightModel and glFog.
LIGHT = {
    "AMBIENT": _color(0),
    "DIFFUSE": _color(0),
    "SPECULAR": _color(0),
    "POSITION": Parameter((0.0, 0.0, 1.0, 0.0)),
    "SPOT_DIRECTION": Parameter((0.0, 0.0, -1.0)),
    "SPOT_EXPONENT": Parameter(0.0, legal=_EXPONENT),
    "SPOT_CUTOFF": Parameter(180.0, legal=("0 to 90, or 180", lambda x: 0 <= x <= 90 or x == 180)),
    "CONSTANT_ATTENUATION": Parameter(1.0, legal=_NOT_NEGATIVE),
    "LINEAR_ATTENUATION": Parameter(0.0, legal=_NOT_NEGATIVE),
    "QUADRATIC_ATTENUATION": Parameter(0.0, legal=_NOT_NEGATIVE),
}
MATERIAL = {
    "EMISSION": _color(0),
    "AMBIENT": _color(0.2),
    "DIFFUSE": _color(0.8),
    "SPECULAR": _color(0),
    "SHININESS": Parameter(0.0, legal=_EXPONENT),
}
LIGHT_MODEL = {
    "LIGHT_MODEL_AMBIENT": _color(0.2),
    "LIGHT_MODEL_LOCAL_VIEWER": Parameter(False, convert=bool),
    "LIGHT_MODEL_TWO_SIDE": Parameter(False, convert=bool),
    "LIGHT_MODEL_COLOR_CONTROL": choice("SINGLE_COLOR", "SEPARATE_SPECULAR_COLOR"),
}
FOG = {
    "FOG_MODE": choice("EXP", "LINEAR", "EXP2"),  # in the order of shaders/lighting/fog.glsl
    "FOG_DENSITY": Parameter(1.0, legal=_NOT_NEGATIVE),
    "FOG_START": Parameter(0.0),
    "FOG_END": Parameter(1.0),
    "FOG_COLOR": Parameter((0.0,) * 4, is_color=True, convert=_clamped),
}
PIXEL_STORE = {"UNPACK_ALIGNMENT": Parameter(4, legal=("1, 2, 4 or 8", lambda x: x in (1, 2, 4, 8)))}

# The calls that only store their arguments, and the names under which glGet gives those.
SETTERS = {
    "glMatrixMode": {"MATRIX_MODE": choice(*run_of("MODELVIEW"))},
    "glShadeModel": {"SHADE_MODEL": choice("SMOOTH", "FLAT")},
    "glColorMaterial": {
        "COLOR_MATERIAL_FACE": choice("FRONT_AND_BACK", *FACES),
        "COLOR_MATERIAL_PARAMETER": choice(
            "AMBIENT_AND_DIFFUSE", "EMISSION", "AMBIENT", "DIFFUSE", "SPECULAR"
        ),
    },
    "glClearColor": {"COLOR_CLEAR_VALUE": Parameter((0.0,) * 4, convert=_clamped)},
    "glClearDepth": {"DEPTH_CLEAR_VALUE": Parameter(1.0, convert=_clamped)},
    "glColorMask": {"COLOR_WRITEMASK": Parameter((True,) * 4, convert=bool)},
    "glDepthMask": {"DEPTH_WRITEMASK": Parameter(True, convert=bool)},
    "glDepthRange": {"DEPTH_RANGE": Parameter((0.0, 1.0), convert=_clamped)},
    "glDepthFunc": {"DEPTH_FUNC": choice("LESS", *run_of("NEVER"))},
    "glBlendFunc": {
        "BLEND_SRC": choice("ONE", "SRC_ALPHA_SATURATE", *_BLEND_FACTORS),
        "BLEND_DST": choice("ZERO", *_BLEND_FACTORS),
    },
    "glCullFace": {"CULL_FACE_MODE": choice("BACK", *FACES)},
    "glFrontFace": {"FRONT_FACE": choice("CCW", "CW")},
    "glPolygonOffset": {"POLYGON_OFFSET_FACTOR": Parameter(0.0), "POLYGON_OFFSET_UNITS": Parameter(0.0)},
    "glLineWidth": {"LINE_WIDTH": Parameter(1.0, legal=_POSITIVE)},
    "glPointSize": {"POINT_SIZE": Parameter(1.0, legal=_POSITIVE)},
}


@cache
def terms_of(face: str, pname: str) -> tuple[str, ...]:
    """The attributes that glMaterial sets, such as "front_diffuse"."""
    return tuple(f"{side}_{term}" for side in FACES[face] for term in pname.lower().split("_and_"))


def vec4(value: Any) -> bytes:
    return VEC4.pack(*value) if isinstance(value, tuple) else VEC4.pack(value, 0, 0, 0)


# What a vertex has. The shaders' inputs have these names, after `a_`.
ATTRIBUTES = {
    "position": vec4((0, 0, 0, 1)),
    "normal": vec4((0, 0, 1, 0)),
    "color": vec4((1, 1, 1, 1)),
    "uv": vec4((0, 0, 0, 1)),
    **{
        term: vec4(each.default)
        for name, each in MATERIAL.items()
        for term in terms_of("FRONT_AND_BACK", name)
    },
}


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
        return min(max(int(self.values[variable] + 0.5), 1), _WIDEST)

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
