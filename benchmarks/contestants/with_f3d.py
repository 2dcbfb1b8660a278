"""The benchmark scene in F3D, through its Python library. As a script: MESH_FILE OUTPUT_PNG."""

import sys

import f3d

from benchmarks import stage


def create_engine(mesh, light_count):
    """Create an offscreen F3D engine with the benchmarks' camera and lights, and a mesh or a mesh file."""
    f3d.Log.set_verbose_level(f3d.Log.ERROR)
    engine = f3d.Engine.create_egl()
    engine.options.update({"render.background.color": stage.BACKGROUND, "model.color.rgb": stage.DIFFUSE})
    engine.window.size = stage.SIZE
    engine.scene.add(mesh)
    engine.scene.remove_all_lights()
    for position, color in stage.lights(light_count):
        direction = tuple(-x for x in position)
        engine.scene.add_light(f3d.LightState(f3d.SCENE_LIGHT, position, f3d.Color(*color), direction, True))
    engine.window.camera.state = f3d.CameraState(stage.eye(0), (0, 0, 0), (0, 1, 0), stage.FOV)
    return engine


def open_scene(positions, faces, normals, light_count, clip_file=None):
    """Load the mesh, and return a function that renders it from an eye position to pixels.

    With `clip_file`, that file's first animation plays in the mesh's place.
    """
    import numpy as np

    points, normals, indices = (values.ravel().tolist() for values in (positions, normals, faces))
    f3d.Engine.autoload_plugins()
    engine = create_engine(clip_file or f3d.Mesh(points, normals, [], [3] * len(faces), indices), light_count)
    times = stage.clip_times()

    def render_frame(eye):
        if clip_file:
            engine.scene.animation.load_time(next(times))
        engine.window.camera.state = f3d.CameraState(eye, (0, 0, 0), (0, 1, 0), stage.FOV)
        image = engine.window.render_to_image()
        return np.frombuffer(image.content, np.uint8).reshape(image.height, image.width, -1)

    return render_frame


if __name__ == "__main__":
    f3d.Engine.autoload_plugins()
    engine = create_engine(sys.argv[1], 1)
    engine.window.render_to_image().save(sys.argv[2])
