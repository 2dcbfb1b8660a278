"""An object as plain draws, one for each material and kind of primitive. No OpenGL is needed."""

from typing import Any, NamedTuple

from viewer.errors import ViewerError
from viewer.glsl.features import Features
from viewer.mesh.vertices import NormalRecipe, loose_vertices, per_vertex, vertices_of
from viewer.rendering import variants
from viewer.rendering.batches import Batch, face_batches, loose_batches
from viewer.rendering.output import PICTURE, Output
from viewer.rendering.uniforms import Reflectances, reflectances
from viewer.rendering.variants import LightKind, Traits, Variant
from viewer.scene.material import Material
from viewer.scene.object import Object, front_materials
from viewer.scene.scene import Scene

Form = tuple[Any, ...]  # a function that gives a mesh's `Vertices`, and its other arguments
Offset = tuple[float, float]  # of glPolygonOffset

NO_OFFSET, UNDER_LINES = (0.0, 0.0), (1.0, 1.0)


class Raster(NamedTuple):
    culled: str  # none, back or front
    offset: Offset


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
    raster: Raster
    back_face: str  # what OpenGL calls the mesh's back: "front" in a mirror image, which winds the other way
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
    kinds = [variants.light_kind(light) if light.enabled else None for light in scene.lights]
    return Settings(
        purpose="term" if output.shows_term(display) else "picture",
        features=variants.scene_features(scene, output),
        lights=tuple(kind if only in (None, index) else None for index, kind in enumerate(kinds)),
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
    mesh, back_face = item.mesh, "front" if is_mirrored else "back"
    kinds = enumerate(settings.lights)
    lights = {index: kind for index, kind in kinds if kind and (item.lights is None or index in item.lights)}
    features = variants.with_lights(settings.features, [*lights.values()])
    face_offset = UNDER_LINES if settings.has_edges or len(mesh.lines) or len(mesh.points) else NO_OFFSET

    def draw(primitive: str, batch: Batch, material: Material, culled: str = "none") -> Draw:
        traits = _traits(item, settings, primitive, batch, material, culled)
        variant = variants.variant_of(settings.purpose, features, material, traits)
        spectra = reflectances(material, variant.features) if settings.spectral else ()
        raster = Raster(culled, face_offset if primitive == "triangles" else NO_OFFSET)
        form, lit_by = form_of(item, settings, primitive), tuple(lights)
        return Draw(item, primitive, form, batch, material, lit_by, spectra, variant, raster, back_face, {})

    materials, culled, draws = front_materials(item), settings.culling, []
    by_part = item.material is None and mesh.part_count > 1 and bool(item.materials)
    if by_part and len(mesh.polygons) and mesh.part_count > len(materials):
        raise ViewerError(f"materials: {len(materials)} for {mesh.part_count} parts")
    if item.back_material and features.two_sided and culled != "back" and settings.shading != "none":
        whole = face_batches(mesh, False, False, False)[0]
        draws.append(draw("triangles", whole, item.back_material, "front")._replace(is_back=True))
        culled = "both" if culled == "front" else "back"
    for batch in face_batches(mesh, by_part, False, False) if len(mesh.polygons) and culled != "both" else ():
        material = materials[batch.part or 0]
        is_one_sided = culled == "none" and not (material.double_sided or settings.shows_facing)
        draws.append(draw("triangles", batch, material, back_face if is_one_sided else culled))
    for primitive, indices in (("lines", mesh.lines), ("points", mesh.points)):
        for batch in loose_batches(mesh, primitive, len(materials) > 1) if len(indices) else ():
            part = batch.part if batch.part and batch.part < len(materials) else 0
            draws.append(draw(primitive, batch, materials[part]))
    return [each for each in draws if each.batch.count]


def recipe_of(item: Object) -> NormalRecipe:
    return NormalRecipe(item.normals.source, item.normals.weighting, item.normals.crease_angle)


def form_of(item: Object, settings: Settings, primitive: str) -> Form:
    if primitive != "triangles":
        return loose_vertices, primitive, _estimates_normals(item, settings)
    is_flat = settings.shading == "flat"
    recipe = NormalRecipe("face") if is_flat and settings.flat_by_face else recipe_of(item)
    return vertices_of, recipe, is_flat


def _traits(
    item: Object, settings: Settings, primitive: str, batch: Batch, material: Material, culled: str
) -> Traits:
    shading = "none" if material.unlit and not settings.lights_the_unlit else settings.shading
    two_sided = settings.features.two_sided and culled != "back"
    attributes: list[object] = [item.mesh.uvs, item.mesh.second_uvs, item.mesh.colors]
    if primitive != "triangles":  # lit at the vertices, if those have normals; a line has only a front
        estimates = _estimates_normals(item, settings)
        shading = "gouraud" if (batch.has_normals or estimates) and shading != "none" else "none"
        two_sided = estimates or (two_sided and primitive == "points")
        attributes = [per_vertex(each) for each in (item.mesh.uvs, item.mesh.second_uvs, item.mesh.colors)]
    has_uvs, has_second_uvs, has_colors = (each is not None for each in attributes)
    uv_sets = has_uvs * (1 + has_second_uvs)
    return Traits(primitive, shading, two_sided, uv_sets, item.color_material if has_colors else "off")


def _estimates_normals(item: Object, settings: Settings) -> bool:
    return settings.estimates_normals and item.mesh.is_cloud and item.mesh.normals is None
