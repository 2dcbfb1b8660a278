"""Resolving z-fighting between a mesh's coplanar faces, by culling and by polygon offsets."""

from collections.abc import Iterator
from itertools import groupby

from viewer.rendering.batches import face_batches, overlaps
from viewer.rendering.draws import UNDER_LINES, Draw, Offset, Raster, Settings
from viewer.rendering.view import View
from viewer.scene.material import textures_of
from viewer.scene.object import Object, front_materials

# A layer is brought forward by the change in depth over this share of a pixel, these steps of the depth
# buffer, and a few times the widest gap between the mesh's coplanar faces.
_LAYER_PIXELS, _LAYER_STEPS, _LAYER_GAPS = 1 / 8, 16, 3


def looks_vary(item: Object) -> bool:
    """Whether two of an object's faces in one place can look different, so that it matters which shows."""
    mesh, materials = item.mesh, front_materials(item)
    return mesh.colors is not None or len(materials) > 1 or bool(textures_of(materials[0]))


def resolve_coplanar(draws: list[Draw], settings: Settings) -> list[Draw]:
    """Split one object's draws, so that doubled faces show only their fronts, and overlaps are layered."""
    faces = [draw for draw in draws if draw.primitive == "triangles"]
    sides = [list(side) for _, side in groupby(faces, lambda draw: draw.is_back)]
    return [draw for side in sides for draw in _split(side, settings)] + draws[len(faces) :]


def _split(draws: list[Draw], settings: Settings) -> Iterator[Draw]:
    by_part, item = {draw.batch.part: draw for draw in draws}, draws[0].item
    found = overlaps(item.mesh) if looks_vary(item) else None

    def layered(culled: str, is_behind: bool = False) -> Draw:
        """From the bottom up: the backs of opposed faces, opaque layers, see-through layers, and lines."""
        tier = draw.variant.features.is_see_through - 2 * is_behind - 2 * (draw.raster.offset == UNDER_LINES)
        lift = batch.layer + tier * found.layer_count if found else 0
        return draw.with_batch(batch, raster=Raster(culled, draw.raster.offset), lift=lift)

    for batch in face_batches(item.mesh, None not in by_part, True, found is not None):
        draw = by_part[batch.part]
        if draw.is_back:
            if settings.culling == "front" or not batch.is_twin:
                yield layered(draw.raster.culled, batch.is_opposed)
        elif draw.raster.culled != "none" or not (batch.is_twin or batch.is_opposed):
            yield layered(draw.raster.culled)
        else:
            if not batch.is_twin:
                yield layered("front" if draw.back_face == "back" else "back", is_behind=True)
            yield layered(draw.back_face)


def layer_offset(draw: Draw, view: View, depth: float, radius: float) -> Offset:
    """Return the polygon offset of a lifted draw, whose bounding sphere has this depth and radius."""
    gap = found.gap if (found := overlaps(draw.item.mesh)) else 0
    steps_per_unit = view.depth_steps_per_unit(max(depth - radius / 2, radius / 4))
    steps = _LAYER_STEPS + _LAYER_GAPS * gap * radius * steps_per_unit
    factor, units = draw.raster.offset
    return factor - draw.lift * _LAYER_PIXELS, units - draw.lift * steps
