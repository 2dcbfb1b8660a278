"""Finding the colour output of a fragment shader: the one at the lowest location.

A `Stage` is the shader's `main` with its interface, and a `Library` is its parsed source. In generated GLSL,
`$` stands for a prefix that none of the user's identifiers has.
"""

import re

from viewer.errors import ShaderError
from viewer.glsl.parser import Parser
from viewer.glsl.tokens import tokenize
from viewer.glsl.tree import TERNARY
from viewer.glsl.types import Numeric
from viewer.shadertest.library import Library
from viewer.shadertest.signature import Parameter
from viewer.shadertest.stage import Stage
from viewer.shadertest.type_resolver import TypeResolver


def emit_first_color(stage: Stage) -> str:
    """Return the GLSL that sets `$color` to the colour output at the lowest location, padded to RGBA.

    Of an array, only element 0 is used. Raise ViewerError if there is no scalar or vector output.
    """

    def location_and_index(output: Parameter) -> list[int]:
        return [_layout_value(stage.library, output, key) for key in ("location", "index")]

    colors = [output for name, output in stage.outputs.items() if not name.startswith("gl_FragDepth")]
    output = min(colors, key=location_and_index, default=None)
    if not output or not isinstance(output.type, Numeric) or len(output.type.element_shape) > 1:
        raise stage.library.error("main gives no colour: it needs an `out` variable, or gl_FragColor")
    channels = max(output.type.element_shape, default=1)
    padding = ["0.0", "0.0", "0.0", "1.0"][channels:]
    color = output.global_name + "[0]" * len(output.type.array_lengths)
    return f"$color = vec4({', '.join([color, *padding])});"


def _layout_value(library: Library, output: Parameter, key: str) -> int:
    """Return the value of an output's layout qualifier, such as `location`, or 0 if it has none."""
    node = library.symbols.variables[output.global_name]
    if not (match := re.search(rf"\b{key}=(.*)", " ".join(node.qualifiers))):
        return 0
    try:
        expression = Parser(tokenize(match[1], 0)).parse_expression(TERNARY)  # it ends at a `,` or `)`
        return TypeResolver(library).evaluate_constant(expression)
    except (ValueError, ShaderError):
        cause = f"the layout qualifier {key} is not a constant expression"
        raise library.source.origin(node.line).error(cause) from None
