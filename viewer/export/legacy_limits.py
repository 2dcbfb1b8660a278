"""What of a scene the fixed-function pipeline cannot express, and what stands in for it."""

import copy
from collections.abc import Iterator, Sequence

from viewer.rendering.draws import Draw
from viewer.scene.material import TEXTURE_SLOTS, Material, declaration_of
from viewer.scene.presets import with_model
from viewer.scene.scene import Scene
from viewer.scene.spectrum import Spectrum

MAX_LEGACY_LIGHTS = 8  # all that OpenGL guarantees
_LEGACY_MODEL = "blinn-phong"


def as_legacy(material: Material) -> Material:
    """The material itself, or for a physical model the Blinn-Phong one that looks most like it."""
    if not declaration_of(material).physical:
        return material
    named = copy.copy(material)
    named.name = material.name or "stand-in"  # only a named material's colours are converted
    return with_model(named, _LEGACY_MODEL)


def limits(scene: Scene, draws: Sequence[Draw]) -> Iterator[str]:
    """A sentence for each way in which the legacy picture will differ. Some may repeat."""
    if scene.fog is not None and (scene.fog.front, scene.fog.back) != (1, 0):
        yield f"Depth-cue factors ({scene.fog.front:g} to {scene.fog.back:g}): its fog runs from 1 to 0."
    if scene.lighting.shadows:
        yield "Shadows: they are left out."
    for draw in draws:
        features, declaration = draw.variant.features, declaration_of(draw.material)
        for slot in TEXTURE_SLOTS[1:]:
            if getattr(features, f"has_{slot}"):
                yield f"The {slot.replace('_', ' ')}: it is left out."
        if draw.variant.shading == "none":
            continue
        if draw.variant.shading == "phong":
            yield "Per-pixel (Phong) shading: it lights vertices, so highlights and spots need a fine mesh."
        if declaration.physical:
            yield (
                f'The physical model "{declaration.name}", linear light and exposure: '
                "a Blinn-Phong material of about the same colour stands in."
            )
        elif declaration.name != _LEGACY_MODEL:
            yield f'The model "{declaration.name}": its highlight is Blinn\'s, here with the same numbers.'
        if features.has_environment:
            yield "Reflections of the environment: they are left out."
        if left_out := draw.lights[MAX_LEGACY_LIGHTS:]:
            listed = ", ".join(map(str, left_out))
            yield f"More than {MAX_LEGACY_LIGHTS} lights on one object: these are left out: {listed}."
        lights = [scene.lights[index] for index in draw.lights]
        if features.has_fades:
            yield "A light's range and a spot's soft edge: they are left out."
        colors = [color for light in lights for color in (light.ambient, light.diffuse, light.specular)]
        if draw.spectra and any(isinstance(c, Spectrum) for c in [scene.lighting.ambient, *colors]):
            yield "Products of spectra: each spectrum is reduced to RGB first."
