"""What one draw of one frame has to offer a user's program: its matrices, lights and materials.

A draw is the share of an object that has one material. Matrices are float64, and indexed [row, column].
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from pyglm import glm

from viewer.rendering.draw_list import DrawList
from viewer.rendering.draws import Draw
from viewer.rendering.uniforms import light_rgb, material_values
from viewer.rendering.view import View
from viewer.scene.light import Fog, Light
from viewer.scene.material import Material
from viewer.scene.scene import Scene
from viewer.scene.schema.setting import Vector

_MAX_RESTORED_RADII = 4096  # at this distance, float32 resolves 1/2048 of a mesh's radius
DARK_LIGHT = Light(position=(0, 0, 1, 0), ambient=0, diffuse=0, specular=0, enabled=False)
_NO_FOG = Fog(mode="linear", density=0, start=1e9, end=2e9)  # by any of OpenGL's formulas, it hides nothing


@dataclass(frozen=True)
class DrawInputs:
    """The scene as one draw sees it."""

    scene: Scene
    view: View
    draws: DrawList
    draw: Draw
    mouse: Vector  # as Shadertoy's iMouse
    fps: float

    @cached_property
    def origin(self) -> np.ndarray:
        """What to add to the uploaded positions to undo their recentring; zero if that is too far."""
        mesh = self.draw.item.mesh
        return mesh.origin if abs(mesh.origin).max() < _MAX_RESTORED_RADII * mesh.radius else np.zeros(3)

    @cached_property
    def model_matrix(self) -> np.ndarray:
        matrix = self.draws.transforms.matrices[self.draw.row].T.copy()
        matrix[:3, 3] -= matrix[:3, :3] @ self.origin
        return matrix

    @cached_property
    def view_matrix(self) -> np.ndarray:
        return np.array(self.view.matrix)

    @cached_property
    def eye_to_world(self) -> np.ndarray:
        return np.array(glm.inverse(self.view.matrix))

    @cached_property
    def projection_matrix(self) -> np.ndarray:
        return np.array(self.view.projection)

    @cached_property
    def model_view_matrix(self) -> np.ndarray:
        return self.view_matrix @ self.model_matrix

    @cached_property
    def world_normal_matrix(self) -> np.ndarray:
        """The inverse transpose of the model matrix's 3 x 3 part."""
        return self.draws.transforms.normal_matrices[self.draw.row].T

    @cached_property
    def normal_matrix(self) -> np.ndarray:
        """The inverse transpose of the modelview matrix's 3 x 3 part."""
        return self.view_matrix[:3, :3] @ self.world_normal_matrix

    @property
    def normal_scale(self) -> float:
        """The factor of GL_RESCALE_NORMAL."""
        return 1 / (float(np.linalg.norm(self.normal_matrix[:, 2])) or 1)

    @property
    def fog(self) -> Fog:
        return self.scene.fog or _NO_FOG

    @property
    def scene_ambient(self) -> Vector:
        return light_rgb(self.scene.lighting.ambient, dict(self.draw.spectra).get("ambient"))

    def material(self, is_back: bool = False) -> Material:
        """Return the draw's material or, for `is_back`, the object's back material if it has one."""
        return (is_back and self.draw.item.back_material) or self.draw.material

    def material_term(self, name: str, is_back: bool = False) -> Any:
        """Return one of OpenGL's terms of a material, such as "diffuse" or "shininess"."""
        return material_values(self.material(is_back))[0]["u_material"][name]

    def light(self, index: int) -> Light:
        """Return one of the scene's lights, or a dark one if the scene has none with that index."""
        return self.scene.lights[index] if index < len(self.scene.lights) else DARK_LIGHT

    def light_color(self, index: int, name: str) -> Vector:
        """Return a light's "ambient", "diffuse" or "specular" RGB: black unless it shines on the draw."""
        light = self.light(index) if index in self.draw.lights else DARK_LIGHT
        return light_rgb(getattr(light, name), dict(self.draw.spectra).get(name))

    def light_position(self, index: int, space: str) -> np.ndarray:
        """Return a light's position in "world" or "eye" space. A directional light has w = 0."""
        position = np.array(self.light(index).position)
        return self._from_light_space(index, position / (position[3] or 1), space)

    def spot_direction(self, index: int, space: str) -> np.ndarray:
        """Return a light's spot direction in "world" or "eye" space, with w = 0."""
        return self._from_light_space(index, np.array([*self.light(index).spot_direction, 0]), space)

    def _from_light_space(self, index: int, vector: np.ndarray, space: str) -> np.ndarray:
        """Transform a vector from the space that a light is fixed in to "world" or "eye" space."""
        if self.light(index).space == "world":
            return vector if space == "world" else self.view_matrix @ vector
        return self.eye_to_world @ vector if space == "world" else vector
