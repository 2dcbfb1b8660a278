"""A script that renders many mesh files with one F3D engine at its defaults. Its arguments: FOLDER FILE...

The file at index N is written to FOLDER/N.png. Files that F3D cannot read are skipped.
"""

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
