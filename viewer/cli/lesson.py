"""Open a lesson in the window, or render it with -o. With no NAME, list the lessons."""

import argparse
from pathlib import Path

from viewer.cli import options
from viewer.errors import ViewerError
from viewer.scenefile.lessons import course_from, find_lesson, lesson_files, lesson_titles

_ALL = "all"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help=f"a lesson, your own .toml file, or {_ALL}")
    parser.add_argument(
        "-o", "--output", metavar="PNG", help="render without a display; {name} is each lesson's name"
    )
    options.add_picture_options(parser)
    options.add_scene_options(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.name is None:
        if arguments.output is not None:
            raise ViewerError(f"-o: needs a lesson's NAME, or {_ALL}; `shadeview lesson` lists them")
        _list()
        return 0
    chosen = lesson_files() if arguments.name == _ALL else dict([find_lesson(arguments.name)])
    if arguments.output is None:
        _open(next(iter(chosen.values())), arguments)
    else:
        _render(chosen, arguments)
    return 0


def _list() -> None:
    titles = lesson_titles()
    width = max(map(len, titles))
    for name, title in titles.items():
        print(f"{name:<{width}}  {title}")


def _open(first: Path, arguments: argparse.Namespace) -> None:
    from viewer.app.window import show_files

    paths = [str(path) for path in course_from(first)]
    show_files(paths, options.scene_changes(arguments), size=arguments.resolution, samples=arguments.samples)


def _render(lessons: dict[str, Path], arguments: argparse.Namespace) -> None:
    from viewer.cli.messages import progress_bar
    from viewer.headless.job import Job
    from viewer.rendering.layout import checked_size

    job = Job(checked_size(arguments.resolution), arguments.samples, options.scene_changes(arguments))
    if len(lessons) > 1 and "{name}" not in arguments.output:
        raise ViewerError(
            f'{arguments.output}: the lessons need {{name}} in the output, as in "out/{{name}}.png"'
        )
    with progress_bar("Rendering lessons") as update:
        for done, (name, path) in enumerate(lessons.items(), 1):
            job.run(str(path), arguments.output.replace("{name}", name))
            update(done / len(lessons))
