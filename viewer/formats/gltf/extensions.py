"""Which of glTF's extensions are drawn, which change nothing in a picture, and what is said of the rest."""

from viewer.formats.gltf.document import Entry
from viewer.formats.source import Source

DRACO, LIGHTS = "KHR_draco_mesh_compression", "KHR_lights_punctual"
MESHOPT = ("EXT_meshopt_compression", "KHR_meshopt_compression")
PICTURES = ("EXT_texture_webp", "EXT_texture_avif", "KHR_texture_basisu")

_DRAWN = {
    *(DRACO, LIGHTS, *MESHOPT, *PICTURES),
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
# By how their names start: metadata, behaviour, and alternatives to what is shown by default.
_UNSEEN = (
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
# These do nothing while this factor is zero, as it is by default.
_FACTORS = {
    "KHR_materials_anisotropy": "anisotropyStrength",
    "KHR_materials_diffuse_transmission": "diffuseTransmissionFactor",
    "KHR_materials_dispersion": "dispersion",
    "KHR_materials_iridescence": "iridescenceFactor",
    "KHR_materials_sheen": "sheenColorFactor",
    "KHR_materials_transmission": "transmissionFactor",
    "KHR_materials_volume": "thicknessFactor",
}
_MOST_NAMED = 12


def refuse_unreadable(document: Entry) -> None:
    """Without a material's extension the shape is still right. Without any other it may be noise."""
    required = map(str, document.items("extensionsRequired"))
    if lacking := [name for name in required if not _is_known(name) and "_materials_" not in name]:
        cause = f"the file needs {_listed(lacking)}, which shadeview lacks; export it without"
        document.fail(cause, "extensionsRequired")


def note_undrawn(document: Entry, materials: list[Entry], source: Source) -> None:
    """Of the materials' extensions, only those count that have an effect in one that is shown."""
    in_materials = {
        name for each in document.children("materials") for name in each.child("extensions").values
    }
    names = set(map(str, document.items("extensionsUsed"))) - in_materials - _FACTORS.keys()
    for material in materials:
        names |= {name for name in material.child("extensions").values if _has_effect(material, name)}
    if "KHR_materials_transmission" in names:
        source.note(
            "its glass (KHR_materials_transmission) is at most blended, and neither refracts nor blurs"
        )
    if undrawn := sorted({name for name in names if not _is_known(name)} - {"KHR_materials_transmission"}):
        source.note(f"{_listed(undrawn)} {'is' if len(undrawn) == 1 else 'are'} not drawn")


def _has_effect(material: Entry, name: str) -> bool:
    if name not in _FACTORS:
        return True
    return material.extension(name).values.get(_FACTORS[name]) not in (None, 0, [0, 0, 0])


def _is_known(name: str) -> bool:
    return name in _DRAWN or name.startswith(_UNSEEN)


def _listed(names: list[str]) -> str:
    return ", ".join(name[:60] for name in names[:_MOST_NAMED]) + " and others" * (len(names) > _MOST_NAMED)
