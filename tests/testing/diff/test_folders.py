"""`shadeview diff` on folders and git revisions: pairing, exit statuses, reports and options."""

import csv
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.formats.samples import obj
from tests.mesh.solids import box

CUBE, BRICK = obj(*box()), obj(*box((1, 1, 2)))


@pytest.fixture(scope="module")
def changes(data):
    return data / "changes"


@pytest.fixture(scope="module")
def statuses(changes):
    rows = csv.DictReader((changes / "manifest.tsv").read_text().splitlines(), delimiter="\t")
    return {row["path"]: row["status"] for row in rows}


@pytest.fixture
def git(shadeview, monkeypatch):
    """Runs git in a new repository in the current folder."""
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", str(Path("no-config").absolute()))

    def run(*words):
        command = ["git", "-c", "user.name=Test", "-c", "user.email=test@example.com", *words]
        return subprocess.run(command, check=True, capture_output=True, text=True).stdout

    run("init")
    return run


def commit(git, *folder):
    git(*folder, "add", "--all")
    git(*folder, "commit", "--message", "Add")


@pytest.mark.parametrize("options", [(), ("--jobs", 2)], ids=["here", "in workers"])
def test_every_model_gets_its_status(diff, changes, statuses, options):
    done = diff(changes / "old", changes / "new", *options)
    assert (done.status, done.statuses) == (2, statuses)
    assert done.out.endswith("1 broken, 11 changed, 1 added, 1 removed, 5 unchanged\n")
    assert "cut-short.stl" in done.err and "reordered.stl" not in done.out
    assert "health: watertight → watertight, inside out" in done.out
    assert done.lines["hole.stl"]["score"] == pytest.approx(0.0007, abs=0.00005)
    assert done.lines["spacer.stl"]["new"] is done.lines["bracket.stl"]["old"] is None


def test_a_revision_gives_the_same_statuses_and_the_repository_stays(diff, git, changes, statuses):
    shutil.copytree(changes / "old", "my parts")
    commit(git)
    shutil.rmtree("my parts")
    shutil.copytree(changes / "new", "my parts")
    before = git("status", "--porcelain", "my parts")
    done = diff("--git", "HEAD", "my parts")
    assert (done.status, done.statuses) == (2, statuses)
    assert done.lines["nested/moved.stl"]["old"] == str(Path("HEAD:my parts/nested/moved.stl"))
    assert git("status", "--porcelain", "my parts") == before
    assert diff("--git", "HEAD", "my parts/colour.obj").statuses == {"colour.obj": "changed"}
    assert diff("--git", "HEAD", "my parts/spacer.stl").statuses == {"spacer.stl": "removed"}


def test_a_revision_brings_companions_from_outside_the_folder(diff, git, write):
    model = b"mtllib ../paints/a.mtl\nusemtl red\n" + CUBE
    write(".", {"parts/a.obj": model, "paints/a.mtl": "newmtl red\nKd 1 0 0"})
    commit(git)
    assert diff("--git", "HEAD", "parts").status == 0
    write(".", {"paints/a.mtl": "newmtl red\nKd 0 1 0"})
    assert diff("--git", "HEAD", "parts").statuses == {"a.obj": "changed"}


def test_a_folder_that_is_new_or_gone_since_the_revision(diff, git, write):
    write("parts", {"a.obj": CUBE})
    commit(git)
    Path("parts").rename("stl")
    assert diff("--git", "HEAD", "stl").statuses == {"a.obj": "added"}
    assert diff("--git", "HEAD", "parts").statuses == {"a.obj": "removed"}
    assert "neither: no such file or folder, now or at HEAD" in diff("--git", "HEAD", "neither").err
    assert "has no revision '--all'" in diff("--git=--all", "stl").err


def test_a_submodule_is_compared_at_its_recorded_commit(diff, git, write):
    write("parts/vendor", {"a.obj": CUBE, "b.obj": CUBE})
    git("-C", "parts/vendor", "init")
    commit(git, "-C", "parts/vendor")
    commit(git)
    write("parts/vendor", {"b.obj": BRICK})
    commit(git, "-C", "parts/vendor")
    assert diff("--git", "HEAD", "parts").statuses == {"vendor/a.obj": "same", "vendor/b.obj": "changed"}


def test_identical_files_are_not_parsed(diff, write):
    for folder in ("old", "new"):
        write(folder, {"a.stl": "solid and no more"})
    done = diff("old", "new")
    assert (done.status, done.out) == (0, "1 unchanged\n")


def test_a_format_that_cannot_be_read_passes_only_with_the_same_bytes(diff, write):
    write("old", {"same.blend": "a", "edited.blend": "a", "gone.blend": "a", "notes.txt": "a"})
    write("new", {"same.blend": "a", "edited.blend": "b", "new.blend": "a", "notes.txt": "b"})
    done = diff("old", "new")
    assert done.statuses == {"same.blend": "same", "edited.blend": "error", "new.blend": "error"} | {
        "gone.blend": "removed"
    }
    assert "cannot be read" in done.lines["same.blend"]["warnings"][0]


def test_confine_keeps_each_version_in_its_own_folder(diff, write):
    write(".", {"secret.obj": BRICK, "old/a.obj": CUBE, "new/a.toml": "[[objects]]\nmesh = '../secret.obj'"})
    assert diff("old", "new").statuses["a.toml"] == "added"
    assert diff("old", "new", "--confine").statuses["a.toml"] == "error"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["old"], "expected OLD NEW"),
        (["old", "old/a.obj"], "a file cannot be compared with a folder"),
        (["old", "gone"], "gone: no such folder"),
        (["old/a.obj", "gone.obj"], "gone.obj: no such file"),
        (["empty", "empty"], "no mesh or scene file"),
        (["--git", "", "old"], "is empty"),
        (["old", "old", "--tolerance", "nan"], "--tolerance"),
        (["old", "old", "--review", "a.pdf"], "a.pdf: a review is an .html page or a .md summary"),
    ],
)
def test_bad_usage_never_passes(diff, write, words, message):
    write(".", {"old/a.obj": CUBE, "empty/notes.txt": ""})
    done = diff(*words)
    assert done.status == 2 and message in done.err
