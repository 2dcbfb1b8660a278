"""Grading Phong shading against shadeview's own, over scenes that each expose one classic mistake.

The plain scene hides them all. Its camera stands at the origin and looks along -z, and its mesh is modelled
where it stands, so that object, world and eye space are one. Its ball is faceted and lit from the front. Each
other scene gives up one of these things.
"""

import warnings
from pathlib import Path

import numpy as np
import pytest

import viewer

TOLERANCE = 3  # 8-bit levels
OUTLIERS = 0.01  # the fraction of the object's pixels that may exceed the tolerance, as along an edge
CENTER = (0, 0, -4)


def build_scene(mesh, light=(0.2, 0.3, 0), eye=(0, 0, 0), normals="face", material=None, **transform):
    """Build a scene of one mesh and one light. Without `transform`, the model matrix is the identity."""
    if not transform:
        mesh = viewer.Mesh(mesh.positions + np.array(CENTER), mesh.triangles)
    colors = {"ambient": (0.5, 0.3, 0.2), "diffuse": (0.55, 0.35, 0.2), "specular": (0.3, 0.4, 0.5)}
    material = viewer.Material(**colors | {"shininess": 12} | (material or {}))
    item = viewer.Object(mesh, material, normals=viewer.Normals(normals, crease_angle=180), **transform)
    lamp = viewer.Light((*light, 1), ambient=(0.2, 0.4, 0.5), diffuse=(1, 0.9, 0.8), specular=(0.8, 0.9, 1))
    settings = {
        "camera": viewer.Camera(eye=eye, target=CENTER, fov=35),
        "lighting": viewer.Lighting(ambient=0),
    }
    return viewer.Scene([item], lights=[lamp], background=0, **settings)


def square(tilt=0):
    """Return a square that faces +z, but leans back by `tilt` along z for each unit along y."""
    corners = [(x, y, -tilt * y) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
    return viewer.Mesh(corners, [(0, 1, 2, 3)])


BALL = viewer.shape("sphere", 96)
OTHER_MATERIAL = {"ambient": 0.2, "diffuse": (0.1, 0.3, 0.5), "specular": 0.4, "shininess": 40}
# Each mistake, with the scenes that expose it. A scene may show an earlier mistake too, but no later one.
SCENES = {
    "The equation is wrong even in the plainest scene. Check each of its three terms, and that h is used.": [
        build_scene(BALL),
        build_scene(BALL, material=OTHER_MATERIAL),
    ],
    "The diffuse term is not clamped. It is 0 wherever n·l is negative.": [
        build_scene(BALL, light=(6, 1, -4), material={"specular": 0})
    ],
    "The light is evaluated at the vertices, which is Gouraud shading. Evaluate it in the fragment shader.": [
        build_scene(square(), light=(0, 0, -3))
    ],
    "The normal is not renormalised. Interpolation shortens it, so normalize it in the fragment shader.": [
        build_scene(viewer.shape("sphere", 8), normals="averaged")
    ],
    "There is a highlight on the unlit side. The specular term is 0 wherever n·l is not positive.": [
        build_scene(BALL, light=(6, 1, -7), material={"shininess": 2})
    ],
    "Spaces are mixed. The model matrix must move the position, but not the normal, which is a direction.": [
        build_scene(BALL, translate=CENTER)
    ],
    "The normal matrix is wrong. Normals need the inverse transpose of the model matrix.": [
        build_scene(square(tilt=1), scale=(1, 0.75, 2), rotate=(70, 0, 0, 1), translate=CENTER)
    ],
    "Spaces are mixed. The position, the normal, the light and the camera must all be in one space.": [
        build_scene(BALL, light=(3.3, 2.3, -2), eye=(3, 2, -2))
    ],
}
CASES = [(mistake, scene) for mistake, scenes in SCENES.items() for scene in scenes]


def draw(scene, program, renderer):
    scene.objects[0].program = program
    return renderer.render(scene).astype(int)


def save_feedback(scene, path):
    """Save the built-in picture, the submission's, and their difference."""
    panes = [viewer.Pane("Expected", {"program": "none"}), viewer.Pane("Yours")]
    settings = {
        "camera": scene.camera,
        "lighting": scene.lighting,
        "display": viewer.Display(difference=True),
    }
    comparison = viewer.Scene(scene.objects, lights=scene.lights, panes=panes, **settings)
    with viewer.Renderer((960, 380)) as renderer:
        viewer.save_picture(renderer.render(comparison), path)


def find_mistake(submission):
    """Return the message for the first scene that a submission draws wrongly, or None if there is none."""
    # A submission is confined to its folder, so that it cannot include the solution.
    loaded = viewer.load_scene("sphere")
    viewer.edit_scene(
        loaded, {"program": [submission / "phong.vert", submission / "phong.frag"]}, confine=True
    )
    with viewer.Renderer((160, 160), samples=0) as renderer:
        for mistake, scene in CASES:
            expected, got = draw(scene, None, renderer), draw(scene, loaded.objects[0].program, renderer)
            is_drawn = (expected + got)[..., :3].any(axis=2)
            if (wrong := np.mean(abs(got - expected).max(axis=2)[is_drawn] > TOLERANCE)) > OUTLIERS:
                save_feedback(scene, path := Path("feedback", f"{submission.name}.png"))
                return f"Likely mistake: {mistake}\n{wrong:.0%} of the pixels are wrong; see {path}"
    return None


def test_it_draws_the_built_in_picture(submission):
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            message = find_mistake(submission)
        except viewer.ViewerError as error:
            message = f"It cannot be drawn: {error}"
    if message:
        notes = dict.fromkeys(str(warning.message) for warning in caught)  # such as a uniform that is not fed
        pytest.fail("\n".join([message, *notes]), pytrace=False)
