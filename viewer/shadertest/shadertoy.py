"""What Shadertoy puts around a shader: its uniforms, and a `main` that calls `mainImage`."""

from collections.abc import Collection, Mapping
from typing import Any

from viewer.glsl.expressions import Expressions
from viewer.glsl.reach import Definition
from viewer.glsl.tree import Node
from viewer.gpu.textures import shape_of

ENTRY = "mainImage"
MAIN = "out vec4 $own_fragColor; void main() { mainImage($own_fragColor, gl_FragCoord.xy); }"
CHANNELS = [f"iChannel{index}" for index in range(4)]

_TYPES = {
    "iResolution": "vec3",
    **dict.fromkeys(("iTime", "iGlobalTime", "iTimeDelta", "iFrameRate", "iSampleRate"), "float"),
    "iFrame": "int",
    "iMouse": "vec4",
    "iDate": "vec4",
    "iChannelTime": "float[4]",
    "iChannelResolution": "vec3[4]",
    **dict.fromkeys(CHANNELS, "sampler2D"),
}


def missing_uniforms(definitions: list[Definition], words: Collection[str], given: Mapping[str, Any]) -> str:
    """Declarations of all that the source leaves out, if it is a Shadertoy or uses one of them."""
    missing = _TYPES.keys() - {each.node.text for each in definitions}
    if ENTRY not in words and missing.isdisjoint(words):
        return ""
    types = _TYPES | _solid_channels(definitions, given)
    return " ".join(f"uniform {type} {name};" for name, type in types.items() if name in missing)


def _solid_channels(definitions: list[Definition], given: Mapping[str, Any]) -> dict[str, str]:
    """A channel is a cube map or a volume if it is given one, or is looked up with a vec3."""
    declared, types = Expressions(each.node for each in definitions), {}
    users = (each for each in definitions if not each.token_texts.isdisjoint(CHANNELS))
    for node in (node for each in users for node in each.walk()):
        match node:
            case Node("call", "texture" | "textureLod", [Node("name", name), place, *_]) if name in CHANNELS:
                if declared.type(place) == "vec3":
                    types[name] = "samplerCube"
    for name in given.keys() & CHANNELS:
        if len(shape := shape_of(given[name]) or ()) == 4:
            types[name] = "samplerCube" if shape[:2] == (6, shape[2]) else "sampler3D"
    return types
