"""What a release promises to programs that use it."""

import compileall
import shutil
import subprocess
import sys
from pathlib import Path

import viewer
from tests.interface.surface import surface

RECORD = set(Path(__file__).with_name("surface.txt").read_text("utf-8").splitlines())


def test_nothing_that_was_released_has_changed():
    assert sorted(RECORD - set(surface())) == []


def test_nothing_is_public_by_accident():
    assert sorted(set(surface()) - RECORD) == [], "if these are meant to be public, run `make reference`"


def test_a_headless_picture_imports_nothing_heavy(tmp_path):
    program = (
        "import sys, viewer.cli; viewer.cli.main(['render', 'cube', '-o', 'cube.png']); print(*sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True)
    heavy = {"pyglet", "moderngl_window", "imgui_bundle", "scipy", "matplotlib", "trimesh", "PIL", "rich"}
    assert (tmp_path / "cube.png").exists() and not heavy & set(done.stdout.split())


def test_the_package_works_without_its_source_files(tmp_path):
    package = shutil.copytree(
        viewer.__path__[0], tmp_path / "viewer", ignore=shutil.ignore_patterns("__pycache__")
    )
    compileall.compile_dir(package, quiet=1, legacy=True)
    for path in package.rglob("*.py"):
        path.unlink()
    code = "import viewer; viewer.brdf.load, viewer.testing.check_picture; print(viewer.__file__)"
    found = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert found.strip() == str(package / "__init__.pyc")
