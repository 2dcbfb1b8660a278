"""The public meshes and the reports, against their manifests."""

import csv
import warnings
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest

import viewer
from viewer.formats.registry import read_mesh_file
from viewer.mesh.normals import averaged_normals

REPORTS = Path(__file__).parents[1] / "data" / "reports"
RED, GREEN, BLUE, YELLOW = (1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 0)


def rows(folder):
    with (folder / "manifest.tsv").open(newline="") as stream:
        return list(csv.DictReader(stream, delimiter="\t"))


def faults(mesh, row):
    bounds = [[float(row[f"{end}_{axis}"]) for axis in "xyz"] for end in ("min", "max")]
    checks = {
        "triangles": len(mesh.triangles) == int(row["triangles"]),
        "area": row["area"] == "-" or mesh.area == pytest.approx(float(row["area"]), rel=1e-5),
        "bounds": np.allclose(mesh.bounds, bounds, rtol=1e-7, atol=1e-6 * mesh.radius),
    }
    return [f"{row['path']}: {name}" for name, is_right in checks.items() if not is_right]


@pytest.fixture(scope="module")
def renderer():
    with viewer.Renderer((160, 160), samples=0) as opened:
        yield opened


@pytest.fixture(scope="module")
def public(public_data):
    """Each public file's row, contents and warnings."""
    loaded = []
    for row in rows(public_data / "meshes"):
        with warnings.catch_warnings(record=True, action="always") as caught:
            contents = read_mesh_file(public_data / "meshes" / row["path"])
        loaded.append((row, contents, [str(warning.message) for warning in caught]))
    return loaded


def test_every_public_mesh_is_right(public):
    assert len(public) == 68
    assert [fault for row, contents, _ in public for fault in faults(contents.mesh, row)] == []


def test_public_meshes_find_their_textures(public):
    textured = {
        Path(row["path"]).name for row, contents, _ in public if any(m.texture for m in contents.materials)
    }
    assert textured >= {"spider.obj", "fuze.obj", "fuze.ply", "Duck.glb", "cube with white spaces.obj"}
    assert all(len(said) <= 1 and "texture '" not in "".join(said) for _, _, said in public)


@pytest.mark.filterwarnings("ignore::viewer.errors.ViewerWarning")
def test_no_public_mesh_is_black_or_cut_off(public, public_data, renderer):
    for row, _, _ in public:
        picture, covered = shown(renderer, public_data / "meshes" / row["path"])
        assert covered.any() and picture[covered].max() > 0.15, row["path"]
        assert covered.sum() == covered[1:-1, 1:-1].sum(), row["path"]


@pytest.mark.parametrize("row", rows(REPORTS), ids=lambda row: row["path"])
def test_every_report_has_the_right_geometry(row):
    assert faults(viewer.load_mesh(REPORTS / row["path"]), row) == []


def corner_normals(name):
    mesh = viewer.load_mesh(REPORTS / name)
    normals = averaged_normals(mesh)
    return mesh, normals.values[normals.rows(mesh.polygons)]


def test_a_reused_material_goes_to_the_right_triangles():
    contents = read_mesh_file(REPORTS / "negative-interleaved/steps.obj")
    assert [contents.materials[part].diffuse[:3] for part in contents.mesh.parts] == [RED, BLUE, RED]
    assert contents.mesh.triangles.tolist() == [[0, 1, 2], [3, 4, 5], [6, 7, 8]]


def test_a_uv_seam_has_one_normal_for_each_position():
    mesh, normals = corner_normals("uv-seam/tube.obj")
    assert normals == pytest.approx(mesh.positions[mesh.polygons.corners] * (1, 0, 1), abs=1e-5)


def test_a_ridge_between_smoothing_groups_stays_sharp():
    mesh, normals = corner_normals("smoothing-groups/roof.obj")
    sides = np.sign(mesh.polygons.per_corner(mesh.polygons.sums(mesh.positions[mesh.polygons.corners, 0])))
    assert normals == pytest.approx(np.stack([sides, 0 * sides, 4 + 0 * sides], axis=1) / 17**0.5, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "volume"), [("gltf-mirrored-node/pair.gltf", 8 / 3), ("stl-binary-solid/corner.stl", 4 / 3)]
)
def test_solids_face_outwards(name, volume):
    mesh = viewer.load_mesh(REPORTS / name)
    assert np.linalg.det(mesh.positions[mesh.triangles]).sum() / 6 == pytest.approx(volume)


def shown(renderer, path):
    """The default picture's colours from 0 to 1, and which pixels the mesh covers."""
    scene = viewer.load_scene(path)
    scene.background = (0, 0, 0, 0)
    picture = renderer.render(scene) / 255
    return picture[..., :3], picture[..., 3] > 0


def cropped(renderer, name):
    picture, covered = shown(renderer, REPORTS / name)
    box = np.ix_(covered.any(axis=1), covered.any(axis=0))
    return picture[box], covered[box]


@pytest.mark.parametrize(
    ("name", "aspect"),
    [
        ("line-continuation/wrapped.obj", 1),
        ("mixed-face-forms/strip.obj", 4),
        ("degenerate-faces/patch.obj", 1),
        ("utm-coordinates/plot.obj", 2),
        ("back-faces/tile.obj", 1),
    ],
)
def test_flat_reports_show_as_whole_evenly_lit_rectangles(renderer, name, aspect):
    picture, covered = cropped(renderer, name)
    assert covered.all()
    assert covered.shape[1] / aspect == pytest.approx(covered.shape[0], abs=1.5)
    assert picture.min() > 0.3
    assert max(np.abs(np.diff(picture, axis=axis)).max() for axis in (0, 1)) < 1.5 / 255


def test_the_notch_of_a_concave_polygon_is_empty(renderer):
    _, covered = cropped(renderer, "concave-ngon/u.obj")
    height, width = covered.shape
    assert not covered[: height * 2 // 3, width // 2].any()
    assert covered.mean() == pytest.approx(11 / 20, abs=0.02)


@pytest.mark.parametrize(
    ("name", "quarters"),
    [
        ("bom-mtllib/tile.obj", [GREEN] * 4),
        ("texture-option-after-name/tile.obj", [RED, GREEN, BLUE, YELLOW]),
    ],
)
def test_reports_show_their_colours(renderer, name, quarters):
    picture, _ = cropped(renderer, name)
    height, width = picture.shape[:2]
    seen = [picture[height * row // 4, width * column // 4] for row in (1, 3) for column in (1, 3)]
    assert [tuple(color > 0.5) for color in seen] == quarters


def test_both_images_are_found_around_their_options():
    companions = read_mesh_file(REPORTS / "texture-option-after-name/tile.obj").companions
    assert {path.name for path in companions} == {"tile.mtl", "quad.png", "flat.png"}


def test_the_reused_material_shows_red_blue_red(renderer):
    picture, covered = cropped(renderer, "negative-interleaved/steps.obj")
    channels = picture.sum(axis=0)[covered.any(axis=0)].argmax(axis=1)
    assert [channel for channel, _ in groupby(channels)] == [0, 2, 0]


def steps_across(renderer, name, eye, target):
    """How many levels each pixel of the middle row differs from the next, lit from afar on one side."""
    scene = viewer.load_scene(REPORTS / name)
    scene.background, scene.camera.eye, scene.camera.target = (0, 0, 0, 0), eye, target
    scene.lights = [viewer.Light(position=(1, 0, 1, 0), specular=(0, 0, 0))]
    row = renderer.render(scene)[80].astype(int)
    return np.abs(np.diff(row[row[:, 3] > 0, 0]))


def test_the_ridge_shows_as_one_step_between_two_even_sides(renderer):
    steps = steps_across(renderer, "smoothing-groups/roof.obj", (0, 1, 14), (0, 1, 0))
    assert np.count_nonzero(steps) == 1 and steps.max() > 30


def test_the_uv_seam_does_not_show(renderer):
    steps = steps_across(renderer, "uv-seam/tube.obj", (4, 1, 0), (0, 1, 0))
    around_seam = steps[len(steps) // 2 - 20 : len(steps) // 2 + 20]
    assert around_seam.sum() > 40 and around_seam.max() <= 3


def test_a_mirrored_node_shows_as_the_mirror_image_with_one_sided_light(renderer):
    scene = viewer.load_scene(REPORTS / "gltf-mirrored-node/pair.gltf")
    scene.background, scene.camera.eye, scene.camera.target = (0, 0, 0, 0), (0, 1, 12), (0, 1, 0)
    scene.lights, scene.lighting.two_sided = [viewer.Light(position=(0, 0, 1, 0))], False
    picture = renderer.render(scene).astype(int)
    assert np.median(picture[picture[..., 3] > 0, 0]) > 150
    assert np.abs(picture - picture[:, ::-1]).mean() < 0.5
