"""The single terms that a program can write in place of the colour."""

import re
from functools import cache
from typing import Any

from viewer.files import bundled, read_text

_LETTERS = {"F": "fresnel", "D": "distribution", "G": "masking"}


def term_uniforms(name: str, light: int = -1, raw: bool = False) -> dict[str, Any]:
    """`light` counts among the draw's own lights. A raw term is the number, not a picture of it."""
    return {"u_term": _numbers()[_LETTERS.get(name, name)], "u_term_light": light, "u_term_is_raw": raw}


@cache
def _numbers() -> dict[str, int]:
    source = read_text(bundled("shaders/lighting/term.glsl"))
    return {name.lower(): int(number) for name, number in re.findall(r"int TERM_(\w+) = (\d+);", source)}
