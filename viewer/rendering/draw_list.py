"""The retained draw list: a scene's draws, cached between frames.

A camera move rebuilds no draws, and an edit rebuilds only those of the edited objects. `build_draws` refines
an object's plain draws in three steps: it resolves z-fighting between coplanar faces, enables back-face
culling for watertight meshes, and defers the reflection integral (image-based lighting) of dense meshes.
A layer is the rank of a face among the coplanar faces that overlap it, and the higher layer shows.
"""

import copy
from collections.abc import Callable, Hashable, Iterator
from functools import cache
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from viewer.errors import error_context
from viewer.mesh.mesh import Mesh
from viewer.rendering.draws import (
    BEHIND_LINES_OFFSET,
    Draw,
    DrawSettings,
    Offset,
    Raster,
    coplanar_overlaps,
    face_batches,
    plain_draws,
)
from viewer.rendering.texture_units import has_units_to_defer
from viewer.rendering.uniforms import pack_material
from viewer.rendering.view import Transforms, View, object_transforms
from viewer.scene.material import TRANSPARENT_ALPHA_MODES, declaration_of, textures_of
from viewer.scene.object import Object, front_materials
from viewer.scene.schema.fields import ChangeDetector, declared_settings, stamp_of

_MIN_DEFERRED_TRIANGLES = 500  # with fewer, deferring the reflection integral costs more than it saves
_TRANSFORM_FIELDS = {"scale", "rotate", "translate", "matrix"}  # the fields that only move an `Object`
_NESTED_FIELDS = {"material", "back_material", "materials", "normals", "program"}  # these hold settings
_get_other_fields = attrgetter(
    *(declared_settings(Object).keys() - _TRANSFORM_FIELDS - _NESTED_FIELDS - {"mesh"})
)

# The polygon offset from one layer to the next is the sum of three parts.
_LAYER_SLOPE_FACTOR = 1 / 8  # times the change in depth over a pixel
_LAYER_DEPTH_STEPS = 16  # of the depth buffer
_LAYER_GAPS = 3  # times the widest gap between the mesh's coplanar faces


class DrawList:
    """The draws of the visible objects, in the scene's order. Its arrays have a row for each draw."""

    def __init__(self, draws_by_object: list[list[Draw]], transforms: Transforms) -> None:
        """Concatenate the objects' draws, and give each its object index and its row.

        Both arguments have an entry for each object. The lists in `draws_by_object` are updated in place.
        """
        self.draws: list[Draw] = []
        draws = self.draws
        for index, object_draws in enumerate(draws_by_object):
            if object_draws and (object_draws[0].object_index, object_draws[0].row) != (index, len(draws)):
                object_draws[:] = [
                    draw._replace(object_index=index, row=row)
                    for row, draw in enumerate(object_draws, len(draws))
                ]
            draws += object_draws
        self._object_indices = np.array([draw.object_index for draw in draws], np.intp)
        self.transforms = transforms.take(self._object_indices)
        self.materials = np.frombuffer(b"".join([pack_material(draw.material) for draw in draws]), np.float32)
        self.opaque = [draw for draw in draws if draw.material.alpha_mode != "blend"]
        self.blended = [draw for draw in draws if draw.material.alpha_mode == "blend"]
        self.points = [draw for draw in draws if draw.primitive == "points"]
        # The draws that evaluate the reflection integral, and those of them that fetch it from the G-buffer.
        self.integrating = [draw for draw in draws if draw.variant.features.integrates]
        self.deferred = [draw for draw in self.integrating if draw.variant.purpose == "fetch"]
        self.slow = [draw for draw in draws if not draw.runs_program and _is_slow(draw)]
        self.programmed = [draw for draw in draws if draw.runs_program]
        self._layered = [draw for draw in draws if draw.bias_layers]
        self._rasters_from_outside = [
            draw.raster._replace(culled=draw.back_face) if draw.back_faces_hidden else draw.raster
            for draw in draws
        ]

    def with_transforms(self, transforms: Transforms) -> "DrawList":
        """Return a copy that has the same draws, and new transforms for their objects."""
        result = copy.copy(self)
        result.transforms = transforms.take(self._object_indices)
        return result

    def back_to_front(self, view: View) -> list[Draw]:
        """Return the alpha-blended draws sorted back to front, by the centres of their objects."""
        depths = self.transforms.depths(view.matrix)
        return sorted(self.blended, key=lambda draw: -depths[draw.row])

    def rasters(self, view: View) -> list[Raster]:
        """Return each draw's face culling and polygon offset for a view.

        Hidden back faces are culled only if the object's bounding sphere lies wholly beyond the near plane.
        Otherwise the camera may see into the mesh.
        """
        rasters = self._rasters_from_outside.copy()
        depths, radii = self.transforms.depths(view.matrix), self.transforms.radii
        for row in np.flatnonzero(depths - radii <= view.near).tolist():
            rasters[row] = self.draws[row].raster
        for draw in self._layered:
            row = draw.row
            rasters[row] = rasters[row]._replace(offset=layer_offset(draw, view, depths[row], radii[row]))
        return rasters


def _is_slow(draw: Draw) -> bool:
    """Return whether a draw evaluates the reflection integral, or a user's model that has loops."""
    has_user_loops = bool(draw.variant.model.text) and declaration_of(draw.material).has_user_loops
    return draw.variant.features.integrates or has_user_loops


def build_draws(item: Object, settings: DrawSettings, handedness: float) -> list[Draw]:
    """Return the renderer's draws for one object.

    `handedness` is the sign of its transform's determinant; 0 means flattened, so back faces are kept.
    """
    program = item.program if settings.runs_programs else None
    if program and program.fullscreen:
        item, handedness = Object(_fullscreen_triangle(), front_materials(item)[0], program=program), 1
        settings = settings._replace(culling="none")
    draws = resolve_coplanar(plain_draws(item, settings, is_mirrored=handedness < 0), settings)
    if program:  # it may move vertices or discard fragments, so any back face may show
        return [draw._replace(variant=draw.variant._replace(purpose="program")) for draw in draws]
    draws = cull_back_faces(draws, item, settings) if handedness else draws
    return [defer_integral(draw, settings) for draw in draws]


@cache
def _fullscreen_triangle() -> Mesh:
    """Return the triangle that covers a viewport in clip space, with UVs from 0 to 1 across the viewport."""
    uvs = np.array([(0, 0), (2, 0), (0, 2)])
    return Mesh(np.column_stack([2 * uvs - 1, np.zeros(3)]), [(0, 1, 2)], uvs=uvs)


def resolve_coplanar(draws: list[Draw], settings: DrawSettings) -> list[Draw]:
    """Split one object's draws so that its coplanar faces do not z-fight.

    A face that is stored with both winding orders shows only its fronts, by back-face culling. Faces that
    overlap are put in layers, which `layer_offset` separates by a polygon offset. `draws` must be in the
    order of `plain_draws`.
    """
    faces = [draw for draw in draws if draw.primitive == "triangles"]
    sides = [list(side) for _, side in groupby(faces, lambda draw: draw.is_back)]
    return [draw for side in sides for draw in _split_coplanar(side, settings)] + draws[len(faces) :]


def _split_coplanar(draws: list[Draw], settings: DrawSettings) -> Iterator[Draw]:
    """Yield the triangle draws of an object's front or back material, split by coplanar layer and facing."""
    draw_of_part, item = {draw.batch.part: draw for draw in draws}, draws[0].item
    coplanar = coplanar_overlaps(item.mesh) if faces_can_differ(item) else None

    def layered_draw(culled: str, is_behind: bool = False) -> Draw:
        """Return the draw of the current batch, with its depth bias in layers.

        The order from the bottom up is: the backs of faces that overlap opposite-facing ones (`is_behind`),
        opaque faces, transparent faces, and the mesh's lines.
        """
        tier = 1 if draw.variant.features.has_transparency else 0  # a tier spans all of the mesh's layers
        if is_behind:
            tier -= 2
        if draw.raster.offset == BEHIND_LINES_OFFSET:
            tier -= 2
        bias_layers = batch.layer + tier * coplanar.layer_count if coplanar else 0
        return draw.with_batch(batch, raster=draw.raster._replace(culled=culled), bias_layers=bias_layers)

    by_part, by_twin, by_layer = None not in draw_of_part, True, coplanar is not None
    for batch in face_batches(item.mesh, by_part, by_twin, by_layer):
        draw = draw_of_part[batch.part]
        if draw.is_back:
            if settings.culling == "front" or not batch.is_twin:
                yield layered_draw(draw.raster.culled, batch.is_opposed)
        elif draw.raster.culled != "none" or not (batch.is_twin or batch.is_opposed):
            yield layered_draw(draw.raster.culled)
        else:  # draw the backs under the fronts, or not at all if each back is another face's front
            if not batch.is_twin:
                yield layered_draw("front" if draw.back_face == "back" else "back", is_behind=True)
            yield layered_draw(draw.back_face)


def faces_can_differ(item: Object) -> bool:
    """Return whether two coplanar faces of an object can look different, so that z-fighting would show."""
    mesh, materials = item.mesh, front_materials(item)
    return mesh.colors is not None or len(materials) > 1 or bool(textures_of(materials[0]))


def layer_offset(draw: Draw, view: View, depth: float, radius: float) -> Offset:
    """Return the polygon offset of a layered draw, whose bounding sphere has this depth and radius."""
    gap = coplanar.gap if (coplanar := coplanar_overlaps(draw.item.mesh)) else 0
    steps_per_unit = view.depth_steps_per_unit(max(depth - radius / 2, radius / 4))
    steps = _LAYER_DEPTH_STEPS + _LAYER_GAPS * gap * radius * steps_per_unit
    factor, units = draw.raster.offset
    return factor - draw.bias_layers * _LAYER_SLOPE_FACTOR, units - draw.bias_layers * steps


def cull_back_faces(draws: list[Draw], item: Object, settings: DrawSettings) -> list[Draw]:
    """Return the draws, with `back_faces_hidden` set if the mesh is opaque and watertight.

    `DrawList.rasters` then culls those faces, which on llvmpipe saves 33 to 49% of a frame. A back material
    or the "facing" debug view shows that the user wants to see back faces, so either prevents this.
    """
    is_transparent = any(material.alpha_mode in TRANSPARENT_ALPHA_MODES for material in front_materials(item))
    if settings.shows_facing or item.back_material or is_transparent or not item.mesh.is_solid:
        return draws
    return [
        draw._replace(back_faces_hidden=draw.primitive == "triangles" and draw.raster.culled == "none")
        for draw in draws
    ]


def defer_integral(draw: Draw, settings: DrawSettings) -> Draw:
    """Return a copy of a dense draw that fetches its reflection integral from the G-buffer, or else `draw`.

    Deferring needs per-pixel shading and no alpha blending. The G-buffer holds only the sum of the diffuse
    and specular parts, so separate specular rules it out too, as does a lack of texture units.
    """
    variant, features = draw.variant, draw.variant.features
    can_defer = variant.purpose == "picture" and features.per_pixel and not features.separate_specular
    is_worthwhile = features.integrates and draw.batch.count >= _MIN_DEFERRED_TRIANGLES
    fits = is_worthwhile and has_units_to_defer(features, draw.material, settings.texture_units)
    if can_defer and fits and draw.material.alpha_mode != "blend":
        return draw._replace(variant=variant._replace(purpose="fetch"))
    return draw


class _DrawsKey(NamedTuple):
    """The cache key of an object's draws."""

    object_id: int
    mesh: Mesh
    content: Hashable  # all else that they depend on, which the poses of an animation share


class DrawListCache:
    """A cache of one scene's draw list under one `DrawSettings`. After an exception it must be discarded."""

    def __init__(self, settings: DrawSettings) -> None:
        self._settings, self._changes, self._transforms = settings, ChangeDetector(), object_transforms([])
        self._keys: list[_DrawsKey | None] = []  # one for each object
        self._draws_by_object: list[list[Draw]] = []
        self._draw_list = DrawList([], self._transforms)

    def update(self, objects: list[Object], prepare: Callable[[Object, DrawSettings], None]) -> DrawList:
        """Return the up-to-date draw list, rebuilding only the draws of objects that have changed.

        `prepare` is called for each object before its draws are built.
        """
        edited, count = self._changes.find_edited(objects), len(objects)
        if not edited and count == len(self._keys):
            return self._draw_list
        transforms = self._transforms = self._transforms.updated(objects, edited)
        keys = self._keys[:count] + [None] * (count - len(self._keys))
        for index, handedness in zip(edited, transforms.handedness[edited].tolist(), strict=True):
            # A stamp identifies one state of a material or other nested settings. `absent_materials` tells a
            # front material's stamp from a back material's.
            item, stamps = objects[index], map(stamp_of, self._changes.nested_tables[index])
            absent_materials = item.material is None, item.back_material is None
            shape = (item.mesh.pose.rest, item.mesh.is_solid) if item.mesh.pose else None
            content = shape, handedness, absent_materials, _get_other_fields(item), *stamps
            keys[index] = _DrawsKey(id(item), item.mesh, content)
        if keys == self._keys:
            self._draw_list = self._draw_list.with_transforms(transforms)
            return self._draw_list

        # Look the draws up by cache key, so that they survive a change of an object's index.
        by_key = dict(zip(self._keys, self._draws_by_object, strict=True))
        by_pose = {key.content: draws for key, draws in by_key.items() if key and key.mesh.pose}
        for index in edited:
            key, item = keys[index], objects[index]
            if key is None or key in by_key or not item.visible:
                continue
            if key.content in by_pose:  # only the pose is new; with 59 materials this saves 16% of a frame
                by_key[key] = [draw.in_pose_of(item) for draw in by_pose[key.content]]
            else:
                with error_context(f"objects.{index}", "."):
                    # The list may have been edited in place, which skips the validation of an assignment.
                    declared_settings(Object)["materials"].validate_named(item.materials)
                    prepare(item, self._settings)
                    by_key[key] = build_draws(item, self._settings, transforms.handedness[index])
        self._keys, self._draws_by_object = keys, [[*by_key.get(key, ())] for key in keys]
        self._draw_list = DrawList(self._draws_by_object, transforms)
        return self._draw_list
