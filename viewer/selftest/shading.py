"""Checks of OpenGL's lighting equation on one slanted triangle: shadings, fog, arrays and the inspector.

The triangle recedes from the eye, so its pixels are right only if interpolation corrects for perspective.
"""

from functools import partial

import numpy as np

from viewer.gpu.headless import headless
from viewer.headless.renderer import Renderer
from viewer.legacy.fixed_function import FixedFunction
from viewer.mesh.mesh import Mesh
from viewer.scene.light import Fog, Light, Lighting
from viewer.scene.material import Material
from viewer.scene.object import Object
from viewer.scene.scene import Scene
from viewer.selftest.comparison import (
    INTERPOLATED,
    Check,
    Comparisons,
    away_from_edges,
    compare,
    compare_exactly,
    compare_picture,
)
from viewer.selftest.formulas import dot, normalize, vector
from viewer.selftest.scenery import EYE, FOV, POINTS, SIDE, build_scene, render

_CORNERS = np.array([(-0.65, -0.6, 1.0), (1.2, -0.9, -1.0), (-0.1, 0.9, 0.0)])
_CORNER_NORMALS = normalize([(-0.3, -0.3, 1), (0.7, -0.2, 1), (0.1, 0.6, 1)])
_CORNER_COLORS = np.array([(0.9, 0.2, 0.1), (0.1, 0.8, 0.3), (0.2, 0.3, 1.0)])

_EMISSION, _AMBIENT, _DIFFUSE, _SPECULAR = np.array(
    [(0.02, 0.05, 0.1), (0.5, 0.3, 0.2), (0.6, 0.35, 0.15), (0.3, 0.45, 0.55)]
)
_SHININESS, _SCENE_AMBIENT = 12, 0.3
# A spot light that points along -z, and has the whole triangle in its cone.
_LIGHT_POSITION, _LIGHT_COLOR = np.array([0.6, -0.3, 2.5]), np.array([1.0, 0.9, 0.8])
_ATTENUATION, _SPOT_CUTOFF, _SPOT_EXPONENT = (0.7, 0.1, 0.03), 60, 2

# For each mode, the fraction of a surface's colour that `_check_fog`'s fog leaves at a depth.
_FOG_FACTORS = {
    "linear": lambda depth: (6 - depth) / (6 - 2),
    "exp": lambda depth: np.exp(-0.2 * depth),
    "exp2": lambda depth: np.exp(-((0.2 * depth) ** 2)),
}

# Each pixel's barycentric weights write its ray as a combination of the rays to the corners.
_WEIGHTS = (POINTS - EYE) @ np.linalg.inv(_CORNERS - EYE)
_WEIGHTS /= _WEIGHTS.sum(axis=-1, keepdims=True)
_POSITIONS, _NORMALS = _WEIGHTS @ _CORNERS, normalize(_WEIGHTS @ _CORNER_NORMALS)
_DEPTHS = EYE[2] - _POSITIONS[..., 2]
_COVERED = (_WEIGHTS > 0).all(axis=-1)
_CLEAR = away_from_edges(_COVERED)


def _lighting_equation(position: np.ndarray, n: np.ndarray) -> np.ndarray:
    """Return the colour of a point with the unit normal `n`, by section 2.14.1 of OpenGL 2.1."""
    distance = np.linalg.norm(_LIGHT_POSITION - position, axis=-1, keepdims=True)
    l, v = normalize(_LIGHT_POSITION - position), normalize(EYE - position)
    strength = l[..., 2:] ** _SPOT_EXPONENT / dot(_ATTENUATION, distance ** np.arange(3))
    reflected = _DIFFUSE * dot(n, l) + _SPECULAR * dot(n, normalize(l + v)) ** _SHININESS
    return _EMISSION + _AMBIENT * _SCENE_AMBIENT + strength * _LIGHT_COLOR * reflected


def _shaded_colors(shading: str) -> np.ndarray:
    """Return the triangle's colour at each pixel, in one of the four shadings."""
    face_normal = normalize(np.cross(*np.diff(_CORNERS, axis=0)))
    return {
        "none": _WEIGHTS @ _CORNER_COLORS,
        "flat": _lighting_equation(_CORNERS[-1], face_normal),
        "gouraud": _WEIGHTS @ _lighting_equation(_CORNERS, _CORNER_NORMALS).clip(0, 1),
        "phong": _lighting_equation(_POSITIONS, _NORMALS),
    }[shading]


def _triangle_scene(shading: str, shows_back: bool = False) -> Scene:
    """Build the triangle's scene. With `shows_back` it is turned inside out, and should look the same."""
    material = Material(
        emission=_EMISSION, ambient=_AMBIENT, diffuse=_DIFFUSE, specular=_SPECULAR, shininess=_SHININESS
    )
    mesh = Mesh(
        _CORNERS,
        [[1, 0, 2] if shows_back else [0, 1, 2]],
        normals=-_CORNER_NORMALS if shows_back else _CORNER_NORMALS,
        colors=_CORNER_COLORS if shading == "none" else None,
    )
    light = Light(
        position=(*_LIGHT_POSITION, 1),
        diffuse=tuple(_LIGHT_COLOR),
        specular=tuple(_LIGHT_COLOR),
        attenuation=_ATTENUATION,
        spot_cutoff=_SPOT_CUTOFF,
        spot_exponent=_SPOT_EXPONENT,
    )
    triangle = Object(mesh, Material(), back_material=material) if shows_back else Object(mesh, material)
    return build_scene(triangle, lights=[light], lighting=Lighting(shading=shading, ambient=_SCENE_AMBIENT))


def _check_shading(shading: str, shows_back: bool = False) -> Comparisons:
    """Check one shading, which evaluates the equation nowhere, per polygon, per vertex or per pixel."""
    picture = render(_triangle_scene(shading, shows_back))
    yield compare_picture(picture, _COVERED[..., None] * _shaded_colors(shading), _CLEAR)


def _check_fog(mode: str) -> Comparisons:
    """Check that fog mixes its colour into the triangle's by the eye-space depth."""
    scene, color = _triangle_scene("none"), np.array([0.9, 0.9, 0.6])
    scene.fog = Fog(mode=mode, color=tuple(color), density=0.2, start=2, end=6)
    factor = _FOG_FACTORS[mode](_DEPTHS[..., None])
    fogged = factor * _shaded_colors("none") + (1 - factor) * color
    yield compare_picture(render(scene), _COVERED[..., None] * fogged, _CLEAR)


def _check_arrays() -> Comparisons:
    """Check the float buffers of depth, normals, radiance and ids. The radiance exceeds 1, unclamped."""
    scene = _triangle_scene("phong")
    scene.lighting.ambient = _SCENE_AMBIENT + 3
    radiance = _shaded_colors("phong") + 3 * _AMBIENT
    with Renderer((SIDE, SIDE), samples=0) as renderer:
        arrays = renderer.render_arrays(scene)
    covered = _COVERED[..., None]
    # The depth is inverted, since it is infinite beside the triangle. The normals are moved away from 0,
    # where a relative error means little.
    yield compare("1 / depth", 1 / arrays.depth, _COVERED / _DEPTHS, INTERPOLATED, _CLEAR)
    yield compare("2 + normals", 2 + arrays.normals, 2 + covered * _NORMALS, INTERPOLATED, _CLEAR)
    yield compare("linear", arrays.linear, covered * radiance, INTERPOLATED, _CLEAR)
    yield compare("1 + object ids", 1 + arrays.object_ids, 1.0 * _COVERED, INTERPOLATED, _CLEAR)


def _check_inspector() -> Comparisons:
    """Check the values that the pixel inspector reads back, and that it finds nothing beside the triangle."""
    scene, (row, column) = _triangle_scene("phong"), (38, 30)
    with Renderer((SIDE, SIDE), samples=0) as renderer:
        found, beside = renderer.inspect(scene, column, row), renderer.inspect(scene, 2, 2)
    yield compare_exactly("finding a surface", [found is not None, beside is not None], [True, False])
    if found is not None:
        position, normal = _POSITIONS[row, column], _NORMALS[row, column]
        cosine = dot(normal, normalize(_LIGHT_POSITION - position))
        yield compare("depth", -found.eye_position[2], _DEPTHS[row, column], INTERPOLATED)
        yield compare("n·l", [found.lights[0].n_dot_l], cosine, INTERPOLATED)
        yield compare("color", found.color[:3], _lighting_equation(position, normal), INTERPOLATED)


def _check_fixed_function() -> Comparisons:
    """Check that legacy OpenGL calls draw the same Gouraud-shaded triangle."""
    picture = headless().run(_draw_with_legacy_calls)
    yield compare_picture(picture, _COVERED[..., None] * _shaded_colors("gouraud"), _CLEAR)


def _draw_with_legacy_calls() -> np.ndarray:
    """Draw the triangle in immediate mode, on a new framebuffer. Call this inside `Device.run`."""
    ctx = headless().ctx
    framebuffer = ctx.framebuffer(ctx.renderbuffer((SIDE, SIDE)), ctx.depth_renderbuffer((SIDE, SIDE)))
    framebuffer.use()
    gl = FixedFunction(ctx)
    gl.glClear(gl.GL_COLOR_BUFFER_BIT | gl.GL_DEPTH_BUFFER_BIT)
    gl.glMatrixMode(gl.GL_PROJECTION)
    gl.gluPerspective(FOV, 1, 1, 10)
    gl.glMatrixMode(gl.GL_MODELVIEW)
    gl.glTranslatef(*-EYE)
    for feature in (gl.GL_DEPTH_TEST, gl.GL_LIGHTING, gl.GL_LIGHT0):
        gl.glEnable(feature)
    gl.glLightModeli(gl.GL_LIGHT_MODEL_LOCAL_VIEWER, 1)
    gl.glLightModelfv(gl.GL_LIGHT_MODEL_AMBIENT, vector(*[_SCENE_AMBIENT] * 3, 1))
    for name, value in {
        gl.GL_POSITION: (*_LIGHT_POSITION, 1),
        gl.GL_DIFFUSE: (*_LIGHT_COLOR, 1),
        gl.GL_SPECULAR: (*_LIGHT_COLOR, 1),
        gl.GL_CONSTANT_ATTENUATION: [_ATTENUATION[0]],
        gl.GL_LINEAR_ATTENUATION: [_ATTENUATION[1]],
        gl.GL_QUADRATIC_ATTENUATION: [_ATTENUATION[2]],
        gl.GL_SPOT_CUTOFF: [_SPOT_CUTOFF],
        gl.GL_SPOT_EXPONENT: [_SPOT_EXPONENT],
    }.items():
        gl.glLightfv(gl.GL_LIGHT0, name, value)
    for name, value in {
        gl.GL_EMISSION: (*_EMISSION, 1),
        gl.GL_AMBIENT: (*_AMBIENT, 1),
        gl.GL_DIFFUSE: (*_DIFFUSE, 1),
        gl.GL_SPECULAR: (*_SPECULAR, 1),
        gl.GL_SHININESS: [_SHININESS],
    }.items():
        gl.glMaterialfv(gl.GL_FRONT, name, value)
    gl.glBegin(gl.GL_TRIANGLES)
    for normal, corner in zip(_CORNER_NORMALS, _CORNERS, strict=True):
        gl.glNormal3fv(normal)
        gl.glVertex3fv(corner)
    gl.glEnd()
    return np.frombuffer(framebuffer.read(components=4), np.uint8).reshape(SIDE, SIDE, 4)[::-1]


CHECKS: dict[str, Check] = {
    **{f"shading: {name}": partial(_check_shading, name) for name in ("none", "flat", "gouraud", "phong")},
    "shading: back face": partial(_check_shading, "gouraud", shows_back=True),
    **{f"fog: {mode}": partial(_check_fog, mode) for mode in _FOG_FACTORS},
    "depth, normal, linear and id arrays": _check_arrays,
    "inspector": _check_inspector,
    "FixedFunction": _check_fixed_function,
}
