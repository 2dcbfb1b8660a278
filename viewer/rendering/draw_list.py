"""A scene's draws, kept between frames. A camera move rebuilds none, and an edit only those it touches."""

import copy
from collections.abc import Callable, Hashable
from operator import attrgetter

import numpy as np

from viewer.errors import inside
from viewer.rendering.coplanar import layer_offset, resolve_coplanar
from viewer.rendering.draws import Draw, Raster, Settings, plain_draws
from viewer.rendering.uniforms import packed_material
from viewer.rendering.view import Placements, View, placements_of
from viewer.scene.material import SEE_THROUGH
from viewer.scene.object import Object, front_materials
from viewer.scene.schema.fields import declared, stamp
from viewer.scene.schema.nesting import Watch

_DEFERRED_TRIANGLES = 500  # with fewer, deferring the reflection integral costs more than it saves
_PLACING = {"scale", "rotate", "translate", "matrix"}
_TABLES = {"material", "back_material", "materials", "normals"}
_OTHERS = attrgetter(*(declared(Object).keys() - _PLACING - _TABLES))


class DrawList:
    """The draws of the visible objects, in the scene's order. An array has a row for each draw."""

    def __init__(self, plans: list[list[Draw]], placements: Placements) -> None:
        """Both have an entry for each object. The draws in `plans` are given their numbers and rows."""
        self.draws: list[Draw] = []
        draws = self.draws
        for number, plan in enumerate(plans):
            if plan and (plan[0].number, plan[0].row) != (number, len(draws)):
                plan[:] = [each._replace(number=number, row=row) for row, each in enumerate(plan, len(draws))]
            draws += plan
        self._numbers = np.array([draw.number for draw in draws], np.intp)
        self.placements = placements.take(self._numbers)
        self.materials = np.frombuffer(b"".join([packed_material(d.material) for d in draws]), np.float32)
        self.opaque = [draw for draw in draws if draw.material.alpha_mode != "blend"]
        self.blended = [draw for draw in draws if draw.material.alpha_mode == "blend"]
        self.points = [draw for draw in draws if draw.primitive == "points"]
        self.integrating = [draw for draw in draws if draw.variant.features.integrates]
        self.deferred = [draw for draw in self.integrating if draw.variant.purpose == "fetch"]
        self._lifted = [draw for draw in draws if draw.lift]
        self._outside = [Raster(d.back_face, d.raster.offset) if d.hides_inside else d.raster for d in draws]

    def moved(self, placements: Placements) -> "DrawList":
        """Return the same draws, with their objects placed anew."""
        moved = copy.copy(self)
        moved.placements = placements.take(self._numbers)
        return moved

    def far_to_near(self, view: View) -> list[Draw]:
        """Sort the blended draws by the depth of their objects."""
        depths = self.placements.depths(view.matrix)
        return sorted(self.blended, key=lambda draw: -depths[draw.row])

    def rasters(self, view: View) -> list[Raster]:
        """Cull the insides of the solids that lie beyond the near plane, and offset the coplanar layers."""
        rasters = self._outside.copy()  # for an eye that is outside every bounding sphere
        depths, radii = self.placements.depths(view.matrix), self.placements.radii
        for row in np.flatnonzero(depths - radii <= view.near).tolist():
            rasters[row] = self.draws[row].raster
        for draw in self._lifted:
            row = draw.row
            rasters[row] = Raster(rasters[row].culled, layer_offset(draw, view, depths[row], radii[row]))
        return rasters


def draws_of(item: Object, settings: Settings, handedness: float) -> list[Draw]:
    """Return the draws by which the renderer draws one object."""
    draws = plain_draws(item, settings, is_mirrored=handedness < 0)
    draws = resolve_coplanar(draws, settings)
    draws = cull_inside(draws, item, settings) if handedness else draws
    return [defer_integral(draw) for draw in draws]


def cull_inside(draws: list[Draw], item: Object, settings: Settings) -> list[Draw]:
    """Let the back faces of an opaque, watertight mesh be culled. On llvmpipe it saves 33 to 49% of a frame.

    Whoever gives a back material, or looks at the facing, is looking for back faces, and gets them all.
    """
    is_see_through = any(material.alpha_mode in SEE_THROUGH for material in front_materials(item))
    if settings.shows_facing or item.back_material or is_see_through or not item.mesh.is_solid:
        return draws
    return [d._replace(hides_inside=d.primitive == "triangles" and d.raster.culled == "none") for d in draws]


def defer_integral(draw: Draw) -> Draw:
    """Leave a fine mesh's reflection integral to the G-buffer, which keeps only the sum of its two parts."""
    variant, features = draw.variant, draw.variant.features
    can_defer = variant.purpose == "picture" and features.per_pixel and not features.separate_specular
    pays = features.integrates and draw.batch.count >= _DEFERRED_TRIANGLES
    if can_defer and pays and draw.material.alpha_mode != "blend":
        return draw._replace(variant=variant._replace(purpose="fetch"))
    return draw


class Planner:
    """Keeps the draw list of one scene's objects, under one `Settings`. After an error, drop it."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._watch, self._placements = settings, Watch(), placements_of([])
        self._looks: list[Hashable] = []  # for each object, all that its draws were made from
        self._plans: list[list[Draw]] = []
        self._list = DrawList([], self._placements)

    def update(self, objects: list[Object], prepare: Callable[[Object, Settings], None]) -> DrawList:
        """Return the present draw list. `prepare` is called for each object before its draws are made."""
        edited, count = self._watch.edited(objects), len(objects)
        if not edited and count == len(self._looks):
            return self._list
        placements = self._placements = self._placements.updated(objects, edited)
        looks = self._looks[:count] + [None] * (count - len(self._looks))
        for index, handedness in zip(edited, placements.handedness[edited].tolist(), strict=True):
            item, stamps = objects[index], map(stamp, self._watch.within[index])
            slots = item.material is None, item.back_material is None  # which tables the stamps are of
            looks[index] = id(item), handedness, slots, _OTHERS(item), *stamps
        if looks == self._looks:
            self._list = self._list.moved(placements)
            return self._list

        plans = dict(zip(self._looks, self._plans, strict=True))  # by look, so that indices may shift
        for index in edited:
            if looks[index] not in plans and (item := objects[index]).visible:
                with inside(f"objects.{index}", "."):
                    declared(Object)["materials"].named_check(item.materials)  # it may be edited in place
                    prepare(item, self._settings)
                    plans[looks[index]] = draws_of(item, self._settings, placements.handedness[index])
        self._looks, self._plans = looks, [[*plans.get(look, ())] for look in looks]
        self._list = DrawList(self._plans, placements)
        return self._list
