"""shadeview, through its public interface."""

import viewer
from benchmarks import stage


def scene_of(objects, light_count, shading="phong"):
    return viewer.Scene(
        objects,
        lights=[viewer.Light((*at, 1), diffuse=rgb, specular=rgb) for at, rgb in stage.lights(light_count)],
        camera=viewer.Camera(eye=stage.eye(0), target=(0, 0, 0), fov=stage.FOV),
        lighting=viewer.Lighting(shading=shading, two_sided=True, local_viewer=True),
        background=stage.BACKGROUND,
    )


def open_scene(positions, faces, normals, light_count, shading="phong", model="blinn-phong", samples=0):
    material = viewer.Material(
        model, diffuse=stage.DIFFUSE, specular=stage.SPECULAR, shininess=stage.SHININESS
    )
    item = viewer.Object(viewer.Mesh(positions, faces, normals=normals), material=material)
    scene, renderer = scene_of([item], light_count, shading), viewer.Renderer(stage.SIZE, samples)

    def frame(eye):
        scene.camera.eye = eye
        return renderer.render(scene)

    return frame
