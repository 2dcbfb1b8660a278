import json
from pathlib import Path

import pytest


@pytest.fixture
def diff(shadeview):
    """Runs `shadeview diff`. The result's `lines` has the report's line for each path."""

    def run(*words):
        done, report = shadeview("diff", *words, "--report", "log.jsonl"), Path("log.jsonl")
        lines = map(json.loads, report.read_text().splitlines()) if report.exists() else ()
        done.lines = {line["path"]: line for line in lines}
        done.statuses = {path: line["status"] for path, line in done.lines.items()}
        return done

    return run


@pytest.fixture
def write(shadeview):
    """Writes a folder from a dict of file names and their contents."""

    def write_folder(folder, files):
        for name, content in files.items():
            Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, name).write_bytes(content.encode() if isinstance(content, str) else content)

    return write_folder


@pytest.fixture
def compare(diff, write):
    """Compares two versions, and gives the report's line. Each is a file's content, or a dict of files.

    The model is the first file of a dict.
    """

    def run(old, new, *options, name="a.obj"):
        paths = []
        for folder, version in ("old", old), ("new", new):
            write(folder, files := version if isinstance(version, dict) else {name: version})
            paths.append(Path(folder, next(iter(files))))
        done = diff(*paths, *options)
        (line,) = done.lines.values()
        assert done.status == {"same": 0, "changed": 1, "error": 2}[line["status"]]
        return line

    return run
