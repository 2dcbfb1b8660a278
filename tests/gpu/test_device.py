"""The shared headless device: its thread, its caches, and how it starts and fails."""

import os
import subprocess
import sys
import weakref

import numpy as np
import pytest

from viewer.errors import ShaderError
from viewer.glsl.includes import expand_includes
from viewer.glsl.source import Snippet
from viewer.gpu.device import MAX_PROGRAMS
from viewer.gpu.headless import headless, probe_contexts
from viewer.gpu.selection import device_kind
from viewer.gpu.textures import Table

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs EGL and fork")


def python(code, **environment):
    """What a fresh process prints. It must end well, and write nothing to standard error."""
    done = subprocess.run(
        [
            sys.executable,
            "-W",
            "ignore::DeprecationWarning",
            "-c",
            f"from viewer.gpu.headless import *\n{code}",
        ],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_jobs_nest_return_and_raise(device):
    assert headless() is device
    assert device.run(device.run, dict, fn=1) == {"fn": 1}
    with pytest.raises(ZeroDivisionError):
        device.run(divmod, 1, 0)
    assert device.run(lambda: device.ctx.error) == "GL_NO_ERROR"


def test_nothing_of_a_finished_job_is_kept(device):
    array = np.zeros(1)
    references = [weakref.ref(array), weakref.ref(device.run(np.copy, array))]
    del array
    assert [reference() for reference in references] == [None, None]


def test_a_dropped_framebuffer_is_freed_even_if_it_was_bound(device):
    def draw():
        target = device.ctx.framebuffer(device.ctx.renderbuffer((8, 8)))
        target.use()
        return weakref.ref(target)

    assert device.run(draw)() is None
    assert not device.ctx.objects


def test_programs_are_cached_up_to_a_limit(device):
    def compile_number(n):
        return device.run(device.program, expand_includes(f"void main() {{ gl_Position = vec4({n}); }}"))

    kept, forgotten, before = compile_number(-1), weakref.ref(compile_number(-2)), device.compile_count
    for n in range(MAX_PROGRAMS):
        assert compile_number(-1) is kept
        compile_number(n)
    assert device.compile_count == before + MAX_PROGRAMS
    assert forgotten() is None


def test_an_error_is_placed_in_the_right_stage(device):
    vertex, fragment = (
        expand_includes(Snippet("void main() {}", "a.vert")),
        expand_includes(Snippet("\nvoid main() { x; }", "a.frag")),
    )
    with pytest.raises(ShaderError, match=r"^a\.frag:2: .*\n    void main\(\) \{ x; \}$"):
        device.run(device.program, vertex, fragment)


def test_a_table_is_uploaded_once_and_freed_with_it(device):
    table = Table(np.arange(9, dtype=np.uint8).reshape(3, 1, 3))
    texture = weakref.ref(device.run(device.texture, table))
    assert device.run(device.texture, table) is texture()
    assert device.run(texture().read) == bytes(range(9))
    del table
    assert texture() is None


def test_probing_finds_the_renderer_and_leaves_the_device_working(device):
    working = [probe for probe in probe_contexts() if not probe.failure]
    assert working[0].renderer == device.run(lambda: device.ctx.info["GL_RENDERER"])
    assert device.run(lambda: device.ctx.buffer(b"data").read()) == b"data"


def test_importing_is_light_and_a_process_may_end_while_it_opens():
    code = "import sys; print({'moderngl', 'numpy', 'logging'} & set(sys.modules)); start_headless()"
    assert python(code) == "set()\n"


@linux_only
def test_the_users_own_context_stays_current():
    code = """
import moderngl
own = moderngl.create_context(standalone=True, backend="egl")
buffer = own.buffer(b"mine")
headless().run(lambda: headless().ctx.buffer(b"ours").read())
print(buffer.read(), moderngl.get_context() is own)"""
    assert python(code) == "b'mine' True\n"


@linux_only
@pytest.mark.parametrize(
    "broken",
    [
        {"__EGL_VENDOR_LIBRARY_FILENAMES": "/nowhere"},
        {"GLCONTEXT_LINUX_LIBEGL": "/nowhere"},
        pytest.param(
            {"MESA_GL_VERSION_OVERRIDE": "2.1"}, marks=pytest.mark.fails_on("NVIDIA", "it is not Mesa")
        ),
    ],
)
def test_without_opengl_the_error_says_what_to_install(broken):
    code = """
from viewer.errors import NoOpenGLError
try:
    headless()
except NoOpenGLError as error:
    print(error)"""
    _, remedy = python(code, DISPLAY="", **broken).splitlines()
    assert "libegl1" in remedy
    assert "mesa-libEGL" in remedy


@linux_only
@pytest.mark.parametrize("cap", [{}, {"MESA_GL_VERSION_OVERRIDE": "3.3"}])
def test_the_version_that_is_asked_for_is_the_highest_on_offer(cap):
    """Mesa gives its highest whatever is asked for, so the requests are watched."""
    code = """
import moderngl
create, requests = moderngl.create_context, []
moderngl.create_context = lambda require, **others: requests.append(require) or create(require, **others)
version = headless().ctx.version_code
print(requests[0], requests[-1] == version, requests == sorted(requests, reverse=True))"""
    assert python(code, **cap) == "460 True True\n"


OPEN_OR_EXPLAIN = """
from viewer.errors import NoOpenGLError
try:
    print(headless().renderer)
except NoOpenGLError as error:
    print(error)"""


def test_a_device_is_chosen_by_its_row_or_its_kind_and_never_replaced():
    probes = probe_contexts()
    for number, probe in enumerate(probes):
        output = python(OPEN_OR_EXPLAIN, SHADEVIEW_DEVICE=str(number))
        assert output.startswith(probe.renderer or f"SHADEVIEW_DEVICE={number}: there is no such device")
    for kind in ("software", "gpu"):
        fitting = [
            probe.renderer for probe in probes if probe.renderer and device_kind(probe.renderer) == kind
        ]
        want = fitting[0] if fitting else f"SHADEVIEW_DEVICE={kind}: there is no such device"
        assert python(OPEN_OR_EXPLAIN, SHADEVIEW_DEVICE=kind).startswith(want)
    assert f"rows 0 to {len(probes) - 1}" in python(OPEN_OR_EXPLAIN, SHADEVIEW_DEVICE=str(len(probes)))


@pytest.mark.parametrize("value", ["nvidia", "-1", "0.5"])
def test_a_malformed_choice_of_device_lists_the_right_ones(value):
    assert f"={value}: expected software, gpu, or a row" in python(OPEN_OR_EXPLAIN, SHADEVIEW_DEVICE=value)


@pytest.mark.parametrize(
    ("renderer", "kind"),
    [
        ("llvmpipe (LLVM 15.0.6, 256 bits)", "software"),
        ("zink Vulkan 1.4(llvmpipe (LLVM 23.1.1, 256 bits))", "software"),
        ("Apple Software Renderer", "software"),
        ("D3D12 (Microsoft Basic Render Driver)", "software"),
        ("AMD Radeon RX 6600 (radeonsi, navi23, LLVM 15.0.6, DRM 3.49)", "gpu"),
        ("NVIDIA GeForce RTX 3060/PCIe/SSE2", "gpu"),
        ("Apple M2", "gpu"),
    ],
)
def test_a_renderer_is_software_or_a_gpu(renderer, kind):
    assert device_kind(renderer) == kind


@linux_only
def test_a_strict_opengl_33_calls_glsl_first_and_draws_shadows():
    """Without EGL, nothing else clears the error that reading the driver's limits leaves."""
    code = """
import viewer
device = headless()
print(device.run(lambda: device.ctx.error), viewer.glsl_function("int f(int x) { return x + 1; }", "f")(1))
scene = viewer.load_scene("cube")
scene.lighting.shadows = True
print(viewer.Renderer((8, 8)).render(scene).shape, device.run(lambda: device.ctx.error))"""
    strict = {"MESA_GL_VERSION_OVERRIDE": "3.3", "MESA_EXTENSION_OVERRIDE": "-GL_ARB_ES2_compatibility"}
    assert python(code, **strict) == "GL_NO_ERROR 2\n(8, 8, 4) GL_NO_ERROR\n"


@linux_only
def test_a_forked_child_is_told_to_spawn():
    code = """
import os
device = headless()
if os.fork() == 0:
    try:
        device.run(int)
    except ViewerError as error:
        print(has_inherited_context(), "spawn" in str(error), flush=True)
    os._exit(0)
os.wait()
print(has_inherited_context())"""
    assert python(code) == "True True\nFalse\n"
