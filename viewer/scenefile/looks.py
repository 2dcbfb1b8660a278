"""Looks: presets of ordinary keys."""

import copy
from collections.abc import Iterator
from typing import Any

from viewer.formats.registry import mesh_extension
from viewer.scene.light import camera_rig
from viewer.scene.material import Material, declaration_of
from viewer.scene.presets import preset, with_model
from viewer.scene.scene import Scene
from viewer.scene.schema.arguments import one_of
from viewer.scene.schema.setting import rgba

LOOKS = {
    "studio": {
        "environment": {"image": "softbox", "samples": 48},
        "lighting.shadows": True,
        "lighting.ambient": 0.06,  # stands in for the light between surfaces
        "lighting.tone_map": "neutral",
        "ground": {"radius": 1.6},
        "background": (0.9, 0.905, 0.92),
    }
}
_FOV = 28  # degrees; a long lens keeps a part's edges nearly parallel
_MATTE = 0.9  # roughness
_METALS = ("brass", "bronze", "chrome", "pewter")  # presets that have no counterpart


def look_keys(scene: Scene, name: Any, is_framed: bool) -> Iterator[tuple[str, Any]]:
    """A scene keeps its own lights, its physical materials and, unless it `is_framed`, its camera."""
    if one_of("look", name, (*LOOKS, "none")) == "none":  # to compare with
        return
    yield from LOOKS[name].items()
    if scene.lights == camera_rig():
        yield "lights", []
    if is_framed:
        yield "camera.fov", _FOV
        extensions = {mesh_extension(item.mesh.source or "") for item in scene.objects}
        if extensions == {".stl"} and scene.up == "+y":
            yield "up", "+z"  # the format names no axis, but printers and CAD programs take this one
    for index, item in enumerate(scene.objects):
        yield f"objects.{index}.materials", list(map(_physical, item.materials))
        for key in ("material", "back_material"):
            if material := getattr(item, key):
                yield f"objects.{index}.{key}", _physical(material)


def _physical(material: Material) -> Material:
    """Its preset's physical counterpart, or else glTF's model with its colour and its highlight's width."""
    if declaration_of(material).physical:
        return material
    if material == preset("default"):
        return preset("studio")
    named = copy.copy(material)
    named.name = material.name or "studio"  # only a named material's colours are converted
    if (counterpart := with_model(named, "cook-torrance")).name != named.name:
        return counterpart
    changed = with_model(named, "metallic-roughness")
    is_glossy = any(rgba(material.specular)[:3])
    changed.roughness = round((2 / (material.shininess + 2)) ** 0.25, 3) if is_glossy else _MATTE
    if material.name in _METALS and material == preset(material.name):
        changed.metallic, changed.diffuse = 1, material.diffuse
    return changed
