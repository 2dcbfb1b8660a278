"""The benchmark scene in shadeview, through its public API."""

import viewer
from benchmarks import stage


def build_scene(objects, light_count, shading="phong"):
    """Build a scene of `objects`, with the benchmarks' camera, point lights and background."""
    return viewer.Scene(
        objects,
        lights=[
            viewer.Light((*position, 1), diffuse=rgb, specular=rgb)
            for position, rgb in stage.lights(light_count)
        ],
        camera=viewer.Camera(eye=stage.eye(0), target=(0, 0, 0), fov=stage.FOV),
        lighting=viewer.Lighting(shading=shading, two_sided=True, local_viewer=True),
        background=stage.BACKGROUND,
    )


def open_scene(
    positions,
    faces,
    normals,
    light_count,
    shading="phong",
    model="blinn-phong",
    samples=0,
    masks=False,
    clip_file=None,
    is_paused=False,
):
    """Build the scene, and return a function that renders it from an eye position to pixels.

    With `masks`, each frame also gives depth and object ids. With `clip_file`, that file's first animation
    plays in the mesh's place, or if `is_paused` stays in its first frame's pose.
    """
    material = viewer.Material(
        model, diffuse=stage.DIFFUSE, specular=stage.SPECULAR, shininess=stage.SHININESS
    )
    item = viewer.Object(viewer.Mesh(positions, faces, normals=normals), material=material)
    if clip_file:
        item = viewer.load_object(clip_file)
        item.animation = 0
    scene, renderer = build_scene([item], light_count, shading), viewer.Renderer(stage.SIZE, samples)
    times = stage.clip_times()

    def render_frame(eye):
        scene.camera.eye, scene.time = eye, next(stage.clip_times() if is_paused else times)
        if masks:
            return renderer.render_arrays(scene, only=["color", "depth", "object_ids"]).color
        return renderer.render(scene)

    return render_frame
