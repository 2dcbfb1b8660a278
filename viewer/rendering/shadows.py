"""Aiming a viewport's shadow maps, and keeping them for as long as they stay right.

A map's matrix leads from shadow space, where the objects fill the unit sphere, to clip space.
"""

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
from viewer.rendering.uniforms import packed_material
from viewer.rendering.view import View, environment_axes
from viewer.scene.camera import half_extent, perspective, target_distance
from viewer.scene.framing import Extent, extent_of
from viewer.scene.light import Environment, Light, asks_for_integral
from viewer.scene.scene import Scene
from viewer.scene.schema.fields import declared
from viewer.scene.texture import Texture
from viewer.sky import patches_of, sky_of

_MARGIN = 1.04  # leaves room at a map's edge for its filter
_WIDEST = math.radians(50)  # a light that needs a greater half-angle takes the six faces of a cube
_NEAR = 1e-4  # of the far plane's distance; a step of depth is then still smaller than a texel
_CUBE = [glm.dvec3(*sign * axis) for axis in np.eye(3) for sign in (1, -1)]
# Texels.
_SKY_SIDE = 512  # many maps share the work, so each can be small
_LIGHT_SIDES = (1024, 4096)  # twice the picture's shorter side, within these
_ATLAS_SIDE = 6144  # 150 MB

_TAPS = 512  # that blur the sky's shadows, shared among its directions; a preview's few directions get fewer
_ATLASES_KEPT = 3  # of the lights', and of the sky's


class Sphere(NamedTuple):
    center: glm.dvec3
    radius: float


WHOLE = Sphere(glm.dvec3(0), 1.0)


def shadow_space(scene: Scene, extent: Extent) -> glm.dmat4:
    """From the world to it. Its axes are the environment's."""
    return glm.translate(glm.dmat4(environment_axes(scene) / (_MARGIN * extent.radius)), -extent.center)


def regions_of(scene: Scene, view: View, space: glm.dmat4) -> list[Sphere]:
    """What gets maps: the whole, and before it what the camera looks at, if that is a small part.

    That part's size and place go in steps, so that its maps outlast an orbit and a small move.
    """
    camera = scene.camera
    seen = math.hypot(*half_extent(camera, view.size[0] / view.size[1])) * target_distance(camera)
    radius = 2.0 ** math.ceil(math.log2(seen * glm.length(space[0])))
    center = glm.round(space * glm.dvec3(*camera.target) * 8 / radius) * radius / 8
    return [Sphere(center, radius), WHOLE] if radius <= 0.5 and glm.length(center) < 1 + radius else [WHOLE]


def light_maps(light: Light, to_shadow: glm.dmat4, regions: list[Sphere]) -> list[glm.dmat4]:
    """`to_shadow` is from the space that the light is fixed to."""
    position = to_shadow * glm.dvec4(*light.position)
    if not position.w:
        return [parallel_map(glm.normalize(position.xyz), region) for region in regions]
    place = position.xyz / position.w
    maps: list[glm.dmat4] = []
    for center, radius in regions:
        distance = glm.distance(place, center)
        angle = math.asin(radius / distance) if distance > radius else math.pi
        if (cutoff := math.radians(light.spot_cutoff)) < min(angle, _WIDEST):
            return [*maps, _cone_map(place, glm.dmat3(to_shadow) * glm.dvec3(*light.spot_direction), cutoff)]
        if angle > _WIDEST:
            return maps + [_cone_map(place, axis, math.pi / 4) for axis in _CUBE]
        maps.append(_cone_map(place, center - place, angle))
    return maps


def parallel_map(toward: glm.dvec3, region: Sphere) -> glm.dmat4:
    """From a light in a unit direction. `projected` in shaders/lighting/sky_shadow.glsl has the same axes."""
    x, y, z = _axes(toward)
    rows = glm.dmat3(x / region.radius, y / region.radius, -z)
    matrix = glm.translate(glm.dmat4(glm.transpose(rows)), -region.center)
    matrix[3, 2] = 0  # depth spans the whole, since anything may stand between the region and the light
    return matrix


def _cone_map(place: glm.dvec3, axis: glm.dvec3, angle: float) -> glm.dmat4:
    far = glm.length(place) + 1
    near = max(_NEAR * far, (far - 2) * math.cos(angle))
    half_side = _MARGIN * math.tan(max(angle, 1e-9))
    projection = perspective(half_side, half_side, near, far)
    return projection * glm.translate(glm.dmat4(glm.transpose(_axes(-glm.normalize(axis)))), -place)


def _axes(z: glm.dvec3) -> glm.dmat3:
    x = glm.normalize(glm.dvec3(z.z, 0, -z.x)) if math.hypot(z.x, z.z) > 1e-12 else glm.dvec3(1, 0, 0)
    return glm.dmat3(x, glm.cross(z, x), z)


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
