"""Turning an object into draws, one for each material and type of primitive. This needs no OpenGL.

A `Batch` is a range of a mesh's primitives that share a material and rasteriser state. A `Draw` is a batch
with all that its draw call needs. A part is a submesh (material group).
"""

import sys
from dataclasses import dataclass, replace
from functools import wraps
from typing import Any, NamedTuple

import numpy as np

from viewer.caching import F, cached_while_alive
from viewer.errors import ViewerError, warn
from viewer.glsl.features import Features
from viewer.mesh.coplanar import find_coplanar_overlaps
from viewer.mesh.mesh import Mesh, rest_mesh
from viewer.mesh.vertices import NormalRecipe, line_or_point_vertices, per_vertex_values, triangle_vertices
from viewer.rendering import variants
from viewer.rendering.texture_units import fit_textures
from viewer.rendering.uniforms import Reflectances, spectral_reflectances
from viewer.rendering.variants import PICTURE, GeometryTraits, LightKind, Output, Variant
from viewer.scene.material import Material
from viewer.scene.object import Object, front_materials
from viewer.scene.scene import Scene

VertexSource = tuple[Any, ...]  # a function from a mesh to its `Vertices`, followed by its other arguments
Offset = tuple[float, float]  # the factor and the units of glPolygonOffset

NO_OFFSET = (0.0, 0.0)
BEHIND_LINES_OFFSET = (1.0, 1.0)  # pushes faces behind the lines and points that lie on them


@dataclass(frozen=True, eq=False)
class Batch:
    """A contiguous range of a mesh's triangles, lines or points, after they are sorted by `order`."""

    order: np.ndarray | None  # a permutation that the mesh's batches share; None keeps the mesh's order
    start: int
    end: int
    part: int | None = None  # the submesh (material group); None if the batch is not split by part
    layer: int = 0  # among overlapping coplanar faces, the higher layer shows
    is_twin: bool = False  # each face is also stored with the opposite winding order
    is_opposed: bool = False  # the faces overlap coplanar ones that face the other way
    has_normals: bool = True

    @property
    def count(self) -> int:
        """The number of primitives."""
        return self.end - self.start

    def split(self, max_count: int) -> list["Batch"]:
        """Split the batch into consecutive batches of at most `max_count` primitives."""
        return [self.subrange(start, start + max_count) for start in range(0, self.count, max_count)]

    def subrange(self, start: int, stop: int) -> "Batch":
        """Return the batch of the primitives from `start` up to `stop`, counted from this batch's first."""
        return replace(self, start=self.start + start, end=min(self.start + stop, self.end))

    @property
    def primitive_indices(self) -> np.ndarray:
        """The indices of the batch's primitives in the mesh."""
        return np.arange(self.start, self.end) if self.order is None else self.order[self.start : self.end]


def _cached_by_topology(function: F) -> F:
    """Memoise a function of a mesh, and evaluate it on the rest mesh for all the poses of an animation."""
    cached = cached_while_alive(function)
    return wraps(function)(lambda mesh, *others: cached(rest_mesh(mesh), *others))  # type: ignore[return-value]


# Returns a mesh's overlapping coplanar faces, or None if it has none.
coplanar_overlaps = _cached_by_topology(find_coplanar_overlaps)


@_cached_by_topology
def face_batches(mesh: Mesh, by_part: bool, by_twin: bool, by_layer: bool) -> list[Batch]:
    """Group a mesh's triangles by the chosen fields of `Batch` into batches, lowest layer first."""
    properties: dict[str, np.ndarray] = {}
    if by_layer and (coplanar := coplanar_overlaps(mesh)):
        properties |= {"layer": coplanar.layers, "is_opposed": coplanar.is_opposed}
    if by_part and mesh.parts is not None:
        properties["part"] = mesh.polygons.per_triangle(mesh.parts)
    if by_twin and mesh.twins is not None:
        properties["is_twin"] = mesh.polygons.per_triangle(mesh.twins)
    return _make_batches(mesh.polygons.triangle_count, properties)


@cached_while_alive
def line_or_point_batches(mesh: Mesh, primitive: str, by_part: bool) -> list[Batch]:
    """Group a mesh's "lines" or "points" into batches, and mark those that have normals.

    Where only the mesh's faces have normals, those of its lines and points are zero, and count as none.
    """
    indices = mesh.lines if primitive == "lines" else mesh.points
    parts = mesh.line_parts if primitive == "lines" else mesh.point_parts
    normals = per_vertex_values(mesh.normals)

    def has_normals(batch: Batch) -> bool:
        return normals is not None and normals.take(indices[batch.primitive_indices], 0).any()

    batches = _make_batches(len(indices), {"part": parts} if by_part and parts is not None else {})
    return [replace(batch, has_normals=has_normals(batch)) for batch in batches]


def _make_batches(count: int, properties: dict[str, np.ndarray]) -> list[Batch]:
    """Return a batch for each combination of property values that occurs among `count` primitives.

    `properties` maps a field of `Batch` to an array of each primitive's value. The batches are sorted by
    these values, the first property being the most significant.
    """
    if not properties:
        return [Batch(None, 0, count)]
    value_counts = [int(values.max()) + 1 for values in properties.values()]
    keys = np.ravel_multi_index(tuple(properties.values()), value_counts)
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1)).tolist()
    return [
        Batch(order, start, end, **{name: values[order[start]].item() for name, values in properties.items()})
        for start, end in zip(starts, [*starts[1:], count], strict=True)
    ]


class Raster(NamedTuple):
    """A draw's rasteriser state: face culling, polygon offset and front face."""

    culled: str  # "none", "back" or "front"
    offset: Offset
    front_face: str  # the winding order of front faces on screen: "ccw" or "cw"


class DrawSettings(NamedTuple):
    """The scene-wide settings that an object's draws depend on: no camera, and no light's position."""

    purpose: str  # the job of the shader variants, such as "picture"; see `Variant`
    features: Features
    lights: tuple[LightKind | None, ...]  # None for a light that is switched off
    shading: str
    flat_uses_face_normals: bool
    spectral: bool  # whether spectra are multiplied before they are reduced to RGB
    ignores_unlit: bool  # whether materials that are marked unlit are shaded too, for a debug view
    culling: str
    flips_mirrored: bool  # whether a mirrored object's front faces are the clockwise ones
    shows_facing: bool  # whether the debug view of front and back faces is on
    has_edges: bool  # whether the wireframe overlay is on
    estimates_normals: bool  # for point clouds that have none
    texture_units: int  # how many textures one program can sample
    runs_programs: bool  # whether users' programs draw their objects; a debug view is of the built-in shading
    separates_parts: bool  # whether each part gets its own draws even if all have one material, for part ids


class Draw(NamedTuple):
    """One batch of one object, with one material. A draw stays valid when its object only moves."""

    item: Object
    primitive: str  # "triangles", "lines" or "points"
    vertex_source: VertexSource
    batch: Batch
    material: Material
    lights: tuple[int, ...]  # indices into the scene's lights
    spectra: Reflectances
    variant: Variant
    raster: Raster
    back_face: str  # OpenGL's name for the mesh's back: "front" if a mirroring has swapped the sides
    commands: dict[str, Any]  # what `bind_draws` has recorded, by purpose, or a program's "binder"
    is_back: bool = False  # whether this draws the back faces, with the object's back material
    back_faces_hidden: bool = False  # whether no back face is visible from outside the bounding sphere
    bias_layers: int = 0  # the coplanar layers by which a polygon offset brings the draw forward
    object_index: int = -1  # the object's index in the scene
    row: int = -1  # the draw's index in the draw list

    @property
    def runs_program(self) -> bool:
        """Whether the object's own program draws this. `variant` then only describes its material."""
        return self.variant.purpose == "program"

    def with_batch(self, batch: Batch, **changes: Any) -> "Draw":
        """Return a copy with another batch and other changed fields, and with no recorded commands."""
        return self._replace(batch=batch, commands={}, **changes)

    def in_pose_of(self, item: Object) -> "Draw":
        """Return a copy for another pose of the object. It drops the commands, which hold vertices."""
        binder = {"binder": self.commands["binder"]} if "binder" in self.commands else {}
        return self._replace(item=item, commands=binder)


def draw_settings(scene: Scene, output: Output = PICTURE, texture_units: int = sys.maxsize) -> DrawSettings:
    """Extract the settings that draws depend on from a scene, for a frame with this output."""
    lighting, display = scene.lighting, scene.display
    has_term = display.term != "all"  # a debug view, which shows one term of the shading
    only_light = display.term_light if has_term else None
    kinds = [variants.light_kind(light) if light.enabled else None for light in scene.lights]
    return DrawSettings(
        purpose="term" if output.shows_term(display) else "picture",
        features=variants.scene_features(scene, output),
        lights=tuple(kind if only_light in (None, index) else None for index, kind in enumerate(kinds)),
        shading="phong" if lighting.shading == "none" and has_term else lighting.shading,
        flat_uses_face_normals=lighting.flat_normal == "face",
        spectral=lighting.spectral,
        ignores_unlit=has_term or output.term == "normal",
        culling=display.culling,
        flips_mirrored=lighting.flip_mirrored,
        shows_facing=display.term == "facing",
        has_edges=display.edges,
        estimates_normals=display.estimate_normals,
        texture_units=texture_units,
        runs_programs=not has_term,
        separates_parts=output.term == "position",
    )


def plain_draws(item: Object, settings: DrawSettings, is_mirrored: bool) -> list[Draw]:
    """Return an object's draws in this order: back material, front materials, lines, points.

    Only the culling that the scene or a material asks for is set, and coplanar faces may z-fight. Raise
    `ViewerError` if the object has a list of materials that is too short for its parts.
    """
    mesh, is_inside_out = item.mesh, is_mirrored and not settings.flips_mirrored
    front_face = "cw" if is_mirrored and settings.flips_mirrored else "ccw"
    back_face = "front" if is_inside_out else "back"
    kinds = enumerate(settings.lights)
    lights = {index: kind for index, kind in kinds if kind and (item.lights is None or index in item.lights)}
    features = variants.with_lights(settings.features, [*lights.values()])
    has_lines_or_points = settings.has_edges or len(mesh.lines) or len(mesh.points)
    face_offset = BEHIND_LINES_OFFSET if has_lines_or_points else NO_OFFSET

    def make_draw(primitive: str, batch: Batch, material: Material, culled: str = "none") -> Draw:
        traits = _geometry_traits(item, settings, primitive, batch, material, culled)
        variant = variants.select_variant(settings.purpose, features, material, traits)
        variant = variant._replace(features=fit_textures(variant.features, material, settings.texture_units))
        spectra = spectral_reflectances(material, variant.features) if settings.spectral else ()
        raster = Raster(culled, face_offset if primitive == "triangles" else NO_OFFSET, front_face)
        source, lit_by = vertex_source_of(item, settings, primitive), tuple(lights)
        return Draw(item, primitive, source, batch, material, lit_by, spectra, variant, raster, back_face, {})

    materials, culled, draws = front_materials(item), settings.culling, []
    if item.material is not None and settings.separates_parts and len(item.materials) >= mesh.part_count:
        materials *= len(item.materials)
    elif item.material is None and len(mesh.polygons) and 0 < len(item.materials) < mesh.part_count:
        raise ViewerError(f"materials: {len(materials)} for {mesh.part_count} parts; each part needs one")
    by_part = mesh.part_count > 1 and len(materials) > 1
    if item.back_material and features.two_sided and culled != "back" and settings.shading != "none":
        for batch in face_batches(mesh, by_part and settings.separates_parts, False, False):
            draws.append(make_draw("triangles", batch, item.back_material, "front")._replace(is_back=True))
        culled = "both" if culled == "front" else "back"  # in the draws of the front materials
    has_fronts = len(mesh.polygons) and culled != "both"
    for batch in face_batches(mesh, by_part, False, False) if has_fronts else ():
        material = materials[batch.part or 0]
        is_one_sided = culled == "none" and not (material.double_sided or settings.shows_facing)
        draws.append(make_draw("triangles", batch, material, back_face if is_one_sided else culled))
    for primitive, indices in (("lines", mesh.lines), ("points", mesh.points)):
        for batch in line_or_point_batches(mesh, primitive, len(materials) > 1) if len(indices) else ():
            part = batch.part if batch.part and batch.part < len(materials) else 0
            draws.append(make_draw(primitive, batch, materials[part]))
    draws = [draw for draw in draws if draw.batch.count]
    if is_inside_out and any(_tells_sides_apart(draw, settings) for draw in draws):
        warn(
            "a mirrored object is drawn inside out, as in OpenGL without glFrontFace; "
            "set lighting.flip_mirrored=true to keep its outside out"
        )
    return draws


def _tells_sides_apart(draw: Draw, settings: DrawSettings) -> bool:
    """Return whether a draw's picture would change if its front and back faces were swapped."""
    is_lit_by_side = draw.variant.features.is_lit and draw.variant.features.two_sided
    differs = is_lit_by_side or settings.culling != "none" or settings.shows_facing
    return draw.primitive == "triangles" and differs


def normal_recipe(item: Object) -> NormalRecipe:
    """Return the settings by which an object's vertex normals are computed."""
    return NormalRecipe(item.normals.source, item.normals.weighting, item.normals.crease_angle)


def vertex_source_of(item: Object, settings: DrawSettings, primitive: str) -> VertexSource:
    """Return the function, with its arguments, that builds the vertices of an object's primitives."""
    if primitive != "triangles":
        return line_or_point_vertices, primitive, _estimates_normals(item, settings)
    is_flat = settings.shading == "flat"
    recipe = NormalRecipe("face") if is_flat and settings.flat_uses_face_normals else normal_recipe(item)
    return triangle_vertices, recipe, is_flat


def _geometry_traits(
    item: Object, settings: DrawSettings, primitive: str, batch: Batch, material: Material, culled: str
) -> GeometryTraits:
    """Return what the shader variant depends on in a batch's geometry and shading."""
    shading = "none" if material.unlit and not settings.ignores_unlit else settings.shading
    two_sided = settings.features.two_sided and culled != "back"
    attributes: list[Any] = [item.mesh.uvs, item.mesh.second_uvs, item.mesh.colors]
    if primitive != "triangles":
        # Lines and points are lit per vertex, if they have normals. A line has no back side.
        estimates = _estimates_normals(item, settings)
        shading = "gouraud" if (batch.has_normals or estimates) and shading != "none" else "none"
        two_sided = estimates or (two_sided and primitive == "points")
        attributes = [per_vertex_values(values) for values in attributes]
    has_uvs, has_second_uvs, has_colors = (values is not None for values in attributes)
    uv_sets = (2 if has_second_uvs else 1) if has_uvs else 0
    color_material = item.color_material if has_colors else "off"
    return GeometryTraits(primitive, shading, two_sided, uv_sets, color_material)


def _estimates_normals(item: Object, settings: DrawSettings) -> bool:
    """Return whether the object is a point cloud without normals, whose normals are to be estimated."""
    return settings.estimates_normals and item.mesh.is_point_cloud and item.mesh.normals is None
