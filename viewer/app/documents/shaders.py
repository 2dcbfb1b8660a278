"""Opening shader files in the window: telling them from other files, and the scene that shows them alone."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from viewer.errors import ViewerError
from viewer.files import read_text
from viewer.glsl.declarations import build_symbol_table
from viewer.glsl.preprocessor import preprocess
from viewer.glsl.source import MAX_FILE_BYTES, without_comments
from viewer.scene.program import has_vertex_processing, stage_of_file
from viewer.scene.scene import Scene
from viewer.scenefile.programs import load_programs


def is_shader_file(path: str) -> bool:
    """Return whether a file is a shader stage. A `.glsl` file is one if it has a `main`, and no BRDF."""
    if stage_of_file(path):
        return True
    functions = _function_names(path) if Path(path).suffix.lower() == ".glsl" else set()
    return bool(functions & {"main", "mainImage"}) and not functions & {"brdf", "BRDF"}


def is_shadertoy(path: str) -> bool:
    return "mainImage" in _function_names(path)


def _function_names(path: str) -> set[str]:
    """Return the names of the functions that a file seems to define; none if it cannot be read."""
    try:
        return set(re.findall(r"\w\s+(\w+)\s*\(", without_comments(read_text(path, MAX_FILE_BYTES))))
    except ViewerError:  # loading the file will report the error
        return set()


def program_files(paths: Sequence[str]) -> list[str]:
    """Return the files of a program. A lone vertex or geometry shader gives its stem, to find the rest."""
    if len(paths) == 1 and has_vertex_processing(paths):
        return [re.sub(r"(?i)\.\w+(\.glsl)?$", "", paths[0])]
    return list(paths)


def fill_screen_if_flat(scene: Scene) -> None:
    """Draw a lone fragment shader over the whole pane, unless it reads a surface's position or normal."""
    program = scene.objects[0].program
    if program is None or program.vertex or program.geometry:
        return
    inputs = []
    with suppress(ViewerError, RecursionError):  # drawing it will report the error
        fragment = load_programs([scene])[id(program)].files.fragment
        variables = build_symbol_table(preprocess(fragment)).variables.values()
        inputs = [node for node in variables if node.has_qualifier("in", "varying")]
    program.fullscreen = not any(node.type == "vec3" or "position" in node.text for node in inputs)
