"""The options that several commands share."""

import argparse
import glob
import os
import re
from pathlib import Path
from typing import Any

from viewer.errors import ViewerError
from viewer.rendering.layout import DEFAULT_SAMPLES, DEFAULT_SIZE
from viewer.scene.framing import VIEWS
from viewer.scene.light import Lighting
from viewer.scene.schema.fields import declared
from viewer.scenefile.arguments import parse_assignment
from viewer.scenefile.looks import LOOKS


class _Expanding(argparse.Action):
    """Windows's shells leave wildcards to the program, and any shell does inside quotes."""

    def __call__(self, parser: Any, namespace: argparse.Namespace, words: Any, option: Any = None) -> None:
        setattr(namespace, self.dest, [path for word in words for path in _matches(word)])


def add_files(
    parser: argparse.ArgumentParser, nargs: str, help: str, name: str = "file", **more: Any
) -> None:
    parser.add_argument(f"{name}s", nargs=nargs, metavar=name.upper(), help=help, action=_Expanding, **more)


def _matches(word: str) -> list[str]:
    """A word stands for itself if it names a file, or matches none. Only `*` and `?` are wild."""
    if os.path.lexists(word):
        return [word]
    found = sorted(glob.glob(word.replace("[", "[[]"), recursive=True))  # noqa: PTH207
    paths = set(map(Path, found))  # a folder stands for what is in it
    return [each for each in found if paths.isdisjoint(Path(each).parents)] or [word]


def add_scene_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("changes to the scene")
    shading = declared(Lighting)["shading"]
    group.add_argument("--shading", choices=shading.choices, help=shading.help.lower().rstrip("."))
    group.add_argument("--model", metavar="NAME|FILE", help="a reflectance model; see shadeview brdf list")
    group.add_argument("--material", metavar="PRESET", help="such as gold or red-plastic, or a material file")
    group.add_argument(
        "--look", choices=LOOKS, help="studio: soft light and a contact shadow, to show a part"
    )
    group.add_argument("--up", metavar="AXIS", help="the mesh's up axis: x, y, z, -x, -y or -z")
    group.add_argument("--view", choices=VIEWS, help="frame the objects from this side")
    group.add_argument(
        "--from-file", metavar="camera,lights", help="use a glTF file's own, or one of the two"
    )
    group.add_argument("--no-background", action="store_true", help="make the background transparent")
    add_set_option(group, "any scene key, such as fog.mode=exp or lights.0.spot_cutoff=20; may be repeated")


def add_set_option(parser: Any, help: str) -> None:
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help=help)


def add_compare_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--compare", metavar="KEY=A,B,C", help="labelled panes side by side")


def add_resolution_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--resolution", type=_resolution, default=DEFAULT_SIZE, metavar="W,H", help="default 1280,720"
    )


def add_picture_options(parser: argparse.ArgumentParser) -> None:
    add_resolution_option(parser)
    parser.add_argument(
        "--samples",
        type=int,
        default=DEFAULT_SAMPLES,
        metavar="N",
        help="for each pixel; default 4, and 0 gives exact pixels",
    )


def scene_changes(arguments: argparse.Namespace) -> list[tuple[str, Any]]:
    """The scene options as keys and values, in the order in which they apply."""
    keys = "from_file", "material", "look", "up", "view", "model", "shading"
    changes = [(key, value) for key in keys if (value := getattr(arguments, key)) is not None]
    changes += [parse_assignment(text) for text in arguments.set]
    return changes + [("background", "none")] * arguments.no_background


def _resolution(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"\s*(\d{1,9})\s*[,xX×]\s*(\d{1,9})\s*", text)):
        raise ViewerError(f"--resolution: expected W,H such as 800,600, got {text!r}")
    return int(match[1]), int(match[2])
