"""One pair of shaders for any fixed-function lighting: `shaders/general`, standalone."""

from itertools import takewhile

from viewer.errors import ViewerError
from viewer.export.glsl import ShaderPair, headed
from viewer.export.legacy_limits import MAX_LEGACY_LIGHTS
from viewer.export.simplifier.pair import specialise
from viewer.files import bundled, read_text
from viewer.glsl.includes import expand
from viewer.glsl.source import Define


def export_general(shading: str = "gouraud") -> ShaderPair:
    """Shaders with all of OpenGL's lighting state as uniforms. With "phong" they light each pixel."""
    if shading not in ("gouraud", "phong"):
        raise ViewerError(
            f"the general shaders' shading is 'gouraud' or 'phong', not {shading!r}; "
            "their uniforms u_shade_model and u_lighting give the others"
        )
    defines: dict[str, Define] = {"LIGHT_COUNT": MAX_LEGACY_LIGHTS, "PER_PIXEL": shading == "phong"}
    paths = [bundled(f"shaders/general/pair.{stage}") for stage in ("vert", "frag")]
    vertex, fragment = (expand(path, defines=defines) for path in paths)
    pair = specialise(vertex, fragment, None, named=["LIGHT_COUNT"])
    first, second = (takewhile(bool, read_text(path).splitlines()) for path in paths)  # their first comments
    return ShaderPair("general", headed(pair.vertex, first), headed(pair.fragment, second), {})
