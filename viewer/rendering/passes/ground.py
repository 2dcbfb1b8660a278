"""The ground pass: a shadow catcher, which is an invisible plane that shows only the objects' shadows.

No object lies under the ground, so it is drawn before them, with no depth test.
"""

import math
from weakref import WeakKeyDictionary

import moderngl
from pyglm import glm

from viewer.glsl.features import Features
from viewer.ibl import shadow_patches
from viewer.rendering.draw_block import LIGHTS_BINDING
from viewer.rendering.render_pass import OVER, Frame, Viewport, fill_viewport, set_raster
from viewer.rendering.shadows import ShadowAtlas
from viewer.rendering.uniforms import Uniforms, light_uniforms, pack_lights, ray_uniforms, scene_uniforms
from viewer.rendering.variants import light_kind, with_lights
from viewer.scene.framing import UP_AXES, lowest_height

_VISIBILITY_SIDE = 192  # in texels, of the texture that holds the environment's visibility from the ground
_TAPS = 1024  # shadow map lookups for each of its texels, in total over all maps

_visibility_textures: WeakKeyDictionary[ShadowAtlas, moderngl.Texture] = WeakKeyDictionary()


def draw(frame: Frame, viewport: Viewport) -> None:
    """Blend the shadows of the lights and of the environment over the background.

    Nothing is drawn without a ground, without shadow casters, or in a debug view.
    """
    scene, view, shadows = viewport.scene, viewport.view, viewport.shadows
    if scene.ground is None or not shadows.casters or frame.output.shows_term(scene.display):
        return
    up, camera = glm.dvec3(UP_AXES[scene.up][1]), scene.camera
    height = lowest_height(scene.objects, up)
    light_indices = tuple(index for index, light in enumerate(scene.lights) if light.enabled)
    uniforms = scene_uniforms(scene, view) | shadows.uniforms | shadows.light_uniforms(light_indices)
    uniforms |= ray_uniforms(scene, view) | light_uniforms(scene, view, light_indices)
    uniforms |= _bake_environment_shadow(frame, viewport, (shadows.from_world * (height * up)).y) | {
        # The ground plane's equation in eye space.
        "u_ground": (*glm.dmat3(view.matrix) * up, glm.dot(up, glm.dvec3(*camera.eye)) - height),
        "u_opacity": scene.ground.opacity,
        "u_inverse_radius": 1 / (scene.ground.radius or math.inf),
    }
    has_sky_shadow = shadows.environment_atlas is not None
    features = Features(has_shadows=True, has_environment=has_sky_shadow, has_fog=scene.fog is not None)
    features = with_lights(features, [light_kind(scene.lights[index]) for index in light_indices])
    frame.device.ctx.buffer(pack_lights(uniforms.pop("u_lights"))).bind_to_uniform_block(LIGHTS_BINDING)
    set_raster(frame, depth_test=False, blend=OVER)
    fill_viewport(frame, "overlay/ground", uniforms, features)


def _bake_environment_shadow(frame: Frame, viewport: Viewport, height: float) -> Uniforms:
    """Render the environment's visibility from the ground into a texture, once for each shadow atlas.

    Return the uniforms for that texture and for the environment's unshadowed irradiance on the ground, over
    π. If the environment casts no shadows, return only an irradiance of 0. `height` is the ground's, in
    shadow space.
    """
    environment, atlas, ctx = viewport.scene.environment, viewport.shadows.environment_atlas, frame.device.ctx
    if environment is None or atlas is None:
        return {"u_sky_irradiance": (0, 0, 0)}
    patches = shadow_patches(environment)
    if atlas not in _visibility_textures:
        visibility = ctx.texture((_VISIBILITY_SIDE, _VISIBILITY_SIDE), 1, dtype="f4")
        visibility.repeat_x = visibility.repeat_y = False
        ctx.framebuffer(visibility).use()
        set_raster(frame, depth_test=False)
        overrides = {"u_sky_maps.samples_per_patch": 1, "u_sky_maps.taps": _TAPS // len(patches.directions)}
        uniforms = viewport.shadows.uniforms | patches.uniforms | overrides | {"u_height": height}
        fill_viewport(frame, "shadow/sky_on_ground", uniforms, Features(has_shadows=True, light_count=0))
        frame.framebuffer.set_viewport(viewport.rect)
        _visibility_textures[atlas] = visibility
    irradiance = environment.intensity / math.pi * patches.directions[:, 1].clip(0) @ patches.light
    return {"u_sky_irradiance": tuple(irradiance), "u_sky_visibility": _visibility_textures[atlas]}
