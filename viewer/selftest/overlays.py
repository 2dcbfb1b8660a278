"""Checks of unlit drawing: the background, blending, MSAA, points, lines, and the overlays on a picture."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage, spatial

from viewer.mesh.mesh import Mesh
from viewer.rendering.arrangement import build_layout
from viewer.scene.camera import Camera
from viewer.scene.display import Display, Pane
from viewer.scene.light import Light
from viewer.scene.material import Material
from viewer.scene.object import Object
from viewer.selftest.comparison import (
    COVERAGE,
    Check,
    Comparisons,
    away_from_edges,
    compare,
    compare_exactly,
    compare_picture,
)
from viewer.selftest.formulas import normalize, vector
from viewer.selftest.scenery import EYE, FOV, POINTS, SIDE, build_scene, crosses_rectangle, rectangle, render

_ORANGE = np.array([1.0, 0.6, 0.2])
_X_COLOR, _Y_COLOR = np.array([0.93, 0.33, 0.3]), np.array([0.4, 0.76, 0.3])  # of the world's axes
_LARGE_SIDE = 192  # pixels; a smaller picture has no room for text or for the axes' gizmo
_GRID_ORIGIN = np.array([130, 50])  # a row and a column
_LINE_REACH = 2  # pixels; a line's fragments are within half a pixel of it, and OpenGL allows one more


def _unlit(mesh: Mesh, color: ArrayLike, alpha_mode: str = "opaque") -> Object:
    """Build an object of one plain colour."""
    return Object(mesh, Material(diffuse=color, unlit=True, alpha_mode=alpha_mode))


def _compare_lines(picture: np.ndarray, segments: np.ndarray, color: ArrayLike) -> Comparisons:
    """Compare a picture with lines on black: they must be unbroken, and nothing may be far from them.

    `segments` is (n, 2, 2): the x and y of each line's ends, from -1 to 1 across the picture. The ends are
    not compared, since rasterisers differ there, and blended lines overlap.
    """
    start, end = (len(picture) / 2 * (1 + segments[:, i, ::-1] * (-1, 1)) for i in (0, 1))  # (row, column)
    along = np.linspace(start, end, 2 * len(picture))
    from_ends = np.minimum(*(np.linalg.norm(along - point, axis=-1) for point in (start, end)))
    rows, columns = along[from_ends > 2 * _LINE_REACH].astype(int).T
    is_on_line = np.zeros(picture.shape[:2], bool)
    is_on_line[rows, columns] = True
    yield compare_picture(ndimage.maximum_filter(picture, (3, 3, 1)), color, is_on_line)
    distances, _ = spatial.KDTree(along.reshape(-1, 2)).query(vector(*np.indices(is_on_line.shape)) + 0.5)
    yield compare_picture(picture, (0, 0, 0), distances > _LINE_REACH)


def _check_background() -> Comparisons:
    """Check the picture's background in its margin, and the backgrounds of two panes side by side."""
    colors = (0.2, 0.4, 0.6), (0.9, 0.5, 0.1), (0.3, 0.8, 0.4)
    panes = [Pane(set={"background": color}) for color in colors[1:]]
    picture = render(build_scene(background=colors[0], panes=panes, columns=2))
    yield compare_picture(picture[SIDE // 2, [0, SIDE // 4, 3 * SIDE // 4]], colors)


def _check_blending() -> Comparisons:
    """Check the depth test and back-to-front blending, on overlapping cards that are listed front to back."""
    cards = [
        (((-0.1, -0.8), (0.2, 0.8), 0.6), (0.9, 0.9, 0.9, 1.0)),
        (((-0.7, -0.3), (0.6, 0.6), 0.3), (1.0, 0.2, 0.1, 0.6)),
        (((-0.5, -0.7), (0.8, 0.3), 0.0), (0.1, 0.9, 0.3, 0.4)),
    ]
    objects = [_unlit(rectangle(*card), rgba, "blend" if rgba[3] < 1 else "opaque") for card, rgba in cards]
    background = (0.1, 0.2, 0.8)
    wanted, outlines = np.broadcast_to(background, POINTS.shape), []
    for card, (*color, alpha) in reversed(cards):
        outlines.append(crosses_rectangle((*EYE, 1), *card))
        wanted = wanted + alpha * outlines[-1][..., None] * (color - wanted)
    yield compare_picture(
        render(build_scene(*objects, background=background)), wanted, away_from_edges(*outlines)
    )


def _check_msaa() -> Comparisons:
    """Check that a slanted white band has grey pixels along its edges, and that they add up to its area."""
    width, rise = 10.5, 7  # in pixels; the edges cross each row of pixels evenly from bottom to top
    heights = np.array([0, rise, rise + width, width]) * 2 / SIDE
    band = Mesh(vector([-1, 1, 1, -1], heights, 0), [[0, 1, 2, 3]])
    coverage = render(build_scene(_unlit(band, 1)), samples=4)[..., 0] / 255
    yield compare("the band's width", coverage.sum() / SIDE, width, COVERAGE)
    # Of the 2 SIDE pixels on the edges, the usual sample patterns leave a half or three quarters grey.
    is_smooth = np.count_nonzero((coverage > 0.1) & (coverage < 0.9)) >= SIDE / 2
    yield compare_exactly("the edge", "anti-aliased" if is_smooth else "aliased", "anti-aliased")


def _check_points() -> Comparisons:
    """Check the colour and the size of a mesh's points, but not their outlines."""
    size, centers = 11, POINTS[[15, 44], [20, 41]]
    picture = render(build_scene(_unlit(Mesh(centers), _ORANGE), display=Display(point_size=size)))
    offsets = (POINTS[..., None, :] - centers) * SIDE / 2
    is_inside = np.linalg.norm(offsets, axis=-1).min(axis=-1) < size / 2 - 1
    is_outside = abs(offsets).max(axis=-1).min(axis=-1) > size / 2 + 1
    yield compare_picture(picture, is_inside[..., None] * _ORANGE, is_inside | is_outside)


def _check_lines() -> Comparisons:
    """Check a mesh's own lines, one shallow and one steep."""
    ends = np.array([(-0.8, -0.7, 0), (0.85, -0.3, 0), (0.3, 0.8, 0)])
    lines = np.array([(0, 1), (1, 2)])
    picture = render(build_scene(_unlit(Mesh(ends, lines=lines), _ORANGE)))
    return _compare_lines(picture, ends[lines, :2], _ORANGE)


def _render_black_quad(display: Display) -> tuple[np.ndarray, Mesh, np.ndarray]:
    """Render a slanted black quad of two triangles, orthographically. Return the picture, mesh and normal."""
    x, y = np.array([-0.8, 0.7, 0.75, -0.7]), np.array([-0.7, -0.8, 0.7, 0.75])
    normal = normalize([1, 0.5, 0.5])
    mesh = Mesh(vector(x, y, -2 * x - y), [[0, 1, 2], [0, 2, 3]])
    camera = Camera(eye=tuple(EYE), fov=FOV, projection="orthographic")
    return render(build_scene(_unlit(mesh, 0), camera=camera, display=display), _LARGE_SIDE), mesh, normal


def _check_wireframe() -> Comparisons:
    """Check the wireframe overlay, which the polygon offset must keep in front of its own faces."""
    picture, mesh, _ = _render_black_quad(Display(edges=True, edge_color=tuple(_ORANGE)))
    edges = np.array([(0, 1), (1, 2), (2, 3), (3, 0), (0, 2)])
    return _compare_lines(picture, mesh.positions[edges, :2], _ORANGE)


def _check_normal_lines() -> Comparisons:
    """Check the overlay of face normals, which are 0.15 of the mesh's radius long, and 90% opaque."""
    picture, mesh, normal = _render_black_quad(Display(normal_lines="face"))
    centroids = mesh.positions[mesh.triangles].mean(axis=1)
    segments = np.stack([centroids, centroids + 0.15 * mesh.radius * normal], axis=1)
    return _compare_lines(picture, segments[..., :2], 0.9 * np.array([1.0, 0.65, 0.15]))


def _check_marker() -> Comparisons:
    """Check a point light's marker: a dot of its colour, 11 pixels wide, with a dark rim."""
    center, background = POINTS[20, 41], np.array([0.2, 0.4, 0.6])
    light = Light(position=(*center, 1), diffuse=tuple(_ORANGE))
    picture = render(build_scene(lights=[light], display=Display(markers=True), background=tuple(background)))
    radii = np.linalg.norm(POINTS - center, axis=-1) * SIDE / 2
    # The colour is flat between these radii. A driver that draws a sprite as a quad may shift it a little.
    margin = 0.25  # pixels
    for inner, outer, color in ((-1, 3, _ORANGE), (3.9, 4.5, 0.1 * _ORANGE), (5.5, SIDE, background)):
        yield compare_picture(picture, color, (inner + margin < radii) & (radii < outer - margin))


def _render_grid() -> np.ndarray:
    """Render the grid from above, with its lines 20 pixels apart and its origin at `_GRID_ORIGIN`."""
    pixel_size = 0.025
    y, x = pixel_size * (_GRID_ORIGIN + 0.5 - _LARGE_SIDE / 2) * (1, -1)
    camera = Camera(eye=(x, y, EYE[2] * pixel_size * _LARGE_SIDE / 2), target=(x, y, 0), fov=FOV)
    unseen = _unlit(rectangle((8, 8), (9, 9)), 0)  # it sets the grid's height
    return render(build_scene(unseen, camera=camera, display=Display(grid=True), up="+z"), _LARGE_SIDE)


def _check_grid() -> Comparisons:
    """Check the grid's faint and bold lines and its axes, below the gizmo and before they fade."""
    pixels = vector(*np.indices((_LARGE_SIDE, _LARGE_SIDE)))
    offsets, wanted = pixels - _GRID_ORIGIN, np.zeros((_LARGE_SIDE, _LARGE_SIDE, 3))
    for spacing, opacity in ((20, 0.14), (100, 0.3)):
        wanted[(offsets % spacing == 0).any(axis=-1)] = opacity
    wanted[offsets[..., 0] == 0], wanted[offsets[..., 1] == 0] = 0.9 * _X_COLOR, 0.9 * _Y_COLOR
    is_unfaded = np.linalg.norm(pixels - _LARGE_SIDE / 2, axis=-1) < 70
    is_beside_axis = (abs(offsets) == 1).any(axis=-1)  # an axis is wider than a pixel
    yield compare_picture(_render_grid(), wanted, is_unfaded & ~is_beside_axis & (pixels[..., 0] > 110))


def _check_axes() -> Comparisons:
    """Check the gizmo's x and y axes, which run right and up for 24 pixels, between the axes' letters."""
    brightest = ndimage.maximum_filter(_render_grid(), (3, 3, 1))
    row, column = 44, _LARGE_SIDE - 44  # the gizmo's centre
    yield compare_picture(brightest[row, column + 8 : column + 23], _X_COLOR)
    yield compare_picture(brightest[row - 23 : row - 8, column], _Y_COLOR)


def _check_labels() -> Comparisons:
    """Check that a title and a caption are blended over the background, as Pillow rasterised them."""
    background = (0.1, 0.2, 0.4)
    scene = build_scene(title="Title", caption="A fainter caption", background=background)
    labels = build_layout(scene, [scene], (_LARGE_SIDE, _LARGE_SIDE)).labels
    wanted = np.tile(background, (_LARGE_SIDE, _LARGE_SIDE, 1))
    for label in labels:
        (x, y, width, height), glyphs = label.rect, label.image.data / 255 * label.color
        under = wanted[y : y + height, x : x + width]
        under += glyphs[..., 3:] * (glyphs[..., :3] - under)
    yield compare_exactly("the number of labels", len(labels), 2)
    yield compare_picture(render(scene, _LARGE_SIDE), wanted)


CHECKS: dict[str, Check] = {
    "background and panes": _check_background,
    "blending": _check_blending,
    "MSAA": _check_msaa,
    "points": _check_points,
    "lines": _check_lines,
    "overlay: wireframe": _check_wireframe,
    "overlay: normals": _check_normal_lines,
    "overlay: light marker": _check_marker,
    "overlay: grid": _check_grid,
    "overlay: axes": _check_axes,
    "overlay: labels": _check_labels,
}
