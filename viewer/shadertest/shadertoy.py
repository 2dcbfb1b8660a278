"""The code that Shadertoy adds to a shader: its uniforms, and a `main` that calls `mainImage`."""

from collections.abc import Collection, Mapping
from typing import Any

from viewer.glsl.call_graph import Definition
from viewer.glsl.semantics import ExpressionAnalyzer
from viewer.glsl.tree import Node
from viewer.gpu.textures import shape_of

ENTRY_POINT = "mainImage"
# `$own_` is the prefix of a mangled name, so callers see this output as `fragColor`.
MAIN_GLSL = "out vec4 $own_fragColor; void main() { mainImage($own_fragColor, gl_FragCoord.xy); }"
CHANNELS = [f"iChannel{index}" for index in range(4)]

_UNIFORM_TYPES = {
    "iResolution": "vec3",
    **dict.fromkeys(("iTime", "iGlobalTime", "iTimeDelta", "iFrameRate", "iSampleRate"), "float"),
    "iFrame": "int",
    "iMouse": "vec4",
    "iDate": "vec4",
    "iChannelTime": "float[4]",
    "iChannelResolution": "vec3[4]",
    **dict.fromkeys(CHANNELS, "sampler2D"),
}


def declare_uniforms(
    definitions: list[Definition], token_texts: Collection[str], uniforms: Mapping[str, Any]
) -> str:
    """Return GLSL that declares each Shadertoy uniform that the source does not declare itself.

    The result is "" unless the source has a `mainImage` or uses one of those uniforms.
    """
    missing = _UNIFORM_TYPES.keys() - {definition.node.text for definition in definitions}
    if ENTRY_POINT not in token_texts and missing.isdisjoint(token_texts):
        return ""
    types = _UNIFORM_TYPES | _infer_channel_types(definitions, uniforms)
    return " ".join(f"uniform {type} {name};" for name, type in types.items() if name in missing)


def channel_resolutions(uniforms: Mapping[str, Any]) -> list[tuple[int, ...]]:
    """Return `iChannelResolution` for the channels' textures among `uniforms`."""
    return [_texture_size(shape_of(uniforms.get(name)) or ()) for name in CHANNELS]


def _texture_size(shape: tuple[int, ...]) -> tuple[int, ...]:
    """Return (width, height, depth) for texels of this numpy shape, or zeros for fewer than two axes."""
    if len(shape) == 4:
        return shape[2], shape[1], shape[0]
    return (shape[1], shape[0], 1) if len(shape) > 1 else (0, 0, 0)


def _infer_channel_types(definitions: list[Definition], uniforms: Mapping[str, Any]) -> dict[str, str]:
    """Return the sampler type of each channel that is not a `sampler2D`.

    A cube map or 3D texture in `uniforms` decides the type. Otherwise a `vec3` lookup means a cube map.
    """
    symbols, types = ExpressionAnalyzer(definition.node for definition in definitions), {}
    users = (definition for definition in definitions if not definition.token_texts.isdisjoint(CHANNELS))
    for node in (node for definition in users for node in definition.walk()):
        match node:
            case Node("call", "texture" | "textureLod", [Node("name", name), coords, *_]) if name in CHANNELS:
                if symbols.type_of(coords) == "vec3":
                    types[name] = "samplerCube"
    for name in uniforms.keys() & CHANNELS:
        if len(shape := shape_of(uniforms[name]) or ()) == 4:
            types[name] = "samplerCube" if shape[:2] == (6, shape[2]) else "sampler3D"
    return types
