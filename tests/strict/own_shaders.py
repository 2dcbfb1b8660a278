"""Strict mode and coverage for the renderer's own programs, in real frames. It needs OpenGL 4.3.

Each stage is instrumented as a user's would be, and reports into a storage buffer, as a compute shader does.
So every invocation counts, even a hidden fragment, or one whose centre multisampling puts outside a triangle.
"""

import re
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from weakref import WeakKeyDictionary

import moderngl
import numpy as np
import pytest

from viewer.errors import UndefinedBehaviorError
from viewer.files import bundled_path, read_text
from viewer.glsl import includes
from viewer.glsl.source import Snippet
from viewer.gpu.device import Device
from viewer.gpu.headless import headless
from viewer.shadertest.checking import add_checks
from viewer.shadertest.checks import active_checks
from viewer.shadertest.compute.log import FIRST_WORD, LOG_GLSL, emit_log_report, empty_log
from viewer.shadertest.excerpt import Excerpt
from viewer.shadertest.library import build_library, preprocess_for_driver
from viewer.shadertest.lowering import Target
from viewer.shadertest.runtime import BITS_GLSL, emit_status
from viewer.shadertest.stubs import BUILT_INS_OF_STAGES


@contextmanager
def checking_own_shaders():
    """Compile the library's programs with checks, and yield a set that collects the message of each fault."""
    logs, faults = WeakKeyDictionary(), set()  # for each program, its stages' code and log buffers
    compile_plain, as_snippet = Device._compile, includes._as_snippet
    model_paths = {read_text(path): path for path in bundled_path("shaders/brdf").glob("*/*.glsl")}

    def compile_checked(device, vertex, fragment, varyings, geometry):
        program = compile_plain(device, vertex, fragment, varyings, geometry)
        is_own = Path(vertex.name).is_relative_to(bundled_path("shaders"))
        if not is_own or re.search(r"shadeview\w+", vertex.text):  # the harness checks what it generates
            return program
        stages, sources = zip(*map(_instrument, filter(None, (vertex, fragment)), (0, 1)), strict=True)
        program = compile_plain(device, sources[0], fragment and sources[1], varyings, geometry)
        logs[program] = [(stage, device.ctx.buffer(empty_log([stage.report.variable]))) for stage in stages]
        return program

    def reviewing(draw):
        def draw_and_review(array, *args, **kwargs):
            stage_logs = logs.get(array.program, ())
            for binding, (_, buffer) in enumerate(stage_logs):
                buffer.bind_to_storage_buffer(binding)
            draw(array, *args, **kwargs)
            for stage, buffer in stage_logs:
                faults.update(_review(stage, buffer))

        return draw_and_review

    def as_named_snippet(source, *name):
        """Give a built-in model its file's path, in place of its own name."""
        snippet = as_snippet(source, *name)
        return Snippet(snippet.text, model_paths.get(snippet.text, snippet.path_or_name))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(headless(), "_programs", {})
        patch.setattr(includes, "_as_snippet", as_named_snippet)
        patch.setattr(Device, "_compile", compile_checked)
        for name in ("render", "transform"):
            patch.setattr(moderngl.VertexArray, name, reviewing(getattr(moderngl.VertexArray, name)))
        yield faults


def _review(stage, buffer):
    """Record the coverage in a stage's log, clear the log, and yield the message of any fault."""
    buffer.ctx.memory_barrier()
    words = np.frombuffer(buffer.read(), np.uint32)
    buffer.write(empty_log([stage.report.variable]))
    try:
        stage.review_words(words[None, FIRST_WORD:], [], lambda index: "")
    except UndefinedBehaviorError as fault:
        yield str(fault)


def _instrument(source, stage_index):
    """Return a vertex (0) or fragment (1) shader's instrumented code, and a source to replace it."""
    unit = preprocess_for_driver(source, min_version=430)
    target = Target(stage_index == 1, BUILT_INS_OF_STAGES - {"discard"})
    library = build_library(unit, {}, target, f"shadeview{stage_index}_")
    interface = [
        definition
        for definition in library.call_graph.definitions
        if definition.block_header or definition.node.has_qualifier("uniform", "in", "out")
    ]
    roots = [
        *library.symbols.functions[library.mangle("main")],
        *(definition.node for definition in interface),
    ]
    checked = add_checks(Excerpt.from_roots(library, roots), active_checks(strict=True))

    verbatim = {definition: [] for definition in interface}
    for _, (first, *_) in groupby(interface, key=lambda definition: id(definition.statement)):
        verbatim[first] = first.statement
    prelude = [LOG_GLSL.format(binding=stage_index), BITS_GLSL, emit_status(storage=""), "void $send();"]
    prelude += ["void $discard() { $send(); discard; }"] * stage_index
    main = ["void $send() {", *emit_log_report(checked.report, [], "0u"), "}"]
    main.append("void main() { $init_globals(); $own_main(); $send(); }")
    return checked, checked.excerpt.emit_shader("\n".join(prelude), "\n".join(main), (), (), verbatim, False)
