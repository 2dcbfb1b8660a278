"""Descriptions of a COLLADA file's undrawn content, for a comparison: effects, animations and rigging."""

from contextlib import suppress
from typing import Any
from urllib.parse import unquote

from collada.material import Surface
from lxml import etree

from viewer.formats.companions import Companions
from viewer.formats.undrawn import Description, describe_image, describe_numbers, digest

_LIBRARIES = {
    "animations": ("animations", "animation_clips"),
    "skins and morphs": ("controllers",),
    "cameras and lights": ("cameras", "lights"),
}
_MEANINGFUL_ATTRIBUTES = ("target", "semantic", "opaque", "start", "end")  # the others are ids and references


def describe_effect(effect: Any, companions: Companions) -> Description:
    """Describe every value of a pycollada effect, and the pixels of every image that it samples."""
    surfaces = [parameter for parameter in effect.params if isinstance(parameter, Surface)]
    images = [companions.load_image(unquote(surface.image.path)) for surface in surfaces]
    return {
        "effect": [_describe_element(technique) for technique in effect.xmlnode.iter("{*}technique")],
        "images": [image and describe_image(image) for image in images],
    }


def describe_libraries(text: bytes) -> Description:
    """Describe the libraries of a document that are not drawn, with their entries in any order."""
    root = etree.fromstring(text, etree.XMLParser(huge_tree=True, recover=True, resolve_entities=False))
    return {
        content: sorted(
            _describe_element(entry) for name in names for entry in root.iterfind(f"{{*}}library_{name}/*")
        )
        for content, names in _LIBRARIES.items()
    }


def _describe_element(element: Any) -> str:
    """Return a digest of an element's tags, numbers and words, whatever its ids, comments and spacing."""
    items = []
    for node in element.iter("{*}*"):
        content = " ".join((node.text or "").split())
        with suppress(ValueError):
            content = describe_numbers([float(word) for word in content.split()])
        items.append((etree.QName(node).localname, *map(node.get, _MEANINGFUL_ATTRIBUTES), content))
    return digest(repr(items).encode())
