"""Drawing a scene, given as plain values, with glLight, glMaterial and glFog. It uses none of our code."""

import math

import numpy as np
from OpenGL import GL
from OpenGL.GL import shaders

from tests.legacy.context import new_framebuffer, read_pixels

# Phong shading's inputs at each pixel. The driver interpolates them, and lights nothing.
_VERTEX = """#version 120
varying vec3 position, normal;
varying vec4 color;
varying vec2 uv;
void main() {
    position = (gl_ModelViewMatrix * gl_Vertex).xyz;
    normal = gl_Normal;
    color = gl_Color;
    uv = gl_MultiTexCoord0.xy;
    gl_Position = ftransform();
}"""
_FRAGMENT = """#version 120
uniform float number;
uniform sampler2D image;
varying vec3 position, normal;
varying vec4 color;
varying vec2 uv;
void main() {
    gl_FragData[0] = vec4(position, number);
    gl_FragData[1] = vec4(normal, float(gl_FrontFacing));
    gl_FragData[2] = color;
    gl_FragData[3] = texture2D(image, uv);
}"""


def draw(scene, size):
    GL.glPushAttrib(GL.GL_ALL_ATTRIB_BITS)
    _set_camera(scene["camera"], size)
    inputs = _pixel_inputs(scene, size) if scene["lighting"]["shading"] == "phong" else None
    new_framebuffer(size)
    GL.glClearColor(*scene["background"], 1)
    GL.glClear(GL.GL_COLOR_BUFFER_BIT | GL.GL_DEPTH_BUFFER_BIT)
    _set_lighting(scene)
    for number, item in enumerate(scene["objects"], 1):
        GL.glPushAttrib(GL.GL_ALL_ATTRIB_BITS)
        for index in range(len(scene["lights"])) if item["lights"] is None else item["lights"]:
            GL.glEnable(GL.GL_LIGHT0 + index)
        if inputs is None:
            _draw_polygons(scene, item)
        else:
            _draw_points(scene, item, *(each[inputs[0][..., 3] == number] for each in inputs))
        GL.glPopAttrib()
    picture = read_pixels(size)
    GL.glPopAttrib()
    return picture


def _set_camera(camera, size):
    GL.glMatrixMode(GL.GL_PROJECTION)
    GL.glLoadIdentity()
    forward = np.subtract(camera["target"], camera["eye"])
    is_perspective = camera["projection"] == "perspective"
    top = math.tan(math.radians(camera["fov"] / 2)) * (
        camera["near"] if is_perspective else np.linalg.norm(forward)
    )
    right = top * size[0] / size[1]
    (GL.glFrustum if is_perspective else GL.glOrtho)(-right, right, -top, top, camera["near"], camera["far"])
    GL.glMatrixMode(GL.GL_MODELVIEW)


def _load_view(camera):
    forward = _unit(np.subtract(camera["target"], camera["eye"]))
    side = _unit(np.cross(forward, camera["up"]))
    matrix = np.eye(4)
    matrix[:3, :3] = np.transpose([side, np.cross(side, forward), -forward])
    GL.glLoadMatrixd(matrix)
    GL.glTranslated(*np.negative(camera["eye"]))


def _load_modelview(scene, item):
    _load_view(scene["camera"])
    GL.glTranslated(*item["translate"])
    GL.glRotated(*item["rotate"])
    GL.glScaled(*item["scale"])


def _set_lighting(scene):
    lighting = scene["lighting"]
    if lighting["shading"] != "none":
        GL.glEnable(GL.GL_LIGHTING)
    GL.glShadeModel(GL.GL_FLAT if lighting["shading"] == "flat" else GL.GL_SMOOTH)
    GL.glLightModelfv(GL.GL_LIGHT_MODEL_AMBIENT, _rgba(lighting["ambient"]))
    GL.glLightModeli(GL.GL_LIGHT_MODEL_LOCAL_VIEWER, lighting["local_viewer"])
    GL.glLightModeli(GL.GL_LIGHT_MODEL_TWO_SIDE, lighting["two_sided"])
    control = GL.GL_SEPARATE_SPECULAR_COLOR if lighting["separate_specular"] else GL.GL_SINGLE_COLOR
    GL.glLightModeli(GL.GL_LIGHT_MODEL_COLOR_CONTROL, control)
    for index, light in enumerate(scene["lights"], GL.GL_LIGHT0):
        _load_view(scene["camera"]) if light["space"] == "world" else GL.glLoadIdentity()
        for name in ("position", "ambient", "diffuse", "specular"):
            GL.glLightfv(index, _constant(name), _rgba(light[name]))
        GL.glLightfv(index, GL.GL_SPOT_DIRECTION, light["spot_direction"])
        GL.glLightf(index, GL.GL_SPOT_CUTOFF, light["spot_cutoff"])
        GL.glLightf(index, GL.GL_SPOT_EXPONENT, light["spot_exponent"])
        for name, factor in zip(("constant", "linear", "quadratic"), light["attenuation"], strict=True):
            GL.glLightf(index, _constant(f"{name}_attenuation"), factor)
    if fog := scene["fog"]:
        GL.glEnable(GL.GL_FOG)
        GL.glFogi(GL.GL_FOG_MODE, _constant(fog["mode"]))
        GL.glFogfv(GL.GL_FOG_COLOR, _rgba(fog["color"]))
        for name in ("density", "start", "end"):
            GL.glFogf(_constant(f"fog_{name}"), fog[name])


def _set_materials(item, front, back):
    GL.glDisable(GL.GL_COLOR_MATERIAL)
    for side, material in ((GL.GL_FRONT, front), (GL.GL_BACK, back)):
        for name in ("emission", "ambient", "diffuse", "specular"):
            GL.glMaterialfv(side, _constant(name), _rgba(material[name]))
        GL.glMaterialf(side, GL.GL_SHININESS, material["shininess"])
    GL.glColor4f(*_rgba(front["diffuse"]))
    if _has_colors(item):
        GL.glColorMaterial(GL.GL_FRONT_AND_BACK, _constant(item["color_material"]))
        GL.glEnable(GL.GL_COLOR_MATERIAL)


def _set_texture(texture):
    wraps = {"repeat": GL.GL_REPEAT, "clamp": GL.GL_CLAMP_TO_EDGE, "mirror": GL.GL_MIRRORED_REPEAT}
    near = GL.GL_NEAREST if texture["filter"] == "nearest" else GL.GL_LINEAR
    pixels = np.ascontiguousarray(texture["image"][::-1])
    GL.glBindTexture(GL.GL_TEXTURE_2D, GL.glGenTextures(1))
    GL.glTexImage2D(
        GL.GL_TEXTURE_2D, 0, GL.GL_RGBA8, *pixels.shape[1::-1], 0, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE, pixels
    )
    GL.glGenerateMipmap(GL.GL_TEXTURE_2D)
    for name, value in (
        (GL.GL_TEXTURE_WRAP_S, wraps[texture["wrap_u"]]),
        (GL.GL_TEXTURE_WRAP_T, wraps[texture["wrap_v"]]),
        (GL.GL_TEXTURE_MAG_FILTER, near),
        (GL.GL_TEXTURE_MIN_FILTER, GL.GL_LINEAR_MIPMAP_LINEAR if texture["filter"] == "mipmap" else near),
    ):
        GL.glTexParameteri(GL.GL_TEXTURE_2D, name, value)
    GL.glEnable(GL.GL_TEXTURE_2D)


def _draw_polygons(scene, item):
    rule, mesh = scene["lighting"]["normal_rule"], item["mesh"]
    if rule != "unchanged":
        GL.glEnable(GL.GL_NORMALIZE if rule == "normalize" else GL.GL_RESCALE_NORMAL)
    _set_materials(item, item["material"], item["back_material"] or item["material"])
    if "texture" in item["material"]:
        _set_texture(item["material"]["texture"])
    GL.glEnable(GL.GL_DEPTH_TEST)
    _load_modelview(scene, item)
    is_flat = scene["lighting"]["shading"] == "flat"
    _send(item, None if is_flat and scene["lighting"]["flat_normal"] == "face" else mesh["normals"], is_flat)


def _send(item, normals, is_flat=False):
    """With no `normals`, each polygon has its own."""
    mesh = item["mesh"]
    for faces in mesh["faces"]:
        if faces.shape[1] == 4 and not is_flat:  # Mesa's own choice of diagonal varies from draw to draw
            faces = faces[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
        corners = mesh["positions"][faces]
        own = _unit(
            np.cross(corners - corners[:, :1], np.roll(corners, -1, axis=1) - corners[:, :1]).sum(axis=1)
        )
        _draw_arrays(
            GL.GL_QUADS if faces.shape[1] == 4 else GL.GL_TRIANGLES,
            corners,
            np.repeat(own, faces.shape[1], axis=0) if normals is None else normals[faces],
            mesh["colors"][faces] if _has_colors(item) else None,
            mesh["uvs"][faces],
        )


def _pixel_inputs(scene, size):
    new_framebuffer(size, floats=4)
    GL.glClear(GL.GL_COLOR_BUFFER_BIT | GL.GL_DEPTH_BUFFER_BIT)
    program = shaders.compileProgram(
        shaders.compileShader(_VERTEX, GL.GL_VERTEX_SHADER),
        shaders.compileShader(_FRAGMENT, GL.GL_FRAGMENT_SHADER),
    )
    GL.glUseProgram(program)
    GL.glEnable(GL.GL_DEPTH_TEST)
    for number, item in enumerate(scene["objects"], 1):
        _load_modelview(scene, item)
        normals = item["mesh"]["normals"] @ np.linalg.inv(GL.glGetDoublev(GL.GL_MODELVIEW_MATRIX)[:3, :3].T)
        GL.glUniform1f(GL.glGetUniformLocation(program, "number"), number)
        if "texture" in item["material"]:
            _set_texture(item["material"]["texture"])
        _send(item, _unit(normals) if scene["lighting"]["normal_rule"] == "normalize" else normals)
    GL.glDisable(GL.GL_DEPTH_TEST)
    GL.glDisable(GL.GL_TEXTURE_2D)
    GL.glUseProgram(0)
    return [read_pixels(size, floats=True, index=index) for index in range(4)]


def _set_texels(texels):
    """A point has no derivatives to choose a mipmap by, so each gets its filtered texel from a table.

    Returns the texture coordinates at which they lie.
    """
    side = math.isqrt(len(texels)) + 1
    table = np.resize(texels, (side, side, 4))
    GL.glBindTexture(GL.GL_TEXTURE_2D, GL.glGenTextures(1))
    GL.glTexImage2D(GL.GL_TEXTURE_2D, 0, GL.GL_RGBA32F, side, side, 0, GL.GL_RGBA, GL.GL_FLOAT, table)
    for name in (GL.GL_TEXTURE_MIN_FILTER, GL.GL_TEXTURE_MAG_FILTER):
        GL.glTexParameteri(GL.GL_TEXTURE_2D, name, GL.GL_NEAREST)
    GL.glEnable(GL.GL_TEXTURE_2D)
    rows, columns = np.divmod(np.arange(len(texels)), side)
    return (np.stack([columns, rows], axis=1) + 0.5) / side


def _draw_points(scene, item, positions, normals, colors, texels):
    """A point is always lit as a front, so a back face's pixels are sent with its material and normal."""
    GL.glLoadIdentity()
    is_back = (normals[:, 3] == 0) & scene["lighting"]["two_sided"]
    for chosen, sign, material in ((~is_back, 1, item["material"]), (is_back, -1, item["back_material"])):
        material = material or item["material"]
        _set_materials(item, material, material)
        own = colors[chosen] if _has_colors(item) else None
        uvs = _set_texels(texels[chosen]) if "texture" in material else None
        _draw_arrays(GL.GL_POINTS, positions[chosen, :3], sign * _unit(normals[chosen, :3]), own, uvs)


def _draw_arrays(mode, positions, normals, colors, uvs):
    arrays = [
        None if each is None else np.ascontiguousarray(each, np.float32)
        for each in (positions, normals, colors, uvs)
    ]
    setters = {
        GL.GL_VERTEX_ARRAY: lambda array: GL.glVertexPointer(3, GL.GL_FLOAT, 0, array),
        GL.GL_NORMAL_ARRAY: lambda array: GL.glNormalPointer(GL.GL_FLOAT, 0, array),
        GL.GL_COLOR_ARRAY: lambda array: GL.glColorPointer(4, GL.GL_FLOAT, 0, array),
        GL.GL_TEXTURE_COORD_ARRAY: lambda array: GL.glTexCoordPointer(2, GL.GL_FLOAT, 0, array),
    }
    for (state, point), array in zip(setters.items(), arrays, strict=True):
        if array is None:
            GL.glDisableClientState(state)
        else:
            GL.glEnableClientState(state)
            point(array)
    GL.glDrawArrays(mode, 0, positions.size // 3)


def _has_colors(item):
    return item["mesh"]["colors"] is not None and item["color_material"] != "off"


def _constant(name):
    return getattr(GL, f"GL_{name.upper()}")


def _rgba(color):
    return (*color, 1)[:4]


def _unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
