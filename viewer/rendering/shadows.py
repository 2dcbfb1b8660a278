"""Shadow mapping: fitting the light matrices, packing the maps into atlases, and caching the atlases.

Shadow space is world space with the environment's axes, scaled so that the objects fill the unit sphere. A
shadow map is described by its matrix, from shadow space to clip space. A region is a sphere that gets its own
maps, like a cascade. The environment casts shadows as many directional lights, one for each patch of its
sphere of directions. `passes/shadow.py` draws the maps.
"""

import math
from collections.abc import Hashable
from functools import cached_property, partial
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import moderngl
import numpy as np
from pyglm import glm

from viewer.caching import cached_while_alive, lru_lookup
from viewer.gpu.device import Device
from viewer.gpu.textures import Table, depth_framebuffer
from viewer.ibl import environment_samples, shadow_patches
from viewer.rendering.draw_list import DrawList
from viewer.rendering.draws import Draw
from viewer.rendering.uniforms import pack_material
from viewer.rendering.view import View, environment_axes
from viewer.scene.camera import frustum_half_size, perspective_matrix, target_distance
from viewer.scene.framing import SceneBounds, scene_bounds
from viewer.scene.light import Environment, Light, requests_integral
from viewer.scene.scene import Scene
from viewer.scene.schema.fields import declared_settings
from viewer.scene.texture import Texture

_MARGIN = 1.04  # a scale factor that leaves room at a map's edge for the PCF kernel
_MAX_HALF_ANGLE = math.radians(50)  # a light that needs a wider frustum gets the six faces of a cube map
_MIN_NEAR_FRACTION = 1e-4  # of the far plane's distance; a depth step is then still smaller than a texel
_CUBE_FACE_AXES = [glm.dvec3(*sign * axis) for axis in np.eye(3) for sign in (1, -1)]

# Side lengths, in texels.
_PATCH_MAP_SIDE = 512  # the environment has many maps, so each can be small
_LIGHT_MAP_SIDE_RANGE = (1024, 4096)  # a light's map is twice the pane's shorter side, clamped to this
_MAX_ATLAS_SIDE = 6144  # 150 MB

# The PCF taps that soften the environment's shadows, in total over its samples. A preview uses fewer.
_ENVIRONMENT_TAPS = 512
_CACHED_ATLASES = 3  # for the lights, and as many again for the environment


class Sphere(NamedTuple):
    """A bounding sphere in shadow space."""

    center: glm.dvec3
    radius: float


WHOLE_SCENE = Sphere(glm.dvec3(0), 1.0)


def world_to_shadow(scene: Scene, bounds: SceneBounds) -> glm.dmat4:
    """Return the matrix from world space to shadow space, for objects with these bounds."""
    return glm.translate(glm.dmat4(environment_axes(scene) / (_MARGIN * bounds.radius)), -bounds.center)


def shadow_regions(scene: Scene, view: View, to_shadow: glm.dmat4) -> list[Sphere]:
    """Return the regions that get shadow maps, finest first. The last is the whole scene.

    If the camera looks at a small part of the scene, that part comes first. Its radius and centre are
    quantised, so that its maps stay valid through an orbit and a small move.
    """
    camera = scene.camera
    half_diagonal = math.hypot(*frustum_half_size(camera, view.size[0] / view.size[1]))
    visible_radius = half_diagonal * target_distance(camera)
    # Round the radius up to a power of two, and the centre to eighths of that.
    radius = 2.0 ** math.ceil(math.log2(visible_radius * glm.length(to_shadow[0])))
    center = glm.round(to_shadow * glm.dvec3(*camera.target) * 8 / radius) * radius / 8
    is_small, overlaps_scene = radius <= 0.5, glm.length(center) < 1 + radius
    return [Sphere(center, radius), WHOLE_SCENE] if is_small and overlaps_scene else [WHOLE_SCENE]


def light_matrices(light: Light, to_shadow: glm.dmat4, regions: list[Sphere]) -> list[glm.dmat4]:
    """Return the matrices of a light's shadow maps, for the regions in order.

    A directional light gets an orthographic map for each region, and any other light a perspective one. The
    list ends early with a map that covers a spot light's whole cone, or with the six faces of a cube map.
    `to_shadow` transforms from the space in which the light is given, world or eye, to shadow space.
    """
    position = to_shadow * glm.dvec4(*light.position)
    if not position.w:
        return [orthographic_matrix(glm.normalize(position.xyz), region) for region in regions]
    apex = position.xyz / position.w
    maps: list[glm.dmat4] = []
    for center, radius in regions:
        distance = glm.distance(apex, center)
        angle = math.asin(radius / distance) if distance > radius else math.pi
        if (cutoff := math.radians(light.spot_cutoff)) < min(angle, _MAX_HALF_ANGLE):
            spot_axis = glm.dmat3(to_shadow) * glm.dvec3(*light.spot_direction)
            return [*maps, _cone_matrix(apex, spot_axis, cutoff)]
        if angle > _MAX_HALF_ANGLE:
            return maps + [_cone_matrix(apex, axis, math.pi / 4) for axis in _CUBE_FACE_AXES]
        maps.append(_cone_matrix(apex, center - apex, angle))
    return maps


def orthographic_matrix(to_light: glm.dvec3, region: Sphere) -> glm.dmat4:
    """Return the matrix of a directional light's shadow map over a region. `to_light` has unit length.

    `shaders/lighting/sky_shadow.glsl` rebuilds this projection, and must use the same axes.
    """
    x, y, z = _orthonormal_basis(to_light)
    rows = glm.dmat3(x / region.radius, y / region.radius, -z)
    matrix = glm.translate(glm.dmat4(glm.transpose(rows)), -region.center)
    matrix[3, 2] = 0  # depth spans the whole scene, since a caster may lie outside the region
    return matrix


def _cone_matrix(apex: glm.dvec3, axis: glm.dvec3, half_angle: float) -> glm.dmat4:
    """Return the matrix of a perspective shadow map around a light's cone. `half_angle` is in radians."""
    far = glm.length(apex) + 1  # the far side of the scene's unit sphere, whose near side is at far - 2
    near = max(_MIN_NEAR_FRACTION * far, (far - 2) * math.cos(half_angle))
    half_side = _MARGIN * math.tan(max(half_angle, 1e-9))
    projection = perspective_matrix(half_side, half_side, near, far)
    rotation = glm.dmat4(glm.transpose(_orthonormal_basis(-glm.normalize(axis))))
    return projection * glm.translate(rotation, -apex)


def _orthonormal_basis(z: glm.dvec3) -> glm.dmat3:
    """Return a right-handed basis, as columns, whose third axis is the unit vector `z`."""
    x = glm.normalize(glm.dvec3(z.z, 0, -z.x)) if math.hypot(z.x, z.z) > 1e-12 else glm.dvec3(1, 0, 0)
    return glm.dmat3(x, glm.cross(z, x), z)


class ShadowAtlas:
    """A grid of square shadow maps in one depth texture, which the shadow pass fills."""

    def __init__(self, ctx: moderngl.Context, maps: list[glm.dmat4], side: int, slope_bias: float) -> None:
        """Allocate a map of `side` texels for each matrix in `maps`, or smaller ones if those do not fit.

        `slope_bias` is the polygon offset's factor, which must grow with the filter that reads the maps.
        """
        self.maps, self.slope_bias = maps, slope_bias
        self.drawn_count = 0  # how many of the maps the shadow pass has drawn so far
        self._columns = columns = math.ceil(math.sqrt(len(maps)))
        self._side = side = min(side, min(_MAX_ATLAS_SIDE, ctx.info["GL_MAX_TEXTURE_SIZE"]) // columns)
        rows = math.ceil(len(maps) / columns)
        self.atlas_uniform = {"grid": (columns, rows), "texel": 2 / side}  # `struct Atlas`; texel is in NDC
        self.depths = ctx.depth_texture((columns * side, rows * side))
        self.depths.repeat_x = self.depths.repeat_y = False
        self.framebuffer = depth_framebuffer(ctx, self.depths)

    def viewport(self, index: int) -> tuple[int, int, int, int]:
        """Return one map's (x, y, width, height) in the atlas, in texels."""
        row, column = divmod(index, self._columns)
        return column * self._side, row * self._side, self._side, self._side

    @cached_property
    def matrices(self) -> Table:
        """The maps' matrices as a texture, with one map in each row."""
        return Table(np.array([np.array(matrix) for matrix in self.maps]), "nearest")


class Shadows(NamedTuple):
    """One viewport's shadow state for a frame: its casters, its atlases, and the uniforms that read them."""

    from_world: glm.dmat4  # the matrix from world space to shadow space
    casters: list[Draw]
    uniforms: dict[str, Any]
    map_ranges: list[tuple[int, int]]  # for each light, the (start, stop) of its maps in the atlas
    light_atlas: ShadowAtlas | None = None
    environment_atlas: ShadowAtlas | None = None

    def light_uniforms(self, lights: tuple[int, ...]) -> dict[str, Any]:
        """Return the uniform that gives each of these lights its range of maps in the atlas."""
        return {"u_light_maps": [self.map_ranges[index] for index in lights]}


class ShadowCache:
    """One context's LRU caches of shadow atlases.

    The lights and the environment have a cache each, because the lights' maps may change in every frame, and
    must not evict the environment's.
    """

    def __init__(self, device: Device) -> None:
        self._ctx = device.ctx
        self._light_atlases: dict[Hashable, ShadowAtlas] = {}
        self._environment_atlases: dict[Hashable, ShadowAtlas] = {}

    def prepare_shadows(self, scene: Scene, view: View, draws: DrawList) -> Shadows:
        """Fit a viewport's shadow maps, and reuse any cached atlas that is still valid. Nothing is drawn.

        If the scene has shadows off, the result has no casters, atlases or uniforms.
        """
        if not scene.lighting.shadows:
            return Shadows(glm.dmat4(), [], {}, [])
        casters, bounds, casters_key = _shadow_casters(draws)
        from_world = world_to_shadow(scene, bounds)
        from_eye, regions = from_world * glm.inverse(view.matrix), shadow_regions(scene, view, from_world)
        # Both atlases' cache keys start with `base_key`.
        base_key, uniforms = (from_world.to_tuple(), casters_key), {"u_eye_to_shadow": from_eye}
        by_light = [
            light_matrices(light, from_world if light.space == "world" else from_eye, regions)
            if light.enabled
            else []
            for light in scene.lights
        ]
        all_maps = [matrix for maps in by_light for matrix in maps]
        light_atlas = self._prepare_light_atlas(base_key, all_maps, view, uniforms)
        environment, environment_atlas = scene.environment, None
        # The environment casts shadows only where its light is importance-sampled.
        if environment is not None and (
            draws.integrating or (scene.ground and requests_integral(environment))
        ):
            environment_atlas = self._prepare_environment_atlas(base_key, environment, regions, uniforms)
        ranges = list(pairwise([0, *accumulate(map(len, by_light))]))
        return Shadows(from_world, casters, uniforms, ranges, light_atlas, environment_atlas)

    def _prepare_light_atlas(
        self, base_key: Hashable, maps: list[glm.dmat4], view: View, uniforms: dict[str, Any]
    ) -> ShadowAtlas | None:
        """Return the lights' atlas, and add its uniforms to `uniforms`. Return None if there are no maps."""
        if not maps:
            return None
        side = min(max(2 * min(view.size), _LIGHT_MAP_SIDE_RANGE[0]), _LIGHT_MAP_SIDE_RANGE[1])
        key = base_key, side, *(matrix.to_tuple() for matrix in maps)
        create_atlas = partial(ShadowAtlas, self._ctx, maps, side, slope_bias=2)
        atlas = lru_lookup(self._light_atlases, key, create_atlas, _CACHED_ATLASES)
        uniforms.update(
            u_light_depths=atlas.depths, u_light_atlas=atlas.atlas_uniform, u_light_matrices=atlas.matrices
        )
        return atlas

    def _prepare_environment_atlas(
        self, base_key: Hashable, environment: Environment, regions: list[Sphere], uniforms: dict[str, Any]
    ) -> ShadowAtlas:
        """Return the environment's atlas, scene-wide maps first, and add its uniforms to `uniforms`."""
        patches, sample_count = shadow_patches(environment), len(environment_samples(environment).directions)
        axes = [glm.dvec3(*axis) for axis in patches.directions.tolist()]

        def create_atlas() -> ShadowAtlas:
            maps = [orthographic_matrix(axis, region) for region in regions[::-1] for axis in axes]
            atlas = ShadowAtlas(self._ctx, maps, _PATCH_MAP_SIDE, slope_bias=1)
            # The shader reads raw depths, and compares and filters them itself.
            atlas.depths.compare_func, atlas.depths.filter = "", (moderngl.NEAREST, moderngl.NEAREST)
            return atlas

        focus = *regions[0].center, regions[0].radius  # the finest region
        key = base_key, patches, focus
        atlas = lru_lookup(self._environment_atlases, key, create_atlas, _CACHED_ATLASES)
        uniforms.update(u_sky_depths=atlas.depths, u_sky_patches=patches.patch_map)
        uniforms["u_sky_maps"] = {
            "atlas": atlas.atlas_uniform,
            "focus": focus,
            "first_focus_map": len(atlas.maps) - len(axes),
            "samples_per_patch": sample_count / len(axes),
            "taps": max(min(_ENVIRONMENT_TAPS // sample_count, sample_count // 4), 2),
        }
        return atlas


@cached_while_alive
def _shadow_casters(draws: DrawList) -> tuple[list[Draw], SceneBounds, Hashable]:
    """Return the draws that cast shadows, the objects' bounds, and a cache key for the casters.

    The key holds values rather than edit stamps, so that panes which differ only in shading share their maps.
    """
    casters = [draw for draw in draws.draws if draw.primitive == "triangles" and not _is_fullscreen(draw)]
    key = frozenset(
        (
            draws.transforms.matrices[draw.row].tobytes(),
            draw.batch,
            draw.item.mesh.pose,
            can_cull_back_faces(draw),
            _alpha_key(draw),
        )
        for draw in casters
    )
    return casters, scene_bounds(draw.item for draw in draws.draws), key


def _is_fullscreen(draw: Draw) -> bool:
    return draw.item.program is not None and draw.item.program.fullscreen and draw.runs_program


def can_cull_back_faces(draw: Draw) -> bool:
    """Return whether a directional light's shadow map can omit a draw's back faces, for any camera."""
    is_culled = draw.back_faces_hidden or (draw.raster.culled == draw.back_face and draw.item.mesh.is_solid)
    return is_culled and not draw.variant.features.has_transparency


def _alpha_key(draw: Draw) -> Hashable:
    """Return a cache key for all that decides a transparent caster's alpha, or None for an opaque caster."""
    material, features = draw.material, draw.variant.features
    if not features.has_transparency:
        return None
    texture = material.texture
    texture_key = tuple(getattr(texture, name) for name in declared_settings(Texture)) if texture else None
    return pack_material(material), material.alpha_cutoff, features, texture_key
