"""A scene as a list of draws, in order. No OpenGL is needed."""

from collections.abc import Iterator
from typing import NamedTuple

from viewer.errors import ViewerError
from viewer.mesh.vertices import NormalRecipe, per_vertex
from viewer.rendering import variants
from viewer.rendering.output import PICTURE, Output
from viewer.rendering.variants import Switches, Traits, Variant
from viewer.rendering.view import Placement, View, placement_of
from viewer.scene.material import Material
from viewer.scene.object import Object, front_materials
from viewer.scene.scene import Scene

_SEE_THROUGH = ("mask", "blend")


class Draw(NamedTuple):
    """One part of one object, with one material."""

    number: int  # of the object
    item: Object
    placement: Placement
    primitive: str  # triangles, lines or points
    recipe: NormalRecipe | None  # for triangles
    part: int | None  # None: the whole mesh
    material: Material
    lights: tuple[int, ...]
    variant: Variant
    culled: str  # none, back or front
    only: int | None = None  # the one primitive that the inspector looks at

    @property
    def is_blended(self) -> bool:
        return self.material.alpha_mode == "blend" and not self.variant.shows_term


def draw_list(scene: Scene, view: View, output: Output = PICTURE, optimized: bool = True) -> list[Draw]:
    """Opaque draws in the scene's order, then blended ones from far to near.

    Unless `optimized`, no hidden side is culled, and the shaders suit any mesh and any lights of these kinds.
    """
    planner = _Planner(scene, view, output, optimized)
    draws = [
        draw for index, item in enumerate(scene.objects) if item.visible for draw in planner.draws(index)
    ]
    blended = [draw for draw in draws if draw.material.alpha_mode == "blend"]
    blended.sort(key=lambda draw: -view.depth(draw.placement.center))
    return [draw for draw in draws if draw.material.alpha_mode != "blend"] + blended


def recipe_of(item: Object) -> NormalRecipe:
    return NormalRecipe(item.normals.source, item.normals.weighting, item.normals.crease_angle)


def drawn_recipe(scene: Scene, item: Object) -> NormalRecipe:
    return NormalRecipe("flat") if scene.lighting.shading == "flat" else recipe_of(item)


class _Planner:
    """What the objects of one frame share."""

    def __init__(self, scene: Scene, view: View, output: Output, optimized: bool) -> None:
        self.scene, self.view, self.optimized = scene, view, optimized
        self.shows_term = output.shows_term(scene.display)
        self.switches = variants.scene_switches(scene, output)
        is_lit_for_term = scene.lighting.shading == "none" and scene.display.term != "all"
        self.shading = "phong" if is_lit_for_term else scene.lighting.shading
        self.light_sets: dict[tuple[int, ...] | None, tuple[tuple[int, ...], Switches]] = {}

    def draws(self, index: int) -> Iterator[Draw]:
        mesh = self.scene.objects[index].mesh
        if len(mesh.polygons):
            yield from self._faces(index)
        if len(mesh.lines) or not len(mesh.polygons):
            yield self._lines_or_points(index)

    def _faces(self, index: int) -> Iterator[Draw]:
        item = self.scene.objects[index]
        mesh, materials = item.mesh, front_materials(item)
        culled = self._culled(item, materials)
        two_sided = self.scene.lighting.two_sided and culled != "back"
        traits = Traits("triangles", self.shading, two_sided, mesh.uvs is not None, mesh.colors is not None)
        has_parts = item.material is None and bool(item.materials) and mesh.part_count > 1
        if has_parts and mesh.part_count > len(materials):
            raise ViewerError(f"objects.{index}.materials: {len(materials)} for {mesh.part_count} parts")
        if item.back_material is not None and two_sided and self.shading != "none":
            yield self._draw(index, traits, item.back_material, culled="front")
            if culled == "front":
                return
            culled = "back"
        for part, material in enumerate(materials[: mesh.part_count if has_parts else 1]):
            yield self._draw(index, traits, material, part if has_parts else None, culled)

    def _lines_or_points(self, index: int) -> Draw:
        """They are lit at their vertices, if those have normals. As in OpenGL, a line has only a front."""
        item = self.scene.objects[index]
        mesh, primitive = item.mesh, "lines" if len(item.mesh.lines) else "points"
        shading = "none" if per_vertex(mesh.normals) is None or self.shading == "none" else "gouraud"
        two_sided = self.scene.lighting.two_sided and primitive == "points"
        has_uvs, has_colors = per_vertex(mesh.uvs) is not None, per_vertex(mesh.colors) is not None
        traits = Traits(primitive, shading, two_sided, has_uvs, has_colors)
        return self._draw(index, traits, front_materials(item)[0])

    def _draw(
        self, index: int, traits: Traits, material: Material, part: int | None = None, culled: str = "none"
    ) -> Draw:
        scene, item = self.scene, self.scene.objects[index]
        lights, light_switches = self._lights(item)
        has_environment = scene.environment is not None
        model, switches = variants.material_program(material, traits, item.color_material, has_environment)
        variant = Variant(traits.shading, model, self.switches + light_switches + switches, self.shows_term)
        recipe = drawn_recipe(scene, item) if traits.primitive == "triangles" else None
        placement = placement_of(item)
        return Draw(index, item, placement, traits.primitive, recipe, part, material, lights, variant, culled)

    def _culled(self, item: Object, materials: list[Material]) -> str:
        """What the scene asks for, or else the side that is sure to be hidden.

        Whoever gives a back material, or looks at the facing, is looking for back faces, and gets them all.
        """
        display, placement = self.scene.display, placement_of(item)
        if (
            not self.optimized
            or display.culling != "none"
            or display.term == "facing"
            or item.back_material is not None
            or not placement.determinant
            or self.view.depth(placement.center) - placement.radius <= self.view.near
            or any(material.alpha_mode in _SEE_THROUGH for material in materials)
            or not item.mesh.is_solid
        ):
            return display.culling
        return "back" if placement.determinant > 0 else "front"  # a mirror image winds the other way

    def _lights(self, item: Object) -> tuple[tuple[int, ...], Switches]:
        if item.lights not in self.light_sets:
            lights, display = self.scene.lights, self.scene.display
            only = display.term_light if display.term != "all" else None
            chosen = tuple(
                index
                for index, light in enumerate(lights)
                if light.enabled and (item.lights is None or index in item.lights) and only in (None, index)
            )
            switches = variants.light_switches([lights[i] for i in chosen], self.optimized)
            self.light_sets[item.lights] = chosen, switches
        return self.light_sets[item.lights]
