"""What can be selected in a scene: a material slot of an object, and a picked point on a surface."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from pyglm import glm

from viewer.mesh.mesh import Mesh
from viewer.mesh.vectors import barycentric_weights
from viewer.rendering.inspector.explain import Explanation
from viewer.rendering.inspector.program_trace import PixelTrace
from viewer.rendering.layout import Layout
from viewer.rendering.view import Point, camera_view, project_to_pixel
from viewer.scene.material import Material
from viewer.scene.object import model_matrix
from viewer.scene.scene import Scene

# Runs the pixel inspector at (x, y).
ExplainPixel = Callable[[Layout, int, int], Explanation | PixelTrace | None]

_SAME_SURFACE_TOLERANCE = 12  # pixel widths; at a grazing angle, adjacent pixels' points are far apart


class Slot(NamedTuple):
    """The address of one material in a scene: an object, and which of its materials."""

    object: int  # index in `Scene.objects`
    selector: str | int  # "material", "back_material", or the index of a part (submesh) in `Object.materials`

    def get(self, scene: Scene) -> Material:
        """Return the material in this slot of a scene."""
        item = scene.objects[self.object]
        if isinstance(self.selector, int):
            return item.materials[self.selector]
        return getattr(item, self.selector)

    def set(self, scene: Scene, material: Material) -> None:
        """Put a material in this slot of a scene."""
        item = scene.objects[self.object]
        if isinstance(self.selector, int):
            index = self.selector
            item.materials = [*item.materials[:index], material, *item.materials[index + 1 :]]
        else:
            setattr(item, self.selector, material)

    @property
    def key(self) -> str:
        """The slot as a dotted scene key, such as "objects.0.materials.2", for a pane's overrides."""
        name = f"materials.{self.selector}" if isinstance(self.selector, int) else self.selector
        return f"objects.{self.object}.{name}"


def slots_of(scene: Scene, index: int) -> list[Slot]:
    """Return an object's slots: its one material or else one per part, and then any back material."""
    item = scene.objects[index]
    selectors: list[str | int] = ["material"] if item.material else [*range(len(item.materials))]
    if item.back_material:
        selectors.append("back_material")
    return [Slot(index, selector) for selector in selectors]


def clamped_slot(scene: Scene, index: int, selector: str | int) -> Slot | None:
    """Return the slot (`index`, `selector`), clamped to those that the scene has; None with no objects.

    An `index` past the end means the last object. A `selector` that the object lacks means its first slot.
    """
    slots = slots_of(scene, min(index, len(scene.objects) - 1)) if scene.objects else []
    return next((slot for slot in slots if slot.selector == selector), slots[0] if slots else None)


class Pick(NamedTuple):
    """A clicked point on an object. It stays on its surface while the camera or the surface moves."""

    pane: int  # index in `Layout.panes`, the side-by-side views
    object: int  # index in `Scene.objects`
    point: glm.dvec3  # in object space
    offset: Point  # pixels from the projected point to the click, since points and lines have a drawn width
    anchor: tuple[tuple[int, float], ...] = ()  # on a mesh that has clips: (vertex, barycentric weight) pairs


class PixelPick(NamedTuple):
    """A clicked pixel of a user's program. It stays in its place, since the program may move the surface."""

    x: int
    y: int


def pick_of(explanation: Explanation, pane: int) -> Pick:
    """Return the pick for the point that the pixel inspector found in a pane."""
    inspection, viewport = explanation.inspection, explanation.viewport
    to_world = np.array(model_matrix(explanation.draw.item))
    point = np.linalg.pinv(to_world[:3, :3]) @ (inspection.position - to_world[:3, 3])
    projected = project_to_pixel(glm.dvec3(*inspection.eye_position), viewport.rect, viewport.view)
    x, y = projected or inspection.pixel
    offset = inspection.pixel[0] + 0.5 - x, inspection.pixel[1] + 0.5 - y
    return Pick(pane, inspection.object, glm.dvec3(*point), offset, _anchor(explanation, point))


def _anchor(explanation: Explanation, point: np.ndarray) -> tuple[tuple[int, float], ...]:
    """Return the inspected primitive's vertices with their weights at `point`, if a clip can move them."""
    mesh = explanation.draw.item.mesh
    if not (mesh.rig or mesh.pose):
        return ()
    vertices = np.ravel(getattr(mesh, explanation.draw.primitive)[explanation.inspection.triangle])
    weights = barycentric_weights(mesh.positions[vertices].astype(float), point)
    return tuple(zip(vertices.tolist(), weights, strict=True))


def _object_space_point(pick: Pick, mesh: Mesh) -> glm.dvec3:
    """Return where a picked point is on a mesh in its present pose."""
    if not pick.anchor or max(pick.anchor)[0] >= len(mesh.positions):
        return pick.point
    vertices, weights = zip(*pick.anchor, strict=True)
    return glm.dvec3(*np.array(weights) @ mesh.positions[list(vertices)])


def explain_pick(
    pick: Pick | PixelPick, layout: Layout, explain: ExplainPixel
) -> Explanation | PixelTrace | None:
    """Inspect the pixel that now shows a picked point. Return None if it is off screen, hidden or gone."""
    if isinstance(pick, PixelPick):
        return explain(layout, *pick)
    rect, scene = layout.panes[min(pick.pane, len(layout.panes) - 1)]
    if pick.object >= len(scene.objects):
        return None
    view = camera_view(scene, rect.size)
    item = scene.objects[pick.object]
    point = view.matrix * model_matrix(item) * _object_space_point(pick, item.mesh)
    if (pixel := project_to_pixel(point, rect, view)) is None:
        return None
    x, y = pixel[0] + pick.offset[0], pixel[1] + pick.offset[1]
    explanation = explain(layout, int(x), int(y)) if rect.contains(x, y) else None
    if isinstance(explanation, PixelTrace):  # the object has been given a program
        return explanation
    if explanation is None or explanation.inspection.object != pick.object:
        return None
    gap = math.dist(explanation.inspection.eye_position, point) * view.pixels_per_unit(-point.z)
    return explanation if gap < _SAME_SURFACE_TOLERANCE else None
