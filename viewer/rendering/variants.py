"""Which program a draw needs: the switches of `shaders/features.glsl`, and the sources that they give."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from viewer.files import bundled
from viewer.glsl.includes import expand, with_defines
from viewer.glsl.source import Define, Snippet, Source, with_constants
from viewer.rendering.offsets import SEE_THROUGH
from viewer.rendering.output import Output, term_switches
from viewer.scene.declaration import SELECTED_MODEL
from viewer.scene.light import NO_SPOT, Environment, Light, asks_for_integral
from viewer.scene.material import TEXTURE_SLOTS, Material, declaration_of, parameter_values, textures_of
from viewer.scene.scene import Scene
from viewer.scene.schema.fields import cached_until_edited
from viewer.scene.schema.setting import Kind, rgba

Switches = tuple[tuple[str, Define], ...]

_NORMAL_MAPS = ("normal_texture", "clearcoat_normal_texture")
_MOST_UNROLLED = 16  # lights; each one adds to the time that compiling takes


class Variant(NamedTuple):
    """All that a program's text depends on."""

    shading: str
    model: Snippet
    switches: Switches
    shows_term: bool
    integrates: bool  # one of the switches: it reads the sky's samples
    deferred: str = ""  # the stage of shaders/deferred that stands in for its own
    is_legacy: bool = False
    is_relayed: bool = False  # by shaders/relay


class Traits(NamedTuple):
    """What a program needs to know of the geometry, and of how it is lit."""

    primitive: str
    shading: str
    two_sided: bool
    uv_sets: int  # 2 only if a texture reads the second
    has_colors: bool


def scene_switches(scene: Scene, output: Output) -> Switches:
    lighting = scene.lighting
    return (
        ("LOCAL_VIEWER", lighting.local_viewer),
        ("SEPARATE_SPECULAR", lighting.separate_specular),
        ("NORMALIZE", lighting.normal_rule == "normalize"),
        ("RENORMALIZE", lighting.renormalize),
        ("HAS_FOG", scene.fog is not None and not output.linear),  # it is mixed in after the encoding
        ("ENVIRONMENT_IS_PICTURE", scene.environment is not None and scene.environment.image is not None),
        ("HAS_SHADOWS", lighting.shadows),
        ("HAS_TONE_MAP", lighting.tone_map == "neutral" and not output.linear),
        ("LINEAR_OUTPUT", output.linear),
        *term_switches(output, scene.display),
    )


def integrates(environment: Environment | None, material: Material) -> bool:
    """Whether it is lit by the reflection integral, and not by its model's own look-up or not at all."""
    if environment is None or (declaration := declaration_of(material)).is_ideal:
        return False
    return asks_for_integral(environment) or not declaration.is_builtin


def light_switches(lights: Sequence[Light], optimized: bool) -> Switches:
    points = [light for light in lights if light.position[3]]
    return (
        ("LIGHT_COUNT", len(lights)),
        ("OPTIMIZES_LIGHTS", optimized and len(lights) <= _MOST_UNROLLED),
        ("SHARED_LIGHT_W", 0 if not points else 1 if len(points) == len(lights) else -1),
        ("HAS_ATTENUATION", any(light.attenuation != (1, 0, 0) or light.range for light in points)),
        ("HAS_FADES", any(light.range or light.spot_inner_cutoff is not None for light in lights)),
        ("HAS_SPOTS", any(light.spot_cutoff != NO_SPOT for light in lights)),
        ("HAS_AMBIENT_LIGHTS", any(any(rgba(light.ambient)[:3]) for light in lights)),
    )


@cached_until_edited
def material_program(
    material: Material, traits: Traits, color_material: str, has_environment: bool, integrates: bool
) -> tuple[Snippet, Switches]:
    """The model's GLSL, and the material's switches."""
    declaration, per_pixel = declaration_of(material), traits.shading == "phong"
    mapped = textures_of(material) if traits.uv_sets else {}
    textures = {slot: each for slot, each in mapped.items() if per_pixel or slot not in _NORMAL_MAPS}
    tracked = color_material.split("_and_") if traits.has_colors else ["off"]
    reflects = "environment_reflection" in declaration.functions
    needs_tangents = any(map(textures.get, _NORMAL_MAPS)) or not (
        declaration.isotropic or traits.shading == "none"
    )
    return _model_source(material), (
        *declaration.defines.items(),
        ("TWO_SIDED", traits.two_sided),
        ("IS_LIT", traits.shading != "none"),
        ("PER_PIXEL", per_pixel),
        ("POINTS", traits.primitive == "points"),
        ("HAS_ENVIRONMENT", integrates or (reflects and (has_environment or declaration.is_ideal))),
        ("INTEGRATES", integrates),
        ("HAS_VERTEX_COLORS", tracked != ["off"]),
        *(
            (f"COLOR_IS_{term.upper()}", term in tracked)
            for term in ("emission", "ambient", "diffuse", "specular")
        ),
        ("HAS_TANGENTS", traits.uv_sets > 0 and needs_tangents and traits.primitive == "triangles"),
        *((f"HAS_{slot.upper()}", slot in textures) for slot in TEXTURE_SLOTS),
        ("UV_SETS", max(traits.uv_sets, 1)),
        *_extension_switches(material),
        ("ALPHA_IS_MASK", material.alpha_mode == "mask"),
        ("IS_SEE_THROUGH", material.alpha_mode in SEE_THROUGH),
        ("ALPHA_IS_ONE", material.alpha_mode in ("opaque", "mask")),
    )


def _extension_switches(material: Material) -> Switches:
    is_gltf = material.model == "metallic-roughness"
    has_specular = is_gltf and (
        (material.ior, material.specular_factor, rgba(material.specular_color)[:3]) != (1.5, 1, (1, 1, 1))
        or bool(material.specular_texture or material.specular_color_texture)
    )
    return ("HAS_SPECULAR_EXTENSIONS", has_specular), ("HAS_CLEARCOAT", is_gltf and material.clearcoat > 0)


@lru_cache(maxsize=64)
def sources(variant: Variant) -> tuple[Source, Source]:
    """The vertex shader and the fragment shader. Other folders of `shaders` may wrap each."""

    def stage(extension: str) -> Source:
        name = "deferred/light" if variant.deferred == "light" else f"shading/{variant.shading}"
        path = bundled(f"shaders/{name}{extension}")
        root = bundled(f"shaders/debug/term{extension}") if variant.shows_term else path
        if variant.is_legacy:
            root = bundled(f"shaders/legacy/stage{extension}")
        elif variant.is_relayed and extension == ".frag":
            root = bundled("shaders/relay/stage.frag")
        elif variant.deferred and extension == ".frag":
            root = bundled(f"shaders/deferred/{variant.deferred}.frag")
        elif variant.deferred == "integrate":
            root = bundled("shaders/overlay/cover.glsl")
        return with_defines(_expanded(root, path, variant.model), dict(variant.switches))

    return stage(".vert"), stage(".frag")


@lru_cache(maxsize=32)
def _expanded(root: Path, stage: Path, model: Snippet) -> Source:
    return expand(root, includes={SELECTED_MODEL: model, "the shading's stage": stage})


@lru_cache(maxsize=32)
def pass_sources(name: str, switches: Switches = ()) -> tuple[Source, Source]:
    """A program that runs no model, such as "overlay/line"."""
    stem, defines = f"shaders/{name}", dict(switches)
    return expand(bundled(f"{stem}.vert"), defines=defines), expand(bundled(f"{stem}.frag"), defines=defines)


def _model_source(material: Material) -> Snippet:
    """With its choices as constants, which saves a fifth: a software rasteriser runs every branch."""
    declaration = declaration_of(material)
    uniforms = declaration.uniforms(parameter_values(material))
    names = [each.uniform for each in declaration.parameters.values() if each.kind is Kind.CHOICE]
    choices = {name: value for name, value in uniforms.items() if name in names}
    return Snippet(with_constants(declaration.source, choices), declaration.name)
