"""The versions of GLSL: what each one predefines, and how it is raised to one that a core profile takes."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from viewer.glsl.source import Source

_CORE = 330
# What WebGL 1 offers a shader, all of which is part of GLSL 3.30.
_ES_100_EXTENSIONS = (
    "GL_OES_standard_derivatives",
    "GL_EXT_shader_texture_lod",
    "GL_EXT_frag_depth",
    "GL_EXT_draw_buffers",
)
_UNSIGNED = {"uint", "uvec2", "uvec3", "uvec4"}
# The words that an older source may use as names, by the desktop version that reserved them.
_RESERVED_SINCE = {
    120: {"centroid", "invariant"},
    130: {"flat", "smooth", "noperspective", "case", "common", "partition", "active", "filter", "superp"}
    | _UNSIGNED,
    140: {"layout", "row_major"},
}


@dataclass(frozen=True)
class Dialect:
    """A `#version` line. A source without one is GLSL 3.30."""

    number: int = _CORE
    profile: str = ""
    is_stated: bool = False

    @classmethod
    def of(cls, source: Source) -> "Dialect":
        origin, line = source.origin(1), source.text.partition("\n")[0]
        if not (match := re.match(r"\s*#\s*version\s+(\d{1,9})\s*(\w*)", line)):
            raise origin.error("#version needs a number, such as 330")
        return cls(int(match[1]), "es" if match[1] == "100" else match[2], bool(origin.number))

    def macros(self, extensions: Collection[str]) -> dict[str, int]:
        """Those that it predefines, on a driver with these extensions."""
        if self.profile == "es":
            names = ["GL_ES", *(_ES_100_EXTENSIONS if self.number == 100 else ())]
        else:
            names = [*extensions]
            if self.number >= 150:
                names += ["GL_core_profile", f"GL_{self.profile or 'core'}_profile"]
        if self.profile == "es" or self.number >= 130:
            names.append("GL_FRAGMENT_PRECISION_HIGH")
        return dict.fromkeys(names, 1) | {"__VERSION__": self.number, "__FILE__": 0}

    def directives(self, extensions: Collection[str], newest: int) -> list[str]:
        """The first lines that the driver is given. What it lacks is missed where it is used."""
        number = 440 if self.profile == "es" and self.number > 300 else self.number
        lines = [f"#version {max(min(number, newest), _CORE)} core"]
        # ES 3.00, and so Shadertoy, has packHalf2x16 and its kin.
        if (self.profile == "es" or not self.is_stated) and "GL_ARB_shading_language_packing" in extensions:
            lines.append("#extension GL_ARB_shading_language_packing : enable")
        return lines

    def later_keywords(self) -> set[str]:
        """The keywords of GLSL 3.30 that were free then. A source that states no version may be that old."""
        if not self.is_stated:
            return _RESERVED_SINCE[130] - _UNSIGNED
        return {word for since, words in _RESERVED_SINCE.items() if self.number < since for word in words}
