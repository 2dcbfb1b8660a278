"""The usual names of attributes and uniforms, each with the source that feeds it when nothing else is said.

In a name, `[]` stands for an index, which becomes the `*` of its source. Where a name has several sources,
the first one that fits its declared type is used.
"""

from collections.abc import Collection, Iterator


def _compatibility_profile() -> Iterator[tuple[str, str]]:
    """Yield the fixed-function state of GLSL 1.20, section 7.5."""
    matrices = {
        "ModelView": "model_view",
        "Projection": "projection",
        "ModelViewProjection": "model_view_projection",
    }
    forms = {
        "": "",
        "Inverse": ".inverse",
        "Transpose": ".transpose",
        "InverseTranspose": ".inverse_transpose",
    }
    for name, source in matrices.items():
        yield from ((f"gl_{name}Matrix{form}", source + suffix) for form, suffix in forms.items())
    light = {name: name for name in ("ambient", "diffuse", "specular")} | {
        "position": "eye_position",
        "halfVector": "half_vector",
        "spotDirection": "eye_spot_direction",
        "spotExponent": "spot_exponent",
        "spotCutoff": "spot_cutoff",
        "spotCosCutoff": "spot_cosine",
        **{f"{name}Attenuation": f"{name}_attenuation" for name in ("constant", "linear", "quadratic")},
    }
    yield from ((f"gl_LightSource[].{member}", f"lights.*.{source}") for member, source in light.items())
    for side, material in (("Front", "material"), ("Back", "back_material")):
        yield f"gl_{side}LightModelProduct.sceneColor", f"{material}.scene_color"
        for term in ("emission", "ambient", "diffuse", "specular", "shininess"):
            yield f"gl_{side}Material.{term}", f"{material}.{term}"
        for term in ("ambient", "diffuse", "specular"):
            yield f"gl_{side}LightProduct[].{term}", f"{material}.products.*.{term}"
    yield from ((f"gl_Fog.{name}", f"fog.{name}") for name in ("color", "density", "start", "end", "scale"))


def _learnopengl_light(name: str, index: str) -> dict[str, str]:
    """Return the members of the struct in which LearnOpenGL keeps a light."""
    members = {name: name for name in ("ambient", "diffuse", "specular", "direction")} | {"position": "point"}
    members |= {name: f"{name}_attenuation" for name in ("constant", "linear", "quadratic")}
    return {f"{name}.{member}": f"lights.{index}.{source}" for member, source in members.items()}


CONVENTIONS: dict[str, dict[str, str]] = {
    "Compatibility profile": {
        "gl_Vertex": "position",
        "gl_Normal": "normal",
        "gl_Color": "color",
        "gl_MultiTexCoord0": "uv",
        "gl_MultiTexCoord1": "second_uv",
        "gl_NormalMatrix": "normal_matrix",
        "gl_NormalScale": "normal_scale",
        "gl_TextureMatrix": "material.texture_matrix",
        "gl_LightModel.ambient": "ambient",
        **dict(_compatibility_profile()),
    },
    "shadeview export": {
        **{f"a_{name}": name for name in ("position", "normal", "uv", "tangent", "color")},
        "u_modelview": "model_view",
        "u_modelview_matrix": "model_view",
        "u_modelview_projection": "model_view_projection",
        "u_projection_matrix": "projection",
        "u_texture": "material.texture",
        "u_texture_matrix": "material.texture_matrix",
    },
    "LearnOpenGL": {
        **dict.fromkeys(("aPos", "aPosition"), "position"),
        "aNormal": "normal",
        **dict.fromkeys(("aTexCoords", "aTexCoord", "aTexcoord"), "uv"),
        "aColor": "color",
        "aTangent": "tangent",
        "aBitangent": "bitangent",
        **{name: name for name in ("model", "view", "projection")},
        **dict.fromkeys(("viewPos", "viewPosition", "camPos", "cameraPos"), "eye"),
        "lightPos": "lights.0.point",
        "lightColor": "lights.0.diffuse",
        "lightPositions": "lights.*.point",
        "lightColors": "lights.*.diffuse",
        "lights[].Position": "lights.*.point",
        "lights[].Color": "lights.*.diffuse",
        "objectColor": "material.diffuse",
        **{f"material.{name}": f"material.{name}" for name in ("ambient", "shininess")},
        "material.diffuse": "material.diffuse material.texture",
        "material.specular": "material.specular material.specular_color_texture",
        **dict.fromkeys(
            ("texture1", "texture_diffuse1", "diffuseTexture", "diffuseMap", "albedoMap"), "material.texture"
        ),
        "normalMap": "material.normal_texture",
        **_learnopengl_light("light", "0"),
        **_learnopengl_light("pointLights[]", "*"),
    },
    "three.js": {
        **{name: name for name in ("position", "normal", "uv", "tangent", "color")},
        **dict.fromkeys(("uv1", "uv2"), "second_uv"),
        "modelMatrix": "model",
        "viewMatrix": "view",
        "projectionMatrix": "projection",
        "modelViewMatrix": "model_view",
        "normalMatrix": "normal_matrix",
        "cameraPosition": "eye",
        "isOrthographic": "is_orthographic",
    },
    "raylib": {
        "vertexPosition": "position",
        "vertexNormal": "normal",
        "vertexTexCoord": "uv",
        "vertexTexCoord2": "second_uv",
        "vertexTangent": "tangent",
        "vertexColor": "color",
        "mvp": "model_view_projection",
        "matModel": "model",
        "matView": "view",
        "matProjection": "projection",
        "matNormal": "world_normal_matrix",
        "colDiffuse": "material.diffuse",
        "texture0": "material.texture",
        "lights[].enabled": "lights.*.enabled",
        "lights[].type": "lights.*.is_positional",
        "lights[].position": "lights.*.point",
        "lights[].target": "lights.*.target",
        "lights[].color": "lights.*.diffuse",
    },
    "moderngl-window": {
        **{f"in_{name}": name for name in ("position", "normal", "tangent", "color")},
        "in_texcoord_0": "uv",
        "in_texcoord_1": "second_uv",
        "in_color0": "color",
        "m_model": "model",
        **dict.fromkeys(("m_cam", "m_camera", "m_view"), "view"),
        "m_proj": "projection",
        "m_mv": "model_view",
        "m_normal": "normal_matrix",
    },
    "glslViewer": {
        "a_texcoord": "uv",
        "u_modelMatrix": "model",
        "u_viewMatrix": "view",
        "u_projectionMatrix": "projection",
        "u_modelViewProjectionMatrix": "model_view_projection",
        "u_normalMatrix": "normal_matrix",
        "u_camera": "eye",
        "u_cameraNearClip": "near",
        "u_cameraFarClip": "far",
        "u_light": "lights.0.point",
        "u_lightColor": "lights.0.diffuse",
        "u_tex0": "material.texture",
        **{f"u_{name}": name for name in ("resolution", "time", "mouse")},
    },
    "Shadertoy and GLSL Sandbox": {
        **dict.fromkeys(("iResolution", "resolution"), "resolution"),
        **dict.fromkeys(("iTime", "iGlobalTime", "time"), "time"),
        "iFrame": "frame",
        "iFrameRate": "frame_rate",
        "iTimeDelta": "time_step",
        "iMouse": "mouse",
    },
}
USUAL_NAMES = {name: source for names in CONVENTIONS.values() for name, source in names.items()}
# Names whose meaning depends on the convention: each maps to a name that identifies that, and to its source.
DEPENDENT_NAMES = {
    "normalMatrix": ("model", "world_normal_matrix"),
    "albedo": ("camPos", "material.diffuse"),
    "ambient": ("colDiffuse", "ambient"),
    "color": ("m_proj", "color material.diffuse"),
}
# These are white if the scene has no texture or vertex colours, as in their engines, with no warning.
OPTIONAL_NAMES = {"gl_Color", "a_color", "vertexColor", "texture0", "u_texture"}


def usual_sources(name: str, declared: Collection[str]) -> list[str]:
    """Return the sources that a name usually stands for, in a program that has these `declared` names."""
    marker, source = DEPENDENT_NAMES.get(name, ("", ""))
    return (source if marker in declared else USUAL_NAMES.get(name, "")).split()
