"""Open mesh or scene files in a window; with no FILE, the demo scene."""

import argparse
import difflib
import os

from viewer.app.window import show_files
from viewer.cli import COMMANDS, options
from viewer.errors import ViewerError


def configure(parser: argparse.ArgumentParser) -> None:
    help = "a mesh, a scene file, a BRDF, a folder or a shape; Left and Right step through several"
    options.add_files(parser, "*", help, type=_not_a_mistyped_command)
    options.add_picture_options(parser)
    options.add_compare_option(parser)
    options.add_scene_options(parser)


def run(arguments: argparse.Namespace) -> int:
    changes = options.scene_changes(arguments)
    show_files(arguments.files, changes, arguments.compare, arguments.resolution, arguments.samples)
    return 0


def _not_a_mistyped_command(word: str) -> str:
    """It is checked while parsing, or the complaint would be about that command's options."""
    if word.isalpha() and not os.path.lexists(word):
        for command in difflib.get_close_matches(word.lower(), COMMANDS, n=1, cutoff=0.7):
            if command == word:
                raise ViewerError(f"{word}: no such file; a command comes first: shadeview {word} ...")
            raise ViewerError(f"{word}: no such file or command; did you mean {command!r}?")
    return word
