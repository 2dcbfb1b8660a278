"""An object as plain draws, one for each material and kind of primitive. No OpenGL is needed."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from viewer.errors import ViewerError
from viewer.glsl.features import Features
from viewer.mesh.vertices import NormalRecipe, loose_vertices, per_vertex, vertices_of
from viewer.rendering.batches import Batch, face_batches, loose_batches
from viewer.rendering.lights import Reflectances
from viewer.rendering.output import PICTURE, Output
from viewer.rendering.uniforms import reflectances
from viewer.rendering.variants import (
    LightKind,
    Traits,
    Variant,
    light_kind,
    scene_features,
    variant_of,
    with_lights,
)
from viewer.scene.material import Material
from viewer.scene.object import Object, front_materials
from viewer.scene.scene import Scene

Form = tuple[Any, ...]  # a function that gives a mesh's `Vertices`, and its other arguments
Offset = tuple[float, float]  # of glPolygonOffset

NO_OFFSET, UNDER_LINES = (0.0, 0.0), (1.0, 1.0)
OTHER_FACE = {"back": "front", "front": "back"}


class Settings(NamedTuple):
    """All that an object's draws depend on, apart from the object. No camera or light's position is in it."""

    purpose: str  # of the programs
    features: Features
    lights: tuple[LightKind | None, ...]  # None for one that is switched off
    shading: str
    flat_by_face: bool
    spectral: bool
    lights_the_unlit: bool
    culling: str
    shows_facing: bool
    has_edges: bool
    estimates_normals: bool


class Draw(NamedTuple):
    """One batch of one object, with one material. It stays valid while the object only moves."""

    item: Object
    primitive: str  # triangles, lines or points
    form: Form
    batch: Batch
    material: Material
    lights: tuple[int, ...]
    spectra: Reflectances
    variant: Variant
    back_face: str  # what OpenGL calls the mesh's back: "front" in a mirror image, which winds the other way
    culled: str  # none, back or front
    offset: Offset
    commands: dict[str, Any]  # what `binding` has made of it, by purpose
    is_back: bool = False  # it draws the back faces with their own material
    hides_inside: bool = False  # its back faces cannot be seen from outside its bounding sphere
    lift: int = 0  # layers by which it is brought forward, among coplanar faces
    number: int = -1  # of the object in the scene
    row: int = -1  # in the draw list

    def with_batch(self, batch: Batch, **changes: Any) -> "Draw":
        return self._replace(batch=batch, commands={}, **changes)


def settings_of(scene: Scene, output: Output = PICTURE) -> Settings:
    lighting, display = scene.lighting, scene.display
    has_term = display.term != "all"
    only = display.term_light if has_term else None
    return Settings(
        purpose="term" if output.shows_term(display) else "picture",
        features=scene_features(scene, output),
        lights=tuple(
            light_kind(light) if light.enabled and only in (None, index) else None
            for index, light in enumerate(scene.lights)
        ),
        shading="phong" if lighting.shading == "none" and has_term else lighting.shading,
        flat_by_face=lighting.flat_normal == "face",
        spectral=lighting.spectral,
        lights_the_unlit=has_term or output.term == "normal",
        culling=display.culling,
        shows_facing=display.term == "facing",
        has_edges=display.edges,
        estimates_normals=display.estimate_normals,
    )


def plain_draws(item: Object, settings: Settings, is_mirrored: bool) -> list[Draw]:
    """Return draws that suit any mesh: nothing is culled for being hidden, and coplanar faces z-fight."""
    kinds = enumerate(settings.lights)
    lights = {index: kind for index, kind in kinds if kind and (item.lights is None or index in item.lights)}
    features, back_face = (
        with_lights(settings.features, [*lights.values()]),
        "front" if is_mirrored else "back",
    )
    has_lines = settings.has_edges or len(item.mesh.lines) or len(item.mesh.points)
    draws = []
    for part in (*_faces(item, settings, back_face), *_lines_and_points(item, settings)):
        variant, primitive = (
            variant_of(settings.purpose, features, part.material, part.traits),
            part.traits.primitive,
        )
        draw = Draw(
            item=item,
            primitive=primitive,
            form=form_of(item, settings, primitive),
            batch=part.batch,
            material=part.material,
            lights=tuple(lights),
            spectra=reflectances(part.material, variant.features) if settings.spectral else (),
            variant=variant,
            back_face=back_face,
            culled=part.culled,
            offset=UNDER_LINES if has_lines and primitive == "triangles" else NO_OFFSET,
            commands={},
            is_back=part.is_back,
        )
        draws.append(draw)
    return draws


def recipe_of(item: Object) -> NormalRecipe:
    return NormalRecipe(item.normals.source, item.normals.weighting, item.normals.crease_angle)


def form_of(item: Object, settings: Settings, primitive: str) -> Form:
    if primitive != "triangles":
        return loose_vertices, primitive, _estimates_normals(item, settings)
    is_flat = settings.shading == "flat"
    return (
        vertices_of,
        NormalRecipe("face") if is_flat and settings.flat_by_face else recipe_of(item),
        is_flat,
    )


class _Part(NamedTuple):
    batch: Batch
    material: Material
    traits: Traits
    culled: str = "none"
    is_back: bool = False


def _faces(item: Object, settings: Settings, back_face: str) -> Iterator[_Part]:
    mesh, materials, culled, two_sided = (
        item.mesh,
        front_materials(item),
        settings.culling,
        settings.features.two_sided,
    )
    if not len(mesh.polygons):
        return
    by_part = item.material is None and bool(item.materials) and mesh.part_count > 1
    if by_part and mesh.part_count > len(materials):
        raise ViewerError(f"materials: {len(materials)} for {mesh.part_count} parts")

    def traits(material: Material, culled: str) -> Traits:
        color_material = "off" if mesh.colors is None else item.color_material
        shading, uv_sets = _shading(material, settings), _uv_sets(mesh.uvs, mesh.second_uvs)
        return Traits("triangles", shading, two_sided and culled != "back", uv_sets, color_material)

    if (
        (back := item.back_material) is not None
        and two_sided
        and culled != "back"
        and settings.shading != "none"
    ):
        yield _Part(face_batches(mesh, False, False, False)[0], back, traits(back, "front"), "front", True)
        if culled == "front":
            return
        culled = "back"
    for batch in face_batches(mesh, by_part, False, False):
        material = materials[batch.part or 0]
        is_one_sided = culled == "none" and not (material.double_sided or settings.shows_facing)
        side = back_face if is_one_sided else culled
        yield _Part(batch, material, traits(material, side), side)


def _lines_and_points(item: Object, settings: Settings) -> Iterator[_Part]:
    """They are lit at their vertices, if those have normals. As in OpenGL, a line has only a front."""
    mesh, materials, estimates = item.mesh, front_materials(item), _estimates_normals(item, settings)
    for primitive, indices in (("lines", mesh.lines), ("points", mesh.points)):
        for batch in loose_batches(mesh, primitive, len(materials) > 1) if len(indices) else ():
            material = materials[batch.part if batch.part and batch.part < len(materials) else 0]
            is_lit = (batch.has_normals or estimates) and _shading(material, settings) != "none"
            two_sided = estimates or (settings.features.two_sided and primitive == "points")
            uv_sets = _uv_sets(per_vertex(mesh.uvs), per_vertex(mesh.second_uvs))
            color_material = "off" if per_vertex(mesh.colors) is None else item.color_material
            traits = Traits(primitive, "gouraud" if is_lit else "none", two_sided, uv_sets, color_material)
            yield _Part(batch, material, traits)


def _shading(material: Material, settings: Settings) -> str:
    return "none" if material.unlit and not settings.lights_the_unlit else settings.shading


def _uv_sets(first: object, second: object) -> int:
    return 0 if first is None else 1 if second is None else 2


def _estimates_normals(item: Object, settings: Settings) -> bool:
    return settings.estimates_normals and item.mesh.is_cloud and item.mesh.normals is None
