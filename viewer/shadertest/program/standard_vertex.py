"""The standard vertex shader, which is generated for a program that has none of its own.

It writes each varying that the next stage reads, in the type that this stage declares for it.
"""

from viewer.errors import suggestion
from viewer.glsl.source import Snippet
from viewer.glsl.types import is_numeric
from viewer.shadertest.excerpt import Excerpt
from viewer.shadertest.program.interface import INTERPOLATION_QUALIFIERS, varyings

_EYE_POSITION = "modelViewMatrix * vec4(position, 1.0)"
_EYE_NORMAL = "vec4(normalize(normalMatrix * normal), 0.0)"
_WORLD_POSITION = "modelMatrix * vec4(position, 1.0)"
_WORLD_NORMAL = "vec4(normalize(mat3(matNormal) * normal), 0.0)"
_UV = "vec4(in_texcoord_0, 0.0, 1.0)"
# Each varying as a vec4. Ours come first, and then those of LearnOpenGL, raylib, three.js and glslViewer.
_VARYINGS = {
    "v_position": _EYE_POSITION,
    "v_normal": _EYE_NORMAL,
    "v_tangent": "vec4(normalize(mat3(modelViewMatrix) * tangent.xyz), tangent.w)",
    "v_world_position": _WORLD_POSITION,
    "v_world_normal": _WORLD_NORMAL,
    "v_uv": _UV,
    "v_color": "vertexColor",
    **dict.fromkeys(("FragPos", "fragPosition"), _WORLD_POSITION),
    **dict.fromkeys(("Normal", "fragNormal"), _WORLD_NORMAL),
    **dict.fromkeys(("TexCoords", "TexCoord", "fragTexCoord", "vUv", "v_texcoord"), _UV),
    "fragColor": "vertexColor",
    "vNormal": _EYE_NORMAL,
}
_LEGACY_OUTPUTS = {
    "gl_Color": "gl_FrontColor = vertexColor;",
    "gl_SecondaryColor": "gl_FrontSecondaryColor = vec4(0.0);",
    "gl_TexCoord": f"gl_TexCoord[0] = {_UV};",
    "gl_FogFragCoord": f"gl_FogFragCoord = abs(({_EYE_POSITION}).z);",
}


def standard_vertex_shader(consumer: Excerpt, is_fullscreen: bool) -> Snippet:
    """Return a vertex shader that feeds the stage `consumer`, or raise `ShaderError` for an unknown varying.

    A lone `vec2` of any name is the UV. With `is_fullscreen`, the positions are in clip space already.
    """
    library = consumer.library
    inputs = [node for node in varyings(consumer, "in") if node.text in consumer.token_texts]
    has_lone_vec2 = [node.element_type for node in inputs].count("vec2") == 1
    clip_position = "vec4(position, 1.0)" if is_fullscreen else "u_modelview_projection * vec4(position, 1.0)"
    # The front end declares the names of three.js, since this text has no `#version`.
    declarations = [
        "in vec2 in_texcoord_0;",
        "in vec4 vertexColor;",
        "uniform mat4 u_modelview_projection, matNormal;",
    ]
    statements = [f"gl_Position = {clip_position};"]
    for node in inputs:
        name, type = library.demangle(node.text), node.element_type
        value = _VARYINGS.get(name, _UV if has_lone_vec2 and type == "vec2" else None)
        if name in _LEGACY_OUTPUTS:
            statements.append(_LEGACY_OUTPUTS[name])
        elif value and is_numeric(type):
            qualifiers = [qualifier for qualifier in node.qualifiers if qualifier in INTERPOLATION_QUALIFIERS]
            declarations.append(" ".join([*qualifiers, "out", type, f"{name};"]))
            statements.append(f"{name} = {type}({value});")
        elif not name.startswith("gl_"):
            hint = suggestion(name, [known for known in _VARYINGS if known.startswith("v_")])
            raise library.source.origin(node.line).error(f"the standard vertex shader has no {name}; {hint}")
    return Snippet("\n".join([*declarations, "void main() {", *statements, "}"]), "<standard vertex shader>")
