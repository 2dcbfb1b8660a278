"""What a frame holds at each pixel: the picture, its radiance, or one term as a number."""

from functools import cache
from typing import Any, NamedTuple

from viewer.files import bundled
from viewer.glsl.includes import expand
from viewer.glsl.parser import parse
from viewer.glsl.preprocessor import preprocess
from viewer.glsl.tree import constant
from viewer.scene.display import Display
from viewer.scene.light import MAX_SAMPLES


class Output(NamedTuple):
    linear: bool = False  # radiance: nothing is exposed, clamped or encoded
    term: str | None = None  # one of shaders/debug/terms.glsl, for the nearest surface
    light: int = -1  # whose term it is, counted among the draw's own lights
    most_samples: int = MAX_SAMPLES  # in the reflection integral; fewer give a preview

    def shows_term(self, display: Display) -> bool:
        return self.term is not None or display.term != "all"


PICTURE = Output()


def term_uniforms(output: Output, display: Display) -> dict[str, Any]:
    """The output's own term as a number, or else a picture of the one that the scene displays."""
    is_raw = output.term is not None
    light = output.light if is_raw or display.term_light is None else 0  # the draw has no other light
    return {"u_term": _term_number(output, display), "u_term_light": light, "u_term_is_raw": is_raw}


def only_term(output: Output, display: Display) -> int:
    """The inspector begins with the identity, and then reads every other term with the same programs."""
    return _term_number(output, display) if output.shows_term(display) and output.term != "identity" else -1


def _term_number(output: Output, display: Display) -> int:
    return _term_numbers()[f"TERM_{(output.term or display.term).upper()}"]


@cache
def _term_numbers() -> dict[str, Any]:
    declared = parse(preprocess(expand(bundled("shaders/debug/terms.glsl")))).children
    return {node.text: constant(node.children[0]) for node in declared if node.has("const")}
