"""A glTF file's own camera and punctual lights, as the settings of a scene."""

import math
from typing import Any

import numpy as np

from viewer.errors import inside
from viewer.formats.gltf.document import Entry
from viewer.formats.gltf.extensions import LIGHTS
from viewer.formats.source import Source
from viewer.mesh.mesh import Mesh
from viewer.scene.camera import Camera
from viewer.scene.light import MAX_LIGHTS, Light, Lighting
from viewer.scene.schema.setting import rgba

_BURNT_OUT = 8  # a light of this colour leaves nearly any surface white
_SAMPLED_VERTICES = 1000


def staging(document: Entry, shown: dict[int, np.ndarray], mesh: Mesh, source: Source) -> dict[str, Any]:
    """Arguments of `Scene`, for what `source.from_file` asks. `shown` has each node's matrices."""
    nodes = (
        [(document.at("nodes", index), shown[index]) for index in sorted(shown)] if source.from_file else []
    )
    settings: dict[str, Any] = {}
    cameras = [(node, matrices[0]) for node, matrices in nodes if "camera" in node]
    if "camera" in source.from_file and cameras:
        settings["camera"] = _camera(cameras[0][0].target("camera", "cameras"), cameras[0][1], mesh)
    if "lights" not in source.from_file:
        if LIGHTS in document.items("extensionsRequired"):
            source.note(f"its lights ({LIGHTS}) are left out without --from-file lights")
    elif lights := _lights(document, nodes, source):
        settings |= {"lights": lights, "lighting": Lighting(ambient=0, exposure=_exposure(lights, mesh))}
    return settings


def _unit(vector: np.ndarray) -> np.ndarray:
    return vector / (np.linalg.norm(vector) or 1)


def _camera(entry: Entry, matrix: np.ndarray, mesh: Mesh) -> Camera:
    """It looks along its node's -z. The target lies at the depth of the mesh, for the window to orbit."""
    eye, forward, projection = matrix[:3, 3], -_unit(matrix[:3, 2]), entry.text("type")
    volume = mesh.framed_volume
    distance = max(float((volume.bounds.mean(axis=0) - eye) @ forward), volume.radius / 10) or 1
    values = entry.child(projection)
    fov = values.number("yfov", 0.7)
    if projection == "orthographic":
        height = abs(values.number("ymag", 1))
        distance = min(max(distance, height / 100), height * 1000) or 1  # for the angle to be legal
        fov = 2 * math.atan(height / distance)
    near, far = (values.number(key, 0) or None for key in ("znear", "zfar"))
    with inside(entry.place):
        target, up = eye + distance * forward, _unit(matrix[:3, 1])
        near = near or (0.0 if projection == "orthographic" else None)
        return Camera(eye, target, up, math.degrees(fov), "vertical", projection, near, far)


def _lights(document: Entry, nodes: list[tuple[Entry, np.ndarray]], source: Source) -> list[Light]:
    entries, placed = document.extension(LIGHTS).children("lights"), []
    for node, matrices in nodes:
        if "light" in (use := node.extension(LIGHTS)):
            if (index := use.integer("light")) >= len(entries):
                use.fail(f"index {index} is out of range: there are {len(entries)} lights", "light")
            placed += [(entries[index], matrix) for matrix in matrices]
    if len(placed) > MAX_LIGHTS:
        source.note(f"only the first {MAX_LIGHTS} of its {len(placed):,} lights shine")
    return [_light(*each) for each in placed[:MAX_LIGHTS]]


def _light(entry: Entry, matrix: np.ndarray) -> Light:
    """glTF gives the irradiance, at a distance of 1, and a light of colour C gives pi C."""
    color = np.array(entry.numbers("color", 1, 1, 1)) * entry.number("intensity", 1) / math.pi
    kind, backward, spot = entry.text("type"), _unit(matrix[:3, 2]), entry.child("spot")
    settings: dict[str, Any] = {"position": (*backward, 0)}
    if kind in ("point", "spot"):
        settings = {
            "position": matrix[:3, 3],
            "attenuation": (0, 0, 1),
            "range": entry.number("range", 0) or None,
        }
    elif kind != "directional":
        entry.fail(f"{kind[:20]!r} is no kind of light", "type")
    if kind == "spot":
        angles = spot.number("innerConeAngle", 0), spot.number("outerConeAngle", math.pi / 4)
        inner, outer = np.degrees(angles).clip(0, 90)
        settings |= {"spot_direction": -backward, "spot_inner_cutoff": inner, "spot_cutoff": outer}
    with inside(entry.place):
        return Light(diffuse=color, specular=color, **settings)


def _exposure(lights: list[Light], mesh: Mesh) -> float:
    """1, unless the lights would burn out the picture, as those in true candela and lux do."""
    points = mesh.positions[:: 1 + len(mesh.positions) // _SAMPLED_VERTICES]
    arriving = np.zeros(len(points))
    for light in lights:
        *place, is_near = light.position
        squares = np.square(points - place).sum(axis=1) if is_near else 1
        arriving += max(rgba(light.diffuse)[:3]) / np.maximum(squares, 1e-30)
    usual = float(np.sort(arriving)[len(arriving) // 2])
    return float(f"{1 / usual:.2g}") if usual > _BURNT_OUT else 1.0
