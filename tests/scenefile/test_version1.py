"""Scene files that were stored with version 1 open whole."""

import tomllib
from pathlib import Path

import viewer
from tests.interface.declarations import TABLES
from viewer.formats.image import read_rgba8
from viewer.scene.schema.fields import Schema, declared_settings
from viewer.testing import compare_pictures

EVERY_KEY = [
    "every-key.toml",
    "release-1.1/new-keys.toml",
    "release-1.2/new-keys.toml",
    "release-1.2/program.toml",
    "release-1.2/calibrated.toml",
    "release-1.2/animated.toml",
]


def checked_keys(stored, opened, place):
    """Asserts that each stored value was opened, and gives each key with its class."""
    if isinstance(opened, Schema | viewer.Spectrum):
        for key, value in stored.items():
            yield type(opened), key
            yield from checked_keys(value, getattr(opened, key), f"{place}.{key}")
    elif isinstance(stored, list):
        for index, pair in enumerate(zip(stored, opened, strict=True)):
            yield from checked_keys(*pair, f"{place}.{index}")
    elif place.endswith(".mesh"):
        assert opened.source.startswith(stored) or opened.source.endswith(f"/{stored}"), place
    elif isinstance(opened, Path):
        assert opened.as_posix().endswith(f"/{stored}"), place
    elif place.endswith(".image"):
        assert opened.path.as_posix().endswith(f"/{stored}"), place
    else:
        assert opened == stored, place


def test_every_key_is_stored_and_keeps_its_value(data):
    keys = set()
    for name in EVERY_KEY:
        path = data / "version1" / name
        stored, scene = tomllib.loads(path.read_text()), viewer.load_scene(path)
        del stored["version"]
        keys |= set(checked_keys(stored, scene, "scene"))
        with viewer.Renderer((200, 150), samples=0) as renderer:
            assert renderer.render(scene).std() > 10
    missing = {(cls, key) for cls in TABLES for key in declared_settings(cls)} - keys
    assert not missing, "store a new file that has these keys"


def test_a_saved_scene_and_its_files_give_the_picture_that_they_gave(data):
    """Both pictures are by release 1.0, which left out most of a sky's light."""
    scene, stored = viewer.load_scene(data / "version1/saved.toml"), read_rgba8(data / "version1/saved.png")
    with viewer.Renderer((128, 96), samples=0) as renderer:
        gain = 255 * renderer.render_arrays(scene).color - stored
        scene.environment.intensity = 0
        assert compare_pictures(renderer.render(scene), read_rgba8(data / "version1/saved-dark-sky.png"))
    assert gain.min() >= -0.501 and gain.max() > 1  # the stored picture is rounded


def test_lines_points_second_uvs_and_the_studio_give_the_picture_that_they_gave(data):
    folder = data / "version1/release-1.1"
    with viewer.Renderer((128, 96), samples=0) as renderer:
        assert compare_pictures(
            renderer.render(viewer.load_scene(folder / "saved.toml")), folder / "saved.png"
        )
