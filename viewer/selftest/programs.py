"""Checks of a user's own program on a mesh: its three stages, tracing, strict mode, and the loop watchdog."""

import numpy as np

from viewer.errors import UndefinedBehaviorError, ViewerError
from viewer.headless.renderer import Renderer
from viewer.scene.light import Light
from viewer.scene.material import Material
from viewer.scene.object import Object
from viewer.scene.program import Program
from viewer.selftest.comparison import Check, Comparisons, compare_exactly, compare_picture
from viewer.selftest.formulas import normalize, vector
from viewer.selftest.scenery import DOME_NORMALS, POINTS, SIDE, build_scene, dome, rectangle, render

_UV_FRAGMENT = "in vec2 v_uv; out vec4 color; void main() { color = vec4(v_uv, dFdx(v_uv.x), 1.0); }"
_UV_COLORS = vector(*np.moveaxis((POINTS[..., :2] + 1) / 2, -1, 0), 1 / SIDE)


def _check_legacy_state() -> Comparisons:
    """Check a GLSL 1.20 pair that lights each pixel from the built-in state, against Lambert's law."""
    program = Program(
        "varying vec3 n; void main() { n = gl_NormalMatrix * gl_Normal; gl_Position = ftransform(); }",
        """varying vec3 n;
        void main() {
            vec3 l = normalize(gl_LightSource[0].position.xyz);
            gl_FragColor = vec4(dot(normalize(n), l) * gl_FrontLightProduct[0].diffuse.rgb, 1.0);
        }""",
    )
    direction, color = np.array([0.3, 0.2, 1.0]), np.array([0.9, 0.6, 0.3])
    light = Light(position=(*direction, 0), diffuse=1)
    scene = build_scene(Object(dome(), Material(diffuse=color), program=program), lights=[light])
    yield compare_picture(render(scene), (DOME_NORMALS @ normalize(direction))[..., None] * color)


def _check_geometry_shader() -> Comparisons:
    """Check a geometry shader that swaps u and v, in a loop that the watchdog has to count."""
    geometry = """
        layout(triangles) in;
        layout(triangle_strip, max_vertices = 3) out;
        in vec2 vUv[];
        out vec2 v_uv;
        void main() {
            int i = 0;
            while (i < 3) { v_uv = vUv[i].yx; gl_Position = gl_in[i++].gl_Position; EmitVertex(); }
        }"""
    picture = render(build_scene(Object(rectangle(), program=Program(None, _UV_FRAGMENT, geometry))))
    yield compare_picture(picture, _UV_COLORS[..., [1, 0, 2]] * (1, 1, 0))


def _check_trace() -> Comparisons:
    """Check that a traced pixel has its own interpolated input, and its own derivative."""
    scene, (x, y) = build_scene(Object(rectangle(), program=Program(None, _UV_FRAGMENT))), (11, 40)
    with Renderer((SIDE, SIDE), 0) as renderer:
        steps = [*(renderer.trace(scene, x, y) or ())]
    yield compare_exactly("the steps", [step.name for step in steps], ["color"])
    yield compare_picture(np.rint(255 * steps[0].value[None, None]), _UV_COLORS[y, x])


def _check_strict_mode() -> Comparisons:
    """Check that strict mode finds the first pixel in the right half, where a square root is undefined."""
    program = Program(None, _UV_FRAGMENT.replace("dFdx(v_uv.x)", "sqrt(0.5 - v_uv.x)"))
    uv = np.zeros(2)
    try:
        with Renderer((SIDE, SIDE), 0, strict=True) as renderer:
            renderer.render(build_scene(Object(rectangle(), program=program)))
    except UndefinedBehaviorError as fault:
        uv = fault.inputs["v_uv"]
    yield compare_exactly("the pixel", np.floor(SIDE * uv).tolist(), [(SIDE + 1) // 2, SIDE - 1])


def _check_endless_loop() -> Comparisons:
    """Check that a fragment shader that never ends is reported."""
    fragment = "uniform int n = 2; void main() { int i = 1; while (i != 0) i += n; gl_FragColor = vec4(i); }"
    message = "no error"
    try:
        render(build_scene(Object(rectangle(), program=Program(None, fragment))))
    except ViewerError as error:
        message = str(error)
    yield compare_exactly("the message", "loop" if "loop" in message else message, "loop")


CHECKS: dict[str, Check] = {
    "program: built-in state": _check_legacy_state,
    "program: geometry shader": _check_geometry_shader,
    "program: trace": _check_trace,
    "program: strict mode": _check_strict_mode,
    "program: endless loop": _check_endless_loop,  # last, in case the system resets the GPU during it
}
