"""A frame with a user's own program, against the same draw in bare moderngl.

Both draw the same GLSL into the same kind of framebuffer, with a camera that moves, and read the pixels back.
They share one context, and take turns.
"""

import statistics
import time
from collections.abc import Callable

import numpy as np
from pyglm import glm

import viewer
from benchmarks.results import print_heading, print_row
from viewer.gpu.headless import headless

_SIZE = (1280, 720)
_SPHERE_DETAIL = 318  # about 100,000 triangles
_FRAMES_PER_ROUND = 6
_LIGHTS = [(3, 4, 5), (-4, 1, 3), (0, -5, 2)]
_VERTEX = """#version 330 core
in vec3 aPos, aNormal;
uniform mat4 model, view, projection;
out vec3 position, normal;
void main() {
    position = vec3(model * vec4(aPos, 1.0));
    normal = mat3(model) * aNormal;
    gl_Position = projection * view * vec4(position, 1.0);
}"""
_FRAGMENT = """#version 330 core
uniform vec3 viewPos, objectColor, lightPositions[3];
uniform int count = 3;
in vec3 position, normal;
out vec4 color;
vec3 light(int i) {
    vec3 n = normalize(normal), l = normalize(lightPositions[i] - position);
    vec3 h = normalize(l + normalize(viewPos - position));
    return 0.5 * max(dot(n, l), 0.0) * objectColor + 0.3 * pow(max(dot(n, h), 0.0), 40.0);
}
void main() {
    color = vec4(0.0, 0.0, 0.0, 1.0);
    LIGHTING
}"""
_WORKLOADS = {  # row label -> the statements that add the lights
    "One light": "color.rgb += light(0);",
    "A `for` loop over three lights": "for (int i = 0; i < count; i++) color.rgb += light(i);",
    "A `while` loop, which needs the watchdog": "int i = 0; while (i < count) color.rgb += light(i++);",
}
_COLOR = (0.8, 0.5, 0.3)

DrawFrame = Callable[[tuple[float, float, float]], np.ndarray]  # takes the camera's position


def compare_with_bare_moderngl(peer_python: str, rounds: int) -> None:
    """Print the median frame times of both, and their ratio, for each shader with and without MSAA."""
    mesh = viewer.shape("sphere", _SPHERE_DETAIL)
    print_heading(
        f"{len(mesh.triangles):,} triangles", "Samples", "Bare moderngl, ms", "shadeview, ms", "Ratio"
    )
    for label, lighting in _WORKLOADS.items():
        for samples in (0, 4):
            fragment = _FRAGMENT.replace("LIGHTING", lighting)
            with viewer.Renderer(_SIZE, samples) as renderer:
                contestants = _bare_frame(mesh, fragment, samples), _our_frame(renderer, mesh, fragment)
                bare, ours = _time_in_turns(contestants, rounds)
            print_row(label, str(samples), f"{1000 * bare:.1f}", f"{1000 * ours:.1f}", ours / bare)


def _time_in_turns(contestants: tuple[DrawFrame, DrawFrame], rounds: int) -> list[float]:
    """Check that both contestants draw the same picture, and return the median frame time of each."""
    first, second = (draw((0, 1, 3)).astype(int) for draw in contestants)
    if not first[..., :3].any() or np.mean(abs(first - second) > 2) > 1e-3:
        raise SystemExit("the two pictures differ")
    times: list[list[float]] = [[], []]
    for frame in range(rounds * _FRAMES_PER_ROUND):
        for draw, seconds in zip(contestants, times, strict=True):
            start = time.perf_counter()
            draw((3 * np.sin(0.02 * frame), 1, 3 * np.cos(0.02 * frame)))
            seconds.append(time.perf_counter() - start)
    return list(map(statistics.median, times))


def _our_frame(renderer: viewer.Renderer, mesh: viewer.Mesh, fragment: str) -> DrawFrame:
    item = viewer.Object(mesh, viewer.Material(diffuse=_COLOR), program=viewer.Program(_VERTEX, fragment))
    lights = [viewer.Light(position=(*position, 1)) for position in _LIGHTS]
    scene = viewer.Scene([item], lights=lights, camera=viewer.Camera(fov=40, near=1, far=10), background=0)

    def draw(eye: tuple[float, float, float]) -> np.ndarray:
        scene.camera.eye = eye
        return renderer.render(scene)

    return draw


def _bare_frame(mesh: viewer.Mesh, fragment: str, samples: int) -> DrawFrame:
    device = headless()
    ctx = device.ctx

    def set_up() -> tuple:
        program = ctx.program(vertex_shader=_VERTEX, fragment_shader=fragment)
        positions = ctx.buffer(mesh.positions.astype("f4"))  # on a unit sphere, these are the normals too
        attributes = [(positions, "3f", "aPos"), (ctx.buffer(positions.read()), "3f", "aNormal")]
        vao = ctx.vertex_array(program, attributes, ctx.buffer(mesh.triangles.astype("i4")))
        target = ctx.framebuffer(
            ctx.renderbuffer(_SIZE, samples=samples), ctx.depth_renderbuffer(_SIZE, samples=samples)
        )
        program["model"].write(glm.mat4().to_bytes())
        program["projection"].write(glm.perspective(glm.radians(40), _SIZE[0] / _SIZE[1], 1, 10).to_bytes())
        program["objectColor"].value = _COLOR
        program["lightPositions"].write(
            np.float32(_LIGHTS)[: program["lightPositions"].array_length].tobytes()
        )
        return program, vao, target, ctx.framebuffer(ctx.renderbuffer(_SIZE)) if samples else target

    program, vao, target, resolved = device.run(set_up)

    def draw(eye: tuple[float, float, float]) -> np.ndarray:
        target.use()
        target.clear(0, 0, 0, 1)
        ctx.enable_only(ctx.DEPTH_TEST)
        program["view"].write(glm.lookAt(eye, (0, 0, 0), (0, 1, 0)).to_bytes())
        program["viewPos"].value = eye
        vao.render()
        if samples:
            ctx.copy_framebuffer(resolved, target)
        pixels = np.empty((*_SIZE[::-1], 4), np.uint8)
        resolved.read_into(pixels, components=4)
        return pixels[::-1]

    return lambda eye: device.run(draw, eye)
