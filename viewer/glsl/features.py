"""The compile-time switches that select a shader variant."""

from typing import NamedTuple

from viewer.glsl.source import Define


class Features(NamedTuple):
    """The key of a shader variant.

    Each field becomes a `#define` of its name in capitals, so an `if` on one costs nothing at run time.
    `shaders/features.glsl` includes the defaults, so that a library file can be compiled alone.
    """

    # OpenGL's light model.
    local_viewer: bool = True
    two_sided: bool = True
    separate_specular: bool = False
    normalize: bool = True  # GL_NORMALIZE: vertex normals are normalised once transformed
    renormalize: bool = True  # Phong shading normalises the interpolated normal

    # The lights. An exported shader has no code for a feature that no light uses.
    light_count: int = 1
    has_attenuation: bool = True
    has_spots: bool = True  # there is a spot light
    has_fades: bool = False  # a light fades out towards its range, or a spot light has a soft edge

    # The rest of the scene.
    has_fog: bool = False
    has_environment: bool = True
    has_environment_map: bool = False  # image-based lighting (IBL) from an environment map
    integrates: bool = False  # the reflection integral replaces the model's own environment lookup
    has_shadows: bool = False
    has_tone_map: bool = False

    # The draw call and its output.
    is_lit: bool = True
    per_pixel: bool = True  # lighting is evaluated per fragment, not per vertex
    points: bool = False  # the primitives are points
    has_tangents: bool = False
    has_uv_axes: bool = False  # a normal map is rotated, mirrored or on the second UV set
    linear_output: bool = False  # the output is radiance, without exposure, clamping or encoding
    marks_nan: bool = False  # a point at which the BRDF is NaN or infinite is drawn magenta
    only_term: int = -1  # the index of the debug term to show; with -1, a uniform selects it

    # Colour material (glColorMaterial): the material terms that the vertex colour replaces.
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
    has_transparency: bool = False  # alpha-tested or alpha-blended
    alpha_is_mask: bool = False  # alpha-tested
    alpha_is_one: bool = False  # the output alpha is always 1

    # glTF's material extensions.
    has_specular_extensions: bool = True  # KHR_materials_ior and KHR_materials_specular
    has_clearcoat: bool = True

    # The reflection model. Each `model_has_` field says whether the model defines that function of
    # brdf/model.glsl, and is 0 or 1 so that `#if` can test it.
    model_is_blinn_phong: bool = True
    model_is_phong: bool = False
    model_is_physical: bool = False  # the model works in linear light
    model_is_isotropic: bool = True
    model_has_brdf: int = 1
    model_has_environment_reflection: int = 0
    model_has_sampled_lobe_count: int = 0
    model_has_sampled_lobe: int = 1
    model_has_microfacet_terms: int = 0
    model_has_fresnel_reflectance: int = 0
    model_has_clearcoat_weight: int = 0

    # Features that only the legacy fixed-function OpenGL calls use.
    legacy_point: bool = False
    legacy_wide_line: bool = False
    legacy_clamp_s: bool = False  # the texture's wrap mode is GL_CLAMP
    legacy_clamp_t: bool = False

    def defines(self) -> dict[str, Define]:
        """Return the features as macro names and values."""
        return {name.upper(): value for name, value in self._asdict().items()}


def default_defines() -> str:
    """Return GLSL that gives each feature its default, unless it is defined already."""
    defaults = {name: str(value).lower() for name, value in Features().defines().items()}
    return "".join(f"#ifndef {name}\n#define {name} {value}\n#endif\n" for name, value in defaults.items())
