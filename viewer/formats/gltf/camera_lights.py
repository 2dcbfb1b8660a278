"""A glTF file's camera and punctual lights (KHR_lights_punctual), converted to scene settings."""

import math
from typing import Any

import numpy as np

from viewer.errors import error_context
from viewer.formats.gltf.document import JsonObject
from viewer.formats.gltf.extensions import LIGHTS
from viewer.formats.source import Source
from viewer.mesh.mesh import Mesh
from viewer.scene.camera import Camera
from viewer.scene.light import MAX_LIGHTS, Light, Lighting
from viewer.scene.schema.setting import rgba

_OVEREXPOSED_BRIGHTNESS = 8  # a light colour this bright saturates nearly any surface to white
_EXPOSURE_SAMPLES = 1000  # at most this many vertices are sampled to choose the exposure


def camera_and_lights(
    document: JsonObject, world_matrices: dict[int, np.ndarray], mesh: Mesh, source: Source
) -> dict[str, Any]:
    """Return the file's camera and lights as arguments of `Scene`, as far as `source.from_file` asks.

    The keys are "camera", from the first visible node that has one, and "lights" with a "lighting" that has
    no ambient light and an automatic exposure. A key is absent if the file has nothing for it.
    `world_matrices` holds the (instances, 4, 4) matrices of each visible node, by index.
    """
    node_indices = sorted(world_matrices) if source.from_file else []
    nodes = [(document.lookup("nodes", index), world_matrices[index]) for index in node_indices]
    settings: dict[str, Any] = {}
    cameras = [(node, matrices[0]) for node, matrices in nodes if "camera" in node]
    if "camera" in source.from_file and cameras:
        node, matrix = cameras[0]
        settings["camera"] = _convert_camera(node.follow("camera", "cameras"), matrix, mesh)
    if "lights" not in source.from_file:
        if LIGHTS in document.items("extensionsRequired"):
            source.note(f"its lights ({LIGHTS}) are left out without --from-file lights")
    elif lights := _collect_lights(document, nodes, source):
        settings |= {"lights": lights, "lighting": Lighting(ambient=0, exposure=_auto_exposure(lights, mesh))}
    return settings


def _normalized(vector: np.ndarray) -> np.ndarray:
    return vector / (np.linalg.norm(vector) or 1)


def _convert_camera(entry: JsonObject, matrix: np.ndarray, mesh: Mesh) -> Camera:
    """Convert a glTF camera, which looks along -z of its node's world matrix.

    The target is put at the depth of the mesh's centre, for the interactive viewer to orbit about.
    """
    eye, forward, projection = matrix[:3, 3], -_normalized(matrix[:3, 2]), entry.text("type")
    volume = mesh.bounds_without_outliers
    distance = max(float((volume.bounds.mean(axis=0) - eye) @ forward), volume.radius / 10) or 1
    parameters = entry.child(projection)
    fov = parameters.number("yfov", 0.7)
    if projection == "orthographic":
        height = abs(parameters.number("ymag", 1))
        distance = min(max(distance, height / 100), height * 1000) or 1  # keeps the field of view valid
        fov = 2 * math.atan(height / distance)
    near, far = (parameters.number(key, 0) or None for key in ("znear", "zfar"))
    with error_context(entry.path):
        target, up = eye + distance * forward, _normalized(matrix[:3, 1])
        near = near or (0.0 if projection == "orthographic" else None)
        return Camera(eye, target, up, math.degrees(fov), "vertical", projection, near, far)


def _collect_lights(
    document: JsonObject, nodes: list[tuple[JsonObject, np.ndarray]], source: Source
) -> list[Light]:
    """Convert each light instance on the (node, world matrices) pairs, up to `MAX_LIGHTS`."""
    entries, instances = document.extension(LIGHTS).children("lights"), []
    for node, matrices in nodes:
        if "light" in (reference := node.extension(LIGHTS)):
            if (index := reference.integer("light")) >= len(entries):
                reference.fail(f"index {index} is out of range: there are {len(entries)} lights", "light")
            instances += [(entries[index], matrix) for matrix in matrices]
    if len(instances) > MAX_LIGHTS:
        source.note(f"only the first {MAX_LIGHTS} of its {len(instances):,} lights are used")
    return [_convert_light(*instance) for instance in instances[:MAX_LIGHTS]]


def _convert_light(entry: JsonObject, matrix: np.ndarray) -> Light:
    """Convert a directional, point or spot light, given its node's world matrix.

    glTF's intensity is the irradiance at a distance of 1. A `Light` of colour C gives an irradiance of pi C.
    """
    color = np.array(entry.numbers("color", 1, 1, 1)) * entry.number("intensity", 1) / math.pi
    light_type, backward, spot = entry.text("type"), _normalized(matrix[:3, 2]), entry.child("spot")
    settings: dict[str, Any] = {"position": (*backward, 0)}
    if light_type in ("point", "spot"):
        settings = {
            "position": matrix[:3, 3],
            "attenuation": (0, 0, 1),
            "range": entry.number("range", 0) or None,
        }
    elif light_type != "directional":
        entry.fail(f"{light_type[:20]!r} is not a valid light type", "type")
    if light_type == "spot":
        angles = spot.number("innerConeAngle", 0), spot.number("outerConeAngle", math.pi / 4)
        inner, outer = np.degrees(angles).clip(0, 90)
        settings |= {"spot_direction": -backward, "spot_inner_cutoff": inner, "spot_cutoff": outer}
    with error_context(entry.path):
        return Light(diffuse=color, specular=color, **settings)


def _auto_exposure(lights: list[Light], mesh: Mesh) -> float:
    """Return an exposure of 1 or, if that would overexpose, 1 over the median brightness at the vertices.

    Lights in true candela and lux would otherwise leave the picture white. Brightness is the sum of the
    lights' strongest channels, with inverse-square falloff. The exposure has two significant digits.
    """
    points = mesh.positions[:: 1 + len(mesh.positions) // _EXPOSURE_SAMPLES]
    brightness = np.zeros(len(points))
    for light in lights:
        *light_position, is_positional = light.position
        squared_distances = np.square(points - light_position).sum(axis=1) if is_positional else 1
        brightness += max(rgba(light.diffuse)[:3]) / np.maximum(squared_distances, 1e-30)
    median = float(np.sort(brightness)[len(brightness) // 2])
    return float(f"{1 / median:.2g}") if median > _OVEREXPOSED_BRIGHTNESS else 1.0
