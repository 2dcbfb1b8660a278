"""The layout statements of geometry, tessellation and compute shaders, and the sizes that they imply."""

from collections.abc import Iterable

from viewer.glsl.tokens import Token, closing_bracket, split_tokens, tokenize

_MAX_PATCH_VERTICES = 32  # the least that OpenGL guarantees
_PRIMITIVE_SIZES = {"points": 1, "lines": 2, "triangles": 3, "lines_adjacency": 4, "triangles_adjacency": 6}


def layout_statements(tokens: list[Token]) -> list[list[Token]]:
    """Return a shader's statements that only set a layout, such as `layout(triangles) in;`."""
    statements = []
    for start in (index for index, token in enumerate(tokens) if token.text == "layout"):
        end = closing_bracket(tokens, start + 1) + 3
        if [token.text for token in tokens[end - 2 : end]] in (["in", ";"], ["out", ";"]):
            statements.append(tokens[start:end])
    return statements


def primitive_size(layouts: Iterable[list[Token]]) -> int:
    """Return the number of vertices in the primitive that a geometry shader takes, or 0 if none is set."""
    texts = (token.text for layout in layouts if layout[-2].text == "in" for token in layout)
    return next((_PRIMITIVE_SIZES[text] for text in texts if text in _PRIMITIVE_SIZES), 0)


def with_vertex_array_sizes(tokens: list[Token]) -> list[Token]:
    """Write out the sizes of a geometry or tessellation shader's per-vertex arrays, such as `in vec3 n[];`.

    Their stage would imply them, but a function is called from a vertex shader.
    """
    layouts = layout_statements(tokens)
    values = _layout_values(layouts)
    is_tessellation = any(token.text == "gl_TessCoord" for token in tokens)  # it may say `triangles` too
    input_size = 0 if is_tessellation else primitive_size(layouts)
    sizes = {"in": input_size or _MAX_PATCH_VERTICES, "out": values.get("vertices", _MAX_PATCH_VERTICES)}

    result, storage, index = [], "", 0
    while index < len(tokens):
        group = tokens[index : closing_bracket(tokens, index) + 1]  # one token, or all of a pair of brackets
        index, text = index + len(group), group[0].text
        storage = text if text in sizes else "" if text == ";" else storage
        is_unsized = storage and text == "[" and len(group) == 2
        result += tokenize(f"[{sizes[storage]}]", group[0].line) if is_unsized else group
    return result


def with_work_group_size(tokens: list[Token]) -> list[Token]:
    """Replace `gl_WorkGroupSize` by its value, so that any stage can evaluate an array size that uses it."""
    values = _layout_values(layout_statements(tokens))
    size = f"uvec3({', '.join(values.get(f'local_size_{axis}', '1') for axis in 'xyz')})"
    return [
        replacement
        for token in tokens
        for replacement in (tokenize(size, token.line) if token.text == "gl_WorkGroupSize" else [token])
    ]


def _layout_values(layouts: Iterable[list[Token]]) -> dict[str, str]:
    """Return the GLSL of each qualifier's value in some layout statements, or "" if it has none."""
    qualifiers = (part for layout in layouts for part in split_tokens(layout[2:-3], ",") if part)
    return {part[0].text: " ".join(token.text for token in part[2:]) for part in qualifiers}
