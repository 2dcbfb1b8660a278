"""glTF extensions: which are supported, which are safe to ignore, and errors and warnings for the rest."""

from viewer.formats.gltf.document import JsonObject
from viewer.formats.source import Source

DRACO, LIGHTS = "KHR_draco_mesh_compression", "KHR_lights_punctual"
MESHOPT = ("EXT_meshopt_compression", "KHR_meshopt_compression")
TEXTURE_EXTENSIONS = ("EXT_texture_webp", "EXT_texture_avif", "KHR_texture_basisu")

_SUPPORTED = {
    *(DRACO, LIGHTS, *MESHOPT, *TEXTURE_EXTENSIONS),
    "EXT_mesh_gpu_instancing",
    "KHR_materials_clearcoat",
    "KHR_materials_emissive_strength",
    "KHR_materials_ior",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_specular",
    "KHR_materials_unlit",
    "KHR_mesh_quantization",
    "KHR_node_visibility",
    "KHR_texture_transform",
}
# Extensions that do not affect a still image: metadata, behaviour, and alternatives to the default content.
_IGNORED_PREFIXES = (
    "AGI_",
    "EXT_feature_metadata",
    "EXT_instance_features",
    "EXT_mesh_features",
    "EXT_mesh_manifold",
    "EXT_structural_metadata",
    "KHR_animation_pointer",
    "KHR_audio",
    "KHR_implicit_shapes",
    "KHR_interactivity",
    "KHR_materials_variants",
    "KHR_node_hoverability",
    "KHR_node_selectability",
    "KHR_physics",
    "KHR_xmp",
    "MSFT_audio",
    "MSFT_lod",
    "MSFT_packing",
    "MSFT_texture_dds",
    "OMI_",
)
# Unsupported material extensions, each of which has no effect while this factor is zero (its default).
_ENABLING_FACTORS = {
    "KHR_materials_anisotropy": "anisotropyStrength",
    "KHR_materials_diffuse_transmission": "diffuseTransmissionFactor",
    "KHR_materials_dispersion": "dispersion",
    "KHR_materials_iridescence": "iridescenceFactor",
    "KHR_materials_sheen": "sheenColorFactor",
    "KHR_materials_transmission": "transmissionFactor",
    "KHR_materials_volume": "thicknessFactor",
}
_MAX_NAMES_LISTED = 12


def check_required_extensions(document: JsonObject) -> None:
    """Raise `ViewerError` if the file requires an unsupported extension, other than a material extension.

    Ignoring a material extension leaves the geometry right. Ignoring any other may turn it into noise.
    """
    required = map(str, document.items("extensionsRequired"))
    if unsupported := [name for name in required if not _is_known(name) and "_materials_" not in name]:
        names = _format_names(unsupported)
        cause = f"the file needs {names}, which is not supported; export it with that turned off"
        document.fail(cause, "extensionsRequired")


def note_unsupported_extensions(document: JsonObject, materials: list[JsonObject], source: Source) -> None:
    """Record a warning for the unsupported extensions that the file uses.

    A material extension counts only if it has an effect in one of `materials`, which are those in use.
    """
    in_materials = {
        name for material in document.children("materials") for name in material.child("extensions").values
    }
    names = set(map(str, document.items("extensionsUsed"))) - in_materials - _ENABLING_FACTORS.keys()
    for material in materials:
        names.update(undrawn_extensions(material))
    if "KHR_materials_transmission" in names:
        source.note("its glass (KHR_materials_transmission) is at most alpha-blended: no refraction or blur")
    names.discard("KHR_materials_transmission")
    if unsupported := sorted(name for name in names if not _is_known(name)):
        source.note(f"{_format_names(unsupported)} {'is' if len(unsupported) == 1 else 'are'} not drawn")


def undrawn_extensions(material: JsonObject) -> list[str]:
    """Return the names of a material's unsupported extensions that may change its appearance."""
    names = material.child("extensions").values
    return [name for name in names if not _is_known(name) and _has_effect(material, name)]


def _has_effect(material: JsonObject, name: str) -> bool:
    """Return whether a material's extension may change its appearance."""
    if name not in _ENABLING_FACTORS:
        return True
    return material.extension(name).values.get(_ENABLING_FACTORS[name]) not in (None, 0, [0, 0, 0])


def _is_known(name: str) -> bool:
    """Return whether an extension is supported or safe to ignore."""
    return name in _SUPPORTED or name.startswith(_IGNORED_PREFIXES)


def _format_names(names: list[str]) -> str:
    """Join extension names for a message, shortening long names and a long list."""
    text = ", ".join(name[:60] for name in names[:_MAX_NAMES_LISTED])
    return f"{text} and others" if len(names) > _MAX_NAMES_LISTED else text
