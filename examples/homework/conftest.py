"""Finding the submissions to grade: each folder under `--submissions` is one."""

from pathlib import Path

import pytest


def pytest_addoption(parser):
    default = Path(__file__).parent / "submissions"
    parser.addoption(
        "--submissions", type=Path, default=default, help="folder with a folder for each student"
    )


def pytest_generate_tests(metafunc):
    if "submission" in metafunc.fixturenames:
        root = metafunc.config.getoption("submissions")
        folders = sorted(path for path in root.glob("[!.]*") if path.is_dir())
        if not folders:
            raise pytest.UsageError(f"{root}: there is no folder of a submission here")
        metafunc.parametrize("submission", folders, ids=[folder.name for folder in folders])
