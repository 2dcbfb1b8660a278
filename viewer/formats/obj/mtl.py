"""Wavefront MTL material libraries, converted to Blinn-Phong materials.

`Companions` finds and loads the files that the OBJ file refers to: its libraries and their textures.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from viewer.files import LFS_ADVICE, is_lfs_pointer
from viewer.formats.alpha import apply_opacity_map
from viewer.formats.companions import Companions, decode_names, other_spellings
from viewer.formats.source import Source
from viewer.formats.undrawn import Description, describe_image
from viewer.scene.material import Material
from viewer.scene.object import default_material
from viewer.scene.schema.setting import rgba
from viewer.scene.texture import Texture

_MAX_LIBRARY_BYTES = 100_000_000
_DEFAULT_SHININESS = 32.0
_MAX_SHININESS = 128  # OpenGL's limit
_NO_MATERIAL = ("", "(null)", "none", "default", "null")  # exporters' names for "no material"
_UNSUPPORTED_MAPS = (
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
_MAP_PREFIXES = ("map_", "bump", "norm", "refl", "disp", "decal")  # of the keywords that name an image
# The statements that `to_material` drops or alters, and the value of each that equals leaving it out.
_UNDRAWN_DEFAULTS = {"ni": 1, "tf": 1, "illum": 2, "sharpness": 60, "ka": 0}
_UNDRAWN_DEFAULTS |= dict.fromkeys(("pr", "pm", "ps", "pc", "pcr", "aniso", "anisor"), 0)
_UNSUPPORTED_VALUES = ("Pm", "Ps", "Pc")  # metal, sheen and clear coat
_QUALIFIERS = ("-halo", "xyz", ",")  # tokens that are skipped among a statement's numbers
_NUMBER = r"[-+]?(?:\d++\.?\d*+|\.\d+)(?:e[-+]?\d+)?"
# An option of a map statement: one with up to three numbers (groups 1, 2), or with one word (groups 3, 4).
_MAP_OPTION = re.compile(
    rf"(?<!\S)-(?:(o|s|t|mm|bm|boost|texres)((?:\s+{_NUMBER}(?!\S)){{1,3}})"
    r"|(blendu|blendv|cc|clamp|imfchan|type|colorspace)\s+(\S+))",
    re.IGNORECASE,
)


def load_materials(
    source: Source, libraries: list[bytes], raw_names: list[bytes], has_uvs: bool
) -> tuple[list[Material], list[Path]]:
    """Load the material for each `usemtl` name. Return the materials, and the files read or looked for.

    `libraries` holds the arguments of the `mtllib` statements. An undefined name gets the default material.
    No materials are returned if no name is defined, or if every material is all black. A file without
    `usemtl` gets its libraries' material if they define only one. Textures are loaded only if `has_uvs`.
    """
    companions = Companions(source)
    definitions: dict[str, _Definition] = {}
    names = list(map(decode_names, raw_names))
    paths, all_found = _find_libraries(companions, list(map(decode_names, libraries)))
    for path in paths:
        # The first library to define a name wins.
        definitions = _parse_library(path, companions, has_uvs) | definitions
    if names == [""] and len(definitions) == 1:
        names = list(definitions)
    by_loose_name = {
        _loose_name(spelling): definition
        for name, definition in definitions.items()
        for spelling in other_spellings(name)
    }
    by_loose_name |= {_loose_name(name): definition for name, definition in definitions.items()}

    def find_definition(name: str) -> "_Definition | None":
        """Return the definition with exactly this name, or else with a similar spelling of it."""
        loose_names = map(_loose_name, (name, *other_spellings(name)))
        return definitions.get(name) or next(filter(None, map(by_loose_name.get, loose_names)), None)

    matches = list(map(find_definition, names))
    for name, definition in zip(names, matches, strict=True):
        if definition is None and paths and all_found and name.lower() not in _NO_MATERIAL:
            companions.source.note(f"material {_strip_comment(name)!r} is not in {paths[0].name}")
    if not any(matches) and not (source.is_compared and len(names) > 1):
        return [], companions.paths
    # Some exporters write `d 0` throughout, and mean opaque.
    allow_invisible = any(definition is None or definition.opacity() > 0 for definition in matches)
    materials = [
        definition.to_material(allow_invisible) if definition else default_material()
        for definition in matches
    ]
    if source.is_compared:  # only its name tells one undefined material from another
        source.undrawn.materials = [
            definition.describe() if definition else {"name": name}
            for name, definition in zip(names, matches, strict=True)
        ]
    return [] if all(map(_is_all_black, materials)) else materials, companions.paths


def find_library_files(companions: Companions, libraries: list[bytes]) -> list[Path | None]:
    """Return the MTL files that `mtllib` statements name, and then each of their maps' file, or None."""
    paths, _ = _find_libraries(companions, list(map(decode_names, libraries)))
    definitions = [entry for path in paths for entry in _parse_library(path, companions, True).values()]
    maps = [
        (entry, key) for entry in definitions for key in entry.statements if key.startswith(_MAP_PREFIXES)
    ]
    return [*paths, *(companions.find_image(entry.map_name(key), entry.path.parent) for entry, key in maps)]


def _is_all_black(material: Material) -> bool:
    """Return whether a material's diffuse, specular and emissive colours are all zero.

    A mesh with only such materials would be a silhouette, so they are taken as never filled in.
    """
    colors = material.diffuse, material.specular, material.emission
    return not any(any(rgba(color)[:3]) for color in colors)


def _find_libraries(companions: Companions, libraries: list[str]) -> tuple[list[Path], bool]:
    """Find the MTL files that the `mtllib` statements name. Return their paths, and whether all were found.

    A statement holds either one name, which may contain spaces, or several names. If no library is found, the
    one named like the OBJ file is tried.
    """
    obj_path = companions.source.path
    same_name_mtl = obj_path.with_name(re.sub(r"(?i)\.obj(\.gz)?$", ".mtl", obj_path.name))
    paths: list[Path] = []
    missing = []
    for line in libraries:
        text = _strip_comment(line)
        candidates = [companions.find(line) or companions.find(text) or companions.find(text + ".mtl")]
        if candidates == [None]:  # split the statement after each `.mtl`
            candidates = [companions.find(name) for name in re.findall(r"(?i)\S.*?\.mtl\b\"?", text[:4096])]
        paths += filter(None, candidates)
        if text and not any(candidates):
            missing.append(text)
    if not paths and (path := companions.find(same_name_mtl.name)):  # the OBJ and MTL files were both renamed
        return [path], True
    for name in missing:
        companions.note_missing("material library", name)
    return list(dict.fromkeys(paths)), not missing


def _parse_library(path: Path, companions: Companions, has_uvs: bool) -> dict[str, "_Definition"]:
    """Parse an MTL file into its material definitions, by name."""
    definitions: dict[str, _Definition] = {}
    statements: dict[str, str] = {}
    data = companions.read(path, _MAX_LIBRARY_BYTES)
    if is_lfs_pointer(data):
        companions.source.note(f"{path.name} is a Git LFS pointer: {LFS_ADVICE}")
    text = re.sub(r"(?m)^([^#\n\\]*)\\[ \t]*\n", r"\1 ", decode_names(data))  # join backslash-continued lines
    for line in text.split("\n"):
        key, rest, *_ = *line.split(None, 1), "", ""
        if key.lower() == "newmtl":
            name, statements = rest.strip(), {}
            definitions[name] = _Definition(_strip_comment(name), statements, path, companions, has_uvs)
        else:
            statements[key.lower()] = rest.strip()
    return definitions


@dataclass
class _Definition:
    """One `newmtl` block of the library at `path`. `statements` maps lower-case keywords to arguments."""

    name: str
    statements: dict[str, str]
    path: Path
    companions: Companions = field(repr=False)
    has_uvs: bool

    def to_material(self, allow_invisible: bool) -> Material:
        """Build the Blinn-Phong material. An opacity of 0 is taken as opaque unless `allow_invisible`."""
        texture = self._load_texture("map_kd" if "map_kd" in self.statements else "map_ka")
        diffuse = self._color("kd")
        if diffuse is None or (not any(diffuse) and "map_kd" in self.statements):
            diffuse = (1.0,) * 3 if texture else (0.8,) * 3
        ambient = self._color("ka")
        if ambient is None or ambient in ((0, 0, 0), (1, 1, 1)):  # placeholders: too dark, or washed out
            ambient = diffuse
        # With an exponent of 0 the highlight would be a white wash over everything that is lit.
        shininess = self._number("ns", _DEFAULT_SHININESS)
        is_shiny = shininess >= 1 and self._number("illum", 2) >= 2  # `illum` 0 and 1 have no highlight
        emission, emission_texture = self._color("ke") or (0, 0, 0), self._load_texture("map_ke")
        if "map_ke" in self.statements and emission_texture is None:
            emission = (0, 0, 0)  # without its texture, the colour would make the whole surface glow
        elif emission_texture is not None and not any(emission):
            emission = (1, 1, 1)
        opacity = self.opacity() or (0.0 if allow_invisible else 1.0)
        texture, alpha_mode = apply_opacity_map(self.companions, texture, self._load_texture("map_d"))
        self._note_unsupported()
        return Material(
            "blinn-phong",
            name=self.name,
            ambient=ambient,
            diffuse=(*diffuse, opacity),
            specular=(self._color("ks") if is_shiny else None) or (0, 0, 0),
            shininess=min(max(shininess, 0), _MAX_SHININESS),
            emission=emission,
            alpha_mode="blend" if opacity < 1 else alpha_mode,
            texture=texture,
            emission_texture=emission_texture,
            **self._normal_map(),
        )

    def describe(self) -> Description:
        """Describe the values and all the maps, whether or not `to_material` takes them over."""
        description: Description = {}
        for key, text in self.statements.items():
            if key.startswith(_MAP_PREFIXES) and text.strip(". "):
                image = self.companions.load_image(self.map_name(key), self.path.parent)
                options = {
                    name: _parse_numbers(value) or value
                    for name, value in _parse_map_statement(text)[1].items()
                }
                description[key] = image and describe_image(image), options
            elif key in _UNDRAWN_DEFAULTS and set(values := self._values(key)) - {_UNDRAWN_DEFAULTS[key]}:
                description[key] = values
        # `to_material` clamps the shininess to 128, and may take an opacity of 0 as opaque.
        return description | {"ns": self._number("ns", _DEFAULT_SHININESS), "d": self.opacity()}

    def map_name(self, key: str) -> str:
        """Return the file name in a map statement. A `#` starts a comment, unless a file has that name."""
        name, _ = _parse_map_statement(self.statements[key])
        return name if self.companions.find(name, self.path.parent) else _strip_comment(name)

    def opacity(self) -> float:
        """Return the opacity from 0 to 1, from `d` (dissolve) or else `Tr` (transparency)."""
        # `Tr` is 1 - d, but `Tr 1` is what MeshLab writes for opaque.
        return min(max(self._number("d", 1 - self._number("tr", 0) or 1), 0), 1)

    def _note_unsupported(self) -> None:
        """Record a warning for each unsupported map or PBR value that the material uses."""
        for key in _UNSUPPORTED_MAPS:
            if self.has_uvs and self.statements.get(key.lower(), "").strip(". "):
                self.companions.source.note(f"the materials' {key} is not drawn")
        for key in _UNSUPPORTED_VALUES:
            if any(_parse_numbers(self.statements.get(key.lower(), ""))):
                self.companions.source.note(f"the materials' {key} is not drawn")

    def _normal_map(self) -> dict[str, Any]:
        """Return the normal map as arguments of `Material`, or {} if there is none.

        A bump map should hold heights, which are not drawn, but Blender and others put normal maps there. A
        tangent-space normal map is recognised by its average colour, near (128, 128, 255).
        """
        for key in "norm", "map_kn", "map_bump", "bump":
            if texture := self._load_texture(key):
                red, green, blue = texture.image.pixels[::8, ::8, :3].mean(axis=(0, 1))
                if blue > max(red, green) + 40 and abs(red - 128) < 40 and abs(green - 128) < 40:
                    scale = _parse_numbers(_parse_map_statement(self.statements[key])[1].get("bm", ""))
                    return {"normal_texture": texture, "normal_scale": scale[0] if scale else 1.0}
                if texture.image.pixels[..., 1].min() < texture.image.pixels[..., 1].max():
                    self.companions.source.note("the materials' height maps are not drawn")
        return {}

    def _load_texture(self, key: str) -> Texture | None:
        """Load the texture of a map statement, with its `-s`, `-o` and `-clamp` options; None if unusable."""
        if key not in self.statements:
            return None
        if not self.has_uvs:
            self.companions.source.note("its textures are left out, since it has no UVs")
            return None
        name, options = self.map_name(key), _parse_map_statement(self.statements[key])[1]
        if not name.strip(".") or (image := self.companions.load_image(name, self.path.parent)) is None:
            return None
        u_scale, v_scale, *_ = *_parse_numbers(options.get("s", "")), 1, 1
        u_offset, v_offset, *_ = *_parse_numbers(options.get("o", "")), 0, 0
        wrap = "clamp" if options.get("clamp", "").lower() == "on" else "repeat"
        return Texture(image, wrap, wrap, transform=(u_scale, 0, u_offset, 0, v_scale, v_offset))

    def _color(self, key: str) -> tuple[float, ...] | None:
        """Return a statement's RGB colour, or None if it is absent or malformed. One number means a grey.

        A colour other than `Ke` that has a channel above 10 is taken to run from 0 to 255, and is scaled.
        """
        values = [max(value, 0) for value in self._values(key)[:3]]
        if key != "ke" and max(values, default=0) > 10:
            values = [value / 255 for value in values]
        return tuple(values if len(values) == 3 else values[:1] * 3) or None

    def _number(self, key: str, default: float) -> float:
        """Return a statement's first number, or `default` if the statement is absent or malformed."""
        return (self._values(key) or [default])[0]

    def _values(self, key: str) -> list[float]:
        """Return up to three numbers of a statement: [] if it is absent or, with a warning, malformed."""
        text = self.statements.get(key, "").partition("#")[0]
        tokens = [token for token in text.lower().split() if token not in _QUALIFIERS][:3]
        values = _parse_numbers(" ".join(tokens))
        if len(values) != len(tokens) or (key.startswith("k") and len(values) == 2):  # a colour needs 1 or 3
            self.companions.source.note(
                f"{self.path.name}: {self.name!r}: {key} {text[:40]!r} is not understood"
            )
            return []
        return values


def _parse_numbers(text: str) -> list[float]:
    """Return the numbers among the first eight tokens of the text, or [] if any is absurdly large.

    Spaces separate the numbers, so a comma within one can only be a decimal comma.
    """
    tokens = [token.strip(",").replace(",", ".") for token in text.split()[:8]]
    values = [
        float(token)
        for token in tokens
        if re.fullmatch(_NUMBER, token[:64], re.IGNORECASE) and len(token) < 64
    ]
    return values if all(abs(value) < 1e30 for value in values) else []


def _parse_map_statement(text: str) -> tuple[str, dict[str, str]]:
    """Split a map statement's arguments into the file name, and each option's text by its lower-case name."""
    text = text[:4096]
    options = {(match[1] or match[3]).lower(): match[2] or match[4] for match in _MAP_OPTION.finditer(text)}
    return _MAP_OPTION.sub("", text).strip(), options


def _strip_comment(text: str) -> str:
    """Remove a trailing comment. A `#` before a digit is part of the name, as in 3ds Max's `Material #25`."""
    return re.split(r"(?:^|\s)#(?!\d)", text, maxsplit=1)[0].strip()


def _loose_name(name: str) -> str:
    """Normalise a material name for matching: no comment, quotes or letter case, and `_` for spaces."""
    return "_".join(_strip_comment(name).strip('"').casefold().split())
