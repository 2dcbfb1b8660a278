"""The argparse options that several commands share: input files, image size, MSAA and scene changes.

A scene change is a (key, value) pair. Its scene key is a dotted path into a scene file, such as `fog.mode`,
or a shorthand such as `look`.
"""

import argparse
import glob
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from viewer.errors import ViewerError, warn
from viewer.headless.output import VIDEO_EXTENSIONS
from viewer.rendering.layout import DEFAULT_FPS, DEFAULT_SAMPLES, DEFAULT_SIZE, Size
from viewer.scene.framing import VIEW_DIRECTIONS
from viewer.scene.light import Lighting
from viewer.scene.schema.fields import declared_settings
from viewer.scenefile.keyframes import parse_animation
from viewer.scenefile.keys import PROGRAM_KEY, parse_assignment
from viewer.scenefile.looks import LOOKS
from viewer.scenefile.read import ANIMATE_KEY, SPLIT_KEY

if TYPE_CHECKING:
    from viewer.headless.frames import FrameOptions

_DEFAULT_DURATION = 4  # seconds


class _ExpandWildcards(argparse.Action):
    """An argparse action that expands wildcards in file arguments.

    Windows shells leave wildcards to the program, as any shell does inside quotes.
    """

    def __call__(self, parser: Any, namespace: argparse.Namespace, patterns: Any, option: Any = None) -> None:
        setattr(namespace, self.dest, [path for pattern in patterns for path in _expand_wildcards(pattern)])


def add_files(
    parser: argparse.ArgumentParser, nargs: str, help: str, name: str = "file", **kwargs: Any
) -> None:
    """Add a positional list of paths, with wildcard expansion, stored under the plural of `name`."""
    parser.add_argument(
        f"{name}s", nargs=nargs, metavar=name.upper(), help=help, action=_ExpandWildcards, **kwargs
    )


def _expand_wildcards(pattern: str) -> list[str]:
    """Return the sorted paths that match a glob pattern, in which only `*`, `**` and `?` are wildcards.

    A pattern that names an existing file, or matches nothing, is returned as it is. Matches inside a matched
    folder are left out, since the folder covers them.
    """
    if os.path.lexists(pattern):
        return [pattern]
    escaped = pattern.replace("[", "[[]")  # glob's way to match a literal bracket
    matches = sorted(glob.glob(escaped, recursive=True))  # noqa: PTH207
    paths = set(map(Path, matches))
    return [match for match in matches if paths.isdisjoint(Path(match).parents)] or [pattern]


def add_scene_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that edit a scene after it is loaded. `scene_changes` reads them back."""
    group = parser.add_argument_group("changes to the scene")
    shading = declared_settings(Lighting)["shading"]
    group.add_argument(
        "--shading",
        choices=shading.choices,
        help=shading.help[0].lower() + shading.help[1:].rstrip("."),
    )
    group.add_argument(
        "--model",
        metavar="NAME|FILE",
        help="reflectance model (BRDF), built in or from a file; see shadeview brdf list",
    )
    group.add_argument(
        "--material",
        metavar="PRESET",
        help="material preset, such as gold or red-plastic, or a material file",
    )
    group.add_argument(
        "--look",
        choices=LOOKS,
        help="lighting look: studio is soft image-based lighting with a contact shadow on the ground",
    )
    group.add_argument("--up", metavar="AXIS", help="up axis of the mesh: x, y, z, -x, -y or -z")
    group.add_argument(
        "--view", choices=VIEW_DIRECTIONS, help="camera view: frame the objects from this side"
    )
    group.add_argument(
        "--from-file",
        metavar="camera,lights",
        help="use a glTF file's own camera, its own lights, or both",
    )
    group.add_argument(
        "--split", action="store_true", help="make each node of a mesh file an object of its own, in order"
    )
    group.add_argument("--no-background", action="store_true", help="make the background transparent")
    add_set_option(
        group, "set any key of a scene file, such as fog.mode=exp or lights.0.spot_cutoff=20; may be repeated"
    )


def add_program_options(parser: argparse.ArgumentParser) -> None:
    """Add the options for a user's own shaders. `changes_with_program` reads them back."""
    group = parser.add_argument_group("your own shaders")
    group.add_argument(
        "--program",
        metavar="STEM|FILES",
        help="draw every object with your own shaders: A.vert,B.frag, or hw for hw.vert and hw.frag",
    )
    for flag, metavar, help in (
        ("--uniform", "NAME=VALUE", "a uniform's value, or a sampler's image file"),
        ("--define", "NAME[=VALUE]", "preprocessor macro, whose VALUE defaults to 1"),
        ("--include-dir", "FOLDER", "folder to search for #include files"),
    ):
        group.add_argument(
            flag, action="append", default=[], metavar=metavar, help=f"{help}; may be repeated"
        )
    group.add_argument(
        "--difference",
        action="store_true",
        help="add a pane with the difference of two panes: by default, the built-in shading and yours",
    )


def defines(arguments: argparse.Namespace) -> dict[str, str]:
    """Return the macros of `--define` by name."""
    parts = (text.partition("=") for text in arguments.define)
    return {name: value if equals else "1" for name, equals, value in parts}


def changes_with_program(arguments: argparse.Namespace, files: Sequence[str] = ()) -> list[tuple[str, Any]]:
    """Return `scene_changes` with those of the program options. `files` are shaders among the input files."""
    if files and arguments.program is not None:
        raise ViewerError(f"{files[0]}: give shader files or --program, but not both")
    settings: dict[str, Any] = {f"defines.{name}": value for name, value in defines(arguments).items()}
    if arguments.include_dir:
        settings["include_dirs"] = arguments.include_dir
    settings |= {f"uniforms.{name}": value for name, value in map(parse_assignment, arguments.uniform)}
    program = [*files] or arguments.program
    changes = [] if program is None else [(PROGRAM_KEY, program)]
    changes += scene_changes(arguments)
    changes += [(f"{PROGRAM_KEY}.{key}", value) for key, value in settings.items()]
    return [*changes, ("display.difference", True)] if arguments.difference else changes


def add_time_options(parser: argparse.ArgumentParser, saves_frames: bool = True) -> Any:
    """Add `--animate` and `--duration` and, for a command that saves frames, `--fps`. Return their group."""
    group = parser.add_argument_group("animation")
    group.add_argument(
        "--animate",
        action="append",
        default=[],
        metavar="KEY=A,B,C",
        help="keyframes of a --set key, spread evenly over the duration, as in roughness=0.1,0.8 or, for a "
        "light that circles the objects, lights.0.orbit=0,360; may be repeated",
    )
    help = f"length of --animate (default {_DEFAULT_DURATION})"
    if saves_frames:
        help = f"save the frames of so many seconds, as .gif, .webp, .mp4 or numbered images; also the {help}"
    group.add_argument("--duration", type=float, metavar="SECONDS", help=help)
    if saves_frames:
        help = f"frames per second (default {DEFAULT_FPS})"
        group.add_argument("--fps", type=float, default=DEFAULT_FPS, help=help)
    return group


def animation_changes(arguments: argparse.Namespace) -> list[tuple[str, Any]]:
    """Return a change for each `--animate`."""
    duration = _DEFAULT_DURATION if arguments.duration is None else arguments.duration
    return [(ANIMATE_KEY, parse_animation(text, duration)) for text in arguments.animate]


def frame_options(arguments: argparse.Namespace, moving_extensions: Sequence[str]) -> "FrameOptions":
    """Return the frames that the time options ask for.

    Without `--duration`, an output with one of `moving_extensions` lasts as long as its input's motion. With
    `--set time=T` it is a still instead.
    """
    from viewer.headless.frames import FrameOptions

    output, duration, turntable = arguments.output, arguments.duration, getattr(arguments, "turntable", None)
    if turntable is not None and (duration is not None or arguments.animate):
        raise ViewerError("--turntable: time stands still in it; use --animate orbit=0,-360 with --duration")
    if duration is not None or turntable is not None:
        return FrameOptions(arguments.fps, duration, turntable)
    extension, is_numbered = Path(output).suffix.lower(), "{frame}" in output
    if "time" in dict(map(parse_assignment, arguments.set)):
        if extension == ".mp4":
            raise ViewerError(f"{output}: --set time makes one picture; leave it out for a video")
        return FrameOptions(arguments.fps)
    if arguments.animate and is_numbered:
        return FrameOptions(arguments.fps, _DEFAULT_DURATION)
    follows_motion = not is_numbered and extension in (
        VIDEO_EXTENSIONS if arguments.animate else moving_extensions
    )
    if is_numbered or (arguments.animate and not follows_motion):
        warn(f"{output}: this is one picture; give --duration for frames, or --set time=SECONDS")
    return FrameOptions(arguments.fps, follows_motion=follows_motion)


def add_confine_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--confine",
        action="store_true",
        help="for untrusted files: read nothing outside an input's own folder, even through a link",
    )


def add_set_option(parser: Any, help: str) -> None:
    """Add the repeatable `--set KEY=VALUE` to a parser or an argument group."""
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help=help)


def add_compare_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--compare",
        metavar="KEY=A,B,C",
        help="compare side by side: a labelled pane for each value of a --set key, as in shading=flat,phong",
    )


def add_batch_options(parser: Any) -> None:
    """Add `--jobs`, `--timeout`, `--report` and `--review` to a parser or an argument group."""
    parser.add_argument(
        "--jobs",
        type=int,
        default=1,
        metavar="N",
        help="number of processes that work in parallel (default 1)",
    )
    parser.add_argument(
        "--timeout",
        type=float,
        metavar="SECONDS",
        help="time limit for each file; one that exceeds it fails, and the batch goes on",
    )
    parser.add_argument(
        "--report", metavar="FILE", help="JSON Lines report to write, with one line for each file"
    )
    parser.add_argument(
        "--review",
        action="append",
        default=[],
        metavar="FILE",
        help="report for a reviewer to write: an .html page with pictures, or a .md summary; may be repeated",
    )


def add_resolution_option(parser: argparse.ArgumentParser, default: Size = DEFAULT_SIZE) -> None:
    parser.add_argument(
        "--resolution",
        type=_parse_resolution,
        default=default,
        metavar="W,H",
        help=f"viewport width and height in pixels (default {default[0]},{default[1]})",
    )


def add_picture_options(parser: argparse.ArgumentParser) -> None:
    """Add `--resolution` and `--samples`."""
    add_resolution_option(parser)
    parser.add_argument(
        "--samples",
        type=int,
        default=DEFAULT_SAMPLES,
        metavar="N",
        help="MSAA samples per pixel; 0 turns anti-aliasing off (default 4)",
    )


def scene_changes(arguments: argparse.Namespace) -> list[tuple[str, Any]]:
    """Return the scene options as (scene key, value) pairs, in the order in which they are applied."""
    keys = "from_file", "material", "look", "up", "view", "model", "shading"
    changes = [(key, value) for key in keys if (value := getattr(arguments, key)) is not None]
    changes += [parse_assignment(text) for text in arguments.set]
    if arguments.split:
        changes.append((SPLIT_KEY, True))
    if arguments.no_background:
        changes.append(("background", "none"))
    return changes


def _parse_resolution(text: str) -> tuple[int, int]:
    """Parse `W,H` or `WxH` into (width, height). Their range is checked later, by the renderer."""
    if not (match := re.fullmatch(r"\s*(\d{1,9})\s*[,xX×]\s*(\d{1,9})\s*", text)):
        raise ViewerError(f"--resolution: expected W,H such as 800,600, got {text!r}")
    return int(match[1]), int(match[2])
