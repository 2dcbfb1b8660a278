"""A scene as a list of draws, in order. No OpenGL is needed."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from viewer.errors import ViewerError
from viewer.mesh.vertices import NormalRecipe, loose_vertices, per_vertex, vertices_of
from viewer.rendering import variants
from viewer.rendering.batches import Batch, face_batches, loose_batches
from viewer.rendering.offsets import NO_OFFSET, SEE_THROUGH, UNDER_LINES, Offset, layer_offset, looks_vary
from viewer.rendering.output import PICTURE, Output
from viewer.rendering.variants import Switches, Traits, Variant
from viewer.rendering.view import Placement, View, placement_of
from viewer.scene.material import Material, textures_of
from viewer.scene.object import Object, front_materials
from viewer.scene.scene import Scene

Form = tuple[Any, ...]  # a function that gives a mesh's `Vertices`, and its other arguments

_DEFERRED_TRIANGLES = 500  # with fewer, deferring the reflection integral costs more than it saves


class Draw(NamedTuple):
    """One batch of one object, with one material."""

    number: int  # of the object
    item: Object
    placement: Placement
    primitive: str  # triangles, lines or points
    form: Form
    batch: Batch
    material: Material
    lights: tuple[int, ...]
    variant: Variant
    culled: str  # none, back or front
    offset: Offset
    draw_id: int = 0  # in the G-buffer, from 1, if its reflection integral is deferred

    @property
    def is_blended(self) -> bool:
        return self.material.alpha_mode == "blend" and not self.variant.shows_term

    @property
    def is_back(self) -> bool:
        """Whether it draws the back faces with their own material."""
        return self.material is self.item.back_material and self.culled == "front"

    @property
    def culls_inside(self) -> bool:
        """Whether it culls the faces on the inside of a solid."""
        return self.culled == sides_of(self.item)[1] and self.item.mesh.is_solid


def draw_list(scene: Scene, view: View, output: Output = PICTURE, optimized: bool = True) -> list[Draw]:
    """Opaque draws in the scene's order, then blended ones from far to near.

    Unless `optimized`, the draws suit any mesh and any lights of these kinds: nothing is culled for being
    hidden, and faces that coincide are not told apart.
    """
    planner = _Planner(scene, view, output, optimized)
    draws = [
        draw for index, item in enumerate(scene.objects) if item.visible for draw in planner.draws(index)
    ]
    if optimized and not (planner.shows_term or scene.lighting.separate_specular):  # only the sum is kept
        draws = [_deferred(draw, i) if draw.variant.integrates else draw for i, draw in enumerate(draws, 1)]
    blended = [draw for draw in draws if draw.material.alpha_mode == "blend"]
    blended.sort(key=lambda draw: -view.depth(draw.placement.center))
    return [draw for draw in draws if draw.material.alpha_mode != "blend"] + blended


def recipe_of(item: Object) -> NormalRecipe:
    return NormalRecipe(item.normals.source, item.normals.weighting, item.normals.crease_angle)


def form_of(scene: Scene, item: Object, primitive: str) -> Form:
    if primitive == "triangles":
        is_flat = scene.lighting.shading == "flat"
        by_face = is_flat and scene.lighting.flat_normal == "face"
        return vertices_of, NormalRecipe("face") if by_face else recipe_of(item), is_flat
    return loose_vertices, primitive, _estimates_normals(scene, item)


def sides_of(item: Object) -> tuple[str, str]:
    """What OpenGL calls the mesh's front and its back. A mirror image winds the other way."""
    return ("front", "back") if placement_of(item).determinant >= 0 else ("back", "front")


def _deferred(draw: Draw, number: int) -> Draw:
    """The draw, with its reflection integral left to `shaders/deferred` if that pays."""
    is_fine = draw.batch.count >= _DEFERRED_TRIANGLES
    if is_fine and draw.variant.shading == "phong" and not draw.is_blended:
        return draw._replace(variant=draw.variant._replace(deferred="fetch"), draw_id=number)
    return draw


def _uv_sets(material: Material, first: object, second: object) -> int:
    if first is None:
        return 0
    return 2 if second is not None and any(each.uv_set for each in textures_of(material).values()) else 1


def _estimates_normals(scene: Scene, item: Object) -> bool:
    return scene.display.estimate_normals and item.mesh.is_cloud and item.mesh.normals is None


class _Planner:
    """What the objects of one frame share."""

    def __init__(self, scene: Scene, view: View, output: Output, optimized: bool) -> None:
        self.scene, self.view, self.optimized = scene, view, optimized
        self.shows_term = output.shows_term(scene.display)
        self.switches = variants.scene_switches(scene, output)
        is_lit_for_term = scene.lighting.shading == "none" and scene.display.term != "all"
        self.shading = "phong" if is_lit_for_term else scene.lighting.shading
        self.lights_the_unlit = scene.display.term != "all" or output.term == "normal"
        self.light_sets: dict[tuple[int, ...] | None, tuple[tuple[int, ...], Switches]] = {}

    def draws(self, index: int) -> Iterator[Draw]:
        mesh = self.scene.objects[index].mesh
        if len(mesh.polygons):
            yield from self._faces(index)
        if len(mesh.lines):
            yield from self._lines_or_points(index, "lines")
        if len(mesh.points):
            yield from self._lines_or_points(index, "points")

    def _faces(self, index: int) -> Iterator[Draw]:
        item, display = self.scene.objects[index], self.scene.display
        mesh, materials = item.mesh, front_materials(item)
        by_part = item.material is None and bool(item.materials) and mesh.part_count > 1
        if by_part and mesh.part_count > len(materials):
            raise ViewerError(f"objects.{index}.materials: {len(materials)} for {mesh.part_count} parts")
        culled, by_layer = self._culled(item, materials), self.optimized and looks_vary(item)
        base = UNDER_LINES if display.edges or len(mesh.lines) or len(mesh.points) else NO_OFFSET

        def draw(batch: Batch, material: Material, culled: str, is_behind: bool = False) -> Draw:
            uv_sets = _uv_sets(material, mesh.uvs, mesh.second_uvs)
            # Per pixel a second side costs nothing, so solids and open meshes share a program.
            is_free = self.shading == "phong" and self.optimized
            two_sided = self.scene.lighting.two_sided and (culled != "back" or is_free)
            traits = Traits("triangles", self._shading(material), two_sided, uv_sets, mesh.colors is not None)
            offset = layer_offset(self.view, item, batch, material, is_behind, base) if by_layer else base
            return self._draw(index, traits, material, batch, culled, offset)

        lights_backs = self.scene.lighting.two_sided and culled != "back" and self.shading != "none"
        if item.back_material is not None and lights_backs:
            for batch in face_batches(mesh, False, self.optimized, by_layer):
                if culled == "front" or not batch.is_twin:
                    yield draw(batch, item.back_material, "front", batch.is_opposed)
            if culled == "front":
                return
            culled = "back"
        for batch in face_batches(mesh, by_part, self.optimized, by_layer):
            material = materials[batch.part or 0]
            if culled != "none":
                yield draw(batch, material, culled)
            elif batch.is_twin or not (material.double_sided or display.term == "facing"):
                yield draw(batch, material, sides_of(item)[1])
            elif batch.is_opposed:
                front, back = sides_of(item)
                yield from (draw(batch, material, front, is_behind=True), draw(batch, material, back))
            else:
                yield draw(batch, material, "none")

    def _lines_or_points(self, index: int, primitive: str) -> Iterator[Draw]:
        """They are lit at their vertices, if those have normals. As in OpenGL, a line has only a front."""
        item = self.scene.objects[index]
        mesh, materials, estimates = item.mesh, front_materials(item), _estimates_normals(self.scene, item)
        two_sided = estimates or (self.scene.lighting.two_sided and primitive == "points")
        for batch in loose_batches(mesh, primitive, len(materials) > 1):
            material = materials[batch.part if batch.part and batch.part < len(materials) else 0]
            is_lit = (batch.has_normals or estimates) and self._shading(material) != "none"
            shading, has_colors = "gouraud" if is_lit else "none", per_vertex(mesh.colors) is not None
            uv_sets = _uv_sets(material, per_vertex(mesh.uvs), per_vertex(mesh.second_uvs))
            yield self._draw(
                index, Traits(primitive, shading, two_sided, uv_sets, has_colors), material, batch
            )

    def _shading(self, material: Material) -> str:
        return "none" if material.unlit and not self.lights_the_unlit else self.shading

    def _draw(
        self,
        index: int,
        traits: Traits,
        material: Material,
        batch: Batch,
        culled: str = "none",
        offset: Offset = NO_OFFSET,
    ) -> Draw:
        scene, item, primitive = self.scene, self.scene.objects[index], traits.primitive
        lights, light_switches = self._lights(item)
        integrates = traits.shading != "none" and variants.integrates(scene.environment, material)
        model, own = variants.material_program(
            material, traits, item.color_material, scene.environment is not None, integrates
        )
        variant = Variant(
            traits.shading, model, self.switches + light_switches + own, self.shows_term, integrates
        )
        form, placement = form_of(scene, item, primitive), placement_of(item)
        return Draw(index, item, placement, primitive, form, batch, material, lights, variant, culled, offset)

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
            or any(material.alpha_mode in SEE_THROUGH for material in materials)
            or not item.mesh.is_solid
        ):
            return display.culling
        return sides_of(item)[1]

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
