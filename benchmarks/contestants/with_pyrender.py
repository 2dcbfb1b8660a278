"""The benchmark scene in pyrender, whose only BRDF is glTF's metallic-roughness. As a script: MESH PNG."""

import math
import os
import sys

os.environ["PYOPENGL_PLATFORM"] = "egl"

import numpy as np
import pyrender

from benchmarks import stage

np.infty = np.inf  # pyrender 0.1.45 uses the name that numpy 2 removed


def open_scene(positions, faces, normals, light_count, masks=False):
    """Build the scene, and return a function that renders it from an eye position to pixels.

    pyrender always reads depth back too. With `masks`, each frame also gives a segmentation mask.
    """
    material = pyrender.MetallicRoughnessMaterial(
        baseColorFactor=(*stage.DIFFUSE, 1.0), metallicFactor=0.0, roughnessFactor=0.5, doubleSided=True
    )
    scene = pyrender.Scene(bg_color=(*stage.BACKGROUND, 1.0), ambient_light=(0.05,) * 3)
    node = scene.add(
        pyrender.Mesh([pyrender.Primitive(positions, normals, indices=faces, material=material)])
    )
    for position, color in stage.lights(light_count):
        scene.add(pyrender.PointLight(color, 80.0), pose=_look_at_origin(position))
    camera = scene.add(pyrender.PerspectiveCamera(math.radians(stage.FOV), stage.NEAR, stage.FAR))
    renderer = pyrender.OffscreenRenderer(*stage.SIZE)

    def render_frame(eye):
        scene.set_pose(camera, _look_at_origin(eye))
        if masks:
            renderer.render(scene, pyrender.RenderFlags.SEG, {node: (1, 1, 1)})
        return renderer.render(scene)[0]

    return render_frame


def _look_at_origin(eye):
    """Return the 4x4 local-to-world matrix of a node at `eye` whose -z axis points at the origin."""
    back = np.array(eye) / np.linalg.norm(eye)
    right = np.cross((0, 1, 0), back)
    right /= np.linalg.norm(right)
    return np.vstack([np.stack([right, np.cross(back, right), back, eye], axis=1), (0, 0, 0, 1)])


def render_file(source, output):
    """Load the mesh file `source` with trimesh, and render it to the image file `output`."""
    import trimesh
    from PIL import Image

    mesh = trimesh.load_mesh(source)
    Image.fromarray(open_scene(mesh.vertices, mesh.faces, mesh.vertex_normals, 1)(stage.eye(0))).save(output)


if __name__ == "__main__":
    render_file(*sys.argv[1:3])
