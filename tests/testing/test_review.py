"""The review, as an HTML page and as Markdown, from `diff` and from `render`."""

import base64
import io
import json
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from markdown_it import MarkdownIt
from PIL import Image

from tests.formats.samples import obj
from tests.mesh.solids import box
from viewer.formats.image import read_rgba8
from viewer.testing.review import Entry, write_reviews

NAMES = [
    "<script>alert(1)</script>.stl",
    '"><img src=x onerror=alert(1)>.stl',
    "a|b `c` *d* _e_ ~~f~~.stl",
    "[link](https://example.com) ![](x).stl",
    "&amp; \\| www.example.com.stl",
]


class Page(HTMLParser):
    """The tags of an HTML text, its pieces of text, and its pictures by their `alt`."""

    def __init__(self, text):
        super().__init__()
        self.tags, self.texts, self.pictures = [], [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        if tag == "img":
            kind, _, encoded = dict(attributes)["src"].partition(",")
            assert kind == "data:image/png;base64"
            image = Image.open(io.BytesIO(base64.b64decode(encoded)))
            self.pictures.append((dict(attributes)["alt"], np.array(image.convert("RGBA"))))

    def handle_data(self, text):
        self.texts.append(text.strip())


def as_html(path):
    text = Path(path).read_text("utf-8")
    return Page(
        MarkdownIt().enable(["table", "strikethrough"]).render(text) if str(path).endswith(".md") else text
    )


@pytest.mark.parametrize("extension", [".html", ".md"])
@pytest.mark.parametrize("name", NAMES)
def test_names_stay_text(tmp_path, name, extension):
    pages = []
    for text in name, "@plain":
        path = tmp_path / f"review{extension}"
        write_reviews([path], text, [Entry(text, status, (text,), (text,)) for status in ("error", "same")])
        pages.append(as_html(path))
    assert pages[0].tags == pages[1].tags
    assert pages[0].texts == [text.replace("@plain", name) for text in pages[1].texts]


def test_a_summary_of_thousands_fits_a_comment_and_says_what_it_leaves_out(tmp_path):
    write_reviews([tmp_path / "a.md"], "Parts", [Entry(f"part-{i}.stl", "added") for i in range(5000)])
    text = (tmp_path / "a.md").read_text("utf-8")
    assert len(text) < 65_536 and f"And {5000 - text.count('| added |'):,} more" in text


@pytest.fixture
def folders(shadeview):
    cube, brick = obj(*box()), obj(*box((1, 1, 2)))
    old = {"a-same": cube, "b-removed": cube, "d-changed": cube, "e-broken": cube}
    new = {"a-same": cube, "c-added": cube, "d-changed": brick, "e-broken": b"f 1 2 3"}
    for folder, files in ("old", old), ("new", new):
        Path(folder).mkdir()
        for name, content in files.items():
            Path(folder, f"{name}.obj").write_bytes(content)


def assert_faults_come_first():
    for review, last in ("review.html", ["a-same"]), ("review.md", []):
        text, names = (
            Path(review).read_text("utf-8"),
            ["e-broken", "d-changed", "c-added", "b-removed", *last],
        )
        assert sorted(names, key=text.index) == names
        assert all(f"1 {word}" in text for word in ("broken", "changed", "added", "removed", "unchanged"))


OPTIONS = "--resolution", "64,48", "--review", "review.html", "--review", "review.md"


def test_diff(shadeview, folders):
    assert shadeview("diff", "old", "new", *OPTIONS).status == 2
    assert_faults_come_first()
    page = as_html("review.html")
    assert [label for label, _ in page.pictures] == ["After", "Before", "Distance", "After", "Before"]
    assert page.tags.count("input") == 1 and "link" not in page.tags
    assert "volume: 1 → 2 (+100%)" in as_html("review.md").texts


def test_render_with_references(shadeview, folders):
    shadeview("render", "old", "-o", "want/{path}.png", "--resolution", "64,48")
    words = "-o", "got/{path}.png", "--reference", "want/{path}.png", "--report", "log.jsonl"
    assert shadeview("render", "new", *words, *OPTIONS).status == 2
    assert_faults_come_first()
    lines = [json.loads(line) for line in Path("log.jsonl").read_text().splitlines()]
    assert [line["status"] for line in lines] == ["same", "added", "changed", "error"]
    after, before = (read_rgba8(lines[2][key]) for key in ("output", "reference"))
    shown = [pixels for _, pixels in as_html("review.html").pictures[:3]]
    assert np.array_equal(shown, [after, before, read_rgba8(lines[2]["diff"])])
    differing = (np.abs(after - before.astype(int)).max(axis=2) > 2).mean()
    assert [lines[0]["score"], lines[2]["score"]] == [0, pytest.approx(differing)]


def test_render_without_references_makes_a_gallery(shadeview):
    assert shadeview("render", "cube", "torus", "-o", "{name}.png", *OPTIONS).status == 0
    shown = [pixels for _, pixels in as_html("review.html").pictures]
    assert np.array_equal(shown, [read_rgba8("cube.png"), read_rgba8("torus.png")])
