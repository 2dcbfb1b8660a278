"""3MF and COLLADA, parsed by trimesh once their XML is known to be of a sane size and shape."""

import io
import logging
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from importlib.util import find_spec
from typing import Any
from urllib.parse import unquote

import numpy as np

from viewer.errors import ViewerError
from viewer.files import as_utf8
from viewer.formats.companions import Companions
from viewer.formats.extra.paint import Paint, apply_paint
from viewer.formats.extra.survey import survey
from viewer.formats.flatten import Piece, flattened
from viewer.formats.limits import LimitError, check_unpacked
from viewer.formats.source import MeshFile, Source
from viewer.formats.validation import check_corners, unit_colors
from viewer.mesh.polygons import Polygons
from viewer.scene.material import Material
from viewer.scene.object import plain_material
from viewer.scene.schema.setting import rgba
from viewer.scene.texture import Image, Texture


def read(source: Source) -> MeshFile:
    is_3mf = source.path.name.lower().endswith((".3mf", ".3mf.gz"))
    if not all(map(find_spec, ("trimesh", "lxml", "networkx" if is_3mf else "collada"))):
        raise ViewerError("3MF and DAE files need the trimesh extra: pip install 'shadeview[trimesh]'")
    textures = _Textures(Companions(source))
    try:
        with _quiet():
            scene, up = (_load_3mf(source), "+z") if is_3mf else _load_collada(source, textures)
            pieces, materials = _pieces(scene, textures)
    except ViewerError:
        raise
    except Exception as error:  # trimesh and the libraries under it raise many kinds
        raise ViewerError(f"not valid {'3MF' if is_3mf else 'COLLADA'}: {_cause(error)}") from None
    if textures.refusal:
        raise textures.refusal
    return MeshFile(flattened(pieces), materials, textures.companions.finish(), up)


@contextmanager
def _quiet() -> Iterator[None]:
    logger = logging.getLogger("trimesh")
    level = logger.level
    logger.setLevel(logging.CRITICAL)  # unlike `disabled`, this reaches the loggers of its modules
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logger.setLevel(level)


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
    with zipfile.ZipFile(source.stream) as archive:
        check_unpacked(sum(member.file_size for member in archive.infolist()), source.size)
        names = [name for name in archive.namelist() if name.lower().endswith(".model")]
        survey((name.lower(), archive.open(name)) for name in names)
        paint = Paint(map(archive.read, names))
    source.stream.seek(0)

    from trimesh.exchange.threemf import load_3MF

    scene = load_3MF(source.stream, postprocess=False)
    for geometry in scene["geometry"].values():
        geometry["paint"] = paint.take(geometry["vertices"], geometry["faces"])
    return scene


def _load_collada(source: Source, textures: _Textures) -> tuple[dict[str, Any], str]:
    """The scene, and its up axis."""
    if source.head(2) == b"PK":
        raise ViewerError("a zip archive: unpack it first")
    text = _plain_xml(source.read())
    survey([("", io.BytesIO(text))])
    stated = re.search(rb"<up_axis>\s*([XYZ])_UP", text)
    up = f"+{stated[1].decode().lower()}" if stated else "+y"

    from collada.common import DaeError
    from trimesh.exchange.dae import load_collada

    from viewer.formats.extra.collada import repaired, without_broken_materials

    stream = repaired(io.BytesIO(text))
    try:
        return load_collada(stream, textures, ignore_broken=False), up
    except DaeError as error:
        stream.seek(0)
        scene = load_collada(without_broken_materials(stream), textures, ignore_broken=True)
        if not scene["graph"]:
            raise
        textures.companions.note(f"a broken part is left out: {_cause(error)}")
        return scene, up


def _plain_xml(data: bytes) -> bytes:
    """As UTF-8 with no declaration: editors change the encoding under it, or put a blank line before it."""
    if declared := re.match(rb"\s*<\?xml[^>]*encoding=[\"']((?!utf)[\w-]+)", data[:256], re.IGNORECASE):
        with suppress(LookupError, UnicodeError):
            data = data.decode(declared[1].decode()).encode()
    return re.sub(rb"\A(\s*)<\?xml\s[^>]*>", rb"\1", as_utf8(data))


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
        # trimesh's copies of a material share its `_data`.
        key = None if visual is None else id(visual.material._data)
        if key not in parts:
            parts[key] = len(materials)
            materials.append(plain_material() if visual is None else _material(visual.material, textures))
        color = np.array(rgba(materials[parts[key]].diffuse))
        piece = Piece(positions, triangles, np.array(matrices, float), parts[key], color)
        piece.normals, piece.uvs = geometry.get("vertex_normals"), getattr(visual, "uv", None)
        if (colors := geometry.get("vertex_colors")) is not None and colors.shape[1] >= 3:
            piece.colors = np.pad(unit_colors(colors[:, :3]), ((0, 0), (0, 1)), constant_values=1)
        if geometry.get("paint") is not None:
            apply_paint(piece, geometry["paint"])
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
