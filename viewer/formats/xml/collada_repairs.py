"""Repairs to COLLADA XML, for exporter quirks that pycollada would reject or silently misread.

A controller is a skin or a morph that deforms a geometry. The bind shape is the geometry before skinning.
"""

import io
import re
from contextlib import suppress
from typing import IO, Any, NamedTuple

import numpy as np
from collada import Collada, DaeError
from lxml import etree

from viewer.errors import ViewerError
from viewer.mesh.polygons import Polygons, triangulate
from viewer.mesh.vectors import columns, scale_to_unit_size

_NUMERIC_TAGS = "color float float_array matrix translate rotate scale bind_shape_matrix"
_UNUSED_TAGS = (
    "instance_camera instance_light library_cameras library_lights library_animations library_controllers"
)


class Controller(NamedTuple):
    """The XML of one controller instance, kept so that its skin can be applied after pycollada has run."""

    deformers: list[Any]  # the `<skin>` element, the `<morph>` element, or both
    skeletons: list[str]  # the URLs of the skeletons' root nodes


def repair_document(stream: IO[bytes]) -> tuple[IO[bytes], list[Controller]]:
    """Return a repaired copy of the document, and the controller instances that were taken out of it.

    Decimal commas are replaced, a missing `<scene>` is added, polygons are triangulated, and cameras, lights
    and animations are removed. Each controller instance becomes a geometry instance, whose `controller`
    attribute indexes the returned list. A non-finite position, or the lack of a visual scene, is an error.
    """
    tree = etree.parse(stream, _xml_parser())
    for element in _find_all(tree, _NUMERIC_TAGS):  # 3ds Max writes decimal commas in some locales
        if element.text and "," in element.text and "." not in element.text:
            element.text = re.sub(r"(?<=\d),(?=\d)", ".", element.text)
    if not _find_all(tree, "instance_visual_scene"):
        _instantiate_first_scene(tree)
    controllers = {f"#{controller.get('id')}": controller for controller in _find_all(tree, "controller")}
    instances = _find_all(tree, "instance_controller")
    extracted = [
        _extract_controller(instance, controllers, number) for number, instance in enumerate(instances)
    ]
    for mesh in _find_all(tree, "mesh"):
        for array in _position_arrays(mesh):
            if re.search(r"(?i)nan|in[fd]", array.text or ""):  # pycollada would read NaN or infinity as 0
                raise ViewerError(f"line {array.sourceline}: a coordinate is not a finite number")
        for polygons in _find_all(mesh, "polylist polygons"):
            with suppress(LookupError, ValueError, TypeError):  # pycollada reports malformed polygons
                _triangulate_element(polygons, mesh)
    for element in _find_all(tree, _UNUSED_TAGS):
        element.getparent().remove(element)
    return io.BytesIO(etree.tostring(tree)), extracted


def unbind_broken_materials(stream: IO[bytes]) -> IO[bytes]:
    """Return a copy of the document without its bindings to materials that fail to load.

    pycollada would drop the geometry along with such a material.
    """
    loaded = {f"#{material.id}" for material in Collada(stream, ignore=[DaeError]).materials}
    stream.seek(0)
    tree = etree.parse(stream, _xml_parser())
    for binding in _find_all(tree, "instance_material"):
        if binding.get("target") not in loaded:
            binding.getparent().remove(binding)
    return io.BytesIO(etree.tostring(tree))


def _find_all(tree: Any, tags: str) -> list[Any]:
    """Return the elements in the tree that have any of the space-separated tags, in any namespace."""
    return list(tree.iter(*(f"{{*}}{tag}" for tag in tags.split())))


def _xml_parser() -> Any:
    """Return an lxml parser that accepts very long texts, drops comments and expands no entities."""
    return etree.XMLParser(resolve_entities=False, huge_tree=True, remove_comments=True)


def _position_arrays(mesh: Any) -> list[Any]:
    """Return the `<float_array>` elements that hold a `<mesh>`'s vertex positions."""
    # The children of the mesh whose id is the source of a POSITION input.
    sources = mesh.xpath("*[concat('#', @id) = ../*/*[@semantic = 'POSITION']/@source]")
    return [array for source in sources for array in _find_all(source, "float_array")]


def _triangulate_element(element: Any, mesh: Any) -> None:
    """Rewrite a `<polylist>` or `<polygons>` element as `<triangles>`, in place.

    pycollada triangulates every polygon as a fan, which spills out of a concave one. The element is left
    alone if it holds only triangles, or any polygon of fewer than 3 corners.
    """
    offsets = {input_.get("semantic"): int(input_.get("offset")) for input_ in _find_all(element, "input")}
    stride = 1 + max(int(input_.get("offset")) for input_ in _find_all(element, "input"))
    index_lists, vcounts = [p.text or "" for p in _find_all(element, "p")], _find_all(element, "vcount")
    if vcounts:
        sizes = np.fromstring(vcounts[0].text, int, sep=" ")
    else:
        sizes = np.array([len(text.split()) // stride for text in index_lists])
    if sizes.min() < 3 or sizes.max() == 3:
        return
    corners = np.fromstring(" ".join(index_lists), int, sep=" ").reshape(sizes.sum(), stride)
    positions = np.fromstring(_position_arrays(mesh)[0].text, sep=" ").reshape(-1, 3)
    points = scale_to_unit_size(columns(positions))
    triangles = triangulate(points, Polygons(corners[:, offsets["VERTEX"]], sizes))
    for child in _find_all(element, "p ph vcount"):
        child.getparent().remove(child)
    namespace = element.tag.rpartition("poly")[0]
    element.tag = namespace + "triangles"
    element.set("count", str(len(triangles)))
    etree.SubElement(element, namespace + "p").text = " ".join(map(str, corners[triangles].ravel().tolist()))


def _instantiate_first_scene(tree: Any) -> None:
    """Add a `<scene>` element that instantiates the document's first `<visual_scene>`."""
    if not (scenes := _find_all(tree, "visual_scene")):
        raise ViewerError("there is no visual_scene to show")
    namespace = scenes[0].tag.removesuffix("visual_scene")
    scenes[0].set("id", scenes[0].get("id", "first-scene"))
    scene = etree.SubElement(tree.getroot(), namespace + "scene")
    etree.SubElement(scene, namespace + "instance_visual_scene", url="#" + scenes[0].get("id"))


def _extract_controller(instance: Any, controllers: dict[str, Any], number: int) -> Controller:
    """Replace an `<instance_controller>` by its geometry in the bind shape, and return the controller.

    The new `<instance_geometry>` carries `number` in its `controller` attribute.
    """
    namespace = instance.tag.removesuffix("instance_controller")
    node = etree.Element(namespace + "node")
    url, deformers = instance.get("url"), []
    for _ in range(2):  # a skin's source may be a morph
        for deformer in _find_all(controllers[url], "skin morph")[:1] if url in controllers else ():
            url = deformer.get("source")
            deformers.append(deformer)
            for binding in _find_all(deformer, "bind_shape_matrix"):
                etree.SubElement(node, namespace + "matrix").text = binding.text
    geometry = etree.SubElement(node, namespace + "instance_geometry", url=url or "", controller=str(number))
    geometry.extend(_find_all(instance, "bind_material"))
    instance.getparent().replace(instance, node)
    skeletons = [(skeleton.text or "").strip() for skeleton in _find_all(instance, "skeleton")]
    return Controller(deformers, skeletons)
