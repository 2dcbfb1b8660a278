"""Polygon offsets, which settle what shows where things lie in one plane."""

from viewer.rendering.batches import Batch, overlaps
from viewer.rendering.view import View, placement_of
from viewer.scene.material import Material, textures_of
from viewer.scene.object import Object, front_materials

Offset = tuple[float, float]  # of glPolygonOffset

SEE_THROUGH = ("mask", "blend")
NO_OFFSET, UNDER_LINES = (0.0, 0.0), (1.0, 1.0)

# A layer is brought forward by the change in depth over this share of a pixel, these steps of the depth
# buffer, and a few times the widest gap between the mesh's coplanar faces.
_LAYER_PIXELS, _LAYER_STEPS, _LAYER_GAPS = 1 / 8, 16, 3


def looks_vary(item: Object) -> bool:
    """Whether two of its faces in one place can look different, so that it matters which of them shows."""
    mesh, materials = item.mesh, front_materials(item)
    return mesh.colors is not None or len(materials) > 1 or bool(textures_of(materials[0]))


def layer_offset(
    view: View, item: Object, batch: Batch, material: Material, is_behind: bool, base: Offset
) -> Offset:
    """From the bottom up: the backs of opposed faces, opaque layers, see-through layers, and any lines."""
    if (found := overlaps(item.mesh)) is None:
        return base
    tier = (material.alpha_mode in SEE_THROUGH) - 2 * is_behind - 2 * (base == UNDER_LINES)
    lift, placement = batch.layer + tier * found.layer_count, placement_of(item)
    depth = max(view.depth(placement.center) - placement.radius / 2, placement.radius / 4)
    steps = _LAYER_STEPS + _LAYER_GAPS * found.gap * placement.radius * view.depth_steps_per_unit(depth)
    return base[0] - lift * _LAYER_PIXELS, base[1] - lift * steps
