"""What takes the place of the built-ins that a core shader lacks.

`@` is the built-in's name, and `$` the prefix of generated names. `[*]` is as long as the source needs.
"""

from viewer.shadertest.words import FLOATS, TOOK_DERIVATIVE

# A fragment shader has these, and the vertex shader that makes a call does not.
OF_FRAGMENTS = {
    "gl_FragCoord": "in vec4 @ = vec4(0.5, 0.5, 0.0, 1.0);",
    "gl_FrontFacing": "in bool @ = true;",
    "gl_HelperInvocation": "in bool @ = false;",
    "gl_SampleID": "in int @ = 0;",
    # A call has no neighbours, so nothing changes across it. The compiler must not know that this is 0:
    # llvmpipe leaves a division by a known 0 unset, and with it all that follows.
    **{
        name + grade: " ".join(
            f"{type} @({type} x) {{ $status |= {TOOK_DERIVATIVE}u; return {type}($three - 3); }}"
            for type in FLOATS
        )
        for name in ("dFdx", "dFdy", "fwidth")
        for grade in ("", "Fine", "Coarse")
    },
}

_OF_STAGES = {
    "discard": "void @() { $discard(); }",
    "gl_Position": "out vec4 @;",
    "gl_PointSize": "out float @;",
    "gl_ClipDistance": "varying float @[*];",
    "gl_PointCoord": "in vec2 @;",
    "gl_FragColor": "out vec4 @;",
    "gl_FragData": "out vec4 @[*];",
    **dict.fromkeys(("gl_FragDepth", "gl_FragDepthEXT"), "out float @;"),
    **dict.fromkeys(("gl_PrimitiveID", "gl_VertexID", "gl_InstanceID"), "in int @ = 0;"),
    **dict.fromkeys(("EmitVertex", "EndPrimitive"), "void @() {}"),
}


def _both_sides(name: str, stand_in: str) -> dict[str, str]:
    return {f"gl_{side}{name}": stand_in for side in ("Front", "Back")}


def _forms(name: str, stand_in: str) -> dict[str, str]:
    return {name + form: stand_in for form in ("", "Inverse", "Transpose", "InverseTranspose")}


_STRUCTS = {
    "gl_LightSourceParameters": "vec4 ambient, diffuse, specular, position, halfVector; vec3 spotDirection; "
    "float spotExponent, spotCutoff, spotCosCutoff, constantAttenuation, linearAttenuation, "
    "quadraticAttenuation;",
    "gl_LightModelParameters": "vec4 ambient;",
    "gl_LightModelProducts": "vec4 sceneColor;",
    "gl_LightProducts": "vec4 ambient, diffuse, specular;",
    "gl_MaterialParameters": "vec4 emission, ambient, diffuse, specular; float shininess;",
    "gl_FogParameters": "vec4 color; float density, start, end, scale;",
    "gl_PointParameters": "float size, sizeMin, sizeMax, fadeThresholdSize, distanceConstantAttenuation, "
    "distanceLinearAttenuation, distanceQuadraticAttenuation;",
}
_PLANES = [f"gl_{space}Plane{axis}" for space in ("Eye", "Object") for axis in "STRQ"]

# The compatibility profile: GLSL 1.20, chapter 7.
_LEGACY = {
    **{name: f"struct @ {{ {members} }};" for name, members in _STRUCTS.items()},
    "gl_LightSource": "uniform gl_LightSourceParameters @[8];",
    "gl_LightModel": "uniform gl_LightModelParameters @;",
    "gl_Fog": "uniform gl_FogParameters @;",
    "gl_Point": "uniform gl_PointParameters @;",
    **_both_sides("Material", "uniform gl_MaterialParameters @;"),
    **_both_sides("LightProduct", "uniform gl_LightProducts @[8];"),
    **_both_sides("LightModelProduct", "uniform gl_LightModelProducts @;"),
    **_forms("gl_ModelViewMatrix", "uniform mat4 @ = mat4(1.0);"),
    **_forms("gl_ProjectionMatrix", "uniform mat4 @ = mat4(1.0);"),
    **_forms("gl_ModelViewProjectionMatrix", "uniform mat4 @ = mat4(1.0);"),
    **_forms("gl_TextureMatrix", f"uniform mat4 @[8] = mat4[8]({', '.join(['mat4(1.0)'] * 8)});"),
    "gl_NormalMatrix": "uniform mat3 @ = mat3(1.0);",
    "gl_NormalScale": "uniform float @ = 1.0;",
    **dict.fromkeys(("gl_ClipPlane", "gl_TextureEnvColor", *_PLANES), "uniform vec4 @[8];"),
    **{
        f"gl_Max{what}": "const int @ = 8;"
        for what in ("Lights", "ClipPlanes", "TextureCoords", "TextureUnits")
    },
    **dict.fromkeys(("gl_Vertex", "gl_Color", "gl_SecondaryColor"), "in vec4 @;"),
    **{f"gl_MultiTexCoord{unit}": "in vec4 @;" for unit in range(8)},
    "gl_Normal": "in vec3 @;",
    "gl_FogCoord": "in float @;",
    **_both_sides("Color", "out vec4 @;"),
    **_both_sides("SecondaryColor", "out vec4 @;"),
    "gl_ClipVertex": "out vec4 @;",
    "gl_FogFragCoord": "varying float @;",
    "gl_TexCoord": "varying vec4 @[*];",
    "ftransform": "vec4 @() { return gl_ModelViewProjectionMatrix * gl_Vertex; }",
}


def _look_ups(sampler: str, place: str, *projected: str) -> dict[str, str]:
    """texture2D, texture2DProjLod and their kin, as calls of the look-ups that replaced them."""

    def overloads(modern: str, places: tuple[str, ...], *extras: str) -> str:
        return " ".join(
            f"vec4 @(sampler{sampler} s, {type} p{extra.format(f'{place} ', 'float ')}) "
            f"{{ return {modern}(s, p{extra.format('', '')}); }}"
            for type in places
            for extra in extras
        )

    forms = {"": ("", ", {1}bias"), "Lod": (", {1}level",), "Grad": (", {0}dx, {0}dy",)}
    return {
        f"texture{sampler}{proj}{form}{vendor}": overloads(f"texture{proj}{form}", places, *extras)
        for proj, places in (("", (place,)), ("Proj", projected))
        for form, extras in forms.items()
        for vendor in ("", "EXT", "ARB")
        if places
    }


_OLD_LOOK_UPS = (
    _look_ups("1D", "float", "vec2", "vec4")
    | _look_ups("2D", "vec2", "vec3", "vec4")
    | _look_ups("3D", "vec3", "vec4")
    | _look_ups("Cube", "vec3")
)

# Each comes after those that it uses.
STAND_INS = OF_FRAGMENTS | _OF_STAGES | _LEGACY | _OLD_LOOK_UPS

# Only a fragment shader takes a bias. Without derivatives, the bias is the level of detail.
# For each look-up: its twin that takes a level, and the places of the arguments that the twin is given.
BIASED_LOOKUPS = {
    "texture": ("textureLod", (0, 1, 2)),
    "textureProj": ("textureProjLod", (0, 1, 2)),
    "textureOffset": ("textureLodOffset", (0, 1, 3, 2)),
    "textureProjOffset": ("textureProjLodOffset", (0, 1, 3, 2)),
}
