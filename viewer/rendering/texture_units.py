"""Fitting a draw's textures into the driver's texture units, of which OpenGL 3.3 guarantees only 16."""

from viewer.errors import warn
from viewer.glsl.features import Features
from viewer.scene.material import Material, declaration_of

# A material's textures, from the least important to the most.
_SLOTS_BY_IMPORTANCE = (
    "clearcoat_roughness_texture",
    "clearcoat_normal_texture",
    "specular_color_texture",
    "specular_texture",
    "clearcoat_texture",
    "occlusion_texture",
    "metallic_roughness_texture",
    "normal_texture",
    "emission_texture",
    "texture",
)
# The textures that the deferred reflection integral adds: see `shaders/deferred`.
_INTEGRATE_TEXTURES = 7  # the G-buffer, which takes the place of the material's textures
_FETCH_TEXTURES = 3  # two of the G-buffer's, and the integral's result


def count_samplers(features: Features, material: Material) -> int:
    """Return the number of samplers that a lit variant with these features declares."""
    count = len(_texture_slots(features)) + declaration_of(material).table_count
    count += features.has_environment_map or features.integrates  # the environment map
    count += features.integrates  # its importance samples
    if features.has_shadows:  # each atlas of shadow maps comes with a table
        count += 2 * (features.light_count > 0) + 2 * features.integrates
    return count


def fit_textures(features: Features, material: Material, texture_units: int) -> Features:
    """Switch off the least important textures until the rest fit, with a warning that names them."""
    dropped = _texture_slots(features)[: max(count_samplers(features, material) - texture_units, 0)]
    if not dropped:
        return features
    warn(
        f"material {material.name or declaration_of(material).name}: {', '.join(dropped)} left out, "
        f"because this driver has only {texture_units} texture units"
    )
    return features._replace(**{f"has_{slot}": False for slot in dropped})


def has_units_to_defer(features: Features, material: Material, texture_units: int) -> bool:
    """Return whether there are texture units left for both steps that read the G-buffer."""
    added = max(_FETCH_TEXTURES, _INTEGRATE_TEXTURES - len(_texture_slots(features)))
    return count_samplers(features, material) + added <= texture_units


def _texture_slots(features: Features) -> list[str]:
    """Return the material textures that the features switch on, least important first."""
    return [slot for slot in _SLOTS_BY_IMPORTANCE if getattr(features, f"has_{slot}")]
