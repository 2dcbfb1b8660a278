"""Which program a draw needs: the switches of `shaders/features.glsl`, and the sources that they give."""

import re
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from viewer.files import bundled
from viewer.glsl.source import Define, Snippet, Source, expand
from viewer.scene.light import NO_SPOT, Light
from viewer.scene.material import TEXTURE_SLOTS, Material, declaration_of, parameter_values
from viewer.scene.scene import Scene
from viewer.scene.schema.setting import Kind, rgba

Switches = tuple[tuple[str, Define], ...]

FOLDED = ("AMBIENT_IS_IN_EMISSION", True)
_MOST_UNROLLED = 8  # lights; each one adds to the time that compiling takes


class Variant(NamedTuple):
    """All that a program's text depends on."""

    shading: str
    model: Snippet
    switches: Switches


def scene_switches(scene: Scene, shows_term: bool) -> Switches:
    lighting = scene.lighting
    return (
        ("LOCAL_VIEWER", lighting.local_viewer),
        ("SEPARATE_SPECULAR", lighting.separate_specular),
        ("NORMALIZE", lighting.normal_rule == "normalize"),
        ("RENORMALIZE", lighting.renormalize),
        ("HAS_FOG", scene.fog is not None),
        ("ENVIRONMENT_IS_PICTURE", scene.environment is not None and scene.environment.image is not None),
        ("SHOWS_TERM", int(shows_term)),
    )


def light_switches(lights: Sequence[Light]) -> Switches:
    points = [light for light in lights if light.position[3]]
    return (
        ("LIGHT_COUNT", len(lights)),
        ("HAS_DIRECTIONAL_LIGHTS", len(points) < len(lights)),
        ("HAS_POINT_LIGHTS", bool(points)),
        ("HAS_ATTENUATION", any(light.attenuation != (1, 0, 0) for light in points)),
        ("HAS_SPOTS", any(light.spot_cutoff != NO_SPOT for light in lights)),
        ("HAS_AMBIENT_LIGHTS", any(any(rgba(light.ambient)[:3]) for light in lights)),
    )


class Traits(NamedTuple):
    """What a material's program depends on besides the material, the lights and the scene's switches."""

    shading: str
    two_sided: bool
    has_environment: bool
    is_points: bool
    has_uvs: bool
    has_colors: bool
    color_material: str
    keeps_terms_apart: bool  # they are to be shown, or read by a person


def material_switches(material: Material, traits: Traits) -> Switches:
    declaration = declaration_of(material)
    per_pixel = traits.shading == "phong"
    textures = {slot: traits.has_uvs and getattr(material, slot) is not None for slot in TEXTURE_SLOTS}
    textures["normal_texture"] &= per_pixel
    tracked = traits.color_material.split("_and_") if traits.has_colors else ["off"]
    reflects = "environment_reflection" in declaration.functions
    needs_tangents = textures["normal_texture"] or (not declaration.isotropic and traits.shading != "none")
    is_even = tracked == ["off"] and not any(textures.values())
    folds = is_even and not declaration.is_ideal and not traits.keeps_terms_apart
    return (
        *declaration.defines.items(),
        (FOLDED[0], folds),
        ("TWO_SIDED", traits.two_sided),
        ("PER_PIXEL", per_pixel),
        ("POINTS", traits.is_points),
        ("HAS_ENVIRONMENT", reflects and (traits.has_environment or declaration.is_ideal)),
        ("HAS_VERTEX_COLORS", tracked != ["off"]),
        *(
            (f"COLOR_IS_{term.upper()}", term in tracked)
            for term in ("emission", "ambient", "diffuse", "specular")
        ),
        ("HAS_TANGENTS", traits.has_uvs and needs_tangents and not traits.is_points),
        *((f"HAS_{slot.upper()}", used) for slot, used in textures.items()),
        ("ALPHA_IS_MASK", material.alpha_mode == "mask"),
        ("ALPHA_IS_ONE", material.alpha_mode in ("opaque", "mask")),
    )


def model_snippet(material: Material) -> Snippet:
    """The model's GLSL, with its choices made: a software driver would run every branch on a uniform."""
    declaration, values = declaration_of(material), parameter_values(material)
    source = declaration.source
    for name, parameter in declaration.parameters.items():
        if parameter.kind is Kind.CHOICE:
            constant = f"const int {parameter.uniform} = {parameter.choices.index(values[name])};"
            source = re.sub(rf"\buniform[ \t]+int[ \t]+{parameter.uniform}\b[^;\n]*;", constant, source)
    return Snippet(source, declaration.path or declaration.name)


@lru_cache(maxsize=64)
def sources(variant: Variant, unroll: bool = True) -> tuple[Source, Source]:
    """The vertex shader and the fragment shader."""
    switches, values = variant.switches, dict(variant.switches)
    if unroll and 1 < (count := int(values["LIGHT_COUNT"])) <= _MOST_UNROLLED and not values["SHOWS_TERM"]:
        switches += (("EACH_LIGHT(add)", " ".join(f"add({index})" for index in range(count))),)
    return _shader_pair(bundled(f"shaders/shading/{variant.shading}"), switches, variant.model)


@lru_cache(maxsize=16)
def overlay_sources(name: str, switches: Switches = ()) -> tuple[Source, Source]:
    return _shader_pair(bundled(f"shaders/overlay/{name}"), switches)


def _shader_pair(stem: Path, switches: Switches, model: Snippet | None = None) -> tuple[Source, Source]:
    includes = {"model": model} if model else {}
    vertex, fragment = (
        expand(stem.with_suffix(suffix), defines=dict(switches), includes=includes)
        for suffix in (".vert", ".frag")
    )
    return vertex, fragment
