"""Fixtures and rules for the whole suite."""

import os
import shutil
import subprocess
import sys
from collections import Counter
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import moderngl
import numpy as np
import pytest
from hypothesis import settings

import viewer
from tests.strict import spool
from tests.strict.own_shaders import checking_own_shaders
from tests.strict.watch import watch_opengl
from viewer.cli import main
from viewer.gpu.context import HAS_EGL
from viewer.gpu.headless import headless

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def strict_opengl(tmp_path_factory):
    """Watch the draws and programs of this process, and of every Python process that it starts."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(spool.VARIABLE, str(tmp_path_factory.mktemp("strict")))
        patch.setenv("PYTHONPATH", str(Path(__file__).parent / "strict/startup"), prepend=os.pathsep)
        watch_opengl()
        yield


@pytest.fixture(autouse=True)
def every_draw_keeps_the_rules():
    yield
    violations = spool.take_violations()
    assert not violations, "\n".join(violations)


@pytest.fixture(scope="module", autouse=True)
def every_program_is_valid_glsl():
    """The compiler is slow to start, so it gets all of a module's shaders at once."""
    yield
    errors = spool.validate_new_shaders()
    assert not errors, "\n".join(errors)


def pytest_addoption(parser):
    help = "run the renderer's own shaders in strict mode; with --shadeview-cov, gather their coverage too"
    parser.addoption("--own-shaders", action="store_true", help=help)


@pytest.fixture(scope="session")
def own_shader_faults(request):
    with (
        checking_own_shaders() if request.config.getoption("--own-shaders") else nullcontext(set()) as faults
    ):
        yield faults


@pytest.fixture(autouse=True)
def own_shaders_are_defined(own_shader_faults):
    own_shader_faults.clear()
    yield
    assert not own_shader_faults, "\n".join(sorted(own_shader_faults)[:5])


@pytest.fixture(scope="session")
def data():
    """The folder of the project's own test files."""
    return Path(__file__).parent / "data"


@pytest.fixture(scope="session")
def public_data():
    """The folder of other people's meshes and measurements, which the project does not ship."""
    folder = os.environ.get("SHADEVIEW_TEST_DATA")
    if not folder:
        pytest.skip("SHADEVIEW_TEST_DATA is not set")
    return Path(folder)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Of a `sweep`, every fifth case stands for the rest in a quick run."""
    seen = Counter()
    for item in items:
        if item.get_closest_marker("sweep"):
            if seen[item.function] % 5:
                item.add_marker("exhaustive")
            seen[item.function] += 1


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI a skipped test is a failure."""
    report = yield
    if report.skipped and os.environ.get("CI") and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
    return report


@pytest.fixture(scope="session")
def device():
    return headless()


@pytest.fixture(scope="session")
def cuts_loops(device):
    """Whether the driver ends a long loop by itself, as llvmpipe does in Mesa 22."""
    source = """#version 330
        uniform int n = 100000; out int turns;
        void main() { turns = 0; for (int i = 0; i < n; i++) turns += 1 + (i >> 30); }"""

    def turns():
        program, result = (
            device.ctx.program(vertex_shader=source, varyings=["turns"]),
            device.ctx.buffer(reserve=4),
        )
        device.ctx.vertex_array(program, []).transform(result, moderngl.POINTS, 1)
        return int.from_bytes(result.read(), sys.byteorder)

    return device.run(turns) < 100_000


@pytest.fixture(scope="session")
def rounding_error(device):
    """The driver's largest error, in levels, in storing a colour as 8 bits: 0.5 on Mesa, 0.56 on NVIDIA."""
    vertex = """#version 330
        void main() { gl_Position = vec4(gl_VertexID == 1 ? 3 : -1, gl_VertexID == 2 ? 3 : -1, 0, 1); }"""
    fragment = """#version 330
        out vec4 ramp;
        void main() { ramp = vec4((floor(gl_FragCoord.y) * 256.0 + gl_FragCoord.x) / 65536.0); }"""

    def draw_ramp():
        ctx = device.ctx
        target = ctx.framebuffer(ctx.renderbuffer((256, 256)))
        target.use()
        ctx.enable_only(moderngl.NOTHING)
        ctx.vertex_array(ctx.program(vertex_shader=vertex, fragment_shader=fragment), []).render(vertices=3)
        return np.frombuffer(target.read(components=1), np.uint8)

    error = np.abs(device.run(draw_ramp) - 255 * (np.arange(65536) + 0.5) / 65536).max()
    assert error <= 0.6  # Direct3D's bound, which GPUs are built to
    return error


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    """A test that is marked `fails_on` a driver is expected to, there. One that needs OpenGL 4.3 may skip."""
    if item.get_closest_marker("opengl43") and headless().run(lambda: headless().ctx.version_code) < 430:
        pytest.skip("the driver lacks OpenGL 4.3")
    for mark in item.iter_markers("fails_on"):
        if headless().run(lambda: headless().ctx.info["GL_RENDERER"]).startswith(mark.args[0]):
            item.add_marker(pytest.mark.xfail(reason=mark.args[1], strict=True))


@pytest.fixture(scope="module")
def ctx():
    """A user's own core-profile context, current on this thread."""
    ctx = moderngl.create_context(standalone=True, **{"backend": "egl"} if HAS_EGL else {})
    yield ctx
    with ctx:  # leaving unbinds it
        pass
    ctx.release()


@pytest.fixture
def renderer():
    """Exact pixels, and an odd size, so that one pixel's centre lies on the view axis."""
    with viewer.Renderer((65, 65), samples=0) as renderer:
        yield renderer
    device = headless()
    assert device.run(lambda: device.ctx.error) == "GL_NO_ERROR"


@pytest.fixture
def shadeview(capsys, tmp_path, monkeypatch):
    """Runs a command line in this process and in an empty folder, and gives its status and its output."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        status = main([str(word) for word in words])
        return SimpleNamespace(status=status, **capsys.readouterr()._asdict())

    return run


@pytest.fixture
def glslang(tmp_path):
    """Asserts that Khronos's reference compiler links a vertex and a fragment shader as GLSL 3.30."""
    if not shutil.which("glslangValidator"):
        pytest.skip("glslangValidator is not installed; it is in glslang-tools")

    def validate(*texts, versions=(330, 330)):
        paths = [tmp_path / "shader.vert", tmp_path / "shader.frag"]
        for path, text, version in zip(paths, texts, versions, strict=True):
            assert text.startswith(f"#version {version} core\n")
            path.write_text(text, "ascii")
        done = subprocess.run(["glslangValidator", "-l", *paths], capture_output=True, text=True)
        assert done.returncode == 0, done.stdout

    return validate
