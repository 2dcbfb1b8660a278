"""The 3MF reader: the build's objects and their components, with their colours.

A 3MF file is a zip archive. A part is one file in it, and a model is the XML root of a `.model` part. The
build lists the objects to print, and a component is an instance of one object within another.
"""

import io
import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from operator import itemgetter
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from viewer.errors import ViewerError, error_context
from viewer.formats.arrays import check_vertex_indices
from viewer.formats.csg import Cutter
from viewer.formats.flatten import Submesh, flatten, node_labels
from viewer.formats.limits import MAX_INSTANCES, LimitError, check_decompressed_size
from viewer.formats.source import MeshFile, Source
from viewer.formats.xml.precheck import precheck_xml, referenced_object
from viewer.formats.xml.slicers import CONFIG_PARTS, Role, read_layouts
from viewer.mesh.polygons import Polygons
from viewer.mesh.units import METERS_PER_UNIT
from viewer.scene.object import default_material
from viewer.scene.schema.setting import rgba

_RELATIONSHIPS = "_rels/.rels"  # the part that names the root model part
_DEFAULT_ROOT = "3d/3dmodel.model"
_COMPONENTS = "{*}components/{*}component"
_COLOR = re.compile(r"#([0-9a-fA-F]{6})([0-9a-fA-F]{2})?")  # #RRGGBB or #RRGGBBAA
_NO_COLOR = -1
_UNIT_SYMBOLS = {
    "micron": "um",
    "millimeter": "mm",
    "centimeter": "cm",
    "inch": "in",
    "foot": "ft",
    "meter": "m",
}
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
# The extensions that are drawn, that do not change the picture, or that have a note of their own.
_KNOWN_NAMESPACES = {
    "http://schemas.microsoft.com/3dmanufacturing/core/2015/02",
    "http://schemas.microsoft.com/3dmanufacturing/material/2015/02",
    "http://schemas.microsoft.com/3dmanufacturing/production/2015/06",
    "http://schemas.microsoft.com/3dmanufacturing/beamlattice/2017/02",
    "http://schemas.microsoft.com/3dmanufacturing/beamlattice/balls/2020/07",
    "http://schemas.microsoft.com/3dmanufacturing/trianglesets/2021/07",
    "http://schemas.3mf.io/3dmanufacturing/booleanoperations/2023/07",
    "http://schemas.3mf.io/3dmanufacturing/displacement/2023/10",
    "http://schemas.3mf.io/3dmanufacturing/volumetric/2022/01",
    "http://schemas.3mf.io/3dmanufacturing/implicit/2023/12",
}

Palette = dict[tuple[str | None, str | None], int]  # 0xRRGGBB, by property group id and index


def read(source: Source) -> MeshFile:
    """Read the build of a 3MF file as one mesh, with z up. Its nodes are the build's items."""
    try:
        package = _Package(source)
        groups = [[item] for item in package.items] if "nodes" in source.extras else [package.items]
        submeshes = [
            replace(submesh, node=node)
            for node, items in enumerate(groups)
            for submesh in package.instantiate(items, package.root)
        ]
        objects = [package.objects[referenced_object(item.attrib, package.root)][1] for item in package.items]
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
    source.undrawn.unreadable += [f"undrawn content ({omission})" for omission in source.omissions]
    mesh = flatten(submeshes, source.disk_size)
    mesh.unit = METERS_PER_UNIT.get(
        _UNIT_SYMBOLS.get(package.models[package.root].get("unit", "millimeter"), "")
    )
    names = [obj.get("name", "") for obj in objects]
    return MeshFile(mesh, up="+z", nodes=node_labels(source, submeshes, names))


def _read_parts(source: Source) -> tuple[str, dict[str, Element], dict[str, bytes]]:
    """Return the name of the root part, which holds the build, the models, and any slicer's config parts.

    The models and the configs are keyed by their lower-case part names.
    """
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
        configs = {name: archive.read(names[name]) for name in CONFIG_PARTS if name in names}
    if any(b"paint_color" in text or b"mmu_segmentation" in text for text in texts.values()):
        source.note("the colours that a slicer painted are left out")
    return root, {name: _parse_model(source, text) for name, text in texts.items()}, configs


def _parse_model(source: Source, text: bytes) -> Element:
    """Parse a model part, and note each extension that it requires and this reader does not know."""
    events = ElementTree.iterparse(io.BytesIO(text), ["start-ns"])
    # The model's own declarations come first, and must win over those of the elements inside it.
    namespaces = dict(reversed([declaration for _, declaration in events]))
    model: Element = events.root  # type: ignore[attr-defined]
    for prefix in model.get("requiredextensions", "").split():
        if (namespace := namespaces.get(prefix, prefix)) not in _KNOWN_NAMESPACES:
            source.note(f"the required extension {namespace[:200]!r} is not supported")
    return model


class _Package:
    """The objects of a 3MF file, each named `part#id`, from which submeshes are built."""

    def __init__(self, source: Source) -> None:
        self.source, self.cutter = source, Cutter(source)
        self.root, self.models, configs = _read_parts(source)
        self.items = self.models[self.root].findall("{*}build/{*}item")
        self.palettes = {part: _read_palette(source, model) for part, model in self.models.items()}
        self.objects = {
            f"{part}#{obj.get('id')}": (part, obj)
            for part, model in self.models.items()
            for obj in model.iterfind("{*}resources/{*}object")
        }
        # A config knows an object by its id alone, which is unique only within a part.
        named = [name for name, (part, _) in self.objects.items() if part == self.root]
        named += [referenced_object(item.attrib, self.root) for item in self.items]
        names = {name.rpartition("#")[2]: name for name in named}
        layouts = read_layouts(source, configs, {id: self.objects[name][1] for id, name in names.items()})
        self.layouts = {names[id]: layout for id, layout in layouts.items()}
        self.shapes: dict[str, list[Submesh]] = {}  # each object's submeshes, in its own space

    def instantiate(self, references: list[Element], part: str) -> Iterator[Submesh]:
        """Yield the submeshes that a part's items or components refer to, with a matrix for each instance."""
        instances: dict[str, list[np.ndarray]] = defaultdict(list)

        def add_instance(reference: Element, part: str, parent_matrix: np.ndarray) -> None:
            """Record the matrix of the object that an item or component refers to, recursively."""
            name, matrix = referenced_object(reference.attrib, part), np.eye(4)
            if numbers := reference.get("transform", "").split():
                matrix[:3] = np.array(numbers, float).reshape(4, 3).T
            instances[name].append(matrix := parent_matrix @ matrix)
            if name not in self.layouts:  # a slicer's object is cut once, and instanced as a whole
                for component in self.objects[name][1].iterfind(_COMPONENTS):
                    add_instance(component, self.objects[name][0], matrix)

        for reference in references:
            add_instance(reference, part, np.eye(4))
        for name, matrices in instances.items():
            if name not in self.shapes:
                with error_context(f"object {name[:100]!r}"):
                    self.shapes[name] = self._build_shape(name)
            if len(matrices) * len(self.shapes[name]) > MAX_INSTANCES:
                raise LimitError(f"its volumes are repeated more than the limit of {MAX_INSTANCES:,} times")
            for submesh in self.shapes[name]:
                products = np.array(matrices)[:, None] @ submesh.matrices
                yield replace(submesh, matrices=products.reshape(-1, 4, 4))

    def _build_shape(self, name: str) -> list[Submesh]:
        """Return an object's own submeshes or, for a slicer's object, its solids less its negative volumes.

        The order of the volumes does not matter, because the slicers put the solids first on opening a file.
        """
        part, obj = self.objects[name]
        submeshes = list(_object_submeshes(self.source, obj, self.palettes[part], self.models[part]))
        if not (layout := self.layouts.get(name)):
            return submeshes
        volumes: dict[Role, list[Submesh]] = defaultdict(list)
        for span, role in layout.triangles:
            volumes[role].append(_select_triangles(submeshes[0], span))
        volumes[Role.SOLID] += submeshes[1:] if layout.triangles else submeshes  # what no range covers
        for component, role in zip(obj.iterfind(_COMPONENTS), layout.components, strict=True):
            if role is not Role.MODIFIER:
                volumes[role] += self.instantiate([component], part)
        return self.cutter.subtract(volumes[Role.SOLID], volumes[Role.NEGATIVE])


def _select_triangles(submesh: Submesh, span: range) -> Submesh:
    """Return a range of a submesh's triangles, with only the vertices that they use."""
    used, corners = np.unique(submesh.primitives[span.start : span.stop], return_inverse=True)
    colors = None if submesh.colors is None else submesh.colors[used]
    triangles = corners.reshape(-1, 3)
    return replace(submesh, positions=submesh.positions[used], primitives=triangles, colors=colors)


def _object_submeshes(source: Source, obj: Element, palette: Palette, model: Element) -> Iterator[Submesh]:
    """Yield one submesh for an object's triangles and then one for its lattice beams, if it has them."""
    for tag, description in _UNSUPPORTED_SHAPES.items():
        if obj.find("{*}" + tag) is not None:
            source.note(f"its {description} are left out")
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
        submesh = Submesh(
            positions, primitives, np.eye(4)[None], 0, np.array(rgba(default_material().diffuse))
        )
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
