"""A scene as a list of draws, in order. No OpenGL is needed."""

from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

from viewer.errors import ViewerError
from viewer.glsl.source import Snippet
from viewer.mesh.vertices import NormalRecipe
from viewer.rendering import variants
from viewer.rendering.variants import Switches, Traits, Variant
from viewer.rendering.view import Placement, View, placement_of
from viewer.scene.material import Material
from viewer.scene.object import Object, front_materials
from viewer.scene.scene import Scene
from viewer.scene.schema.fields import Stamp, stamp

_SEE_THROUGH = ("mask", "blend")


class Draw(NamedTuple):
    """One part of one object, with one material."""

    number: int  # of the object
    item: Object
    placement: Placement
    recipe: NormalRecipe
    part: int | None  # None: the whole mesh
    material: Material
    lights: tuple[int, ...]
    variant: Variant
    culled: str  # none, back or front


def draw_list(scene: Scene, view: View, shows_term: bool = False, for_export: bool = False) -> list[Draw]:
    """Opaque draws in the scene's order, then blended ones from far to near."""
    planner = _Planner(scene, view, variants.scene_switches(scene, shows_term), shows_term or for_export, {})
    draws = [
        draw for index, item in enumerate(scene.objects) if item.visible for draw in planner.draws(index)
    ]
    blended = [draw for draw in draws if draw.material.alpha_mode == "blend"]
    if not blended:
        return draws
    blended.sort(key=lambda draw: -view.depth(draw.placement.center))
    return [draw for draw in draws if draw.material.alpha_mode != "blend"] + blended


def recipe_of(item: Object) -> NormalRecipe:
    return NormalRecipe(item.normals.source, item.normals.weighting, item.normals.crease_angle)


def drawn_recipe(scene: Scene, item: Object) -> NormalRecipe:
    is_flat = scene.lighting.shading == "flat" and len(item.mesh.polygons)
    return NormalRecipe("flat") if is_flat else recipe_of(item)


_programs: WeakKeyDictionary[Stamp, dict[Traits, tuple[Snippet, Switches]]] = WeakKeyDictionary()


@dataclass
class _Planner:
    """What the objects of one frame share."""

    scene: Scene
    view: View
    switches: Switches
    keeps_terms_apart: bool
    light_sets: dict[tuple[int, ...] | None, tuple[tuple[int, ...], Switches]]

    def draws(self, index: int) -> list[Draw]:
        scene, item = self.scene, self.scene.objects[index]
        mesh, placement, materials = item.mesh, placement_of(item), front_materials(item)
        shading = self._shading(item)
        is_points = not len(mesh.polygons)
        culled = "none" if is_points else self._culled(item, placement, materials)
        two_sided = scene.lighting.two_sided and culled != "back"
        traits = Traits(
            shading,
            two_sided,
            scene.environment is not None,
            is_points,
            mesh.uvs is not None,
            mesh.colors is not None,
            item.color_material,
            self.keeps_terms_apart,
        )
        recipe = drawn_recipe(scene, item)
        lights, light_switches = self._lights(item)

        def draw(part: int | None, material: Material, culled: str) -> Draw:
            known = _programs.setdefault(stamp(material), {})
            if traits not in known:
                known[traits] = variants.model_snippet(material), variants.material_switches(material, traits)
            model, switches = known[traits]
            variant = Variant(shading, model, self.switches + light_switches + switches)
            return Draw(index, item, placement, recipe, part, material, lights, variant, culled)

        has_parts = item.material is None and bool(item.materials) and mesh.part_count > 1
        if has_parts and mesh.part_count > len(materials):
            raise ViewerError(f"objects.{index}.materials: {len(materials)} for {mesh.part_count} parts")
        parts = list(enumerate(materials[: mesh.part_count])) if has_parts else [(None, materials[0])]
        if item.back_material is None or not two_sided or is_points or shading == "none":
            return [draw(part, material, culled) for part, material in parts]
        fronts = [draw(part, material, "back") for part, material in parts if culled != "front"]
        return [draw(None, item.back_material, "front"), *fronts]

    def _shading(self, item: Object) -> str:
        shading = self.scene.lighting.shading
        if shading == "none" and self.scene.display.term != "all":
            shading = "phong"
        if len(item.mesh.polygons) or shading == "none":
            return shading
        return "none" if item.mesh.normals is None else "gouraud"  # a point is one vertex

    def _culled(self, item: Object, placement: Placement, materials: list[Material]) -> str:
        """What the scene asks for, or else the side that is sure to be hidden.

        Whoever gives a back material, or looks at the facing, is looking for back faces, and gets them all.
        """
        display = self.scene.display
        if (
            display.culling != "none"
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
            self.light_sets[item.lights] = chosen, variants.light_switches([lights[i] for i in chosen])
        return self.light_sets[item.lights]
