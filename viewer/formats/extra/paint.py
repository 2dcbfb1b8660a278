"""The colours of a 3MF's triangles, which trimesh does not read."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from viewer.formats.flatten import Piece

_COLOR = re.compile(r"#([0-9a-fA-F]{6})")  # any alpha is left out
_UNPAINTED = -1

_Shape = tuple[float, ...]


class Paint:
    """trimesh renames the objects, so they are told by their shape, and alike ones by their order."""

    def __init__(self, parts: Iterable[bytes]) -> None:
        from lxml import etree  # part of the extra, whose absence the reader reports

        self._codes: dict[_Shape, list[np.ndarray]] = defaultdict(list)
        for part in parts:
            if b"basematerials" in part or b"colorgroup" in part:
                self._add(etree.fromstring(part, etree.XMLParser(resolve_entities=False, huge_tree=True)))

    def take(self, positions: np.ndarray, triangles: np.ndarray) -> np.ndarray | None:
        """(t, 3): each corner's colour as 0xRRGGBB, or -1 for none. None if none has any."""
        alike = self._codes.get((len(positions), len(triangles), *positions[:1].flat))
        codes = alike.pop(0) if alike else None
        return None if codes is None or codes.max() == _UNPAINTED else codes

    def _add(self, model: Any) -> None:
        palette = {
            (group.get("id"), str(index)): int(found[1], 16)
            for group in model.iter("{*}basematerials", "{*}colorgroup")
            for index, entry in enumerate(group.iter("{*}base", "{*}color"))
            if (found := _COLOR.match(entry.get("displaycolor") or entry.get("color", "")))
        }
        for item in model.iter("{*}object"):
            vertices, triangles = list(item.iter("{*}vertex")), list(item.iter("{*}triangle"))
            if not vertices or not triangles:
                continue
            group = item.get("pid")
            codes = np.full((len(triangles), 3), palette.get((group, item.get("pindex", "0")), _UNPAINTED))
            for row, triangle in zip(codes, triangles, strict=True):
                if first := triangle.get("p1"):
                    keys = ((triangle.get("pid", group), triangle.get(p, first)) for p in ("p1", "p2", "p3"))
                    row[:] = [palette.get(key, _UNPAINTED) for key in keys]
            shape = len(vertices), len(triangles), *(float(vertices[0].get(axis)) for axis in "xyz")
            self._codes[shape].append(codes)


def apply_paint(piece: Piece, codes: np.ndarray) -> None:
    """A vertex is split only where its corners differ in colour."""
    keys, corners = np.unique(piece.triangles.astype(np.int64) << 32 | codes + 1, return_inverse=True)
    own = (keys & 0xFFFFFFFF)[:, None] - 1
    colors = ((own << 8 | 255) >> np.array([24, 16, 8, 0]) & 255) / 255
    piece.positions, piece.triangles = piece.positions[keys >> 32], corners.reshape(-1, 3)
    piece.colors = np.where(own == _UNPAINTED, piece.plain_color, colors)
