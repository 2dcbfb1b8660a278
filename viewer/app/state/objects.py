"""Adding and removing objects, and turning the world's up axis."""

import copy

from pyglm import glm

from viewer.app.state import navigation
from viewer.app.state.entries import add_entry, remove_entry
from viewer.app.state.session import Session
from viewer.errors import ViewerError
from viewer.mesh.shapes import SHAPE_NAMES
from viewer.scene.camera import target_distance
from viewer.scene.framing import UP_AXES, bounding_sphere, extent_of, lowest_height
from viewer.scene.object import Object, model_matrix
from viewer.scene.scene import Scene
from viewer.scene.sizing import is_landscape

_IN_VIEW = 0.08  # a new shape's scale, as a share of the way to the target
_GAP = 1.1  # radii, from the others to the middle of a new shape


def add_object(session: Session, name: str) -> None:
    """A mesh file stays in its own place, as the parts of an assembly must. A shape goes beside the rest."""
    scene, item = session.edited, session.loader().object(name)
    goes_in_view = name in SHAPE_NAMES and is_landscape(scene)
    if goes_in_view:
        item.scale, item.translate = _IN_VIEW * target_distance(scene.camera), scene.camera.target
    elif name in SHAPE_NAMES and any(each.visible for each in scene.objects):
        _put_beside(scene, item)
    session.object_index = add_entry(session, "objects", item)
    if not goes_in_view:
        navigation.take_in(session.scene.camera, scene.objects)


def remove_object(session: Session) -> None:
    """The selected one."""
    if session.item is None:
        raise ViewerError("the scene has no object")
    remove_entry(session, "objects", session.object_index)
    session.pick = None


def set_up_axis(session: Session, axis: str) -> None:
    session.scene.up = axis
    navigation.look_from(session.scene, None)


def home_camera(session: Session) -> None:
    """The file's own, unless another axis is up now."""
    if document := session.document:
        session.scene.camera = copy.copy(document.home)
        if session.scene.up != document.as_read.up:
            navigation.look_from(session.scene, None)


def _put_beside(scene: Scene, item: Object) -> None:
    """On their right and on their floor, about as large as one of them."""
    extent, (right, up, _) = extent_of(scene.objects), UP_AXES[scene.up]
    radii = [bounding_sphere(each, model_matrix(each))[1] for each in scene.objects if each.visible]
    radius = min(extent.radius, max(radii))
    item.scale = radius / item.mesh.radius
    place = extent.center + right * (abs(glm.dot(extent.size, right)) / 2 + _GAP * radius)
    item.translate = tuple(place)
    item.translate = tuple(place + up * (lowest_height(scene.objects, up) - lowest_height([item], up)))
