"""Whole programs through FixedFunction, against the driver's own fixed-function pipeline."""

import base64
import gzip
import json

import numpy as np
import pytest
from PIL import Image

from tests.legacy.context import legacy_process
from tests.legacy.pictures import assert_agree, drivers, ours
from tests.legacy.programs import random_program


@pytest.fixture(scope="module")
def check(ctx):
    with legacy_process() as process:

        def check(calls):
            pending = process.submit(drivers, calls)
            assert_agree(ours(ctx, calls), pending.result(), calls)

        yield check


@pytest.mark.parametrize("number", range(36))
@pytest.mark.sweep
def test_a_real_programs_frame(ctx, public_data, number):
    path = sorted(public_data.glob("legacy/*.jsonl.gz"))[number]
    with gzip.open(path) as lines:
        calls = [
            json.loads(line, object_hook=lambda data: base64.b64decode(data["base64"])) for line in lines
        ]
    want = np.array(Image.open(path.with_name(path.name.replace("jsonl.gz", "png"))))
    assert_agree(ours(ctx, calls, want.shape[1::-1]), want, calls)


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.sweep
def test_a_random_program(check, seed):
    check(random_program(seed))


def primitive(mode, *vertices):
    """Each vertex is x, y, z and w, or fewer, and has a colour of its own."""
    colors = np.random.default_rng(1).uniform(0.2, 1, (len(vertices), 4)).tolist()
    calls = [
        call
        for color, vertex in zip(colors, vertices, strict=True)
        for call in (("glColor4fv", color), (f"glVertex{len(vertex)}f", *vertex))
    ]
    return [("glBegin", mode), *calls, ("glEnd",)]


ZIGZAG = [(x, 0.7 * (-1) ** i + 0.2 * x * x) for i, x in enumerate(np.linspace(-0.9, 0.9, 9))]
ROUND = [(0.9 * np.cos(turn), 0.9 * np.sin(turn)) for turn in 0.7 * np.arange(9)]
MODES = dict.fromkeys(["POINTS", "LINES", "LINE_STRIP", "LINE_LOOP", "TRIANGLES", "TRIANGLE_FAN"], ROUND)
MODES |= {"POLYGON": ROUND, "QUADS": ROUND, "TRIANGLE_STRIP": ZIGZAG, "QUAD_STRIP": ZIGZAG}


@pytest.mark.parametrize(
    ("mode", "model"),
    [(mode, "GL_FLAT") for mode in MODES] + [(mode, "GL_SMOOTH") for mode in MODES if mode != "QUADS"],
)
def test_each_mode_with_vertices_left_over(check, mode, model):
    """Mesa's diagonal of a smooth quad varies from draw to draw. The real programs test ours."""
    start = [("glShadeModel", model), ("glPointSize", 4), ("glEnable", "GL_CULL_FACE")]
    check(start + primitive(f"GL_{mode}", *MODES[mode]))


@pytest.mark.parametrize("width", [1.4, 2, 3, 6])
def test_wide_lines_even_through_the_near_plane(check, width):
    lens = [("glMatrixMode", "GL_PROJECTION"), ("glFrustum", -1, 1, -1, 1, 1, 9), ("glLineWidth", width)]
    check(lens + primitive("GL_LINE_STRIP", (-1.5, -1.1, -2), (1, -0.7, -2), (1.3, 1.4, -2), (-0.9, 0.1, 1)))


@pytest.mark.fails_on("NVIDIA", "its lines are at most 10 wide, and are not clipped at the view's sides")
def test_a_wide_line_outside_the_view_is_not_drawn(check):
    check([("glLineWidth", 12), *primitive("GL_LINES", (-0.9, 1.03), (0.9, 1.03), (-0.5, 0), (0.5, 0))])


@pytest.mark.parametrize("size", [0.3, 1, 1.4, 2, 2.6])
def test_points_on_pixels_corners_and_centres(check, size):
    places = [(x + half, y + half) for x in range(0, 120, 17) for y in range(0, 90, 22) for half in (0, 5.5)]
    box = [("glOrtho", 0, 120, 0, 90, -1, 1), ("glPointSize", size)]
    check(box + primitive("GL_POINTS", *places))


def test_a_depth_range_puts_a_later_face_behind(check):
    triangle = primitive("GL_TRIANGLES", (-1, -1, 0), (1, -1, 0), (0, 1, 0))
    nearer = [("glDepthRange", 0.6, 1), ("glTranslatef", 0.3, 0, -0.5)]
    check([("glEnable", "GL_DEPTH_TEST"), *triangle, *nearer, *triangle])


@pytest.mark.fails_on("NVIDIA", "its fog distance is z / w, where Mesa's is z")
def test_vertices_with_a_w_even_at_infinity(check):
    lens = [("glMatrixMode", "GL_PROJECTION"), ("glFrustum", -1, 1, -1, 1, 1, 9), ("glEnable", "GL_FOG")]
    triangle = primitive("GL_TRIANGLES", (-2, -2, -3, 2), (0.5, -0.5, -1, 0.5), (0, 0.5, -1, 0))
    check([*lens, ("glFogf", "GL_FOG_DENSITY", 0.2), *triangle])


def test_a_polygon_offset_settles_a_tie(check):
    triangle = primitive("GL_TRIANGLES", (-1, -1, -0.5), (1, -1, 0.5), (0, 1, 0))
    offset = [
        ("glEnable", "GL_POLYGON_OFFSET_FILL"),
        ("glPolygonOffset", -1, -1),
        ("glShadeModel", "GL_FLAT"),
    ]
    check([("glEnable", "GL_DEPTH_TEST"), *triangle, *offset, *triangle])


def test_clearing_takes_one_buffer_and_obeys_the_masks(check):
    triangle = primitive("GL_TRIANGLES", (-1, -1, -0.5), (1, -1, 0.5), (0, 1, 0))
    depth = [("glEnable", "GL_DEPTH_TEST"), ("glClearDepth", 0.5), ("glClear", "GL_DEPTH_BUFFER_BIT")]
    red = [("glClearColor", 1, 1, 1, 1), ("glColorMask", 1, 0, 0, 0), ("glClear", "GL_COLOR_BUFFER_BIT")]
    check([*triangle, *depth, *red, ("glColorMask", 1, 1, 1, 1), ("glRotatef", 180, 0, 0, 1), *triangle])


def image(level, side, type="GL_UNSIGNED_BYTE"):
    pixels = np.random.default_rng(level).uniform(0.1, 1, (side, side, 4))
    stored = {"GL_UNSIGNED_BYTE": np.uint8(255 * pixels), "GL_UNSIGNED_SHORT": np.uint16(65535 * pixels)}
    stored["GL_FLOAT"] = np.float32(1.2 * pixels)
    return "glTexImage2D", "GL_TEXTURE_2D", level, "GL_RGBA8", side, side, 0, "GL_RGBA", type, stored[type]


def parameter(name, value):
    return "glTexParameteri", "GL_TEXTURE_2D", name, value


LEVELS = [image(level, 32 >> level) for level in range(6)]
NEAREST = parameter("GL_TEXTURE_MIN_FILTER", "GL_NEAREST")
TEXTURES = {
    "all its levels": LEVELS,
    "a level short, so none": LEVELS[:-1],
    "a level of the wrong size, so none": [*LEVELS, image(2, 4)],
    "generated levels": [parameter("GL_GENERATE_MIPMAP", 1), LEVELS[0]],
    "generated levels, kept": [
        *(parameter("GL_GENERATE_MIPMAP", 1), LEVELS[0], parameter("GL_GENERATE_MIPMAP", 0)),
        (*LEVELS[0][:-1], LEVELS[0][-1][::-1].copy()),
    ],
    "floats": [NEAREST, image(0, 4, "GL_FLOAT")],
    "shorts": [NEAREST, image(0, 4, "GL_UNSIGNED_SHORT")],
    "deleted": [("glBindTexture", "GL_TEXTURE_2D", 5), *LEVELS, ("glDeleteTextures", [5])],
}


@pytest.mark.parametrize("name", TEXTURES)
def test_a_projected_texture(check, name):
    corners = [((0, 0, 0, 1), (-1, -1)), ((6, 0, 0, 1), (1, -1)), ((1, 3, 0, 0.3), (0, 1))]
    triangle = [call for uv, xy in corners for call in (("glTexCoord4fv", uv), ("glVertex2f", *xy))]
    start = [("glEnable", "GL_TEXTURE_2D"), ("glColor3f", 1, 0.9, 0.8)]
    check([*start, *TEXTURES[name], ("glBegin", "GL_TRIANGLES"), *triangle, ("glEnd",)])
