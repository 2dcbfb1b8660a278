"""GLSL stubs for the built-ins that the harness's core-profile shaders lack, by the built-in's name.

A stub is a GLSL definition that replaces a built-in. In it, `@` stands for the built-in's name, `$` for the
prefix of generated identifiers, and `[*]` for the array size that the user's source needs.
"""

import re

from viewer.glsl.built_ins import ATOMIC_FUNCTION
from viewer.shadertest.runtime import FLOAT_TYPES, TOOK_DERIVATIVE

# Fragment built-ins, which need stubs only when a function is called from a vertex shader.
FRAGMENT_STUBS = {
    "gl_FragCoord": "in vec4 @ = vec4(0.5, 0.5, 0.0, 1.0);",
    "gl_FrontFacing": "in bool @ = true;",
    "gl_HelperInvocation": "in bool @ = false;",
    "gl_SampleID": "in int @ = 0;",
    # A call has no neighbouring fragments, so its derivatives are 0. The uniform `$three` hides that from the
    # compiler: llvmpipe leaves a division by a constant 0 undefined, and with it all that follows.
    **{
        name + variant: " ".join(
            f"{type} @({type} x) {{ $status |= {TOOK_DERIVATIVE}u; return {type}($three - 3); }}"
            for type in FLOAT_TYPES
        )
        for name in ("dFdx", "dFdy", "fwidth")
        for variant in ("", "Fine", "Coarse")
    },
}

# Each stage's special variables and statements, as ordinary globals and functions.
STAGE_STUBS = {
    "discard": "void @() { $discard(); }",
    "gl_Position": "out vec4 @;",
    "gl_PointSize": "out float @;",
    "gl_ClipDistance": "varying float @[*];",
    "gl_PointCoord": "in vec2 @;",
    "gl_FragColor": "out vec4 @;",
    "gl_FragData": "out vec4 @[*];",
    **dict.fromkeys(("gl_FragDepth", "gl_FragDepthEXT"), "out float @;"),
    **dict.fromkeys(("gl_PrimitiveID", "gl_PrimitiveIDIn", "gl_VertexID", "gl_InstanceID"), "in int @ = 0;"),
    # Geometry and tessellation shaders. The layout statements give the sizes of `gl_in` and `gl_out`.
    **dict.fromkeys(("EmitVertex", "EndPrimitive"), "void @() {}"),
    **dict.fromkeys(("EmitStreamVertex", "EndStreamPrimitive"), "void @(int stream) {}"),
    **dict.fromkeys(("gl_Layer", "gl_ViewportIndex"), "int @ = 0;"),
    **dict.fromkeys(("gl_InvocationID", "gl_PatchVerticesIn"), "in int @ = 0;"),
    "gl_PerVertex": "struct @ { vec4 gl_Position; float gl_PointSize, gl_ClipDistance[8]; };",
    "gl_in": "in gl_PerVertex @[];",
    "gl_out": "out gl_PerVertex @[];",
    "gl_TessCoord": "in vec3 @ = vec3(0.0);",
    "gl_TessLevelOuter": "varying float @[4];",
    "gl_TessLevelInner": "varying float @[2];",
    # Compute shaders.
    **{
        f"gl_{name}": "in uvec3 @ = uvec3(0u);"
        for name in ("GlobalInvocationID", "LocalInvocationID", "WorkGroupID", "NumWorkGroups")
    },
    "gl_LocalInvocationIndex": "in uint @ = 0u;",
}
# What a stub cannot stand for, since it involves other invocations or the rasteriser.
NEEDS_OWN_STAGE = re.compile(
    r"barrier|memoryBarrierShared|groupMemoryBarrier|interpolateAt\w+|textureQueryLod"
    rf"|{ATOMIC_FUNCTION.pattern}|gl_(SamplePosition|SampleMask(In)?)"
)
BUILT_INS_OF_STAGES = FRAGMENT_STUBS.keys() | STAGE_STUBS.keys()


def _front_and_back(name: str, stub: str) -> dict[str, str]:
    """Return a dict that maps `gl_Front<name>` and `gl_Back<name>` to the same stub."""
    return {f"gl_{side}{name}": stub for side in ("Front", "Back")}


def _matrix_variants(name: str, stub: str) -> dict[str, str]:
    """Return a dict that maps a built-in matrix, and its inverse and transposed forms, to the same stub."""
    return {name + variant: stub for variant in ("", "Inverse", "Transpose", "InverseTranspose")}


_LEGACY_STRUCTS = {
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
_TEXGEN_PLANES = [f"gl_{space}Plane{axis}" for space in ("Eye", "Object") for axis in "STRQ"]

# The fixed-function state, attributes and varyings of the compatibility profile: GLSL 1.20, chapter 7.
_LEGACY_STUBS = {
    **{name: f"struct @ {{ {members} }};" for name, members in _LEGACY_STRUCTS.items()},
    "gl_LightSource": "uniform gl_LightSourceParameters @[8];",
    "gl_LightModel": "uniform gl_LightModelParameters @;",
    "gl_Fog": "uniform gl_FogParameters @;",
    "gl_Point": "uniform gl_PointParameters @;",
    **_front_and_back("Material", "uniform gl_MaterialParameters @;"),
    **_front_and_back("LightProduct", "uniform gl_LightProducts @[8];"),
    **_front_and_back("LightModelProduct", "uniform gl_LightModelProducts @;"),
    **_matrix_variants("gl_ModelViewMatrix", "uniform mat4 @ = mat4(1.0);"),
    **_matrix_variants("gl_ProjectionMatrix", "uniform mat4 @ = mat4(1.0);"),
    **_matrix_variants("gl_ModelViewProjectionMatrix", "uniform mat4 @ = mat4(1.0);"),
    **_matrix_variants("gl_TextureMatrix", f"uniform mat4 @[8] = mat4[8]({', '.join(['mat4(1.0)'] * 8)});"),
    "gl_NormalMatrix": "uniform mat3 @ = mat3(1.0);",
    "gl_NormalScale": "uniform float @ = 1.0;",
    **dict.fromkeys(("gl_ClipPlane", "gl_TextureEnvColor", *_TEXGEN_PLANES), "uniform vec4 @[8];"),
    **{
        f"gl_Max{resource}": "const int @ = 8;"
        for resource in ("Lights", "ClipPlanes", "TextureCoords", "TextureUnits")
    },
    **dict.fromkeys(("gl_Vertex", "gl_Color", "gl_SecondaryColor"), "in vec4 @;"),
    **{f"gl_MultiTexCoord{unit}": "in vec4 @;" for unit in range(8)},
    "gl_Normal": "in vec3 @;",
    "gl_FogCoord": "in float @;",
    **_front_and_back("Color", "out vec4 @;"),
    **_front_and_back("SecondaryColor", "out vec4 @;"),
    "gl_ClipVertex": "out vec4 @;",
    "gl_FogFragCoord": "varying float @;",
    "gl_TexCoord": "varying vec4 @[*];",
    "ftransform": "vec4 @() { return gl_ModelViewProjectionMatrix * gl_Vertex; }",
}


def _lookup_stubs(target: str, coord_type: str, *projective_types: str) -> dict[str, str]:
    """Return stubs that forward a target's deprecated lookups, such as `texture2DProjLod`, to modern ones.

    `target` is "2D" or the like. The other arguments are its plain and `Proj` lookups' coordinate types.
    """

    def emit_overload(modern: str, coords: str, extras: dict[str, str]) -> str:
        """Return a GLSL function that passes a sampler, coordinates and the `extras` on to `modern`."""
        parameters = "".join(f", {type} {name}" for name, type in extras.items())
        arguments = "".join(f", {name}" for name in extras)
        return f"vec4 @(sampler{target} s, {coords} p{parameters}) {{ return {modern}(s, p{arguments}); }}"

    # For each variant, the extra parameters of each of its overloads, as {name: type}.
    variants = {
        "": [{}, {"bias": "float"}],
        "Lod": [{"level": "float"}],
        "Grad": [{"dx": coord_type, "dy": coord_type}],
    }
    return {
        f"texture{target}{proj}{variant}{vendor}": " ".join(
            emit_overload(f"texture{proj}{variant}", type, extras) for type in types for extras in overloads
        )
        for proj, types in (("", (coord_type,)), ("Proj", projective_types))
        for variant, overloads in variants.items()
        for vendor in ("", "EXT", "ARB")
        if types
    }


_DEPRECATED_LOOKUP_STUBS = (
    _lookup_stubs("1D", "float", "vec2", "vec4")
    | _lookup_stubs("2D", "vec2", "vec3", "vec4")
    | _lookup_stubs("3D", "vec3", "vec4")
    | _lookup_stubs("Cube", "vec3")
)

# Every stub, in dependency order: each comes after the stubs that it uses.
STUBS = FRAGMENT_STUBS | STAGE_STUBS | _LEGACY_STUBS | _DEPRECATED_LOOKUP_STUBS

# Only a fragment shader may pass a bias. Without derivatives, the bias is itself the level of detail (LOD).
# Each biased lookup maps to its explicit-LOD equivalent, and the order in which that takes the arguments.
BIASED_LOOKUPS = {
    "texture": ("textureLod", (0, 1, 2)),
    "textureProj": ("textureProjLod", (0, 1, 2)),
    "textureOffset": ("textureLodOffset", (0, 1, 3, 2)),
    "textureProjOffset": ("textureProjLodOffset", (0, 1, 3, 2)),
}
