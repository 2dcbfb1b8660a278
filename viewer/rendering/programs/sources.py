"""The sources: all that a scene can supply to a user's program, under the names that `bind` takes.

In a name, `*` stands for a light's index. A draw is the share of an object that has one material.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from viewer.gpu.textures import Table
from viewer.mesh.vertices import Vertices
from viewer.rendering.programs.clock import CLOCK_MEANINGS, clock_values
from viewer.rendering.programs.inputs import DrawInputs
from viewer.rendering.uniforms import texture_table
from viewer.scene.camera import target_distance
from viewer.scene.material import TEXTURE_SLOTS
from viewer.scene.schema.setting import screen_color

_FAR_LIGHT_DISTANCE = 1000  # times the camera's distance from its target
_WHITE = Table(np.ones((1, 1, 4), np.float32))
_FLAT_NORMAL = Table(np.array([[[0.5, 0.5, 1, 1]]], np.float32))


class Substitute(NamedTuple):
    """The value that a source gives when the scene lacks the real one, and a sentence that says so."""

    value: Any
    reason: str


class Source(NamedTuple):
    """A value that the scene supplies for a whole draw."""

    meaning: str
    get: Callable[..., Any]  # takes the `DrawInputs` and, for a light's source, the light's index


class AttributeSource(NamedTuple):
    """A value that the mesh supplies for each vertex."""

    meaning: str
    glsl: str  # the value, from the attributes that `Geometry` feeds and the uniform `DrawInputs.origin`
    is_present: Callable[[Vertices], bool] = lambda vertices: True
    substitute: Substitute = Substitute((0, 0, 0, 1), "")


def _has_normals(vertices: Vertices) -> bool:
    return vertices.normals is not None


def _has_uvs(vertices: Vertices) -> bool:
    return vertices.uvs is not None


def _has_tangents(vertices: Vertices) -> bool:
    return _has_uvs(vertices) and vertices.indices.shape[1] == 3


_NO_UVS = Substitute((0, 0, 0, 1), "the mesh has no UVs, so it is (0, 0)")
ATTRIBUTE_SOURCES = {
    "position": AttributeSource("The vertex's position, in object space", "vec4(a_position + $origin, 1.0)"),
    "normal": AttributeSource(
        "The vertex's normal, in object space",
        "vec4(a_normal, 0.0)",
        _has_normals,
        Substitute((0, 0, 1, 0), "these lines or points have no normals, so it is (0, 0, 1)"),
    ),
    "uv": AttributeSource(
        "The first UV set, with v = 0 at the bottom", "vec4(a_uv.xy, 0, 1)", _has_uvs, _NO_UVS
    ),
    "second_uv": AttributeSource(
        "The second UV set",
        "vec4(a_uv.zw, 0, 1)",
        lambda vertices: vertices.uvs is not None and vertices.uvs.shape[1] == 4,
        Substitute((0, 0, 0, 1), "the mesh has no second UV set, so it is (0, 0)"),
    ),
    "tangent": AttributeSource(
        "The direction of growing u, in object space; w is -1 where the UVs are mirrored",
        "a_tangent",
        _has_tangents,
        Substitute((1, 0, 0, 1), "the mesh has no UVs, so it is (1, 0, 0)"),
    ),
    "bitangent": AttributeSource(
        "The direction of growing v, in object space",
        "vec4(cross(a_normal, a_tangent.xyz) * a_tangent.w, 0.0)",
        _has_tangents,
        Substitute((0, 1, 0, 0), "the mesh has no UVs, so it is (0, 1, 0)"),
    ),
    "color": AttributeSource(
        "The vertex's colour",
        "a_color",
        lambda vertices: vertices.colors is not None,
        Substitute((1, 1, 1, 1), "the mesh has no vertex colours, so it is white"),
    ),
}


def _matrix_sources() -> Iterator[tuple[str, Source]]:
    """Yield each 4 x 4 matrix, with its inverse, its transpose and its inverse transpose."""
    matrices = {
        "model": Source("Object space to world space", lambda inputs: inputs.model_matrix),
        "view": Source("World space to eye space", lambda inputs: inputs.view_matrix),
        "projection": Source("Eye space to clip space", lambda inputs: inputs.projection_matrix),
        "model_view": Source("Object space to eye space", lambda inputs: inputs.model_view_matrix),
        "view_projection": Source(
            "World space to clip space", lambda inputs: inputs.projection_matrix @ inputs.view_matrix
        ),
        "model_view_projection": Source(
            "Object space to clip space", lambda inputs: inputs.projection_matrix @ inputs.model_view_matrix
        ),
    }
    forms: dict[str, Callable[[np.ndarray], np.ndarray]] = {
        "inverse": _invert,
        "transpose": np.transpose,
        "inverse_transpose": lambda m: _invert(m).T,
    }

    def derive(matrix: Source, form: str) -> Source:
        meaning = f"The {form.replace('_', ' ')} of {matrix.meaning.lower()}"
        return Source(meaning, lambda inputs: forms[form](matrix.get(inputs)))

    yield from matrices.items()
    yield from ((f"{name}.{form}", derive(matrices[name], form)) for name in matrices for form in forms)


def _invert(matrix: np.ndarray) -> np.ndarray:
    """Return a matrix's inverse, or the identity if it is singular, as Mesa does."""
    return np.linalg.inv(matrix) if np.linalg.det(matrix) else np.eye(4)


def _light_point(inputs: DrawInputs, index: int) -> np.ndarray:
    """Return a light's position in the world, or for a directional light a point far off toward it."""
    position, camera = inputs.light_position(index, "world"), inputs.scene.camera
    if position[3]:
        return position
    return (*camera.target, 1) + _FAR_LIGHT_DISTANCE * target_distance(camera) * _unit(position)


def _light_direction(inputs: DrawInputs, index: int) -> np.ndarray:
    """Return the direction in which a light shines in the world: for a positional light, its spot's axis."""
    position = inputs.light_position(index, "world")
    return _unit(inputs.spot_direction(index, "world") if position[3] else -position)


def _half_vector(inputs: DrawInputs, index: int) -> np.ndarray:
    return _unit(_unit(np.append(inputs.light_position(index, "eye")[:3], 0)) + np.array([0, 0, 1, 0]))


def _unit(vector: np.ndarray) -> np.ndarray:
    return vector / (np.linalg.norm(vector) or 1)


def _light_sources() -> Iterator[tuple[str, Source]]:
    """Yield the sources of a light, by the last part of their names."""

    def color(name: str) -> Source:
        return Source(f"The light's {name} colour", lambda inputs, i: inputs.light_color(i, name))

    def attenuation(power: int, name: str) -> Source:
        return Source(f"The {name} attenuation", lambda inputs, i: inputs.light(i).attenuation[power])

    def setting(name: str, meaning: str) -> Source:
        return Source(meaning, lambda inputs, i: getattr(inputs.light(i), name))

    position = "The light's position in {} space, or with w = 0 the direction toward it"
    yield from {
        "position": Source(position.format("world"), lambda inputs, i: inputs.light_position(i, "world")),
        "eye_position": Source(position.format("eye"), lambda inputs, i: inputs.light_position(i, "eye")),
        "point": Source("The light's position in world space; a directional light is far away", _light_point),
        "direction": Source("The unit direction in which the light shines, in world space", _light_direction),
        "target": Source(
            "A point that the light shines at, in world space",
            lambda inputs, i: (
                (_light_point(inputs, i) + _light_direction(inputs, i))
                if inputs.light(i).position[3]
                else inputs.scene.camera.target
            ),
        ),
        "half_vector": Source("The half vector for a distant viewer and light, in eye space", _half_vector),
        "spot_direction": Source(
            "The spot's axis, in world space", lambda inputs, i: inputs.spot_direction(i, "world")
        ),
        "eye_spot_direction": Source(
            "The spot's axis, in eye space", lambda inputs, i: inputs.spot_direction(i, "eye")
        ),
        "spot_cutoff": setting("spot_cutoff", "The spot's half angle in degrees; 180 if it is no spot"),
        "spot_cosine": Source(
            "The cosine of the spot's half angle",
            lambda inputs, i: math.cos(math.radians(inputs.light(i).spot_cutoff)),
        ),
        "spot_exponent": setting("spot_exponent", "The spot's exponent"),
        "attenuation": setting("attenuation", "The constant, linear and quadratic attenuation"),
        "enabled": Source(
            "Whether the light shines on the object", lambda inputs, i: i in inputs.draw.lights
        ),
        "is_positional": Source(
            "1, or 0 for a directional light", lambda inputs, i: inputs.light(i).position[3] != 0
        ),
    }.items()
    yield from ((name, color(name)) for name in ("ambient", "diffuse", "specular"))
    for power, name in enumerate(("constant", "linear", "quadratic")):
        yield f"{name}_attenuation", attenuation(power, name)


def _material_sources(prefix: str, is_back: bool) -> Iterator[tuple[str, Source]]:
    """Yield the sources of the material, or of the back material."""
    owner = prefix.replace("_", " ")

    def term(name: str, meaning: str) -> Source:
        return Source(f"The {owner}'s {meaning}", lambda inputs: inputs.material_term(name, is_back))

    def product(name: str) -> Source:
        def get(inputs: DrawInputs, index: int) -> np.ndarray:
            red, green, blue, *alpha = inputs.material_term(name, is_back)
            return np.append(np.multiply((red, green, blue), inputs.light_color(index, name)), alpha)

        return Source(f"The light's {name} colour times the {owner}'s", get)

    def scene_color(inputs: DrawInputs) -> np.ndarray:
        emission, ambient, diffuse = (
            inputs.material_term(name, is_back) for name in ("emission", "ambient", "diffuse")
        )
        return np.append(emission + np.multiply(ambient, inputs.scene_ambient), diffuse[3])

    def texture(slot: str) -> Source:
        name, is_normal_map = slot.replace("_", " "), "normal" in slot
        substitute = Substitute(
            _FLAT_NORMAL if is_normal_map else _WHITE,
            f"the {owner} has no {name}, so it is {'flat' if is_normal_map else 'white'}",
        )

        def get(inputs: DrawInputs) -> Table | Substitute:
            texture = getattr(inputs.material(is_back), slot)
            return texture_table(texture, srgb=False)[0] if texture else substitute

        return Source(f"The {owner}'s {name}, not decoded from sRGB", get)

    def texture_matrix(inputs: DrawInputs) -> np.ndarray:
        matrix = np.eye(4)
        if texture := inputs.material(is_back).texture:
            matrix[:2, [0, 1, 3]] = np.reshape(texture.transform, (2, 3))
        return matrix

    for name in ("ambient", "diffuse", "specular"):
        yield f"{prefix}.{name}", term(name, f"{name} colour")
        yield f"{prefix}.products.*.{name}", product(name)
    yield f"{prefix}.emission", term("emission", "emission")
    yield f"{prefix}.shininess", term("shininess", "specular exponent")
    yield f"{prefix}.scene_color", Source(f"The {owner}'s emission, plus its scene ambient term", scene_color)
    yield f"{prefix}.texture_matrix", Source(f"The UV transform of the {owner}'s texture", texture_matrix)
    yield from ((f"{prefix}.{slot}", texture(slot)) for slot in TEXTURE_SLOTS)


def _clock_source(name: str) -> Source:
    return Source(CLOCK_MEANINGS[name], lambda inputs: clock_values(inputs.scene.time, inputs.fps)[name])


SOURCES = {
    **dict(_matrix_sources()),
    "normal_matrix": Source("Normals from object space to eye space", lambda inputs: inputs.normal_matrix),
    "world_normal_matrix": Source(
        "Normals from object space to world space", lambda inputs: inputs.world_normal_matrix
    ),
    "normal_scale": Source("The factor of GL_RESCALE_NORMAL", lambda inputs: inputs.normal_scale),
    "eye": Source("The camera's position, in world space", lambda inputs: inputs.eye_to_world[:, 3]),
    "near": Source("The distance of the near plane", lambda inputs: inputs.view.near),
    "far": Source("The distance of the far plane", lambda inputs: inputs.view.far),
    "is_orthographic": Source(
        "Whether the projection is orthographic", lambda inputs: not inputs.view.is_perspective
    ),
    "resolution": Source(
        "The pane's width and height in pixels, and 1", lambda inputs: (*inputs.view.size, 1)
    ),
    **{name: _clock_source(name) for name in CLOCK_MEANINGS},
    "mouse": Source("The mouse in the window, in pixels, as Shadertoy's iMouse", lambda inputs: inputs.mouse),
    "ambient": Source("The scene's ambient light", lambda inputs: inputs.scene_ambient),
    "light_count": Source("The number of lights in the scene", lambda inputs: len(inputs.scene.lights)),
    **{f"lights.*.{name}": source for name, source in _light_sources()},
    **dict(_material_sources("material", is_back=False)),
    **dict(_material_sources("back_material", is_back=True)),
    "fog.color": Source("The fog's colour", lambda inputs: screen_color(inputs.fog.color)),
    "fog.density": Source("The density of exponential fog; 0 without fog", lambda inputs: inputs.fog.density),
    "fog.start": Source(
        "The depth at which linear fog starts, in eye space", lambda inputs: inputs.fog.start
    ),
    "fog.end": Source("The depth at which linear fog is full, in eye space", lambda inputs: inputs.fog.end),
    "fog.scale": Source("1 / (end - start)", lambda inputs: 1 / (inputs.fog.end - inputs.fog.start or 1)),
}
