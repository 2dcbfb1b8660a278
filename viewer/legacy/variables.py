"""OpenGL's state variables, with their initial and legal values, as in chapter 6 of the 2.1 specification."""

from functools import cache
from typing import Any

from viewer.legacy.arguments import VEC4, Parameter, choice
from viewer.legacy.constants import run_of

LIGHTS = run_of("LIGHT0")
FACES = {"FRONT": ("front",), "BACK": ("back",), "FRONT_AND_BACK": ("front", "back")}
CAPABILITIES = (
    *("LIGHTING", *LIGHTS, "COLOR_MATERIAL", "NORMALIZE", "RESCALE_NORMAL", "FOG", "TEXTURE_2D"),
    *("DEPTH_TEST", "BLEND", "CULL_FACE", "POLYGON_OFFSET_FILL", "DITHER"),
)
WIDEST = 255  # pixels, of a point or a line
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
