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
        {"MESA_GL_VERSION_OVERRIDE": "2.1"},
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
