"""Rewriting the habits of COLLADA exporters that trimesh would refuse, or pass over in silence."""

import io
import re
from typing import IO, Any

from lxml import etree

_NUMERIC = "color float float_array matrix translate rotate scale bind_shape_matrix"
_NOT_SHOWN = (
    "instance_camera instance_light library_cameras library_lights library_animations library_controllers"
)


def repaired(stream: IO[bytes]) -> IO[bytes]:
    tree = etree.parse(stream, etree.XMLParser(resolve_entities=False, huge_tree=True, remove_comments=True))
    for element in _all(tree, _NUMERIC):  # 3ds Max writes numbers in the computer's own language
        if element.text and "," in element.text and "." not in element.text:
            element.text = re.sub(r"(?<=\d),(?=\d)", ".", element.text)
    controllers = {f"#{each.get('id')}": each for each in _all(tree, "controller")}
    for instance in _all(tree, "instance_controller"):
        _show_unposed(instance, controllers)
    for element in _all(tree, _NOT_SHOWN):
        element.getparent().remove(element)
    return io.BytesIO(etree.tostring(tree))


def _all(tree: Any, tags: str) -> list[Any]:
    return list(tree.iter(*(f"{{*}}{tag}" for tag in tags.split())))


def _show_unposed(instance: Any, controllers: dict[str, Any]) -> None:
    """Put the geometry under a skin or a morph in the controller's place, as it was bound."""
    namespace = instance.tag.removesuffix("instance_controller")
    node = etree.Element(namespace + "node")
    url = instance.get("url")
    for _ in range(2):  # a skin may be laid over a morph
        for deformer in _all(controllers[url], "skin morph")[:1] if url in controllers else ():
            url = deformer.get("source")
            for binding in _all(deformer, "bind_shape_matrix"):
                etree.SubElement(node, namespace + "matrix").text = binding.text
    etree.SubElement(node, namespace + "instance_geometry", url=url or "").extend(
        _all(instance, "bind_material")
    )
    instance.getparent().replace(instance, node)
