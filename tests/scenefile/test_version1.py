"""Scene files that were stored with version 1 open whole."""

import tomllib

import viewer
from viewer.formats.image import read_picture
from viewer.scene.schema.fields import Schema
from viewer.testing import compare_pictures


def check(stored, opened, place):
    if isinstance(opened, Schema | viewer.Spectrum):
        for key, value in stored.items():
            check(value, getattr(opened, key), f"{place}.{key}")
    elif isinstance(stored, list):
        for index, pair in enumerate(zip(stored, opened, strict=True)):
            check(*pair, f"{place}.{index}")
    elif place.endswith(".mesh"):
        assert opened.source.startswith(stored), place
    elif place.endswith(".image"):
        assert opened.path.name == stored, place
    else:
        assert opened == stored, place


def test_every_key_keeps_its_value(data, renderer):
    path = data / "version1/every-key.toml"
    stored, scene = tomllib.loads(path.read_text()), viewer.load_scene(path)
    del stored["version"]
    check(stored, scene, "scene")
    assert renderer.render(scene).std() > 10


def test_a_saved_scene_and_its_files_give_the_picture_that_they_gave(data):
    """Both pictures are by release 1.0, which left out most of a sky's light."""
    scene, stored = viewer.load_scene(data / "version1/saved.toml"), read_picture(data / "version1/saved.png")
    with viewer.Renderer((128, 96), samples=0) as renderer:
        whole = renderer.render(scene)
        scene.environment.intensity = 0
        assert compare_pictures(renderer.render(scene), read_picture(data / "version1/saved-dark-sky.png"))
    assert (whole >= stored).all() and (whole != stored).any()
