"""A scene's draws, kept between frames. A camera move rebuilds none, and an edit only those it touches."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from operator import attrgetter

import numpy as np

from viewer.errors import inside
from viewer.rendering.coplanar import resolve_coplanar
from viewer.rendering.culling import Raster, cull_insides
from viewer.rendering.draws import Draw, Settings, plain_draws
from viewer.rendering.placements import Placements, placements_of
from viewer.rendering.uniforms import packed_material
from viewer.rendering.view import View, depths_of
from viewer.scene.object import Object
from viewer.scene.schema.fields import declared, stamp
from viewer.scene.schema.nesting import Watch

_DEFERRED_TRIANGLES = 500  # with fewer, deferring the reflection integral costs more than it saves
_PLACING = ("scale", "rotate", "translate", "matrix")
_TABLES = ("material", "back_material", "materials", "normals")
_other_values = attrgetter(*(name for name in declared(Object) if name not in _PLACING + _TABLES))


@dataclass(frozen=True, eq=False)
class DrawList:
    """The draws of the visible objects, in the scene's order. An array has a row for each draw."""

    draws: list[Draw]
    numbers: np.ndarray  # of their objects
    placements: Placements
    materials: np.ndarray  # as `struct Material`
    rasters: list[Raster]  # as the scene asks for them
    rasters_outside: list[Raster]  # for an eye outside the object's bounding sphere
    # The draws that some pass or step picks out.
    opaque: list[Draw]
    blended: list[Draw]
    lifted: list[Draw]
    points: list[Draw]
    integrating: list[Draw]
    deferred: list[Draw]

    def one_of_each_object(self) -> list[Draw]:
        return list({draw.number: draw for draw in self.draws}.values())


def draw_list_of(draws: list[Draw], placements: Placements) -> DrawList:
    """The draws know their rows and their objects' numbers, by which `placements` is indexed."""
    numbers = np.array([draw.number for draw in draws], np.intp)
    integrating = [draw for draw in draws if draw.variant.features.integrates]
    return DrawList(
        draws,
        numbers,
        placements.take(numbers),
        np.frombuffer(b"".join([packed_material(draw.material) for draw in draws]), np.float32),
        rasters=[(draw.culled, draw.offset) for draw in draws],
        rasters_outside=[
            (draw.back_face if draw.hides_inside else draw.culled, draw.offset) for draw in draws
        ],
        opaque=[draw for draw in draws if draw.material.alpha_mode != "blend"],
        blended=[draw for draw in draws if draw.material.alpha_mode == "blend"],
        lifted=[draw for draw in draws if draw.lift],
        points=[draw for draw in draws if draw.primitive == "points"],
        integrating=integrating,
        deferred=[draw for draw in integrating if draw.variant.purpose == "fetch"],
    )


def far_to_near(draws: DrawList, view: View) -> list[Draw]:
    """Sort the blended draws by the depth of their objects."""
    depths = depths_of(draws.placements, view.matrix)
    return sorted(draws.blended, key=lambda draw: -depths[draw.row])


def draws_of(item: Object, settings: Settings, handedness: float) -> list[Draw]:
    """Return the draws by which the renderer draws one object."""
    draws = plain_draws(item, settings, is_mirrored=handedness < 0)
    draws = resolve_coplanar(draws, settings)
    draws = cull_insides(draws, settings) if handedness else draws
    return [defer_integral(draw) for draw in draws if draw.batch.count]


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
        self._settings, self._watch = settings, Watch()
        self._plans: list[
            tuple[Hashable, list[Draw]]
        ] = []  # each object's draws, and what they were made from
        self._placements = placements_of([])
        self._list = draw_list_of([], self._placements)

    def update(self, objects: list[Object], prepare: Callable[[Object, Settings], None]) -> DrawList:
        """Return the present draw list. `prepare` is called for each object before its draws are made."""
        edited = self._watch.edited(objects)
        if not edited and len(objects) == len(self._plans):
            return self._list
        self._place(objects, edited)
        if self._plan(objects, edited, prepare):
            self._list = draw_list_of(self._numbered_draws(), self._placements)
        else:
            self._list = replace(self._list, placements=self._placements.take(self._list.numbers))
        return self._list

    def _place(self, objects: list[Object], edited: list[int]) -> None:
        if len(objects) != len(self._plans):
            self._placements = Placements(
                *(np.resize(a, (len(objects), *a.shape[1:])) for a in self._placements)
            )
        rows = np.array(edited, np.intp)
        for whole, part in zip(self._placements, placements_of([objects[i] for i in edited]), strict=True):
            whole[rows] = part

    def _plan(
        self, objects: list[Object], edited: list[int], prepare: Callable[[Object, Settings], None]
    ) -> bool:
        """Make draws for the objects whose look has changed. Return whether the list of draws changes."""
        old, count = self._plans, len(objects)
        self._plans = plans = old[:count] + [(None, [])] * (count - len(old))
        spare = dict([old[index] for index in edited if index < len(old)] + old[count:])
        has_changed = count != len(old)
        for index, handedness in zip(edited, self._placements.handedness[edited].tolist(), strict=True):
            item, stamps = objects[index], map(stamp, self._watch.within[index])
            look = (
                id(item),
                handedness,
                item.material is None,
                item.back_material is None,
                _other_values(item),
                *stamps,
            )
            if look != plans[index][0]:
                if look not in spare and item.visible:
                    prepare(item, self._settings)
                    with inside(f"objects.{index}", "."):
                        spare[look] = draws_of(item, self._settings, handedness)
                plans[index], has_changed = (look, list(spare.get(look, ()))), True
        return has_changed

    def _numbered_draws(self) -> list[Draw]:
        listed: list[Draw] = []
        for number, (_, draws) in enumerate(self._plans):
            if draws and (draws[0].number != number or draws[0].row != len(listed)):
                draws[:] = [
                    draw._replace(number=number, row=row) for row, draw in enumerate(draws, len(listed))
                ]
            listed += draws
        return listed
