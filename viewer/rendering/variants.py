"""Shader variants: which program a draw needs for a frame's `Output`, and that program's GLSL source.

A variant is specialised by its `Features`, which become #defines, and by its hooks: the files of
`shaders/hooks`, which the variant's purpose may replace with others. A term is a named quantity of
`shaders/debug/terms.glsl`, such as "normal" or "diffuse", which a debug variant writes instead of the colour.
The reflection integral is importance-sampled image-based lighting, and a model is a reflectance model.
"""

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

from viewer.files import bundled_path
from viewer.glsl.defines import with_defines
from viewer.glsl.features import Features
from viewer.glsl.includes import expand_includes
from viewer.glsl.parser import parse
from viewer.glsl.preprocessor import preprocess
from viewer.glsl.source import Define, Snippet, Source
from viewer.glsl.tree import constant_value
from viewer.scene.declaration import SELECTED_MODEL, Declaration
from viewer.scene.display import Display
from viewer.scene.light import MAX_SAMPLES, NO_SPOT, Light, requests_integral
from viewer.scene.material import (
    TEXTURE_SLOTS,
    TRANSPARENT_ALPHA_MODES,
    Material,
    declaration_of,
    textures_of,
)
from viewer.scene.scene import Scene
from viewer.scene.schema.setting import rgba
from viewer.scene.texture import Texture

_NORMAL_MAPS = ("normal_texture", "clearcoat_normal_texture")
_GLTF_TEXTURES = ("metallic_roughness_texture", "specular_texture", "specular_color_texture")
_CLEARCOAT_TEXTURES = ("clearcoat_texture", "clearcoat_roughness_texture", "clearcoat_normal_texture")
_CASTER_FEATURES = ("has_transparency", "alpha_is_mask", "has_texture", "uv_sets", "color_is_diffuse")
_NO_MODEL = Snippet("", "")
_UBO_HOOK = {"uniforms": "shading/draw_block"}
# For each purpose of a program, the files that replace those of shaders/hooks. "export" is standalone GLSL,
# and "legacy" emulates fixed-function calls. "store", "integrate" and "fetch" are the steps of the deferred
# reflection integral: fill the G-buffer, evaluate the integral, and read the result.
_HOOKS: dict[str, dict[str, str]] = {
    "export": {},
    "legacy": {"vertex": "legacy/vertex", "pixel": "legacy/pixel", "output": "legacy/output"},
    "picture": _UBO_HOOK,
    "shadow": _UBO_HOOK,
    "term": _UBO_HOOK | {"light": "debug/light", "output": "debug/output"},
    "store": _UBO_HOOK | {"light": "deferred/store", "output": "deferred/store"},
    "integrate": _UBO_HOOK,
    "fetch": _UBO_HOOK | {"integral": "deferred/fetch"},
}
# The purposes that have shaders of their own. The others run those of shaders/shading.
_SPECIAL_SHADERS = {"shadow": "shadow/caster", "integrate": "deferred/integrate"}


class Output(NamedTuple):
    """What a frame holds at each pixel: the finished picture, linear radiance, or the value of one term."""

    linear: bool = False  # radiance, with no exposure, clamping or sRGB encoding
    term: str | None = None  # a term's name, to write its raw value for the nearest surface
    light: int = -1  # whose term is written, as an index into the draw's lights; -1 sums colours over all
    max_samples: int = MAX_SAMPLES  # a cap for the reflection integral; a low one gives a preview

    def shows_term(self, display: Display) -> bool:
        """Return whether a term replaces the shaded colour, by this output or by the scene's `display`."""
        return self.term is not None or display.term != "all"


PICTURE = Output()


def term_uniforms(output: Output, display: Display) -> dict[str, Any]:
    """Return the uniforms that select a term: the output's as a raw value, or the scene's as a colour."""
    is_raw = output.term is not None
    # With `term_light`, the draws have only that light, so its index is 0.
    light = output.light if is_raw or display.term_light is None else 0
    return {"u_term": _term_id(output, display), "u_term_light": light, "u_term_is_raw": is_raw}


def constant_term_id(output: Output, display: Display) -> int:
    """Return the ID of the term to compile into the shaders as a constant, or -1 for none.

    The "identity" term gives -1: the inspector starts with it, and then reads every other term from the same
    programs, by a uniform.
    """
    return _term_id(output, display) if output.shows_term(display) and output.term != "identity" else -1


def _term_id(output: Output, display: Display) -> int:
    """Return the ID of the output's term, or else of the term that the scene displays."""
    return _term_ids()[f"TERM_{(output.term or display.term).upper()}"]


@cache
def _term_ids() -> dict[str, Any]:
    """Parse `shaders/debug/terms.glsl`, and return the value of each `TERM_` constant by name."""
    declarations = parse(preprocess(expand_includes(bundled_path("shaders/debug/terms.glsl")))).children
    return {
        node.text: constant_value(node.children[0]) for node in declarations if node.has_qualifier("const")
    }


class Variant(NamedTuple):
    """The key of a shader variant: everything that its program depends on."""

    purpose: str  # a key of `_HOOKS`
    shading: str  # "flat", "gouraud", "phong" or "none"
    features: Features
    model: Snippet  # the GLSL of the reflectance model
    macros: tuple[tuple[str, Define], ...] = ()  # the #defines of the model
    varyings: tuple[str, ...] = ()  # the outputs to capture by transform feedback


class GeometryTraits(NamedTuple):
    """The properties of a draw's geometry and shading that select its shader variant."""

    primitive: str
    shading: str
    two_sided: bool
    uv_sets: int  # how many sets of texture coordinates the geometry has
    color_material: str  # the material colours that vertex colours replace, as in glColorMaterial, or "off"


class LightKind(NamedTuple):
    """The properties of a light that select a shader variant."""

    attenuates: bool  # whether the light falls off with distance
    is_spot: bool
    fades: bool  # whether the light has a range, or a soft edge to its cone


def light_kind(light: Light) -> LightKind:
    """Return which kinds of falloff a light has. A directional light never attenuates."""
    return LightKind(
        attenuates=bool(light.position[3] and (light.attenuation != (1, 0, 0) or light.range)),
        is_spot=light.spot_cutoff != NO_SPOT,
        fades=bool(light.range) or light.spot_inner_cutoff is not None,
    )


def with_lights(features: Features, lights: Sequence[LightKind]) -> Features:
    """Return the features with the light count, and the kinds of falloff that these lights need."""
    return features._replace(
        light_count=len(lights),
        has_attenuation=any(light.attenuates for light in lights),
        has_spots=any(light.is_spot for light in lights),
        has_fades=any(light.fades for light in lights),
    )


def scene_features(scene: Scene, output: Output) -> Features:
    """Return the features that depend only on the scene. `select_variant` narrows some for each draw."""
    lighting, environment = scene.lighting, scene.environment
    return Features(
        local_viewer=lighting.local_viewer,
        two_sided=lighting.two_sided,
        separate_specular=lighting.separate_specular,
        normalize=lighting.normal_rule == "normalize",
        renormalize=lighting.renormalize,
        has_fog=scene.fog is not None and not output.linear,  # fog is blended after the sRGB encoding
        has_environment=environment is not None,
        has_environment_map=environment is not None and environment.image is not None,
        integrates=environment is not None and requests_integral(environment),
        has_shadows=lighting.shadows,
        has_tone_map=lighting.tone_map == "neutral" and not output.linear,
        linear_output=output.linear,
        marks_nan=scene.display.mark_nan,
        only_term=constant_term_id(output, scene.display),
    )


def select_variant(purpose: str, base: Features, material: Material, traits: GeometryTraits) -> Variant:
    """Return a draw's variant. `base` holds the features of the scene and of the draw's lights."""
    model, is_lit, per_pixel = declaration_of(material), traits.shading != "none", traits.shading == "phong"
    textures = textures_of(material) if traits.uv_sets else {}
    is_gltf = material.model == "metallic-roughness"
    has_clearcoat = is_gltf and material.clearcoat > 0
    unread = _unread_textures(model, traits.shading, has_clearcoat)
    sampled = [slot for slot in textures if slot not in unread]
    normal_maps = [textures[slot] for slot in sampled if slot in _NORMAL_MAPS]
    needs_tangents = bool(normal_maps) or (is_lit and not model.isotropic)
    # A model from a file has no fast environment lookup, so it needs the integral. An ideal model, such as a
    # mirror, has only the lookup.
    needs_integral = base.integrates or (base.has_environment and not model.is_builtin)
    integrates = needs_integral and is_lit and not model.is_ideal
    has_lookup = "environment_reflection" in model.functions and (base.has_environment or model.is_ideal)
    vertex_color_terms = [] if traits.color_material == "off" else traits.color_material.split("_and_")
    # The names of further fields of `Features` to switch on.
    flags = [f"has_{slot}" for slot in sampled] + [f"color_is_{term}" for term in vertex_color_terms]
    features = base._replace(
        two_sided=traits.two_sided,
        is_lit=is_lit,
        marks_nan=base.marks_nan and model.is_user_defined,
        per_pixel=per_pixel,
        points=traits.primitive == "points",
        has_environment=integrates or has_lookup,
        has_environment_map=base.has_environment_map and (integrates or has_lookup),
        integrates=integrates,
        has_vertex_colors=bool(vertex_color_terms),
        has_tangents=traits.uv_sets > 0 and needs_tangents and traits.primitive == "triangles",
        has_uv_axes=not all(map(_follows_first_uvs, normal_maps)),
        uv_sets=2 if traits.uv_sets == 2 and any(texture.uv_set for texture in textures.values()) else 1,
        has_transparency=material.alpha_mode in TRANSPARENT_ALPHA_MODES,
        alpha_is_mask=material.alpha_mode == "mask",
        alpha_is_one=material.alpha_mode in ("opaque", "mask"),
        has_specular_extensions=is_gltf and _has_specular_extensions(material),
        has_clearcoat=has_clearcoat,
        **(dict.fromkeys(flags, True) | dict(model.features)),
    )
    source = Snippet(model.source, model.name)
    variant = Variant(purpose, traits.shading, features, source, tuple(model.macros.items()))
    shows_geometry = base.only_term >= 0 and base.only_term >= _term_ids()["TERM_NORMAL"]
    return variant if is_lit and not shows_geometry else _without_lighting(variant)


def _follows_first_uvs(texture: Texture) -> bool:
    """Return whether a texture's axes point along u and v of the first UV set, as the vertex tangents do."""
    a, b, _, d, e, _ = texture.transform
    return texture.uv_set == 0 and a > 0 and e > 0 and b == d == 0


def _unread_textures(model: Declaration, shading: str, has_clearcoat: bool) -> set[str]:
    """Return the slots of the material textures that have no effect with this model and shading."""
    if shading == "none":
        return set(TEXTURE_SLOTS) - {"texture", "emission_texture"}
    return {
        *(() if shading == "phong" else _NORMAL_MAPS),
        *(() if model.name == "metallic-roughness" else _GLTF_TEXTURES),
        *(() if has_clearcoat else _CLEARCOAT_TEXTURES),
    }


def _without_lighting(variant: Variant) -> Variant:
    """Return a variant with no model, environment or shadows, and so without their samplers."""
    off: dict[str, Any] = {name: 0 for name in Features._fields if name.startswith("model_has_")}
    off |= dict.fromkeys(("has_environment", "has_environment_map", "integrates", "has_shadows"), False)
    return variant._replace(features=variant.features._replace(**off), model=_NO_MODEL, macros=())


def with_purpose(variant: Variant, purpose: str) -> Variant:
    """Return the variant that draws the same surface for another purpose, with only what that needs."""
    features = variant.features
    if purpose == "shadow":  # a caster needs only its alpha, so all opaque ones share a program
        needed = _CASTER_FEATURES if features.has_transparency else ()
        return Variant(purpose, "", Features(**{name: getattr(features, name) for name in needed}), _NO_MODEL)
    if purpose == "store":
        features = features._replace(has_emission_texture=False, has_occlusion_texture=False)
        return _without_lighting(variant._replace(purpose=purpose, features=features))
    return variant._replace(purpose=purpose)


def _has_specular_extensions(material: Material) -> bool:
    """Return whether a material departs from the defaults of KHR_materials_ior and KHR_materials_specular."""
    numbers = material.ior, material.specular_factor, rgba(material.specular_color)[:3]
    has_texture = bool(material.specular_texture or material.specular_color_texture)
    return has_texture or numbers != (1.5, 1, (1, 1, 1))


@lru_cache(maxsize=64)
def variant_sources(variant: Variant) -> tuple[Source, Source]:
    """Return the sources of a variant's vertex shader and fragment shader."""
    stem = _SPECIAL_SHADERS.get(variant.purpose, f"shading/{variant.shading}")
    defines = variant.features.defines() | dict(variant.macros)
    vertex = _expand_stage(f"{stem}.vert", variant.purpose, variant.model)
    fragment = _expand_stage(f"{stem}.frag", variant.purpose, variant.model)
    return with_defines(vertex, defines), with_defines(fragment, defines)


@lru_cache(maxsize=32)
def _expand_stage(stage: str, purpose: str, model: Snippet) -> Source:
    """Expand the #includes of `stage`, a file under `shaders`, with this model and this purpose's hooks."""
    if stage.endswith(".vert") and purpose in ("store", "fetch"):  # only fragments use the G-buffer
        purpose = "picture"
    hooks = {
        f"hooks/{name}.glsl": bundled_path(f"shaders/{file}.glsl") for name, file in _HOOKS[purpose].items()
    }
    return expand_includes(bundled_path(f"shaders/{stage}"), includes={SELECTED_MODEL: model, **hooks})


@lru_cache(maxsize=32)
def pass_sources(name: str, features: Features | None = None) -> tuple[Source, Source]:
    """Return the vertex and fragment shaders of a program that needs no model, such as "overlay/line"."""
    stem, defines = f"shaders/{name}", features.defines() if features else {}
    vertex = expand_includes(bundled_path(f"{stem}.vert"), defines=defines)
    fragment = expand_includes(bundled_path(f"{stem}.frag"), defines=defines)
    return vertex, fragment
