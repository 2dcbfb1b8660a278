"""Turning a driver's compile log into an error about the user's own file and line."""

import re

from viewer.errors import ShaderError
from viewer.glsl.source import Source, without_comments

_ERROR_FORMATS = (
    re.compile(r"^\d+:(\d+)\(\d+\): (?:preprocessor )?error: *(.*)", re.MULTILINE),  # Mesa
    re.compile(r"^\d*\((\d+)\) ?: (?:fatal )?error \w+: *(.*)", re.MULTILINE),  # NVIDIA
    re.compile(r"^ERROR: \d+:(\d+): *(?:error\(#\d+\) *)?(.*)", re.MULTILINE),  # AMD, Intel, Apple
)
_QUOTED_NAME = re.compile(r"""[`'"](\w+)""")


def explain(log: str, vertex: Source, fragment: Source | None = None) -> ShaderError:
    """The first error in a log from moderngl. The later ones mostly follow from it."""
    heading, _, body = log.rpartition("==\n")
    source = fragment if fragment and "fragment" in (heading or body).lower() else vertex
    for pattern in _ERROR_FORMATS:
        if match := pattern.search(body):
            return source.origin(int(match[1])).error(
                match[2].strip().removeprefix("#error ").removesuffix("; candidates are:")
            )

    # The linker gives no line, but it quotes a name.
    lines = [line.strip() for line in body.splitlines() if line.strip()] or ["the driver gave no reason"]
    cause = next((line for line in lines if "error" in line.lower()), lines[0]).removeprefix("error: ")
    if name := _QUOTED_NAME.search(cause):
        for stage in filter(None, (source, fragment)):
            code = without_comments(stage.text)
            if use := re.search(rf"\b{name[1]}\b", code):
                return stage.origin(code.count("\n", 0, use.start()) + 1).error(cause)
    return ShaderError(f"{source.name}: {cause}")
