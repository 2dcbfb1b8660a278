"""Open mesh or scene files in a window; with no FILE, the demo scene."""

import argparse
import difflib
import os

from viewer.app.documents.shaders import is_shader_file, program_files
from viewer.app.window import show_files
from viewer.cli import COMMANDS, options
from viewer.errors import ViewerError
from viewer.scene.program import PREVIEW_SHAPE, has_vertex_processing


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `shadeview` without a subcommand to `parser`."""
    help = (
        "mesh, scene, BRDF or shader file, folder, or built-in shape such as teapot; "
        "with several, the Left and Right keys step through them"
    )
    options.add_files(parser, "*", help, type=_reject_mistyped_command)
    options.add_picture_options(parser)
    options.add_compare_option(parser)
    options.add_confine_option(parser)
    options.add_scene_options(parser)
    options.add_time_options(parser, saves_frames=False)
    options.add_program_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Show the files in the interactive viewer until its window is closed. Return the exit status."""
    shaders = [file for file in arguments.files if is_shader_file(file)]
    files = [file for file in arguments.files if file not in shaders]
    # Fragment shaders with nothing else are stepped through, as any files are.
    if not files and not has_vertex_processing(shaders):
        files, shaders = shaders, []
    elif not files:
        files = [PREVIEW_SHAPE]
    changes = options.changes_with_program(arguments, program_files(shaders))
    changes += options.animation_changes(arguments)
    show_files(
        files,
        changes,
        arguments.compare,
        arguments.resolution,
        arguments.samples,
        arguments.confine,
    )
    return 0


def _reject_mistyped_command(argument: str) -> str:
    """Return a FILE argument unchanged, or raise `ViewerError` if it looks like a subcommand and is no file.

    This runs during parsing, or argparse would first report that subcommand's options as unknown.
    """
    if not argument.isalpha() or os.path.lexists(argument):
        return argument
    if argument in COMMANDS:
        raise ViewerError(f"{argument}: no such file; a command comes first: shadeview {argument} ...")
    if nearest := difflib.get_close_matches(argument.lower(), COMMANDS, n=1, cutoff=0.7):
        raise ViewerError(f"{argument}: no such file or command; did you mean {nearest[0]!r}?")
    return argument
