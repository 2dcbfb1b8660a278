"""Parsing the shader compile and link logs of each vendor's driver."""

import re

from viewer.errors import ShaderError
from viewer.glsl.source import Source, without_comments

# An error in each vendor's log. The groups are the line number and the message.
_ERROR_FORMATS = (
    re.compile(r"^\d+:(\d+)\(\d+\): (?:preprocessor )?error: *(.*)", re.MULTILINE),  # Mesa
    re.compile(r"^\d*\((\d+)\) ?: (?:fatal )?error \w+: *(.*)", re.MULTILINE),  # NVIDIA
    re.compile(r"^ERROR: \d+:(\d+): *(?:error\(#\d+\) *)?(.*)", re.MULTILINE),  # AMD, Intel, Apple
)
_QUOTED_NAME = re.compile(r"""[`'"](\w+)""")  # an identifier after any opening quotation mark
_STAGE_NAME = re.compile(r"vertex|fragment|geometry", re.IGNORECASE)
_ERROR_LINE = re.compile(r"^.*error.*", re.IGNORECASE | re.MULTILINE)


def parse_driver_log(
    log: str, vertex: Source, fragment: Source | None = None, geometry: Source | None = None
) -> ShaderError:
    """Return the first error of a compile or link log, located at the user's own file and line.

    Later errors are dropped, because they mostly follow from the first.
    """
    heading, _, body = log.rpartition("==\n")  # moderngl underlines its heading with "="
    source = {"fragment": fragment, "geometry": geometry}.get(_failed_stage(heading, body)) or vertex
    for pattern in _ERROR_FORMATS:
        if (match := pattern.search(body)) and int(match[1]):  # NVIDIA gives line 0 for a whole shader
            return source.origin(int(match[1])).error(
                match[2].strip().removeprefix("#error ").removesuffix("; candidates are:")
            )

    # A link error has no line number, so locate the first use of the identifier that it quotes.
    lines = [line.strip() for line in body.splitlines() if line.strip()] or ["the driver gave no reason"]
    cause = next((line for line in lines if "error" in line.lower()), lines[0])
    cause = re.sub(r"^([\d:]*\(0\) ?: )?error( \w+)?: ", "", cause)
    if name := _QUOTED_NAME.search(cause):
        for stage in filter(None, (source, geometry, fragment)):
            code = without_comments(stage.text)
            if use := re.search(rf"\b{name[1]}\b", code):
                return stage.origin(code.count("\n", 0, use.start()) + 1).error(cause)
    return ShaderError(f"{source.name}: {cause}")


def _failed_stage(heading: str, body: str) -> str:
    """Return the stage, such as "vertex", that a log's first error is in, or "" if it names none.

    moderngl's heading names the stage of a compile error. NVIDIA's link log has a section for each stage,
    such as "Fragment info", and other drivers name the stage in the error's own line.
    """
    error = _ERROR_LINE.search(body)
    before, line = (body[: error.start()], error[0]) if error else ("", body)
    sections = re.findall(r"^(\w+) info", before, re.MULTILINE)
    stage = _STAGE_NAME.search(" ".join([heading, *sections[-1:], line]))
    return stage[0].lower() if stage else ""
