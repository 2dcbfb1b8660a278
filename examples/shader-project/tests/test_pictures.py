"""Snapshot tests. The stored pictures are in snapshots/, and `pytest --shadeview-update` renews them."""

from pathlib import Path

import pytest

import viewer

RING = Path(__file__).parent.parent / "scenes/ring.toml"


@pytest.mark.parametrize("shading", ["gouraud", "phong"])
def test_ring(shadeview_snapshot, shading):
    scene = viewer.load_scene(RING)
    scene.lighting.shading = shading
    shadeview_snapshot(scene, size=(200, 150), samples=0)
