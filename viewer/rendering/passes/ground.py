"""The objects' shadow on the ground. Nothing lies under it, so it is drawn first, and with no depth."""

import math
from weakref import WeakKeyDictionary

import moderngl
from pyglm import glm

from viewer.glsl.features import Features
from viewer.rendering.binding import OVER, fill_viewport, set_raster
from viewer.rendering.frame_data import Frame, Viewport
from viewer.rendering.shadows import Atlas
from viewer.rendering.uniforms import Uniforms, light_uniforms, packed, ray_uniforms, scene_uniforms
from viewer.rendering.variants import light_kind, with_lights
from viewer.scene.framing import UP_AXES, lowest_height
from viewer.sky import patches_of

_SIDE, _TAPS = 192, 1024  # texels of the sky's shadow, and the readings of all its maps for each

_sky_shares: WeakKeyDictionary[Atlas, moderngl.Texture] = WeakKeyDictionary()


def draw(frame: Frame, viewport: Viewport) -> None:
    scene, view, shadows = viewport.scene, viewport.view, viewport.shadows
    if scene.ground is None or not shadows.casters or frame.output.shows_term(scene.display):
        return
    up, camera = glm.dvec3(UP_AXES[scene.up][1]), scene.camera
    height = lowest_height(scene.objects, up)
    lit_by = tuple(index for index, light in enumerate(scene.lights) if light.enabled)
    uniforms = scene_uniforms(scene, view) | shadows.uniforms | shadows.light_uniforms(lit_by)
    uniforms |= ray_uniforms(scene, view) | light_uniforms(scene, view, lit_by)
    uniforms |= _draw_sky_shadow(frame, viewport, (shadows.space * (height * up)).y) | {
        "u_ground": (*glm.dmat3(view.matrix) * up, glm.dot(up, glm.dvec3(*camera.eye)) - height),
        "u_opacity": scene.ground.opacity,
        "u_inverse_radius": 1 / (scene.ground.radius or math.inf),
    }
    features = Features(integrates=shadows.of_sky is not None, has_fog=scene.fog is not None)
    features = with_lights(features, [light_kind(scene.lights[index]) for index in lit_by])
    frame.device.ctx.buffer(packed(uniforms.pop("u_lights"))).bind_to_uniform_block(0)
    set_raster(frame, depth_test=False, blend=OVER)
    fill_viewport(frame, "overlay/ground", uniforms, features)


def _draw_sky_shadow(frame: Frame, viewport: Viewport, height: float) -> Uniforms:
    """Into a texture, once for each atlas. Returns the uniforms that read it. `height` is in shadow space."""
    environment, atlas, ctx = viewport.scene.environment, viewport.shadows.of_sky, frame.device.ctx
    if environment is None or atlas is None:
        return {"u_sky_light": (0, 0, 0)}
    sky = patches_of(environment)
    if atlas not in _sky_shares:
        share = ctx.texture((_SIDE, _SIDE), 1, dtype="f4")
        share.repeat_x = share.repeat_y = False
        ctx.framebuffer(share).use()
        set_raster(frame, depth_test=False)
        own = {"u_sky_maps.samples_each": 1, "u_sky_maps.taps": _TAPS // len(sky.directions)}
        uniforms = viewport.shadows.uniforms | sky.uniforms | own | {"u_height": height}
        fill_viewport(frame, "shadow/sky_on_ground", uniforms)
        frame.framebuffer.set_viewport(viewport.rect)
        _sky_shares[atlas] = share
    light = environment.intensity / math.pi * sky.directions[:, 1].clip(0) @ sky.light
    return {"u_sky_light": tuple(light), "u_sky_share": _sky_shares[atlas]}
