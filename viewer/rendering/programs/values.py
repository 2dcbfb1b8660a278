"""The values that `Program.uniforms` gives, checked against the shaders and keyed by OpenGL's names."""

import re
from collections.abc import Iterator
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np

from viewer.errors import ViewerError, suggestion
from viewer.glsl.types import Numeric, built_in_type
from viewer.gpu.textures import Table
from viewer.rendering.uniforms import texture_table
from viewer.scene.program import map_nested
from viewer.scene.texture import Image, Texture
from viewer.shadertest.program.parsing import ParsedProgram
from viewer.shadertest.uniforms import flatten_uniforms

_CUBE_FACES = 6
_CACHED_CUBE_MAPS = 4


def with_tables(name: str, value: Any, program: ParsedProgram | None = None) -> Any:
    """Return a uniform's value with each `Texture` as a `Table`. Six for a `samplerCube` become one."""
    declaration = program and program.declaration_of(name)
    is_cube = declaration.node.type == "samplerCube" if declaration else name.startswith("iChannel")
    if is_cube and isinstance(value, list) and all(isinstance(face, Texture) for face in value):
        faces = [face.image for face in value]
        if len(faces) != _CUBE_FACES or len({(face.pixels.shape, face.pixels.dtype) for face in faces}) != 1:
            raise ViewerError(
                f"{name}: a samplerCube needs six images of one size: +x, -x, +y, -y, +z and -z"
            )
        return _cube_map(*faces)
    return map_nested(
        value, lambda leaf: texture_table(leaf, False)[0] if isinstance(leaf, Texture) else leaf
    )


@lru_cache(_CACHED_CUBE_MAPS)
def _cube_map(*faces: Image) -> Table:
    """Return six images as one table, which is cached so that it is uploaded only once."""
    return Table(np.stack([face.pixels for face in faces]))  # a cube map's faces have their top row first


def flatten_value(program: ParsedProgram, name: str, value: Any) -> dict[str, Any]:
    """Check one entry of `Program.uniforms`, and return its values by names such as `lights[1].color`.

    The names are mangled, as in the compiled program. Raise `ViewerError` if the entry does not fit.
    """
    root = re.split(r"[.[]", name)[0]
    if root not in program.variables:
        raise program.library.error(f"no uniform {name!r}; {suggestion(root, program.variables)}")
    library = program.variables[root].library
    values = flatten_uniforms(library, {name: with_tables(name, value, program)})
    for key, member in values.items():
        declaration = program.declaration_of(library.demangle(key))
        type = built_in_type(declaration.node.element_type) if declaration else None
        if not isinstance(type, Numeric):
            continue
        numbers = np.asarray(member, object)
        if not all(isinstance(x, Real | np.bool_) for x in numbers.flat):
            raise library.error(f"{key}: {type} needs numbers, not {member!r:.60}")
        if type.scalar != "float" and np.any(numbers % 1):
            raise library.error(f"{key}: {type} needs whole numbers, not {member!r:.60}")
    return dict(pair for key, member in values.items() for pair in _as_opengl_names(program, key, member))


def _as_opengl_names(program: ParsedProgram, name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Yield a value under each name that it has in the compiled program.

    OpenGL splits an array of arrays, and a uniform block may have another instance name in each stage.
    """
    declaration = program.declaration_of(program.library.demangle(name))
    assert declaration is not None
    if len(declaration.node.sizes) > 1 + name.rpartition(".")[2].count("["):
        for index, element in enumerate(value):
            yield from _as_opengl_names(program, f"{name}[{index}]", element)
        return
    root = declaration.root
    instances = [root]
    if "_uniform_block" in root.type:
        instances = [other.root for other in program.variables.values() if other.root.type == root.type]
    yield from ((node.text + name.removeprefix(root.text), value) for node in instances)
