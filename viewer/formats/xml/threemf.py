"""The 3MF reader: the build's objects and their components, with their colours.

A 3MF file is a zip archive. A part is one file in it, and a model is the XML root of a `.model` part. The
build lists the objects to print, and a component is an instance of one object within another.
"""

import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from operator import itemgetter
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from viewer.errors import ViewerError, error_context
from viewer.formats.arrays import check_vertex_indices
from viewer.formats.flatten import Submesh, flatten
from viewer.formats.limits import check_decompressed_size
from viewer.formats.source import MeshFile, Source
from viewer.formats.xml.precheck import precheck_xml, referenced_object
from viewer.mesh.polygons import Polygons
from viewer.scene.object import default_material
from viewer.scene.schema.setting import rgba

_RELATIONSHIPS = "_rels/.rels"  # the part that names the root model part
_DEFAULT_ROOT = "3d/3dmodel.model"
_COLOR = re.compile(r"#([0-9a-fA-F]{6})([0-9a-fA-F]{2})?")  # #RRGGBB or #RRGGBBAA
_NO_COLOR = -1
_UNSUPPORTED_PROPERTIES = {
    "texture2dgroup": "textures",
    "compositematerials": "mixed materials",
    "multiproperties": "layered materials",
}
_UNSUPPORTED_SHAPES = {
    "displacementmesh": "displacement maps",
    "booleanshape": "boolean shapes",
    "levelset": "level sets",
}

Palette = dict[tuple[str | None, str | None], int]  # 0xRRGGBB, by property group id and index


def read(source: Source) -> MeshFile:
    """Read the build of a 3MF file as one mesh, with z up."""
    try:
        root, models = _parse_models(source)
        submeshes = list(_build_submeshes(source, root, models))
    except KeyError as error:
        raise ViewerError(f"not valid 3MF: {error!s:.100} is missing") from None
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        RuntimeError,
        ValueError,
        OverflowError,
        SyntaxError,
    ) as error:
        raise ViewerError(f"not valid 3MF: {error!s:.200}") from None
    if not submeshes:
        raise ViewerError("; ".join(["there is no geometry to show", *source.omissions]))
    return MeshFile(flatten(submeshes), up="+z")


def _parse_models(source: Source) -> tuple[str, dict[str, Element]]:
    """Return the name of the root part, which holds the build, and each model by its lower-case part name."""
    with zipfile.ZipFile(source.stream) as archive:
        check_decompressed_size(sum(member.file_size for member in archive.infolist()), source.size)
        names = {name.lower().lstrip("/"): name for name in archive.namelist()}
        relationships = archive.read(names[_RELATIONSHIPS]) if _RELATIONSHIPS in names else b""
        # Find the tag whose type ends in `/3dmodel`, and then its target.
        relationship = re.search(rb"<[^<>]{0,999}/3dmodel[\"'][^<>]{0,999}>", relationships)
        target = relationship and re.search(rb"Target=[\"']/?([^\"']+)", relationship[0])
        root = target[1].decode().lower() if target else _DEFAULT_ROOT
        parts = [name for name in names if name.endswith(".model") or name == root]
        precheck_xml((name, archive.open(names[name])) for name in parts)
        texts = {name: archive.read(names[name]) for name in parts}
    if any(b"paint_color" in text or b"mmu_segmentation" in text for text in texts.values()):
        source.note("the colours that a slicer painted are left out")
    return root, {name: ElementTree.fromstring(text) for name, text in texts.items()}


def _build_submeshes(source: Source, root: str, models: dict[str, Element]) -> Iterator[Submesh]:
    """Yield the submeshes of every object that the build uses, with a world matrix for each instance."""
    objects = {
        f"{part}#{obj.get('id')}": (part, obj)
        for part, model in models.items()
        for obj in model.iterfind("{*}resources/{*}object")
    }
    instances: dict[str, list[np.ndarray]] = defaultdict(list)

    def add_instance(reference: Element, part: str, parent_matrix: np.ndarray) -> None:
        """Record the world matrix of the object that an item or component refers to, recursively."""
        name, matrix = referenced_object(reference.attrib, part), np.eye(4)
        if numbers := reference.get("transform", "").split():
            matrix[:3] = np.array(numbers, float).reshape(4, 3).T
        instances[name].append(matrix := parent_matrix @ matrix)
        for component in objects[name][1].iterfind("{*}components/{*}component"):
            add_instance(component, objects[name][0], matrix)

    for reference in models[root].iterfind("{*}build/{*}item"):
        add_instance(reference, root, np.eye(4))
    palettes = {part: _read_palette(source, model) for part, model in models.items()}
    for name, matrices in instances.items():
        part, obj = objects[name]
        for tag, description in _UNSUPPORTED_SHAPES.items():
            if obj.find("{*}" + tag) is not None:
                source.note(f"its {description} are left out")
        with error_context(f"object {name[:100]!r}"):
            yield from _object_submeshes(source, obj, np.array(matrices), palettes[part], models[part])


def _object_submeshes(
    source: Source, obj: Element, matrices: np.ndarray, palette: Palette, model: Element
) -> Iterator[Submesh]:
    """Yield one submesh for an object's triangles and one for its lattice beams, if it has them."""
    vertices = obj.findall("{*}mesh/{*}vertices/{*}vertex")
    positions = np.array([itemgetter("x", "y", "z")(vertex.attrib) for vertex in vertices], float)
    for path, index_names in (
        ("triangles/{*}triangle", ("v1", "v2", "v3")),
        ("beamlattice/{*}beams/{*}beam", ("v1", "v2")),
    ):
        if not (elements := obj.findall("{*}mesh/{*}" + path)):
            continue
        primitives = np.array([itemgetter(*index_names)(element.attrib) for element in elements], np.int64)
        check_vertex_indices(Polygons.from_array(primitives), len(positions))
        submesh = Submesh(positions, primitives, matrices, 0, np.array(rgba(default_material().diffuse)))
        if len(index_names) == 2:
            source.note("its beams are drawn as lines, without their thickness")
        groups = {element.get("pid", obj.get("pid")) for element in elements}
        for tag, description in _UNSUPPORTED_PROPERTIES.items() if groups != {None} else ():
            if any(group.get("id") in groups for group in model.iterfind("{*}resources/{*}" + tag)):
                source.note(f"its {description} are left out")
        if palette:
            codes = _corner_colors(obj, elements, palette)[:, : len(index_names)]
            if codes.max() != _NO_COLOR:
                _apply_corner_colors(submesh, codes)
        yield submesh


def _read_palette(source: Source, model: Element) -> Palette:
    """Collect the colours of a model's base materials and colour groups."""
    palette: Palette = {}
    for group in model.iterfind("{*}resources/*"):
        for index, entry in enumerate([*group.iterfind("{*}base"), *group.iterfind("{*}color")]):
            if match := _COLOR.match(entry.get("displaycolor") or entry.get("color", "")):
                palette[group.get("id"), str(index)] = int(match[1], 16)
                if 0 < int(match[2] or "0", 16) < 255:  # exporters write an alpha of 0 to mean none
                    source.note("the transparency of its colours is left out")
    return palette


def _corner_colors(obj: Element, elements: list[Element], palette: Palette) -> np.ndarray:
    """Return the (n, 3) colours of the triangles' or beams' corners, as 0xRRGGBB or `_NO_COLOR`."""
    group = obj.get("pid")
    codes = np.full((len(elements), 3), palette.get((group, obj.get("pindex", "0")), _NO_COLOR))
    for row, element in zip(codes, elements, strict=True):
        if first := element.get("p1"):
            keys = ((element.get("pid", group), element.get(p, first)) for p in ("p1", "p2", "p3"))
            row[:] = [palette.get(key, _NO_COLOR) for key in keys]
    return codes


def _apply_corner_colors(submesh: Submesh, codes: np.ndarray) -> None:
    """Give the submesh vertex colours, splitting a vertex only where its corners differ in colour.

    `codes` holds each corner's colour, as 0xRRGGBB or `_NO_COLOR`.
    """
    # A key has the vertex index in its high 32 bits, and the colour plus 1 in its low ones.
    keys, corners = np.unique(submesh.primitives << 32 | codes + 1, return_inverse=True)
    vertex_codes = (keys & 0xFFFFFFFF)[:, None] - 1
    colors = ((vertex_codes << 8 | 255) >> np.array([24, 16, 8, 0]) & 255) / 255
    submesh.positions, submesh.primitives = submesh.positions[keys >> 32], corners.reshape(codes.shape)
    submesh.colors = np.where(vertex_codes == _NO_COLOR, submesh.default_color, colors)
