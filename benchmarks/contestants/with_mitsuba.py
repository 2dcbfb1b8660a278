"""Mitsuba 3's `scalar_rgb` on tests/data/light/ggx-rough.toml. Each line of input asks for a time."""

import sys
import time
import tomllib
from pathlib import Path

import mitsuba as mi
import numpy as np

mi.set_variant("scalar_rgb")


def scene_of(path, side, samples):
    table = tomllib.loads(path.read_text())
    camera, material = table["camera"], table["objects"][0]["material"]
    sky = np.load(path.with_name(table["environment"]["image"])).astype(np.float32)
    sky = np.roll(sky, sky.shape[1] // 2, axis=1)  # Mitsuba has -z at the edge
    return mi.load_dict(
        {
            "type": "scene",
            "integrator": {"type": "direct", "hide_emitters": True},
            "sensor": {
                "type": "perspective",
                "fov": camera["fov"],
                "to_world": mi.ScalarTransform4f().look_at(camera["eye"], camera["target"], camera["up"]),
                "film": {"type": "hdrfilm", "width": side, "height": side, "rfilter": {"type": "box"}},
                "sampler": {"type": "independent", "sample_count": samples},
            },
            "sky": {"type": "envmap", "bitmap": mi.Bitmap(sky)},
            "sphere": {
                "type": "ply",
                "filename": str(path.with_name(table["objects"][0]["mesh"])),
                "bsdf": {
                    "type": "roughconductor",
                    "distribution": material["distribution"],
                    "alpha": material["roughness"],
                    **{name: {"type": "rgb", "value": material[name]} for name in ("eta", "k")},
                },
            },
        }
    )


if __name__ == "__main__":
    scene = scene_of(Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]))
    for _ in sys.stdin:
        start = time.perf_counter()
        picture = np.array(mi.render(scene))
        print(time.perf_counter() - start, flush=True)
        np.save(sys.argv[4], picture)
