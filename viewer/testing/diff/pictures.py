"""The pictures of a change: before, after, and the surface coloured by distance, all from one camera.

The distance is measured at each pixel and not at the vertices, since a CAD model's faces are large.
"""

from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from viewer.fonts import font_path
from viewer.formats.registry import build_object, mesh_extension
from viewer.formats.source import MeshFile
from viewer.headless.renderer import Renderer
from viewer.mesh.distance import Surface, grid_cells
from viewer.mesh.units import unit_name
from viewer.mesh.vectors import dot
from viewer.rendering.layout import Size
from viewer.scene.camera import Camera, image_plane, view_matrix
from viewer.scene.material import Material
from viewer.scene.scene import Scene
from viewer.testing.compare import DEFAULT_TOLERANCE, as_rgba8, diff_image
from viewer.testing.diff.aiming import aim_camera
from viewer.testing.diff.models import ModelComparison
from viewer.testing.diff.surfaces import FACING

# The colour scale, from the largest loss through no change to the largest gain.
_SCALE_STOPS = (-1, -0.5, -0.03, 0, 0.03, 0.5, 1)
_SCALE_COLORS = np.array(
    [
        (30, 70, 255),
        (40, 160, 255),
        (160, 230, 255),
        (200, 200, 205),
        (255, 235, 140),
        (255, 150, 30),
        (240, 35, 20),
    ]
)
_SCALE_STEPS = 48  # pixels share a query within the largest distance over this
_BACK_FACE_COLOR = (0.5, 0.3, 0.52)
_TEXT_COLOR, _PLATE_COLOR = (235, 235, 240), (26, 26, 31)


class Pictures(NamedTuple):
    """The RGB pictures of one model. An added or removed model has only one."""

    before: np.ndarray | None = None
    after: np.ndarray | None = None
    difference: np.ndarray | None = None
    caption: str = ""  # what `difference` shows

    @property
    def images(self) -> tuple[np.ndarray | None, ...]:
        return self.before, self.after, self.difference


def model_scene(contents: MeshFile) -> Scene:
    """Return the default scene around a model, with z up for STL, as 3D printers have it."""
    is_stl = mesh_extension(contents.mesh.source or "") == ".stl"
    return Scene([build_object(contents)], up="+z" if is_stl else contents.up)


def draw_scene(scene: Scene, size: Size) -> np.ndarray:
    """Draw a scene as RGB."""
    with Renderer(size) as renderer:
        return renderer.render(scene)[..., :3]


def compare_pixels(before: np.ndarray, after: np.ndarray) -> Pictures:
    """Return two RGB pictures with the image of their difference, unless they have none."""
    if np.array_equal(before, after):
        return Pictures(before, after)
    return Pictures(
        before, after, diff_image(as_rgba8(after), as_rgba8(before), DEFAULT_TOLERANCE), "Pixels that differ"
    )


def draw_change(comparison: ModelComparison, size: Size) -> Pictures:
    """Draw both versions of a model. If either is watertight, back faces are tinted, as faults."""
    is_closed = any(measures.watertight for measures in comparison.measures)
    scenes = [model_scene(comparison.old), model_scene(comparison.new)]
    camera, surfaces = aim_camera(comparison, scenes[1].up), comparison.surfaces
    colors, depths = [], []
    with Renderer(size) as renderer:
        for scene in scenes:
            scene.camera, scene.up = camera, scenes[1].up
            if is_closed or FACING in surfaces.differences:
                scene.objects[0].back_material = Material(ambient=_BACK_FACE_COLOR, diffuse=_BACK_FACE_COLOR)
                scene.lighting.two_sided = True
            colors.append(renderer.render(scene)[..., :3])
            if surfaces.search.is_apart:
                depths.append(renderer.render_arrays(scene, only="depth").depth)
    if not surfaces.search.is_apart:
        return compare_pixels(*colors)
    picture = _color_by_distance(comparison, camera, colors, depths)
    _draw_scale(picture, surfaces.search.largest, unit_name(comparison.new.mesh.unit) or "")
    return Pictures(
        colors[0], colors[1], picture, "Distance" if camera.near is None else "Distance, cut open"
    )


def side_by_side(pictures: Pictures) -> np.ndarray:
    """Join a model's pictures into one, each under its label."""
    panes: list[np.ndarray] = []
    for picture, label in zip(pictures.images, ("Before", "After", pictures.caption), strict=True):
        if picture is not None:
            image = Image.fromarray(picture)
            font, pen = _font(image.height), ImageDraw.Draw(image)
            left, top, right, bottom = pen.textbbox(corner := (font.size, font.size), label, font)
            pen.rounded_rectangle((left - 8, top - 6, right + 8, bottom + 6), 6, _PLATE_COLOR)
            pen.text(corner, label, _TEXT_COLOR, font)
            panes.append(np.pad(np.asarray(image), ((0, 0), (2 if panes else 0, 0), (0, 0))))
    return np.hstack(panes)


def _color_by_distance(
    comparison: ModelComparison, camera: Camera, colors: list[np.ndarray], depths: list[np.ndarray]
) -> np.ndarray:
    """Colour the nearer version's surface by its distance: warm where material was gained, cool if lost."""
    surfaces, (old_depth, new_depth) = comparison.surfaces, depths
    differs = ~np.isclose(old_depth, new_depth, rtol=0, atol=surfaces.tolerance)
    distances, is_inside = np.zeros(differs.shape), np.zeros((2, *differs.shape), bool)
    versions = surfaces.old, surfaces.new
    for depth, inside, own, other in zip(depths, is_inside, versions, versions[::-1], strict=True):
        pixels = np.nonzero(differs & np.isfinite(depth))
        points = _back_project(camera, depth, *pixels) - comparison.origin[:, None]
        measured = _distances(points, other, surfaces.search.largest / _SCALE_STEPS)
        distances[pixels] = np.maximum(
            distances[pixels], np.where(measured > surfaces.tolerance, measured, 0)
        )
        if camera.near is not None:  # a ray that meets a back face has started inside the material
            rays = points - (camera.eye - comparison.origin)[:, None]
            inside[pixels] = dot(own.shapes.normals[:, own.closest(points)[1]], rays) > 0
    is_old_nearer = differs & (old_depth < new_depth)
    # From outside, the nearer version has more material, and from inside less.
    is_lost = np.where(is_inside[0] == is_inside[1], is_old_nearer ^ is_inside[0], is_inside[0])
    fractions = np.where(is_lost, -distances, distances) / surfaces.search.largest
    picture = np.where(is_old_nearer[..., None], colors[0], colors[1])
    darkest = np.interp(np.abs(fractions), (0, 0.03), (0.15, 0.55))  # a tint shows even in the shade
    shade = darkest + (1 - darkest) * picture.max(axis=2) / 255
    is_covered = np.isfinite(np.minimum(old_depth, new_depth))
    return np.where(is_covered[..., None], _scale_color(fractions) * shade[..., None], picture).astype(
        np.uint8
    )


def _back_project(camera: Camera, depth: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Return the (3, n) world-space points that some pixels of a depth buffer show."""
    height, width = depth.shape
    ndc = np.stack([(2 * columns + 1) / width - 1, 1 - (2 * rows + 1) / height, np.ones(len(rows))])
    rays = np.array(view_matrix(camera))[:3, :3].T @ np.array(image_plane(camera, width / height)) @ ndc
    return np.array(camera.eye)[:, None] + rays * depth[rows, columns]


def _distances(points: np.ndarray, surface: Surface, precision: float) -> np.ndarray:
    """Return the distance of each point from a surface. Those in one cell of this size share a query."""
    firsts, cells = grid_cells(points, precision)
    return surface.closest(points[:, firsts])[0][cells]


def _scale_color(fractions: np.ndarray) -> np.ndarray:
    """Return the RGB colours of signed distances, as fractions of the largest."""
    return np.stack([np.interp(fractions, _SCALE_STOPS, channel) for channel in _SCALE_COLORS.T], axis=-1)


def _draw_scale(picture: np.ndarray, largest: float, unit: str) -> None:
    """Draw the colour scale along the bottom of a picture, in place."""
    image = Image.fromarray(picture)
    font, pen = _font(image.height), ImageDraw.Draw(image)
    left, right, top = image.width // 4, image.width * 3 // 4, image.height - round(1.6 * font.size)
    pen.rounded_rectangle(
        (left - font.size, top - 1.7 * font.size, right + font.size, top + 1.2 * font.size), 6, _PLATE_COLOR
    )
    for x, color in enumerate(_scale_color(np.linspace(-1, 1, right - left)).astype(int), left):
        pen.line([(x, top), (x, top + font.size * 0.6)], tuple(color))
    amount = f"{largest:.3g} {unit}".strip()
    for x, anchor, text in (left, "ld", f"lost {amount}"), (right, "rd", f"gained {amount}"):
        pen.text((x, top - 3), text, _TEXT_COLOR, font, anchor)
    picture[:] = image


def _font(picture_height: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(font_path(), max(picture_height // 32, 8))
