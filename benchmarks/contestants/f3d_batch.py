"""F3D on many files, with one engine and its defaults: FOLDER FILE... It passes over what it cannot read."""

import sys

import f3d

f3d.Engine.autoload_plugins()
f3d.Log.set_verbose_level(f3d.Log.QUIET)
engine = f3d.Engine.create_egl()
engine.window.size = (256, 256)
for number, path in enumerate(sys.argv[2:]):
    engine.scene.clear()
    try:
        engine.scene.add(path)
    except RuntimeError:
        continue
    engine.window.camera.reset_to_bounds()
    engine.window.render_to_image().save(f"{sys.argv[1]}/{number}.png")
