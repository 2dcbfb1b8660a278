"""Checking out a file or a folder as it was at a git revision, into a temporary folder.

This uses an index of its own, so the repository and its working tree stay as they are. Git's filters run as
in any checkout, so a file in Git LFS arrives whole.
"""

import os
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from viewer.errors import ViewerError
from viewer.files import real_path
from viewer.formats.references import may_have_companions
from viewer.formats.registry import is_3d_model
from viewer.scenefile.read import is_scene_file

_LINK_MODE, _SUBMODULE_MODE = "120000", "160000"


class Checkout(NamedTuple):
    """A revision's files in a temporary folder."""

    root: Path  # stands for the repository's top folder
    path: str | None  # the file or folder that was asked for; None if the revision has none such


@contextmanager
def checked_out(revision: str, path: str) -> Iterator[Checkout]:
    """Check out `path` at a revision of its repository, with any file that its models may refer to.

    Raise `ViewerError` if git is missing, the path is in no repository, or the revision is unknown.
    """
    target = real_path(path) if Path(path).is_dir() else real_path(Path(path).parent) / Path(path).name
    folder = next(ancestor for ancestor in (target, *target.parents) if ancestor.is_dir())
    try:
        repository = real_path(_run_git(folder, "rev-parse", "--show-toplevel").rstrip("\n"))
    except ViewerError as error:
        raise ViewerError(f"{path}: {error}") from None
    below = PurePosixPath(target.relative_to(repository).as_posix())
    with tempfile.TemporaryDirectory() as scratch:
        root = real_path(scratch) / "tree"
        _check_out(repository, revision, below, root)
        yield Checkout(root, str(root / below) if os.path.lexists(root / below) else None)


def _check_out(repository: Path, revision: str, below: PurePosixPath, root: Path) -> None:
    """Write a revision's models under `below` into `root`, with what they may need, and with submodules."""
    try:
        tree = _run_git(
            repository, "rev-parse", "--verify", "--end-of-options", f"{revision}^{{tree}}"
        ).strip()
    except ViewerError:
        cause = "a shallow clone may lack it, so fetch it first"
        raise ViewerError(f"--git: {repository} has no revision {revision!r}; {cause}") from None
    listing = (
        line.partition("\t") for line in _run_git(repository, "ls-tree", "-rz", tree).split("\0") if line
    )
    entries = {name: fields.split() for fields, _, name in listing}  # mode, type and object name
    inside = [name for name in entries if PurePosixPath(name).is_relative_to(below)]
    names = {name for name in inside if is_3d_model(name)}
    if any(is_scene_file(name) or entries[name][0] == _LINK_MODE for name in inside):
        names = set(entries)  # a scene or a link may lead to any file
    elif any(map(may_have_companions, names)):
        names |= {name for name in entries if not is_3d_model(name)}
    files = [name for name in names if entries[name][0] != _SUBMODULE_MODE]
    with tempfile.TemporaryDirectory() as scratch:
        index = Path(scratch, "index")
        _run_git(repository, "read-tree", tree, index=index)
        arguments = "checkout-index", "-z", "--stdin", f"--prefix={root.as_posix()}/"
        _run_git(repository, *arguments, index=index, stdin="\0".join(files))
    for name in inside:
        mode, _, commit = entries[name]
        if mode == _SUBMODULE_MODE and (repository / name / ".git").exists():
            _check_out(repository / name, commit, PurePosixPath(), root / name)


def _run_git(folder: Path, *arguments: str, index: Path | None = None, stdin: str = "") -> str:
    """Run git in a folder, and return its output. Raise `ViewerError` with git's message if it fails."""
    environment = os.environ | ({"GIT_INDEX_FILE": str(index)} if index else {})
    try:
        command = ["git", "-C", str(folder), *arguments]
        result = subprocess.run(command, input=os.fsencode(stdin), capture_output=True, env=environment)
    except FileNotFoundError:
        raise ViewerError("--git needs git, which is not installed") from None
    if result.returncode:
        raise ViewerError(f"git {arguments[0]}: {result.stderr.decode(errors='replace').strip()}")
    return os.fsdecode(result.stdout)
