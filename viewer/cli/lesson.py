"""Open a lesson (a teaching scene) in the window, or render it with -o. With no NAME, list the lessons."""

import argparse
from pathlib import Path

from viewer.cli import options
from viewer.errors import ViewerError
from viewer.scenefile.discovery import find_lesson, lesson_files, lesson_titles, lessons_starting_at

_ALL = "all"  # the NAME that selects every built-in lesson


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `shadeview lesson` to `parser`."""
    parser.add_argument(
        "name",
        nargs="?",
        metavar="NAME",
        help=f"lesson name, your own .toml file, or {_ALL!r} for every lesson",
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="PNG",
        help="output image: render headless instead of opening the window; {name} is each lesson's name",
    )
    options.add_picture_options(parser)
    options.add_confine_option(parser)
    options.add_scene_options(parser)
    options.add_time_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """List, open or render lessons, as the arguments ask. Return the exit status."""
    if arguments.name is None:
        if arguments.output is not None:
            raise ViewerError(f"-o: needs a lesson's NAME, or {_ALL}; `shadeview lesson` lists them")
        _list_lessons()
        return 0
    lessons = lesson_files() if arguments.name == _ALL else dict([find_lesson(arguments.name)])
    if arguments.output is None:
        _open_in_window(next(iter(lessons.values())), arguments)
    else:
        _render_lessons(lessons, arguments)
    return 0


def _list_lessons() -> None:
    """Print each built-in lesson's name and title."""
    titles = lesson_titles()
    width = max(map(len, titles))
    for name, title in titles.items():
        print(f"{name:<{width}}  {title}")


def _open_in_window(first: Path, arguments: argparse.Namespace) -> None:
    """Open the window on the lesson `first`. If that is built in, the arrow keys step through the others."""
    from viewer.app.window import show_files

    paths = [str(path) for path in lessons_starting_at(first)]
    changes = options.scene_changes(arguments) + options.animation_changes(arguments)
    show_files(paths, changes, None, arguments.resolution, arguments.samples, arguments.confine)


def _render_lessons(lessons: dict[str, Path], arguments: argparse.Namespace) -> None:
    """Render each of `lessons` (name -> scene file) headless, to the `-o` path with `{name}` filled in."""
    from viewer.cli.messages import progress_bar
    from viewer.headless.job import RenderJob
    from viewer.rendering.layout import checked_size

    size, changes = checked_size(arguments.resolution), options.scene_changes(arguments)
    changes += options.animation_changes(arguments)
    frames = options.frame_options(arguments, moving_extensions=[".mp4"])  # any image is the lesson's still
    job = RenderJob(
        size, arguments.samples, changes, frames=frames, confine=arguments.confine, template=arguments.output
    )
    if len(lessons) > 1 and "{name}" not in arguments.output:
        raise ViewerError(
            f'{arguments.output}: the lessons need {{name}} in the output, as in "out/{{name}}.png"'
        )
    with progress_bar("Rendering lessons") as update:
        for done, (name, path) in enumerate(lessons.items(), 1):
            job.run(str(path), arguments.output.replace("{name}", name))
            update(done / len(lessons))
