"""GLSL versions and profiles: their predefined macros and keywords, and the core version each compiles as."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from viewer.glsl.source import Source

_CORE_VERSION = 330
# The extensions that WebGL 1 offers a shader. GLSL 3.30 has all of their features.
_ES_100_EXTENSIONS = (
    "GL_OES_standard_derivatives",
    "GL_EXT_shader_texture_lod",
    "GL_EXT_frag_depth",
    "GL_EXT_draw_buffers",
)
_UNSIGNED_TYPES = {"uint", "uvec2", "uvec3", "uvec4"}
# Keywords that an older source may use as identifiers, by the desktop version that reserved them.
_RESERVED_SINCE = {
    120: {"centroid", "invariant"},
    130: {"flat", "smooth", "noperspective", "case", "common", "partition", "active", "filter", "superp"}
    | _UNSIGNED_TYPES,
    140: {"layout", "row_major"},
}


@dataclass(frozen=True)
class Dialect:
    """The GLSL version and profile that a `#version` directive selects. A source without one is GLSL 3.30."""

    version: int = _CORE_VERSION
    profile: str = ""  # "core", "compatibility", "es" or ""
    is_explicit: bool = False  # the source has a `#version` directive of its own

    @classmethod
    def from_source(cls, source: Source) -> "Dialect":
        """Parse the `#version` directive on the first line of a source whose includes are expanded.

        Raise ShaderError if it has no number. Version 100 implies the "es" profile.
        """
        origin, line = source.origin(1), source.text.partition("\n")[0]
        if not (match := re.match(r"\s*#\s*version\s+(\d{1,9})\s*(\w*)", line)):
            raise origin.error("#version needs a number, such as 330")
        profile = "es" if match[1] == "100" else match[2]
        return cls(int(match[1]), profile, is_explicit=origin.number != 0)  # generated code is on line 0

    def predefined_macros(self, extensions: Collection[str]) -> dict[str, int]:
        """Return the macros that this dialect predefines on a driver with the given extensions."""
        if self.profile == "es":
            names = ["GL_ES", *(_ES_100_EXTENSIONS if self.version == 100 else ())]
        else:
            names = [*extensions]
            if self.version >= 150:
                names += ["GL_core_profile", f"GL_{self.profile or 'core'}_profile"]
        if self.profile == "es" or self.version >= 130:
            names.append("GL_FRAGMENT_PRECISION_HIGH")
        return dict.fromkeys(names, 1) | {"__VERSION__": self.version, "__FILE__": 0}

    def core_directives(self, extensions: Collection[str], max_version: int) -> list[str]:
        """Return the `#version` and `#extension` lines that compile this dialect in a core profile.

        The version is clamped between 330 and the driver's `max_version`. A feature that the driver lacks is
        then reported at the line that uses it.
        """
        # GLSL ES 3.10 and later compile as desktop GLSL 4.40.
        version = 440 if self.profile == "es" and self.version > 300 else self.version
        lines = [f"#version {max(min(version, max_version), _CORE_VERSION)} core"]
        # GLSL ES 3.00, and so Shadertoy, has packHalf2x16 and the other packing functions.
        if (self.profile == "es" or not self.is_explicit) and "GL_ARB_shading_language_packing" in extensions:
            lines.append("#extension GL_ARB_shading_language_packing : enable")
        return lines

    def later_keywords(self) -> set[str]:
        """Return the keywords of GLSL 3.30 that this dialect still allows as identifiers.

        A source without `#version` may be old, so it may use the keywords that 1.30 added, except the types.
        """
        if not self.is_explicit:
            return _RESERVED_SINCE[130] - _UNSIGNED_TYPES
        return {name for since, names in _RESERVED_SINCE.items() if self.version < since for name in names}
