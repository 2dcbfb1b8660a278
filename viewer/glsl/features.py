"""The compile-time switches that the shader library is specialised by."""

from typing import NamedTuple

from viewer.glsl.source import Define


class Features(NamedTuple):
    """Each field is a `#define` of its name in capitals, so an `if` on one costs nothing at run time.

    The defaults are those of `shaders/features.glsl`, and serve a library file that is compiled alone.
    """

    # OpenGL's light model.
    local_viewer: bool = True
    two_sided: bool = True
    separate_specular: bool = False
    normalize: bool = True
    renormalize: bool = True  # after interpolation, in Phong shading

    # The lights. An exported shader has no code for what they lack.
    light_count: int = 1
    has_attenuation: bool = True
    has_spots: bool = True
    has_fades: bool = False  # a range, or a spot's soft edge

    # The rest of the scene.
    has_fog: bool = False
    has_environment: bool = True
    environment_is_picture: bool = False
    integrates: bool = False  # the reflection integral replaces the model's own look-up of the environment
    has_shadows: bool = False
    has_tone_map: bool = False

    # What is drawn, and what is written.
    is_lit: bool = True
    per_pixel: bool = True
    points: bool = False
    has_tangents: bool = False
    linear_output: bool = False  # radiance: nothing is exposed, clamped or encoded
    only_term: int = -1  # the debug term as a constant; -1 leaves it to a uniform

    # Colour material: the terms that the vertex colour replaces.
    has_vertex_colors: bool = False
    color_is_emission: bool = False
    color_is_ambient: bool = False
    color_is_diffuse: bool = False
    color_is_specular: bool = False

    # Textures and alpha.
    has_texture: bool = False
    has_emission_texture: bool = False
    has_normal_texture: bool = False
    has_metallic_roughness_texture: bool = False
    has_occlusion_texture: bool = False
    has_specular_texture: bool = False
    has_specular_color_texture: bool = False
    has_clearcoat_texture: bool = False
    has_clearcoat_roughness_texture: bool = False
    has_clearcoat_normal_texture: bool = False
    uv_sets: int = 1
    is_see_through: bool = False  # masked or blended
    alpha_is_mask: bool = False
    alpha_is_one: bool = False

    # glTF's material extensions.
    has_specular_extensions: bool = True  # KHR_materials_ior and KHR_materials_specular
    has_clearcoat: bool = True

    # The model, and the functions of brdf/model.glsl that it defines. Those are 0 or 1, for `#if`.
    model_is_blinn_phong: bool = True
    model_is_phong: bool = False
    model_is_physical: bool = False  # it works in linear light
    model_is_isotropic: bool = True
    model_has_brdf: int = 1
    model_has_environment_reflection: int = 0
    model_has_sampled_lobe_count: int = 0
    model_has_sampled_lobe: int = 1
    model_has_microfacet_terms: int = 0
    model_has_fresnel_reflectance: int = 0
    model_has_clearcoat_weight: int = 0

    # What only OpenGL's old calls ask for.
    legacy_point: bool = False
    legacy_wide_line: bool = False
    legacy_clamp_s: bool = False  # GL_CLAMP
    legacy_clamp_t: bool = False

    def defines(self) -> dict[str, Define]:
        return {name.upper(): value for name, value in self._asdict().items()}


def default_defines() -> str:
    """Return GLSL that gives each feature its default, unless it is defined already."""
    defaults = {name: str(value).lower() for name, value in Features().defines().items()}
    return "".join(f"#ifndef {name}\n#define {name} {value}\n#endif\n" for name, value in defaults.items())
