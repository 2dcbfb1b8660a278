"""The shadow maps that a viewport needs, kept for as long as they stay right."""

import math
from collections.abc import Hashable
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import moderngl
import numpy as np
from pyglm import glm

from viewer.caching import cached_while_alive, recent
from viewer.gpu.device import Device
from viewer.gpu.textures import Table
from viewer.rendering.draw_list import DrawList
from viewer.rendering.draws import Draw
from viewer.rendering.shadow_maps import Sphere, light_maps, parallel_map, regions_of, shadow_space
from viewer.rendering.uniforms import packed_material
from viewer.rendering.view import View
from viewer.scene.framing import Extent, extent_of
from viewer.scene.light import Environment, asks_for_integral
from viewer.scene.scene import Scene
from viewer.scene.schema.fields import declared
from viewer.scene.texture import Texture
from viewer.sky import patches_of, sky_of

# Texels.
_SKY_SIDE = 512  # many maps share the work, so each can be small
_LIGHT_SIDES = (1024, 4096)  # twice the picture's shorter side, within these
_ATLAS_SIDE = 6144  # 150 MB

_TAPS = 512  # that blur the sky's shadows, shared among its directions; a preview's few directions get fewer
_ATLASES_KEPT = 3  # of the lights', and of the sky's


class Atlas:
    """Depth maps side by side in one texture. The shadow pass draws them."""

    def __init__(self, ctx: moderngl.Context, maps: list[glm.dmat4], side: int, slope_bias: float) -> None:
        """`slope_bias` is the polygon offset's factor, which grows with the filter that reads the maps."""
        self.maps, self.slope_bias = maps, slope_bias
        self.drawn = 0  # maps so far
        self._columns = columns = math.ceil(math.sqrt(len(maps)))
        self._side = side = min(side, min(_ATLAS_SIDE, ctx.info["GL_MAX_TEXTURE_SIZE"]) // columns)
        rows = math.ceil(len(maps) / columns)
        self.shape = {"grid": (columns, rows), "texel": 2 / side}
        self.depths = ctx.depth_texture((columns * side, rows * side))
        self.depths.repeat_x = self.depths.repeat_y = False
        self.framebuffer = ctx.framebuffer(depth_attachment=self.depths)

    def viewport(self, index: int) -> tuple[int, int, int, int]:
        row, column = divmod(index, self._columns)
        return column * self._side, row * self._side, self._side, self._side

    @cached_property
    def matrices(self) -> Table:
        return Table(np.array([np.array(each) for each in self.maps]), "nearest")


class Shadows(NamedTuple):
    space: glm.dmat4  # from the world to shadow space
    casters: list[Draw]
    uniforms: dict[str, Any]
    light_maps: list[tuple[int, int]]  # each light's first map, and the one after its last
    of_lights: Atlas | None = None
    of_sky: Atlas | None = None

    def light_uniforms(self, lights: tuple[int, ...]) -> dict[str, Any]:
        return {"u_light_maps": [self.light_maps[index] for index in lights]}


class Atlases:
    """One context's. The lights' may change in every frame, and must not push the sky's out."""

    def __init__(self, device: Device) -> None:
        self._ctx = device.ctx
        self._of_lights: dict[Hashable, Atlas] = {}
        self._of_skies: dict[Hashable, Atlas] = {}

    def shadows_of(self, scene: Scene, view: View, draws: DrawList) -> Shadows:
        if not scene.lighting.shadows:
            return Shadows(glm.dmat4(), [], {}, [])
        casters, extent, key = _casting(draws)
        space = shadow_space(scene, extent)
        from_eye, regions = space * glm.inverse(view.matrix), regions_of(scene, view, space)
        state, uniforms = (space.to_tuple(), key), {"u_eye_to_shadow": from_eye}
        by_light = [
            light_maps(light, space if light.space == "world" else from_eye, regions) if light.enabled else []
            for light in scene.lights
        ]
        of_lights = self._lights_atlas(state, [each for own in by_light for each in own], view, uniforms)
        sky, of_sky = scene.environment, None
        if sky is not None and (asks_for_integral(sky) if scene.ground else draws.integrating):
            of_sky = self._sky_atlas(state, sky, regions, uniforms)
        ranges = list(pairwise([0, *accumulate(map(len, by_light))]))
        return Shadows(space, casters, uniforms, ranges, of_lights, of_sky)

    def _lights_atlas(
        self, state: Hashable, maps: list[glm.dmat4], view: View, uniforms: dict[str, Any]
    ) -> Atlas | None:
        """It adds its own to the `uniforms`."""
        if not maps:
            return None
        side = min(max(2 * min(view.size), _LIGHT_SIDES[0]), _LIGHT_SIDES[1])
        key = state, side, *(each.to_tuple() for each in maps)
        atlas = recent(self._of_lights, key, lambda: Atlas(self._ctx, maps, side, 2), _ATLASES_KEPT)
        uniforms.update(
            u_light_depths=atlas.depths, u_light_atlas=atlas.shape, u_light_matrices=atlas.matrices
        )
        return atlas

    def _sky_atlas(
        self, state: Hashable, environment: Environment, regions: list[Sphere], uniforms: dict[str, Any]
    ) -> Atlas:
        """Likewise. The whole's maps come first."""
        patches, count = patches_of(environment), len(sky_of(environment).directions)
        axes = [glm.dvec3(*axis) for axis in patches.directions.tolist()]

        def make() -> Atlas:
            maps = [parallel_map(axis, region) for region in regions[::-1] for axis in axes]
            atlas = Atlas(self._ctx, maps, _SKY_SIDE, 1)
            atlas.depths.compare_func, atlas.depths.filter = "", (moderngl.NEAREST, moderngl.NEAREST)
            return atlas

        focus = *regions[0].center, regions[0].radius
        atlas = recent(self._of_skies, (state, patches, focus), make, _ATLASES_KEPT)
        uniforms.update(u_sky_depths=atlas.depths, u_sky_patches=patches.panorama)
        uniforms["u_sky_maps"] = {
            "atlas": atlas.shape,
            "focus": focus,
            "focus_map": len(atlas.maps) - len(axes),
            "samples_each": count / len(axes),
            "taps": max(min(_TAPS // count, count // 4), 2),
        }
        return atlas


@cached_while_alive
def _casting(draws: DrawList) -> tuple[list[Draw], Extent, Hashable]:
    """Return the draws that cast shadows, the objects' extent, and a key for all that the shadows depend on.

    The key holds values and no stamps, so that panes which differ only in their shading share their maps.
    """
    casters = [draw for draw in draws.draws if draw.primitive == "triangles"]
    key = frozenset(
        (draws.placements.matrices[draw.row].tobytes(), draw.batch, culls_inside(draw), _alpha_key(draw))
        for draw in casters
    )
    return casters, extent_of(draw.item for draw in draws.draws), key


def culls_inside(draw: Draw) -> bool:
    """Whether a parallel light's map can do without the draw's back faces, wherever the camera is."""
    is_culled = draw.hides_inside or (draw.raster.culled == draw.back_face and draw.item.mesh.is_solid)
    return is_culled and not draw.variant.features.is_see_through


def _alpha_key(draw: Draw) -> Hashable:
    material, features = draw.material, draw.variant.features
    if not features.is_see_through:
        return None
    texture = material.texture and tuple(getattr(material.texture, name) for name in declared(Texture))
    return packed_material(material), material.alpha_cutoff, features, texture
