"""Rewriting the habits of COLLADA exporters that pycollada would refuse, or pass over in silence."""

import io
import re
from contextlib import suppress
from typing import IO, Any, NamedTuple

import numpy as np
from collada import Collada, DaeError
from lxml import etree

from viewer.errors import ViewerError
from viewer.mesh.polygons import Polygons
from viewer.mesh.triangulate import triangulate
from viewer.mesh.vectors import columns, near_unit_size

_NUMERIC = "color float float_array matrix translate rotate scale bind_shape_matrix"
_NOT_SHOWN = (
    "instance_camera instance_light library_cameras library_lights library_animations library_controllers"
)


class Controller(NamedTuple):
    deformers: list[Any]  # the elements of its skin, its morph, or both
    skeletons: list[str]


def repaired(stream: IO[bytes]) -> tuple[IO[bytes], list[Controller]]:
    """The document, and the controllers that were taken out of it. Their instances name them by number."""
    tree = etree.parse(stream, _parser())
    for element in _all(tree, _NUMERIC):  # 3ds Max writes numbers in the computer's own language
        if element.text and "," in element.text and "." not in element.text:
            element.text = re.sub(r"(?<=\d),(?=\d)", ".", element.text)
    if not _all(tree, "instance_visual_scene"):
        _show_first_scene(tree)
    controllers = {f"#{each.get('id')}": each for each in _all(tree, "controller")}
    instances = _all(tree, "instance_controller")
    taken = [_show_unposed(instance, controllers, number) for number, instance in enumerate(instances)]
    for mesh in _all(tree, "mesh"):
        for array in _position_arrays(mesh):
            if re.search(r"(?i)nan|in[fd]", array.text or ""):  # it would be read as 0
                raise ViewerError(f"line {array.sourceline}: a coordinate is not a finite number")
        for polygons in _all(mesh, "polylist polygons"):
            with suppress(LookupError, ValueError, TypeError):  # pycollada will say what is wrong with it
                _cut_into_triangles(polygons, mesh)
    for element in _all(tree, _NOT_SHOWN):
        element.getparent().remove(element)
    return io.BytesIO(etree.tostring(tree)), taken


def without_broken_materials(stream: IO[bytes]) -> IO[bytes]:
    """Geometry would be dropped along with a material that does not load."""
    loaded = {f"#{material.id}" for material in Collada(stream, ignore=[DaeError]).materials}
    stream.seek(0)
    tree = etree.parse(stream, _parser())
    for binding in _all(tree, "instance_material"):
        if binding.get("target") not in loaded:
            binding.getparent().remove(binding)
    return io.BytesIO(etree.tostring(tree))


def _all(tree: Any, tags: str) -> list[Any]:
    return list(tree.iter(*(f"{{*}}{tag}" for tag in tags.split())))


def _parser() -> Any:
    return etree.XMLParser(resolve_entities=False, huge_tree=True, remove_comments=True)


def _position_arrays(mesh: Any) -> list[Any]:
    sources = mesh.xpath("*[concat('#', @id) = ../*/*[@semantic = 'POSITION']/@source]")
    return [array for source in sources for array in _all(source, "float_array")]


def _cut_into_triangles(element: Any, mesh: Any) -> None:
    """pycollada cuts every polygon into a fan, which spills out of a concave one."""
    offsets = {each.get("semantic"): int(each.get("offset")) for each in _all(element, "input")}
    width = 1 + max(int(each.get("offset")) for each in _all(element, "input"))
    lists, counts = [each.text or "" for each in _all(element, "p")], _all(element, "vcount")
    sizes = (
        np.fromstring(counts[0].text, int, sep=" ")
        if counts
        else np.array([len(each.split()) // width for each in lists])
    )
    if sizes.min() < 3 or sizes.max() == 3:
        return
    corners = np.fromstring(" ".join(lists), int, sep=" ").reshape(sizes.sum(), width)
    points = near_unit_size(columns(np.fromstring(_position_arrays(mesh)[0].text, sep=" ").reshape(-1, 3)))
    triangles = triangulate(points, Polygons(corners[:, offsets["VERTEX"]], sizes))
    for each in _all(element, "p ph vcount"):
        each.getparent().remove(each)
    namespace = element.tag.rpartition("poly")[0]
    element.tag = namespace + "triangles"
    element.set("count", str(len(triangles)))
    etree.SubElement(element, namespace + "p").text = " ".join(map(str, corners[triangles].ravel().tolist()))


def _show_first_scene(tree: Any) -> None:
    if not (scenes := _all(tree, "visual_scene")):
        raise ViewerError("there is no visual_scene to show")
    namespace = scenes[0].tag.removesuffix("visual_scene")
    scenes[0].set("id", scenes[0].get("id", "first-scene"))
    chosen = etree.SubElement(tree.getroot(), namespace + "scene")
    etree.SubElement(chosen, namespace + "instance_visual_scene", url="#" + scenes[0].get("id"))


def _show_unposed(instance: Any, controllers: dict[str, Any], number: int) -> Controller:
    """Put the geometry under a skin or a morph in the controller's place, as it was bound."""
    namespace = instance.tag.removesuffix("instance_controller")
    node = etree.Element(namespace + "node")
    url, deformers = instance.get("url"), []
    for _ in range(2):  # a skin may be laid over a morph
        for deformer in _all(controllers[url], "skin morph")[:1] if url in controllers else ():
            url = deformer.get("source")
            deformers.append(deformer)
            for binding in _all(deformer, "bind_shape_matrix"):
                etree.SubElement(node, namespace + "matrix").text = binding.text
    etree.SubElement(node, namespace + "instance_geometry", url=url or "", controller=str(number)).extend(
        _all(instance, "bind_material")
    )
    instance.getparent().replace(instance, node)
    return Controller(deformers, [(each.text or "").strip() for each in _all(instance, "skeleton")])
