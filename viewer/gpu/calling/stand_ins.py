"""What takes the place of the built-ins that a core vertex shader lacks. `$` is the stand-in's name."""

_FRAGMENT_AND_GEOMETRY = {
    "gl_FragCoord": "uniform vec4 $ = vec4(0.5, 0.5, 0.0, 1.0);",
    "gl_FrontFacing": "uniform bool $ = true;",
    "gl_PointCoord": "uniform vec2 $;",
    "gl_FragColor": "vec4 $;",
    "gl_FragData": "vec4 $[8];",
    "gl_FragDepth": "float $;",
    "discard": "bool $ed = false; void $() { $ed = true; }",
    **dict.fromkeys(("gl_PrimitiveID", "gl_VertexID", "gl_InstanceID"), "uniform int $;"),
    **dict.fromkeys(("EmitVertex", "EndPrimitive"), "void $() {}"),
    # A call has no neighbours, so nothing changes across it.
    **dict.fromkeys(
        ("dFdx", "dFdy", "fwidth"),
        " ".join(
            f"{type} $({type} x) {{ return {type}(0.0); }}" for type in ("float", "vec2", "vec3", "vec4")
        ),
    ),
}


def _struct(members: str, length: str = "") -> str:
    return f"struct $_state {{ {members} }}; uniform $_state ${length};"


def _both_sides(name: str, stand_in: str) -> dict[str, str]:
    return {f"gl_{side}{name}": stand_in for side in ("Front", "Back")}


# The compatibility profile's fixed-function state: GLSL 3.30, section 7.5.1.
_LEGACY = {
    "gl_LightSource": _struct(
        "vec4 ambient, diffuse, specular, position, halfVector; vec3 spotDirection; float spotExponent, "
        "spotCutoff, spotCosCutoff, constantAttenuation, linearAttenuation, quadraticAttenuation;",
        "[8]",
    ),
    "gl_LightModel": _struct("vec4 ambient;"),
    "gl_Fog": _struct("vec4 color; float density, start, end, scale;"),
    **_both_sides("Material", _struct("vec4 emission, ambient, diffuse, specular; float shininess;")),
    **_both_sides("LightProduct", _struct("vec4 ambient, diffuse, specular;", "[8]")),
    **_both_sides("LightModelProduct", _struct("vec4 sceneColor;")),
    **_both_sides("Color", "vec4 $;"),
    **_both_sides("SecondaryColor", "vec4 $;"),
    **{
        f"gl_{matrix}Matrix{form}": "uniform mat4 $ = mat4(1.0);"
        for matrix in ("ModelView", "Projection", "ModelViewProjection")
        for form in ("", "Inverse", "Transpose", "InverseTranspose")
    },
    "gl_NormalMatrix": "uniform mat3 $ = mat3(1.0);",
    "gl_TextureMatrix": "uniform mat4 $[8];",
    "gl_MaxLights": "const int $ = 8;",
    "gl_Normal": "uniform vec3 $;",
    "gl_FogFragCoord": "float $;",
    "gl_TexCoord": "vec4 $[8];",
    **dict.fromkeys(("gl_Vertex", "gl_Color", "gl_SecondaryColor"), "uniform vec4 $;"),
    **{f"gl_MultiTexCoord{unit}": "uniform vec4 $;" for unit in range(8)},
}

STAND_INS = _FRAGMENT_AND_GEOMETRY | _LEGACY

# Only a fragment shader takes a bias. Without derivatives, the bias is the level of detail.
# For each look-up: its twin that takes a level, and the places of the arguments that the twin is given.
BIASED_LOOKUPS = {
    **dict.fromkeys(("texture", "texture2D", "texture3D", "textureCube"), ("textureLod", (0, 1, 2))),
    "textureProj": ("textureProjLod", (0, 1, 2)),
    "textureOffset": ("textureLodOffset", (0, 1, 3, 2)),
    "textureProjOffset": ("textureProjLodOffset", (0, 1, 3, 2)),
}
