"""Checks of shadow mapping: the shadow of a floating card on a floor, and on the invisible ground plane."""

from functools import partial
from typing import Any

import numpy as np

from viewer.gpu.headless import headless
from viewer.scene.light import Environment, Ground, Light, Lighting
from viewer.scene.material import Material
from viewer.scene.object import Object
from viewer.selftest.comparison import (
    SOFT_SHADOW,
    Check,
    Comparisons,
    NotRun,
    away_from_edges,
    compare_picture,
)
from viewer.selftest.formulas import normalize, rectangle_form_factor, srgb_encode
from viewer.selftest.scenery import EYE, POINTS, build_scene, crosses_rectangle, rectangle, render

_CARD = (-0.7, 0.0), (0.0, 0.6), 0.5  # its lowest and highest x and y, and its height above the floor
_ALBEDO, _AMBIENT = 0.8, 0.2
_BACKGROUND = np.array([0.9, 0.8, 0.7])
_SKY_SAMPLES = 64

# The spot light is far enough for one perspective map. The point light is so near that it needs a cube map.
_LIGHTS: dict[str, dict[str, Any]] = {
    "directional": {"position": (-1.0, 1.2, 1.0, 0)},
    "spot": {"position": (-2.5, 3.0, 3.0, 1), "spot_direction": (2.5, -3, -3), "spot_cutoff": 40},
    "point": {"position": (-0.6, 0.6, 0.9, 1)},
}

_SEES_CARD = crosses_rectangle((*EYE, 1), *_CARD)
_SEES_FLOOR = ~_SEES_CARD & away_from_edges(_SEES_CARD)


def _render_card(on_ground: bool, opacity: float = 1, **settings: Any) -> np.ndarray:
    """Render the card over a Lambertian floor, or with `on_ground`, over the ground plane."""
    alpha_mode = "opaque" if opacity == 1 else "blend"
    card = Material("lambert", ambient=_ALBEDO, diffuse=(0.1, 0.2, 0.6, opacity), alpha_mode=alpha_mode)
    # The ground plane lies under the lowest object, so a small floor stays, outside the picture.
    floor = rectangle((1.05, 0), (1.1, 0.05)) if on_ground else rectangle()
    scene = build_scene(
        Object(rectangle(*_CARD), card),
        Object(floor, Material("lambert", ambient=_ALBEDO, diffuse=_ALBEDO)),
        lighting=Lighting(ambient=_AMBIENT, shadows=True),
        ground=Ground() if on_ground else None,
        background=tuple(_BACKGROUND),
        up="+z",
        **settings,
    )
    return render(scene)


def _wanted_color(on_ground: bool, irradiance: np.ndarray | float, visibility: np.ndarray) -> np.ndarray:
    """Return the colour of the floor, or of the background under the ground's shadow.

    `irradiance` is the light's without a shadow, over π. `visibility` is the fraction of it that arrives.
    """
    received = _AMBIENT + irradiance * visibility
    if on_ground:
        return _BACKGROUND * srgb_encode(received / (_AMBIENT + irradiance))
    return srgb_encode(_ALBEDO * received) * np.ones(3)


def _check_light(kind: str, on_ground: bool = False, opacity: float = 1) -> Comparisons:
    """Check a light's shadow against ray casting, and that the lit pixels have no shadow acne."""
    *position, w = source = _LIGHTS[kind]["position"]
    picture = _render_card(on_ground, opacity, lights=[Light(**_LIGHTS[kind])])
    in_shadow = crosses_rectangle(source, *_CARD)
    wanted = _wanted_color(
        on_ground, normalize(position - w * POINTS)[..., 2:], 1 - opacity * in_shadow[..., None]
    )
    yield compare_picture(picture, wanted, _SEES_FLOOR & away_from_edges(in_shadow))


def _check_blended_caster() -> Comparisons:
    """Check that a half-transparent card casts half a shadow."""
    device = headless()
    if device.run(lambda: device.ctx.info["GL_RENDERER"]).startswith("softpipe"):
        raise NotRun("softpipe is known to get this wrong, as it filters a shadow map before it compares")
    return _check_light("directional", opacity=0.5)


def _check_sky(on_ground: bool = False) -> Comparisons:
    """Check the soft shadow of a uniform sky against the card's form factor."""
    radiance = 0.7
    environment = Environment(image=np.full((4, 8), radiance), samples=_SKY_SAMPLES)
    wanted = _wanted_color(on_ground, radiance, 1 - rectangle_form_factor(POINTS, *_CARD))
    yield compare_picture(_render_card(on_ground, environment=environment), wanted, _SEES_FLOOR, SOFT_SHADOW)


CHECKS: dict[str, Check] = {
    **{f"shadow: {kind} light": partial(_check_light, kind) for kind in _LIGHTS},
    "shadow: blended caster": _check_blended_caster,
    "shadow: environment": _check_sky,
    "ground: light's shadow": partial(_check_light, "directional", on_ground=True),
    "ground: environment's shadow": partial(_check_sky, on_ground=True),
}
