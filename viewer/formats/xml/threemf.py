"""3MF: the build's objects and their components, from any part of the archive, with their colours."""

import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from operator import itemgetter
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from viewer.errors import ViewerError, inside
from viewer.formats.flatten import Submesh, flattened
from viewer.formats.limits import check_unpacked
from viewer.formats.source import MeshFile, Source
from viewer.formats.validation import check_corners
from viewer.formats.xml.survey import named_object, survey
from viewer.mesh.polygons import Polygons
from viewer.scene.object import plain_material
from viewer.scene.schema.setting import rgba

_ROOT, _RELATIONSHIPS = "3d/3dmodel.model", "_rels/.rels"
_COLOR = re.compile(r"#([0-9a-fA-F]{6})([0-9a-fA-F]{2})?")
_UNPAINTED = -1
_UNREAD_PROPERTIES = {
    "texture2dgroup": "textures",
    "compositematerials": "mixed materials",
    "multiproperties": "layered materials",
}
_UNREAD_SHAPES = {
    "displacementmesh": "displacement maps",
    "booleanshape": "boolean shapes",
    "levelset": "level sets",
}

Palette = dict[tuple[str | None, str | None], int]  # 0xRRGGBB, by group and index


def read(source: Source) -> MeshFile:
    try:
        root, models = _models(source)
        pieces = list(_pieces(source, root, models))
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
    if not pieces:
        raise ViewerError("; ".join(["there is no geometry to show", *source.omissions]))
    return MeshFile(flattened(pieces), up="+z")


def _models(source: Source) -> tuple[str, dict[str, Element]]:
    """The name of the part that has the build, and every model part by its name in lower case."""
    with zipfile.ZipFile(source.stream) as archive:
        check_unpacked(sum(member.file_size for member in archive.infolist()), source.size)
        names = {name.lower().lstrip("/"): name for name in archive.namelist()}
        links = archive.read(names[_RELATIONSHIPS]) if _RELATIONSHIPS in names else b""
        link = re.search(rb"<[^<>]{0,999}/3dmodel[\"'][^<>]{0,999}>", links)
        target = link and re.search(rb"Target=[\"']/?([^\"']+)", link[0])
        root = target[1].decode().lower() if target else _ROOT
        parts = [name for name in names if name.endswith(".model") or name == root]
        survey((name, archive.open(names[name])) for name in parts)
        texts = {name: archive.read(names[name]) for name in parts}
    if any(b"paint_color" in text or b"mmu_segmentation" in text for text in texts.values()):
        source.note("the colours that a slicer painted are left out")
    return root, {name: ElementTree.fromstring(text) for name, text in texts.items()}


def _pieces(source: Source, root: str, models: dict[str, Element]) -> Iterator[Submesh]:
    objects = {
        f"{part}#{item.get('id')}": (part, item)
        for part, model in models.items()
        for item in model.iterfind("{*}resources/{*}object")
    }
    placed: dict[str, list[np.ndarray]] = defaultdict(list)

    def place(use: Element, part: str, above: np.ndarray) -> None:
        name, matrix = named_object(use.attrib, part), np.eye(4)
        if numbers := use.get("transform", "").split():
            matrix[:3] = np.array(numbers, float).reshape(4, 3).T
        placed[name].append(matrix := above @ matrix)
        for component in objects[name][1].iterfind("{*}components/{*}component"):
            place(component, objects[name][0], matrix)

    for use in models[root].iterfind("{*}build/{*}item"):
        place(use, root, np.eye(4))
    palettes = {part: _palette(source, model) for part, model in models.items()}
    for name, matrices in placed.items():
        part, item = objects[name]
        for tag, things in _UNREAD_SHAPES.items():
            if item.find("{*}" + tag) is not None:
                source.note(f"its {things} are left out")
        with inside(f"object {name[:100]!r}"):
            yield from _object_pieces(source, item, np.array(matrices), palettes[part], models[part])


def _object_pieces(
    source: Source, item: Element, matrices: np.ndarray, palette: Palette, model: Element
) -> Iterator[Submesh]:
    vertices = item.findall("{*}mesh/{*}vertices/{*}vertex")
    positions = np.array([itemgetter("x", "y", "z")(each.attrib) for each in vertices], float)
    for path, ends in (
        ("triangles/{*}triangle", ("v1", "v2", "v3")),
        ("beamlattice/{*}beams/{*}beam", ("v1", "v2")),
    ):
        if not (elements := item.findall("{*}mesh/{*}" + path)):
            continue
        primitives = np.array([itemgetter(*ends)(each.attrib) for each in elements], np.int64)
        check_corners(Polygons.regular(primitives), len(positions))
        piece = Submesh(positions, primitives, matrices, 0, np.array(rgba(plain_material().diffuse)))
        if len(ends) == 2:
            source.note("its beams are drawn as lines, without their thickness")
        groups = {each.get("pid", item.get("pid")) for each in elements}
        for tag, things in _UNREAD_PROPERTIES.items() if groups != {None} else ():
            if any(each.get("id") in groups for each in model.iterfind("{*}resources/{*}" + tag)):
                source.note(f"its {things} are left out")
        if palette and (codes := _paint(item, elements, palette)[:, : len(ends)]).max() != _UNPAINTED:
            _apply_paint(piece, codes)
        yield piece


def _palette(source: Source, model: Element) -> Palette:
    palette: Palette = {}
    for group in model.iterfind("{*}resources/*"):
        for index, entry in enumerate([*group.iterfind("{*}base"), *group.iterfind("{*}color")]):
            if found := _COLOR.match(entry.get("displaycolor") or entry.get("color", "")):
                palette[group.get("id"), str(index)] = int(found[1], 16)
                if 0 < int(found[2] or "0", 16) < 255:  # 0 is what is written for no alpha
                    source.note("the transparency of its colours is left out")
    return palette


def _paint(item: Element, elements: list[Element], palette: Palette) -> np.ndarray:
    """(n, 3): each corner's colour."""
    group = item.get("pid")
    codes = np.full((len(elements), 3), palette.get((group, item.get("pindex", "0")), _UNPAINTED))
    for row, element in zip(codes, elements, strict=True):
        if first := element.get("p1"):
            keys = ((element.get("pid", group), element.get(p, first)) for p in ("p1", "p2", "p3"))
            row[:] = [palette.get(key, _UNPAINTED) for key in keys]
    return codes


def _apply_paint(piece: Submesh, codes: np.ndarray) -> None:
    """A vertex is split only where its corners differ in colour."""
    keys, corners = np.unique(piece.primitives << 32 | codes + 1, return_inverse=True)
    own = (keys & 0xFFFFFFFF)[:, None] - 1
    colors = ((own << 8 | 255) >> np.array([24, 16, 8, 0]) & 255) / 255
    piece.positions, piece.primitives = piece.positions[keys >> 32], corners.reshape(codes.shape)
    piece.colors = np.where(own == _UNPAINTED, piece.plain_color, colors)
