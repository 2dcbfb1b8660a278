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
    *(
        "KHR_xmp",
        "EXT_structural_metadata",
        "EXT_feature_metadata",
        "EXT_mesh_features",
        "EXT_instance_features",
    ),
    *(
        "KHR_animation_pointer",
        "KHR_interactivity",
        "KHR_node_hoverability",
        "KHR_node_selectability",
        "AGI_",
    ),
    *("KHR_audio", "MSFT_audio", "KHR_physics", "KHR_implicit_shapes", "OMI_", "EXT_mesh_manifold"),
    *("KHR_materials_variants", "MSFT_lod", "MSFT_texture_dds", "MSFT_packing"),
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
    names = [
        str(name) for name in document.items("extensionsUsed") if str(name) not in {*in_materials, *_FACTORS}
    ]
    for material in materials:
        for name in material.child("extensions").values:
            if name not in _FACTORS or material.extension(name).values.get(_FACTORS[name]) not in (
                None,
                0,
                [0] * 3,
            ):
                names.append(name)
    if "KHR_materials_transmission" in names:
        source.note(
            "its glass (KHR_materials_transmission) is at most blended, and neither refracts nor blurs"
        )
    if undrawn := sorted({name for name in names if not _is_known(name)} - {"KHR_materials_transmission"}):
        source.note(f"{_listed(undrawn)} {'is' if len(undrawn) == 1 else 'are'} not drawn")


def _is_known(name: str) -> bool:
    return name in _DRAWN or name.startswith(_UNSEEN)


def _listed(names: list[str]) -> str:
    return ", ".join(name[:60] for name in names[:_MOST_NAMED]) + " and others" * (len(names) > _MOST_NAMED)
