"""Listing a mesh file's companions, the files that it refers to, without reading its geometry or images."""

import re
from pathlib import Path
from urllib.parse import unquote

from viewer.files import decode_text
from viewer.formats.companions import Companions
from viewer.formats.gltf.accessors import uri_file_name
from viewer.formats.gltf.document import read_document
from viewer.formats.obj.mtl import find_library_files
from viewer.formats.ply.header import read_header
from viewer.formats.registry import mesh_extension
from viewer.formats.source import open_source

_IMAGE_EXTENSION = re.compile(
    rb"\.(?i:png|jpe?g|bmp|tga|tiff?|gif|webp|avif|dds|ktx2|psd|sgi|rgb|ppm|hdr|exr)\b"
)
_NAME_END = re.compile(rb'[^\x00-\x1f<>"]*\Z')  # a name follows a tag, a quote, or a binary length
_MAX_NAME_BYTES = 400


def list_companions(path: Path) -> list[Path | None]:
    """Return the file that each of a mesh file's references leads to, or None where there is none.

    Two files with the same bytes give their lists in the same order. The list may hold more files than a
    reader opens, and never fewer.
    """
    if (finder := _FINDERS.get(mesh_extension(path))) is None:
        return []
    with open_source(path) as source:
        return finder(Companions(source))


def may_have_companions(path: str) -> bool:
    """Return whether a mesh file's format can refer to other files."""
    return mesh_extension(path) in _FINDERS


def _find_in_obj(companions: Companions) -> list[Path | None]:
    companions.source.prepare_text()
    libraries = []
    for chunk in companions.source.chunks():
        if b"mtllib" in chunk.lower():
            libraries += re.findall(rb"(?im)^\s*mtllib\s+(.*\S)", re.sub(rb"\\[ \t]*\n", b" ", chunk))
    return find_library_files(companions, libraries)


def _find_in_gltf(companions: Companions) -> list[Path | None]:
    document, _ = read_document(companions.source)
    owners = [*document.children("buffers"), *document.children("images")]
    external = [owner for owner in owners if not owner.text("uri", "data:").startswith("data:")]
    return [companions.find_image(uri_file_name(owner, companions)) for owner in external]


def _find_in_ply(companions: Companions) -> list[Path | None]:
    companions.source.prepare_text()
    names, stem = read_header(companions.source).textures, companions.source.path.stem
    return [companions.find_image(name.replace("<this>", stem)) for name in names]


def _find_image_names(companions: Companions) -> list[Path | None]:
    """Find every string in a file, of text or binary, that ends in an image's extension."""
    if mesh_extension(companions.source.path) == ".dae":
        companions.source.prepare_text()
    data, names = companions.source.read(), []
    for match in _IMAGE_EXTENSION.finditer(data):
        name = _NAME_END.search(data, max(match.start() - _MAX_NAME_BYTES, 0), match.end())
        names.append(decode_text(name[0] if name else b""))
    spellings = dict.fromkeys(spelling for name in names for spelling in (name, unquote(name)))
    return list(map(companions.find_image, spellings))


_FINDERS = {
    ".obj": _find_in_obj,
    ".gltf": _find_in_gltf,
    ".glb": _find_in_gltf,
    ".ply": _find_in_ply,
    **dict.fromkeys((".dae", ".fbx", ".3ds"), _find_image_names),
}
