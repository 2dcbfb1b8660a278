"""Outputs are whole or absent, and a generated name never writes through a symbolic link."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="it makes symbolic links and limits file sizes")

TRIANGLE = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"
SMALL = "--resolution", "16,16"
# A limit on file size acts as a full disk does: a short write, and then an error.
ON_A_FULL_DISK = """
import resource, sys
resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[1]),) * 2)
from viewer.cli import main
sys.exit(main(sys.argv[2:]))
"""


def run_with_space(size, folder, *words):
    environment = os.environ | {"MESA_SHADER_CACHE_DISABLE": "true", "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "-c", ON_A_FULL_DISK, str(size), *words]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize("extension", [".jpg", ".bmp", ".tif", ".gif", ".webp", ".png", ".npz"])
@pytest.mark.sweep
def test_a_full_disk_keeps_the_old_picture(shadeview, tmp_path, extension):
    command = "render", "teapot", "--resolution", "64,64", "-o", f"a{extension}"
    shadeview(*command)
    size = (output := tmp_path / f"a{extension}").stat().st_size
    output.write_text("old")
    done = run_with_space(size - 10, tmp_path, *command)
    assert done.returncode == 2 and f"a{extension}: cannot write" in done.stderr
    assert output.read_text() == "old" and list(tmp_path.iterdir()) == [output]


def test_a_full_disk_fails_the_report_and_leaves_only_whole_lines(shadeview, tmp_path):
    command = "render", "cube", "sphere", "-o", "{name}.png", *SMALL, "--skip-existing", "--report", "r.jsonl"
    shadeview(*command), shadeview(*command)
    done = run_with_space((tmp_path / "r.jsonl").stat().st_size - 10, tmp_path, *command)
    assert done.returncode == 2 and "r.jsonl: cannot write" in done.stderr
    assert json.loads((tmp_path / "r.jsonl").read_text())["path"] == "cube"


@pytest.fixture
def victim(shadeview):
    """A file outside the folder `data`, which holds `sub/a.obj`."""
    Path("data/sub").mkdir(parents=True)
    Path("data/sub/a.obj").write_text(TRIANGLE)
    Path("home").mkdir()
    (path := Path("home/a.png").absolute()).write_text("precious")
    return path


@pytest.mark.parametrize(
    ("link", "options"),
    [
        ("data/sub/a.png", "-o data/{path}.png"),
        ("data/a.png", "-o data/{name}.png --jobs 2"),
        ("data/a.npz", "-o data/{name}.npz"),
        ("data/a.gif", "-o data/{name}.gif --turntable 2"),
        ("data/a-001.png", "-o data/{name}.png --turntable 2"),
    ],
)
def test_a_link_with_a_generated_name_is_replaced(shadeview, victim, link, options):
    Path(link).symlink_to(victim)
    assert shadeview("render", "data", *options.split(), *SMALL).status == 0
    assert victim.read_text() == "precious" and Path(link).is_file() and not Path(link).is_symlink()


def test_a_linked_folder_with_a_generated_name_is_replaced(shadeview, victim):
    Path("out").mkdir()
    Path("out/sub").symlink_to(victim.parent)
    assert shadeview("render", "data", "-o", "out/{path}.png", *SMALL).status == 0
    assert victim.read_text() == "precious" and Path("out/sub/a.png").read_bytes().startswith(b"\x89PNG")


def test_two_links_to_one_file_are_two_outputs(shadeview, victim):
    for name in "cube", "sphere":
        Path(f"{name}.png").symlink_to(victim)
    assert shadeview("render", "cube", "sphere", "-o", "{name}.png", *SMALL).status == 0
    assert (
        victim.read_text() == "precious" and Path("cube.png").read_bytes() != Path("sphere.png").read_bytes()
    )


def test_a_link_stays_if_its_file_fails_or_it_leads_to_inputs(shadeview, victim):
    Path("data/bad.obj").write_text("f 1 2 3")
    Path("data/bad").symlink_to(victim.parent)
    Path("data/store.obj").write_text(TRIANGLE)
    Path("elsewhere").mkdir()
    Path("elsewhere/b.obj").write_text(TRIANGLE)
    Path("data/store").symlink_to("../elsewhere")
    result = shadeview("render", "data", "-o", "data/{path}/a.png", *SMALL)
    assert result.status == 2 and "data/store is a link to other inputs" in result.err
    assert Path("data/bad").is_symlink() and Path("data/store").is_symlink()
    assert victim.read_text() == "precious" and Path("elsewhere/b/a.png").is_file()


def test_a_link_that_the_user_names_is_followed(shadeview, victim):
    Path("out").symlink_to(victim.parent)
    Path("latest.png").symlink_to(victim)
    assert shadeview("render", "cube", "-o", "out/{name}.png", *SMALL).status == 0
    assert shadeview("render", "cube", "-o", "latest.png", *SMALL).status == 0
    assert victim.read_bytes() == Path("home/cube.png").read_bytes()


def test_a_diff_image_replaces_a_link(shadeview, victim):
    shadeview("render", "sphere", "-o", "want.png", *SMALL)
    Path("got.diff.png").symlink_to(victim)
    assert shadeview("render", "cube", "-o", "got.png", "--reference", "want.png", *SMALL).status == 1
    assert victim.read_text() == "precious"
