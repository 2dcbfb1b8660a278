"""3MF and COLLADA, parsed by trimesh once their XML is known to be of a sane size and shape."""

import logging
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib.util import find_spec
from typing import IO, Any
from urllib.parse import unquote
from xml.parsers import expat

import numpy as np

from viewer.errors import ViewerError
from viewer.files import MAX_NESTING
from viewer.formats.companions import Companions
from viewer.formats.flatten import Piece, flattened
from viewer.formats.hierarchy import parents_first
from viewer.formats.limits import LimitError, check_unpacked
from viewer.formats.source import MeshFile, Source
from viewer.formats.tidying import check_corners, unit_colors
from viewer.mesh.polygons import Polygons
from viewer.scene.material import Material
from viewer.scene.object import plain_material
from viewer.scene.setting import rgba
from viewer.scene.texture import Image, Texture

_MAX_COPIES = 20_000  # trimesh walks every path through the nodes in Python
_DOCUMENT = ""


def read(source: Source) -> MeshFile:
    is_3mf = ".3mf" in map(str.lower, source.path.suffixes[-2:]) and source.path.suffix.lower() != ".dae"
    if not all(map(find_spec, ("trimesh", "lxml", "networkx" if is_3mf else "collada"))):
        raise ViewerError("3MF and DAE files need the trimesh extra: pip install 'shadeview[trimesh]'")
    textures = _Textures(Companions(source))
    try:
        with _quiet():
            scene = _load_3mf(source) if is_3mf else _load_collada(source, textures)
            pieces, materials = _pieces(scene, textures)
    except ViewerError:
        raise
    except Exception as error:  # trimesh and the libraries under it raise many kinds
        raise ViewerError(f"not valid {'3MF' if is_3mf else 'COLLADA'}: {_cause(error)}") from None
    if textures.refusal:
        raise textures.refusal
    return MeshFile(flattened(pieces), materials, textures.companions.finish())


@contextmanager
def _quiet() -> Iterator[None]:
    logger = logging.getLogger("trimesh")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logger.disabled = was_disabled


def _cause(error: Exception) -> str:
    return " ".join(str(error).split())[:200] or type(error).__name__


@dataclass
class _Textures:
    """trimesh's resolver. It is handed a stand-in picture, whose width tells which of ours it stands for."""

    companions: Companions
    images: list[Image | None] = field(default_factory=list)
    refusal: LimitError | None = None  # trimesh swallows what is raised here

    def get(self, name: str) -> bytes:
        try:
            self.images.append(self.companions.image(unquote(name)))
        except LimitError as error:
            self.refusal = error
            raise
        return b"P5 %d 1 255\n" % len(self.images) + bytes(len(self.images))

    def texture(self, stand_in: Any) -> Texture | None:
        image = None if stand_in is None else self.images[stand_in.width - 1]
        return None if image is None else Texture(image)


def _load_3mf(source: Source) -> dict[str, Any]:
    links: dict[str, list[str]] = defaultdict(list)
    with zipfile.ZipFile(source.stream) as archive:
        check_unpacked(sum(member.file_size for member in archive.infolist()), source.size)
        for name in archive.namelist():
            if name.lower().endswith(".model"):
                with archive.open(name) as stream:
                    _survey(stream, links, name.lower())
    _check_links(links, source)

    from trimesh.exchange.threemf import load_3MF

    return load_3MF(source.stream, postprocess=False)


def _load_collada(source: Source, textures: _Textures) -> dict[str, Any]:
    if source.head(2) == b"PK":
        raise ViewerError("a zip archive: unpack it first")
    links: dict[str, list[str]] = defaultdict(list)
    _survey(source.stream, links, "")
    _check_links(links, source)

    from collada.common import DaeError
    from trimesh.exchange.dae import load_collada

    try:
        return load_collada(source.stream, textures, ignore_broken=False)
    except DaeError as error:
        source.stream.seek(0)
        scene = load_collada(source.stream, textures, ignore_broken=True)
        if not scene["graph"]:
            raise
        textures.companions.note(f"a broken part is left out: {_cause(error)}")
        return scene


def _survey(stream: IO[bytes], links: dict[str, list[str]], part: str) -> None:
    """Check that the XML is well formed and shallow, and note which nodes or objects contain which."""
    parser = expat.ParserCreate()
    owners = [_DOCUMENT]

    def fail(cause: str) -> None:
        raise ViewerError(f"{part} line {parser.CurrentLineNumber}: {cause}".lstrip())

    def start(tag: str, attributes: dict[str, str]) -> None:
        owner, tag = owners[-1], tag.rpartition(":")[2]
        if tag in ("node", "object"):
            name = f"{part}#{attributes.get('id') or f'at byte {parser.CurrentByteIndex}'}"
            name += f" at byte {parser.CurrentByteIndex}" * (name in links)  # ids are not always unique
            links[owner].append(name)
            links[name], owner = [], name
        elif tag == "instance_node":
            links[owner].append(attributes.get("url", "#"))
        elif tag in ("component", "item") and part:
            path = next((value for key, value in attributes.items() if key.endswith(":path")), part)
            links[owner].append(f"{path.strip('/').lower()}#{attributes.get('objectid')}")
        owners.append(owner)
        if len(owners) > MAX_NESTING:
            fail(f"nested deeper than the limit of {MAX_NESTING} levels")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: owners.pop()
    parser.EntityDeclHandler = lambda *details: fail("XML entities are not allowed")
    try:
        parser.ParseFile(stream)
    except expat.ExpatError as error:
        fail(f"not valid XML, or cut short: {expat.ErrorString(error.code)}")


def _check_links(links: dict[str, list[str]], source: Source) -> None:
    parents_first(links[_DOCUMENT], lambda node: links.get(node, []), _MAX_COPIES)
    source.stream.seek(0)


def _pieces(scene: dict[str, Any], textures: _Textures) -> tuple[list[Piece], list[Material]]:
    placed = defaultdict(list)
    for node in scene["graph"]:
        placed[node["geometry"]].append(node["matrix"])
    pieces = []
    materials: list[Material] = []
    parts: dict[int | None, int] = {}
    for name, matrices in placed.items():
        geometry = scene["geometry"].get(name, {})
        if not len(triangles := np.asarray(geometry.get("faces", []))):
            continue
        positions = np.asarray(geometry["vertices"])
        check_corners(Polygons.regular(triangles), len(positions))
        visual = geometry.get("visual")
        key = (
            None if visual is None else id(visual.material._data)
        )  # shared by trimesh's copies of a material
        if key not in parts:
            parts[key] = len(materials)
            materials.append(plain_material() if visual is None else _material(visual.material, textures))
        color = np.array(rgba(materials[parts[key]].diffuse))
        piece = Piece(positions, triangles, np.array(matrices, float), parts[key], color)
        piece.normals, piece.uvs = geometry.get("vertex_normals"), getattr(visual, "uv", None)
        if (colors := geometry.get("vertex_colors")) is not None and colors.shape[1] >= 3:
            piece.colors = np.pad(unit_colors(colors[:, :3]), ((0, 0), (0, 1)), constant_values=1)
        pieces.append(piece)
    return pieces, [] if list(parts) == [None] else materials


def _material(given: Any, textures: _Textures) -> Material:
    """Back to Blinn-Phong, from what trimesh keeps of COLLADA's: no specular colour, and no true opacity."""
    color = (given.baseColorFactor[:3] / 255).tolist()
    exponent = 2 / max(given.roughnessFactor, 0.01) ** 2 - 2
    return Material(
        ambient=color,
        diffuse=color,
        specular=plain_material().specular if exponent >= 1 else 0,
        shininess=min(max(exponent, 0), 128),
        emission=np.clip(given.emissiveFactor, 0, 1).tolist(),
        alpha_mode="opaque",
        texture=textures.texture(given.baseColorTexture),
    )
