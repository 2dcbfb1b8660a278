"""OpenGL's state variables, with their initial and legal values, as in chapter 6 of the 2.1 specification."""

from functools import cache
from typing import Any

from viewer.legacy.arguments import VEC4, Parameter, enum_parameter
from viewer.legacy.constants import enum_range

LIGHTS = enum_range("LIGHT0")
FACES = {"FRONT": ("front",), "BACK": ("back",), "FRONT_AND_BACK": ("front", "back")}
# What glEnable and glDisable accept.
CAPABILITIES = (
    *("LIGHTING", *LIGHTS, "COLOR_MATERIAL", "NORMALIZE", "RESCALE_NORMAL", "FOG", "TEXTURE_2D"),
    *("DEPTH_TEST", "BLEND", "CULL_FACE", "POLYGON_OFFSET_FILL", "DITHER"),
)
MAX_PIXEL_SIZE = 255  # the largest point size or line width
# Constraints on a value: a description for the error message, and a predicate.
_EXPONENT = ("0 to 128", lambda x: 0 <= x <= 128)
_NOT_NEGATIVE = ("0 or more", lambda x: x >= 0)
_POSITIVE = ("greater than 0", lambda x: x > 0)
_BLEND_INPUTS = ("SRC_COLOR", "SRC_ALPHA", "DST_COLOR", "DST_ALPHA")
_BLEND_FACTORS = ("ZERO", "ONE", *_BLEND_INPUTS, *(f"ONE_MINUS_{name}" for name in _BLEND_INPUTS))


def _color_parameter(grey: float) -> Parameter:
    """Declare an RGBA state variable whose default is an opaque grey."""
    return Parameter((grey, grey, grey, 1.0), is_color=True)


def _saturate(number: float) -> float:
    return min(max(number, 0.0), 1.0)


# The variables of glLight, glMaterial, glLightModel, glFog and glPixelStore, by their `pname`.
# GL_LIGHT0 differs from these defaults: `State` makes its diffuse and specular colours white.
LIGHT = {
    "AMBIENT": _color_parameter(0),
    "DIFFUSE": _color_parameter(0),
    "SPECULAR": _color_parameter(0),
    "POSITION": Parameter((0.0, 0.0, 1.0, 0.0)),
    "SPOT_DIRECTION": Parameter((0.0, 0.0, -1.0)),
    "SPOT_EXPONENT": Parameter(0.0, constraint=_EXPONENT),
    "SPOT_CUTOFF": Parameter(180.0, constraint=("0 to 90, or 180", lambda x: 0 <= x <= 90 or x == 180)),
    "CONSTANT_ATTENUATION": Parameter(1.0, constraint=_NOT_NEGATIVE),
    "LINEAR_ATTENUATION": Parameter(0.0, constraint=_NOT_NEGATIVE),
    "QUADRATIC_ATTENUATION": Parameter(0.0, constraint=_NOT_NEGATIVE),
}
MATERIAL = {
    "EMISSION": _color_parameter(0),
    "AMBIENT": _color_parameter(0.2),
    "DIFFUSE": _color_parameter(0.8),
    "SPECULAR": _color_parameter(0),
    "SHININESS": Parameter(0.0, constraint=_EXPONENT),
}
LIGHT_MODEL = {
    "LIGHT_MODEL_AMBIENT": _color_parameter(0.2),
    "LIGHT_MODEL_LOCAL_VIEWER": Parameter(False, convert=bool),
    "LIGHT_MODEL_TWO_SIDE": Parameter(False, convert=bool),
    "LIGHT_MODEL_COLOR_CONTROL": enum_parameter("SINGLE_COLOR", "SEPARATE_SPECULAR_COLOR"),
}
FOG = {
    "FOG_MODE": enum_parameter("EXP", "LINEAR", "EXP2"),  # in the order of shaders/lighting/fog.glsl
    "FOG_DENSITY": Parameter(1.0, constraint=_NOT_NEGATIVE),
    "FOG_START": Parameter(0.0),
    "FOG_END": Parameter(1.0),
    "FOG_COLOR": Parameter((0.0,) * 4, is_color=True, convert=_saturate),
}
PIXEL_STORE = {"UNPACK_ALIGNMENT": Parameter(4, constraint=("1, 2, 4 or 8", lambda x: x in (1, 2, 4, 8)))}
# The calls that only store their arguments, with the variables that they set, by their names for glGet.
SETTERS = {
    "glMatrixMode": {"MATRIX_MODE": enum_parameter(*enum_range("MODELVIEW"))},
    "glShadeModel": {"SHADE_MODEL": enum_parameter("SMOOTH", "FLAT")},
    "glColorMaterial": {
        "COLOR_MATERIAL_FACE": enum_parameter("FRONT_AND_BACK", *FACES),
        "COLOR_MATERIAL_PARAMETER": enum_parameter(
            "AMBIENT_AND_DIFFUSE", "EMISSION", "AMBIENT", "DIFFUSE", "SPECULAR"
        ),
    },
    "glClearColor": {"COLOR_CLEAR_VALUE": Parameter((0.0,) * 4, convert=_saturate)},
    "glClearDepth": {"DEPTH_CLEAR_VALUE": Parameter(1.0, convert=_saturate)},
    "glColorMask": {"COLOR_WRITEMASK": Parameter((True,) * 4, convert=bool)},
    "glDepthMask": {"DEPTH_WRITEMASK": Parameter(True, convert=bool)},
    "glDepthRange": {"DEPTH_RANGE": Parameter((0.0, 1.0), convert=_saturate)},
    "glDepthFunc": {"DEPTH_FUNC": enum_parameter("LESS", *enum_range("NEVER"))},
    "glBlendFunc": {
        "BLEND_SRC": enum_parameter("ONE", "SRC_ALPHA_SATURATE", *_BLEND_FACTORS),
        "BLEND_DST": enum_parameter("ZERO", *_BLEND_FACTORS),
    },
    "glCullFace": {"CULL_FACE_MODE": enum_parameter("BACK", *FACES)},
    "glFrontFace": {"FRONT_FACE": enum_parameter("CCW", "CW")},
    "glPolygonOffset": {"POLYGON_OFFSET_FACTOR": Parameter(0.0), "POLYGON_OFFSET_UNITS": Parameter(0.0)},
    "glLineWidth": {"LINE_WIDTH": Parameter(1.0, constraint=_POSITIVE)},
    "glPointSize": {"POINT_SIZE": Parameter(1.0, constraint=_POSITIVE)},
}


@cache
def material_attributes(face: str, pname: str) -> tuple[str, ...]:
    """Return the vertex attributes that glMaterial(face, pname) sets, such as ("front_diffuse",)."""
    return tuple(f"{side}_{term}" for side in FACES[face] for term in pname.lower().split("_and_"))


def pack_vec4(value: Any) -> bytes:
    """Pack a 4-tuple, or a scalar followed by three zeros, as four float32s."""
    return VEC4.pack(*value) if isinstance(value, tuple) else VEC4.pack(value, 0, 0, 0)


# The vertex attributes, with their initial current values. A shader's input has the same name after `a_`.
# The material is among them, since glMaterial may be called between two vertices.
ATTRIBUTES = {
    "position": pack_vec4((0, 0, 0, 1)),
    "normal": pack_vec4((0, 0, 1, 0)),
    "color": pack_vec4((1, 1, 1, 1)),
    "uv": pack_vec4((0, 0, 0, 1)),
    **{
        attribute: pack_vec4(parameter.default)
        for name, parameter in MATERIAL.items()
        for attribute in material_attributes("FRONT_AND_BACK", name)
    },
}
