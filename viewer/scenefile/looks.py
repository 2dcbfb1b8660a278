"""Looks: named sets of ordinary scene changes, such as `--look studio` for product shots."""

import copy
from collections.abc import Iterator
from typing import Any

from viewer.formats.registry import mesh_extension
from viewer.scene.light import camera_rig
from viewer.scene.material import Material, declaration_of
from viewer.scene.presets import preset, with_model
from viewer.scene.scene import Scene
from viewer.scene.schema.setting import require_choice, rgba

LOOKS = {
    "studio": {
        "environment": {"image": "softbox", "samples": 48},
        "lighting.shadows": True,
        "lighting.ambient": 0.06,  # approximates interreflection
        "lighting.tone_map": "neutral",
        "lighting.flip_mirrored": True,
        "ground": {"radius": 1.6},
        "background": (0.9, 0.905, 0.92),
    }
}
_STUDIO_FOV = 28  # degrees; a long lens keeps an object's edges nearly parallel
_MATTE_ROUGHNESS = 0.9  # for a material with no specular colour
_METAL_PRESETS = ("brass", "bronze", "chrome", "pewter")  # classic metals with no `physical-` counterpart


def look_changes(scene: Scene, name: Any, is_auto_framed: bool) -> Iterator[tuple[str, Any]]:
    """Yield the (key, value) changes that apply the look `name` to a scene.

    The scene keeps any lights of its own, and its physically based materials. Its camera and up axis change
    only if the camera `is_auto_framed`. The look "none" yields nothing.
    """
    if require_choice("look", name, (*LOOKS, "none")) == "none":  # for `--compare look=none,studio`
        return
    yield from LOOKS[name].items()
    if scene.lights == camera_rig():
        yield "lights", []
    if is_auto_framed:
        yield "camera.fov", _STUDIO_FOV
        extensions = {mesh_extension(item.mesh.source or "") for item in scene.objects}
        if extensions == {".stl"} and scene.up == "+y":
            yield "up", "+z"  # STL defines no up axis, but 3D printers and CAD programs use +z
    for index, item in enumerate(scene.objects):
        yield f"objects.{index}.materials", list(map(_to_physical, item.materials))
        for key in ("material", "back_material"):
            if material := getattr(item, key):
                yield f"objects.{index}.{key}", _to_physical(material)


def _to_physical(material: Material) -> Material:
    """Return a physically based equivalent of a material.

    That is the material itself, its preset's physical counterpart (`studio` for the default), or else glTF's
    metallic-roughness model with the same colour and highlight width. A material with no specular colour
    becomes matte, and an unedited preset of a classic metal becomes metallic.
    """
    if declaration_of(material).physical:
        return material
    if material == preset("default"):
        return preset("studio")
    named_copy = copy.copy(material)
    named_copy.name = material.name or "studio"  # `with_model` linearises only a named material's colours
    if (counterpart := with_model(named_copy, "cook-torrance")).name != named_copy.name:
        return counterpart  # `with_model` substituted a physical preset
    converted = with_model(named_copy, "metallic-roughness")
    is_glossy = any(rgba(material.specular)[:3])
    # A Blinn-Phong exponent n matches the microfacet alpha = sqrt(2 / (n + 2)), and alpha = roughness^2.
    converted.roughness = round((2 / (material.shininess + 2)) ** 0.25, 3) if is_glossy else _MATTE_ROUGHNESS
    if material.name in _METAL_PRESETS and material == preset(material.name):
        converted.metallic, converted.diffuse = 1, material.diffuse
    return converted
