"""The manual's examples run, its links lead somewhere, and its reference is current.

A page's `python` and `sh` blocks run in order, in one empty folder. A block that starts with a comment
holding only a file's name is written to that file instead. An `output` block holds lines that the block
before it prints, and a picture in `images/PAGE` is the one of that name that the page's commands write.
"""

import inspect
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from tests.interface.reference import reference
from viewer import load_scene
from viewer.rendering.frame import draw_frame
from viewer.testing import compare_pictures

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def runnable(page):
    return any(language in ("python", "sh") for language, _ in BLOCK.findall(page.read_text("utf-8")))


@pytest.mark.parametrize("page", list(filter(runnable, PAGES)), ids=lambda page: page.name)
def test_the_examples_run(page, shadeview, tmp_path, monkeypatch, capsys):
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    names = {}
    for language, text in BLOCK.findall(page.read_text("utf-8")):
        if file := re.match(r"(?:#|//) ([\w./-]+\.\w+)\n", text):
            (tmp_path / file[1]).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / file[1]).write_text(text, "utf-8")
        elif language == "python":
            exec(compile(text, page.name, "exec"), names)
            printed = capsys.readouterr().out.splitlines()
        elif language == "output":
            assert [line for line in text.splitlines() if line not in printed] == []
        elif language == "sh":
            for line in text.replace("\\\n", "").splitlines():
                assert (done := run_line(line, shadeview))[0] == 0, f"{line}\n{done[1]}"
    for file in tmp_path.glob("test_*.py"):
        assert (done := run_line(f"pytest --shadeview-update {file.name}", shadeview))[0] == 0, done[1]
    for shown in page.parent.glob(f"images/{page.stem}/*.png"):
        assert compare_pictures(tmp_path / shown.name, shown), shown


def run_line(line, shadeview):
    """A plain command runs in this process, which has its shaders compiled already."""
    words = shlex.split(line, comments=True)
    if words[:1] == ["shadeview"] and not {"|", "||", "&&", ">"} & set(words):
        done = shadeview(*words[1:])
        return done.status, done.out + done.err
    done = subprocess.run(["bash", "-c", line], capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


@each_page
def test_the_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", BLOCK.sub("", page.read_text("utf-8"))):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", BLOCK.sub("", target.read_text("utf-8")), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings], (
                link
            )


@each_page
def test_no_command_has_single_quotes_which_cmd_on_windows_would_keep(page):
    text = page.read_text("utf-8")
    blocks = [code for language, code in BLOCK.findall(text) if language in ("sh", "console")]
    inline = re.findall(r"`((?:shadeview|pip|pytest|-)[^`]*)`", BLOCK.sub("", text))
    lines = [line for each in [*blocks, *inline] for line in each.splitlines()]
    assert [line for line in lines if re.match(r"[^#]*(^| )'", line)] == []


def test_the_glossarys_keys_exist():
    rows = re.findall(r"^\|.*\| ([^|]*) \|$", (ROOT / "docs/glossary.md").read_text("utf-8"), re.MULTILINE)
    known = set(re.findall(r"[\w-]+", Path(__file__).with_name("surface.txt").read_text("utf-8")))
    words = {
        word for row in rows for key in re.findall("`(.*?)`", row) for word in re.findall(r"[\w-]+", key)
    }
    assert len(words) > 60 and words - known == set()


def test_the_front_pages_scene_opens():
    assert len(load_scene(ROOT / "examples/still-life.toml").objects) == 4


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text("utf-8")] == []


def test_the_architecture_shows_the_frame_as_it_is():
    assert inspect.getsource(draw_frame) in (ROOT / "docs/architecture.md").read_text("utf-8")


def test_the_reference_is_current():
    assert (ROOT / "docs/reference.md").read_text("utf-8") == reference(), "run `make reference`"
