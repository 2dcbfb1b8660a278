"""A script that renders tests/data/light/ggx-rough.toml with Mitsuba 3's `scalar_rgb` variant.

Its arguments are SCENE SIDE SAMPLES OUTPUT_NPY. For each line of stdin it renders once, prints the seconds
that this took, and saves the image.
"""

import sys
import time
import tomllib
from pathlib import Path

import mitsuba as mi
import numpy as np

mi.set_variant("scalar_rgb")


def load_scene(path, side, samples):
    """Translate the scene file, a rough conductor under an environment map, into a Mitsuba scene.

    The film is `side` pixels square, with `samples` samples per pixel.
    """
    table = tomllib.loads(path.read_text())
    camera, material = table["camera"], table["objects"][0]["material"]
    environment_map = np.load(path.with_name(table["environment"]["image"])).astype(np.float32)
    # Turn the map by 180°: Mitsuba has -z at its seam, and shadeview in its middle.
    environment_map = np.roll(environment_map, environment_map.shape[1] // 2, axis=1)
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
            "sky": {"type": "envmap", "bitmap": mi.Bitmap(environment_map)},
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
    scene = load_scene(Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]))
    for _ in sys.stdin:
        start = time.perf_counter()
        picture = np.array(mi.render(scene))
        print(time.perf_counter() - start, flush=True)
        np.save(sys.argv[4], picture)
