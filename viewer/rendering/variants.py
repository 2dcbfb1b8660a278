"""Which program a draw needs: its `Features`, its hooks, and the sources that they give."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from viewer.files import bundled
from viewer.glsl.features import Features
from viewer.glsl.includes import expand, with_defines
from viewer.glsl.source import Define, Snippet, Source
from viewer.rendering.output import Output, only_term
from viewer.scene.declaration import SELECTED_MODEL
from viewer.scene.light import NO_SPOT, Light, asks_for_integral
from viewer.scene.material import SEE_THROUGH, Material, declaration_of, textures_of
from viewer.scene.scene import Scene
from viewer.scene.schema.setting import rgba

_NORMAL_MAPS = ("normal_texture", "clearcoat_normal_texture")
_BLOCK = {"uniforms": "shading/draw_block"}
# For each purpose of a program, the files that stand in for those of shaders/hooks.
_HOOKS: dict[str, dict[str, str]] = {
    "export": {},
    "legacy": {"vertex": "legacy/vertex", "pixel": "legacy/pixel", "output": "legacy/output"},
    "picture": _BLOCK,
    "shadow": _BLOCK,
    "term": _BLOCK | {"light": "debug/light", "output": "debug/output"},
    "store": _BLOCK | {"light": "deferred/store", "output": "deferred/store"},
    "integrate": _BLOCK,
    "fetch": _BLOCK | {"integral": "deferred/fetch"},
}
_OWN_STAGES = {"shadow": "shadow/caster", "integrate": "deferred/integrate"}  # the rest run the shading's


class Variant(NamedTuple):
    """All that a program depends on."""

    purpose: str  # a key of `_HOOKS`
    shading: str
    features: Features
    model: Snippet
    macros: tuple[tuple[str, Define], ...] = ()  # the model's own
    varyings: tuple[str, ...] = ()  # to capture by transform feedback


class Traits(NamedTuple):
    """What a program needs to know of the geometry, and of how it is lit."""

    primitive: str
    shading: str
    two_sided: bool
    uv_sets: int  # that the geometry has
    color_material: str  # "off" without vertex colours


class LightKind(NamedTuple):
    """What a program needs to know of a light."""

    attenuates: bool
    is_spot: bool
    fades: bool


def light_kind(light: Light) -> LightKind:
    return LightKind(
        attenuates=bool(light.position[3] and (light.attenuation != (1, 0, 0) or light.range)),
        is_spot=light.spot_cutoff != NO_SPOT,
        fades=bool(light.range) or light.spot_inner_cutoff is not None,
    )


def with_lights(features: Features, lights: Sequence[LightKind]) -> Features:
    return features._replace(
        light_count=len(lights),
        has_attenuation=any(light.attenuates for light in lights),
        has_spots=any(light.is_spot for light in lights),
        has_fades=any(light.fades for light in lights),
    )


def scene_features(scene: Scene, output: Output) -> Features:
    """Return the features that a scene decides. `variant_of` narrows some of them for each draw."""
    lighting, environment = scene.lighting, scene.environment
    return Features(
        local_viewer=lighting.local_viewer,
        two_sided=lighting.two_sided,
        separate_specular=lighting.separate_specular,
        normalize=lighting.normal_rule == "normalize",
        renormalize=lighting.renormalize,
        has_fog=scene.fog is not None and not output.linear,  # it is mixed in after the encoding
        has_environment=environment is not None,
        environment_is_picture=environment is not None and environment.image is not None,
        integrates=environment is not None and asks_for_integral(environment),
        has_shadows=lighting.shadows,
        has_tone_map=lighting.tone_map == "neutral" and not output.linear,
        linear_output=output.linear,
        only_term=only_term(output, scene.display),
    )


def variant_of(purpose: str, scene: Features, material: Material, traits: Traits) -> Variant:
    """Add what the material and the geometry decide to the features of the scene and its lights."""
    model, is_lit, per_pixel = declaration_of(material), traits.shading != "none", traits.shading == "phong"
    textures = textures_of(material) if traits.uv_sets else {}
    sampled = [slot for slot in textures if per_pixel or slot not in _NORMAL_MAPS]
    needs_tangents = any(slot in _NORMAL_MAPS for slot in sampled) or (is_lit and not model.isotropic)
    # A model from a file has no quick look-up of the environment, and an ideal one has nothing else.
    needs_integral = scene.integrates or (scene.has_environment and not model.is_builtin)
    integrates = needs_integral and is_lit and not model.is_ideal
    looks_up = "environment_reflection" in model.functions and (scene.has_environment or model.is_ideal)
    tracked = [] if traits.color_material == "off" else traits.color_material.split("_and_")
    named = [f"has_{slot}" for slot in sampled] + [f"color_is_{term}" for term in tracked]
    is_gltf = material.model == "metallic-roughness"
    features = scene._replace(
        two_sided=traits.two_sided,
        is_lit=is_lit,
        per_pixel=per_pixel,
        points=traits.primitive == "points",
        has_environment=integrates or looks_up,
        integrates=integrates,
        has_vertex_colors=bool(tracked),
        has_tangents=traits.uv_sets > 0 and needs_tangents and traits.primitive == "triangles",
        uv_sets=2 if traits.uv_sets == 2 and any(each.uv_set for each in textures.values()) else 1,
        is_see_through=material.alpha_mode in SEE_THROUGH,
        alpha_is_mask=material.alpha_mode == "mask",
        alpha_is_one=material.alpha_mode in ("opaque", "mask"),
        has_specular_extensions=is_gltf and _has_specular_extensions(material),
        has_clearcoat=is_gltf and material.clearcoat > 0,
        **(dict.fromkeys(named, True) | dict(model.features)),
    )
    source = Snippet(model.source, model.name)
    return Variant(purpose, traits.shading, features, source, tuple(model.macros.items()))


def _has_specular_extensions(material: Material) -> bool:
    numbers = material.ior, material.specular_factor, rgba(material.specular_color)[:3]
    has_texture = bool(material.specular_texture or material.specular_color_texture)
    return has_texture or numbers != (1.5, 1, (1, 1, 1))


@lru_cache(maxsize=64)
def sources(variant: Variant) -> tuple[Source, Source]:
    """Return the vertex shader and the fragment shader."""
    stem = _OWN_STAGES.get(variant.purpose, f"shading/{variant.shading}")
    defines = variant.features.defines() | dict(variant.macros)
    vertex, fragment = (_expanded(stem + end, variant.purpose, variant.model) for end in (".vert", ".frag"))
    return with_defines(vertex, defines), with_defines(fragment, defines)


@lru_cache(maxsize=32)
def _expanded(stage: str, purpose: str, model: Snippet) -> Source:
    if stage.endswith(".vert") and purpose in ("store", "fetch"):  # only fragments meet the G-buffer
        purpose = "picture"
    hooks = {f"hooks/{name}.glsl": bundled(f"shaders/{file}.glsl") for name, file in _HOOKS[purpose].items()}
    return expand(bundled(f"shaders/{stage}"), includes={SELECTED_MODEL: model, **hooks})


@lru_cache(maxsize=32)
def pass_sources(name: str, features: Features | None = None) -> tuple[Source, Source]:
    """Return the shaders of a program that runs no model, such as "overlay/line"."""
    stem, defines = f"shaders/{name}", features.defines() if features else {}
    return expand(bundled(f"{stem}.vert"), defines=defines), expand(bundled(f"{stem}.frag"), defines=defines)
