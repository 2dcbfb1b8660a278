"""Wavefront MTL libraries, as Blinn-Phong materials."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from viewer.formats.alpha import with_alpha
from viewer.formats.companions import Companions
from viewer.formats.lfs import LFS_ADVICE, is_lfs_pointer
from viewer.formats.names import decoded, other_spellings
from viewer.formats.source import Source
from viewer.scene.material import Material
from viewer.scene.object import plain_material
from viewer.scene.schema.setting import rgba
from viewer.scene.texture import Texture

_MAX_BYTES = 100_000_000
_USUAL_SHININESS = 32.0
_NO_MATERIAL = ("", "(null)", "none", "default", "null")  # what exporters write for faces without one
_UNDRAWN_MAPS = (
    "map_Ks",
    "map_Ns",
    "map_Tr",
    "map_Pr",
    "map_Pm",
    "map_Ps",
    "map_refl",
    "refl",
    "disp",
    "decal",
)
_UNDRAWN_VALUES = ("Pm", "Ps", "Pc")  # metal, sheen and clear coat
_QUALIFIERS = ("-halo", "xyz", ",")
_NUMBER = r"[-+]?(?:\d++\.?\d*+|\.\d+)(?:e[-+]?\d+)?"
_MAP_OPTION = re.compile(
    rf"(?<!\S)-(?:(o|s|t|mm|bm|boost|texres)((?:\s+{_NUMBER}(?!\S)){{1,3}})"
    r"|(blendu|blendv|cc|clamp|imfchan|type|colorspace)\s+(\S+))",
    re.IGNORECASE,
)


def named_materials(
    source: Source, libraries: list[str], names: list[str], has_uvs: bool
) -> tuple[list[Material], list[Path]]:
    """A material for each name, or none at all if no name is defined; and the files that were looked for."""
    companions = Companions(source)
    entries: dict[str, _Entry] = {}
    paths, all_found = _library_paths(companions, libraries)
    for path in paths:
        entries = _entries(path, companions, has_uvs) | entries  # the first library to define a name wins
    if names == [""] and len(entries) == 1:
        names = list(entries)
    loose = {_loosely(each): entry for name, entry in entries.items() for each in other_spellings(name)}
    loose |= {_loosely(name): entry for name, entry in entries.items()}
    chosen = [
        entries.get(name)
        or next(filter(None, (loose.get(_loosely(each)) for each in (name, *other_spellings(name)))), None)
        for name in names
    ]
    for name, entry in zip(names, chosen, strict=True):
        if entry is None and paths and all_found and name.lower() not in _NO_MATERIAL:
            companions.source.note(f"material {_without_comment(name)!r} is not in {paths[0].name}")
    if not any(chosen):
        return [], companions.paths
    # Some exporters write `d 0` throughout, and mean opaque.
    can_vanish = any(entry is None or entry.opacity() > 0 for entry in chosen)
    materials = [entry.material(can_vanish) if entry else plain_material() for entry in chosen]
    return [] if all(map(_is_blank, materials)) else materials, companions.paths


def _is_blank(material: Material) -> bool:
    """All zeros. A model with nothing else would be a silhouette, so they are taken as never filled in."""
    colors = material.diffuse, material.specular, material.emission
    return not any(any(rgba(color)[:3]) for color in colors)


def _library_paths(companions: Companions, libraries: list[str]) -> tuple[list[Path], bool]:
    """An `mtllib` line is one name with spaces in it, or several names."""
    model = companions.source.path
    namesake = model.with_name(re.sub(r"(?i)\.obj(\.gz)?$", ".mtl", model.name))
    paths: list[Path] = []
    missing = []
    for line in libraries:
        text = _without_comment(line)
        found = [companions.find(line) or companions.find(text) or companions.find(text + ".mtl")]
        if found == [None]:
            found = [companions.find(name) for name in re.findall(r"(?i)\S.*?\.mtl\b\"?", text[:4096])]
        paths += filter(None, found)
        if text and not any(found):
            missing.append(text)
    if not paths and (path := companions.find(namesake.name)):  # the pair was renamed
        return [path], True
    for name in missing:
        companions.missing("material library", name)
    return list(dict.fromkeys(paths)), not missing


def _entries(path: Path, companions: Companions, has_uvs: bool) -> dict[str, "_Entry"]:
    entries: dict[str, _Entry] = {}
    statements: dict[str, str] = {}
    data = companions.read(path, _MAX_BYTES)
    if is_lfs_pointer(data):
        companions.source.note(f"{path.name} is a Git LFS pointer: {LFS_ADVICE}")
    for line in re.sub(r"(?m)^([^#\n\\]*)\\[ \t]*\n", r"\1 ", decoded(data)).split("\n"):
        key, rest, *_ = *line.split(None, 1), "", ""
        if key.lower() == "newmtl":
            name, statements = rest.strip(), {}
            entries[name] = _Entry(_without_comment(name), statements, path, companions, has_uvs)
        else:
            statements[key.lower()] = rest.strip()
    return entries


@dataclass
class _Entry:
    """The statements after one `newmtl`."""

    name: str
    statements: dict[str, str]
    path: Path
    companions: Companions = field(repr=False)
    has_uvs: bool

    def material(self, can_vanish: bool) -> Material:
        texture = self._texture("map_kd") if "map_kd" in self.statements else self._texture("map_ka")
        diffuse = self._color("kd")
        if diffuse is None or (not any(diffuse) and "map_kd" in self.statements):
            diffuse = (1.0,) * 3 if texture else (0.8,) * 3
        ambient = self._color("ka")
        if ambient is None or ambient in ((0, 0, 0), (1, 1, 1)):  # placeholders, which look sooty or milky
            ambient = diffuse
        # With an exponent of 0 the highlight would be a white wash over everything that is lit.
        shininess = self._number("ns", _USUAL_SHININESS)
        is_shiny = shininess >= 1 and self._number("illum", 2) >= 2
        emission, emission_texture = self._color("ke") or (0, 0, 0), self._texture("map_ke")
        if "map_ke" in self.statements:
            emission = (0, 0, 0) if emission_texture is None else emission if any(emission) else (1, 1, 1)
        opacity = self.opacity() or float(not can_vanish)
        texture, alpha_mode = with_alpha(self.companions, texture, self._texture("map_d"))
        self._note_undrawn()
        return Material(
            "blinn-phong",
            name=self.name,
            ambient=ambient,
            diffuse=(*diffuse, opacity),
            specular=(is_shiny and self._color("ks")) or (0, 0, 0),
            shininess=min(max(shininess, 0), 128),
            emission=emission,
            alpha_mode="blend" if opacity < 1 else alpha_mode,
            texture=texture,
            emission_texture=emission_texture,
            **self._normal_map(),
        )

    def opacity(self) -> float:
        # `Tr` is 1 - d, but `Tr 1` is what MeshLab writes for opaque.
        return min(max(self._number("d", 1 - self._number("tr", 0) or 1), 0), 1)

    def _note_undrawn(self) -> None:
        maps = [
            key for key in _UNDRAWN_MAPS if self.has_uvs and self.statements.get(key.lower(), "").strip(". ")
        ]
        values = [key for key in _UNDRAWN_VALUES if any(_numbers(self.statements.get(key.lower(), "")))]
        for key in maps + values:
            self.companions.source.note(f"the materials' {key} is not drawn")

    def _normal_map(self) -> dict[str, Any]:
        """A bump map holds heights, which are not drawn; but Blender and others put normal maps there."""
        for key in "norm", "map_kn", "map_bump", "bump":
            if texture := self._texture(key):
                red, green, blue = texture.image.pixels[::8, ::8, :3].mean(axis=(0, 1))
                if blue > max(red, green) + 40 and abs(red - 128) < 40 and abs(green - 128) < 40:
                    scale = _numbers(_map_statement(self.statements[key])[1].get("bm", ""))
                    return {"normal_texture": texture, "normal_scale": scale[0] if scale else 1.0}
                if texture.image.pixels[..., 1].min() < texture.image.pixels[..., 1].max():
                    self.companions.source.note("the materials' height maps are not drawn")
        return {}

    def _texture(self, key: str) -> Texture | None:
        if key not in self.statements:
            return None
        if not self.has_uvs:
            self.companions.source.note("its textures are left out, since it has no UVs")
            return None
        name, options = _map_statement(self.statements[key])
        if not self.companions.find(name, self.path.parent):
            name = _without_comment(name)
        if not name.strip(".") or (image := self.companions.image(name, self.path.parent)) is None:
            return None
        u_scale, v_scale, *_ = *_numbers(options.get("s", "")), 1, 1
        u_offset, v_offset, *_ = *_numbers(options.get("o", "")), 0, 0
        wrap = "clamp" if options.get("clamp", "").lower() == "on" else "repeat"
        return Texture(image, wrap, wrap, transform=(u_scale, 0, u_offset, 0, v_scale, v_offset))

    def _color(self, key: str) -> tuple[float, ...] | None:
        values = [max(value, 0) for value in self._values(key)[:3]]
        if key != "ke" and max(values, default=0) > 10:  # from 0 to 255
            values = [value / 255 for value in values]
        return tuple(values if len(values) == 3 else values[:1] * 3) or None

    def _number(self, key: str, default: float) -> float:
        return (self._values(key) or [default])[0]

    def _values(self, key: str) -> list[float]:
        text = self.statements.get(key, "").partition("#")[0]
        tokens = [token for token in text.lower().split() if token not in _QUALIFIERS][:3]
        values = _numbers(" ".join(tokens))
        if len(values) != len(tokens) or (key.startswith("k") and len(values) == 2):
            self.companions.source.note(
                f"{self.path.name}: {self.name!r}: {key} {text[:40]!r} is not understood"
            )
            return []
        return values


def _numbers(text: str) -> list[float]:
    """Numbers are parted by spaces, so a comma within one can only be a decimal comma."""
    tokens = [token.strip(",").replace(",", ".") for token in text.split()[:8]]
    values = [
        float(token)
        for token in tokens
        if re.fullmatch(_NUMBER, token[:64], re.IGNORECASE) and len(token) < 64
    ]
    return values if all(abs(value) < 1e30 for value in values) else []


def _map_statement(text: str) -> tuple[str, dict[str, str]]:
    """The file's name, and the options before or after it."""
    text = text[:4096]
    options = {(each[1] or each[3]).lower(): each[2] or each[4] for each in _MAP_OPTION.finditer(text)}
    return _MAP_OPTION.sub("", text).strip(), options


def _without_comment(text: str) -> str:
    """A `#` may also be part of a name, as in 3ds Max's `Material #25`."""
    return re.split(r"(?:^|\s)#(?!\d)", text, maxsplit=1)[0].strip()


def _loosely(name: str) -> str:
    return "_".join(_without_comment(name).strip('"').casefold().split())
