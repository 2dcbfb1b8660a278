"""Finding the lessons that ship with the package. Each is assets/lessons/NUMBER-NAME.toml."""

from pathlib import Path

from viewer.errors import ViewerError, suggestion
from viewer.files import bundled
from viewer.formats.toml import read_table
from viewer.scenefile.read import is_scene_file


def lesson_files() -> dict[str, Path]:
    """By name, in teaching order."""
    paths = sorted(bundled("assets/lessons").glob("[0-9][0-9]-*.toml"))
    return {path.stem.partition("-")[2]: path for path in paths}


def lesson_titles() -> dict[str, str]:
    """By name, in teaching order. No scene is built, so this needs no OpenGL."""
    return {name: read_table(path)["title"] for name, path in lesson_files().items()}


def find_lesson(name: str) -> tuple[str, Path]:
    """The name and the file of a built-in lesson, or of a teacher's own scene file."""
    if is_scene_file(name):
        return Path(name).stem, Path(name)
    files = lesson_files()
    if name not in files:
        raise ViewerError(f"unknown lesson {name!r}; {suggestion(name, files)}")
    return name, files[name]


def course_from(first: Path) -> list[Path]:
    """This lesson, those after it, then those before: the window steps round. Any other file is alone."""
    course = list(lesson_files().values())
    if first not in course:
        return [first]
    start = course.index(first)
    return course[start:] + course[:start]
