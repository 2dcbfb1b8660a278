"""The headless renderer, as a library."""

import gc
import resource
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import viewer
from tests.stage import MIDDLE, middle, square, stage
from viewer.gpu.headless import headless
from viewer.rendering import pipeline


def covered(renderer, scene):
    return np.isfinite(renderer.render_arrays(scene).depth)


def resident_megabytes():
    gc.collect()
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6


def test_a_picture_has_its_top_row_first_and_is_the_callers_to_keep():
    with viewer.Renderer((40, 30), samples=0) as renderer:
        picture = renderer.render(stage({"emission": 1}, placed={"translate": (0, 1.2, 0)}))
        renderer.render(stage({}))
    assert (picture.shape, picture.dtype, picture.flags.c_contiguous) == ((30, 40, 4), np.uint8, True)
    assert (picture[2, 20].tolist(), picture[27, 20].tolist()) == ([255] * 4, [0, 0, 0, 255])


def test_edits_show_in_the_next_frame_and_nothing_is_uploaded_or_compiled_again(renderer):
    scene = stage({"model": "cook-torrance", "diffuse": 0.5, "specular": 1}, {})
    item, pictures = scene.objects[0], [renderer.render(scene)]
    compiled = headless().compile_count
    for group, name, value in (
        (scene.camera, "eye", (0, 1, 4)),
        (item.material, "roughness", 0.1),
        (item.material, "diffuse", (1, 0, 0)),
        (item, "translate", (0.5, 0, 0)),
        (scene.lights[0], "diffuse", 0.3),
        (scene, "background", 0.5),
    ):
        setattr(group, name, value)
        pictures.append(renderer.render(scene))
        assert not np.array_equal(*pictures[-2:]), name
    assert (renderer._pipeline.geometries.upload_count, headless().compile_count) == (1, compiled)


def test_a_thousand_objects_that_share_a_mesh_upload_it_once(renderer):
    cube = viewer.shape("cube")
    scene = viewer.Scene(
        [viewer.Object(cube, translate=np.multiply(place, 3)) for place in np.ndindex(10, 10, 10)]
    )
    assert covered(renderer, scene).mean() > 0.3
    assert renderer._pipeline.geometries.upload_count == 1


def test_renderers_and_glsl_functions_can_be_used_in_any_order_and_from_any_thread(renderer):
    scene, twice = viewer.load_scene(), viewer.glsl_function("float f(float x) { return 2.0 * x; }", "f")
    want = renderer.render(scene)

    def work(number):
        with viewer.Renderer((20 + number, 20)) as other:
            other.render(viewer.load_scene("cube"))
            return twice(number) == 2 * number and np.array_equal(renderer.render(scene), want)

    with ThreadPoolExecutor(3) as pool:
        assert all(pool.map(work, range(9)))


@pytest.mark.heavy
def test_memory_stays_flat_over_a_thousand_frames_and_a_hundred_renderers():
    def cycle(renderers, frames):
        for _ in range(renderers):
            with viewer.Renderer((320, 240)) as renderer:
                shape = viewer.shape("sphere", 96)
                texture = viewer.Texture(np.zeros((256, 256), np.uint8))
                mesh = viewer.Mesh(shape.positions, shape.triangles, uvs=shape.uvs.values)
                renderer.render(viewer.Scene([viewer.Object(mesh, viewer.Material(texture=texture))]))
        with viewer.Renderer((96, 96), samples=0) as renderer:
            scene = viewer.load_scene("cube")
            scene.display.markers = True
            for frame in range(frames):
                scene.objects[0].rotate, scene.objects[0].material.shininess = (frame, 0, 1, 0), frame % 100
                renderer.render(scene)
        return resident_megabytes()

    before = cycle(15, 50)
    assert cycle(100, 1000) - before < 15  # one renderer's buffers are 3 MB


@pytest.mark.fails_on("softpipe", "it has no multisampling")
def test_multisampling_smooths_edges_and_zero_samples_do_not():
    scene = stage({"emission": 1}, placed={"rotate": (20, 0, 0, 1)})
    levels = [
        len(np.unique(viewer.Renderer((64, 64), samples).render(scene)[..., 0])) for samples in (0, 4, 64)
    ]
    assert levels[0] == 2 < levels[1] <= levels[2]


@pytest.mark.parametrize(("asked", "given"), [(1, 0), (3, 4), (5, 8), (63, 64)])
def test_samples_are_rounded_up_to_a_count_that_the_driver_has(asked, given):
    scene = stage({"emission": 1}, placed={"rotate": (20, 0, 0, 1)})
    assert np.array_equal(*(viewer.Renderer((64, 64), each).render(scene) for each in (asked, given)))


@pytest.mark.fails_on("softpipe", "it has no multisampling")
def test_a_transparent_background_does_not_tint_the_edges():
    scene = stage({"emission": (0, 1, 0)}, placed={"rotate": (20, 0, 0, 1)})
    scene.background = (1, 0, 0, 0)
    picture = viewer.Renderer((64, 64)).render(scene)
    assert len(np.unique(picture[..., 3])) > 2
    assert np.unique(picture[picture[..., 3] > 0][:, :3], axis=0).tolist() == [[0, 255, 0]]


@pytest.mark.parametrize(
    "second", [{"background": 1}, pytest.param({"look": "studio"}, marks=pytest.mark.heavy)]
)
def test_a_picture_drawn_in_tiles_is_the_picture_drawn_whole(monkeypatch, second):
    scene = viewer.load_scene()
    viewer.edit_scene(scene, {"title": "Tiles", "panes": [{"label": "a"}, {"set": second}]})
    whole = viewer.Renderer((300, 200), samples=0).render(scene).astype(int)
    monkeypatch.setattr(pipeline, "TILE_SIDE", 64)
    assert (np.abs(viewer.Renderer((300, 200), samples=0).render(scene) - whole) > 1).mean() < 1e-4


def test_the_widest_picture_is_drawn():
    scene = stage({"emission": 1}, placed={"scale": (1e4, 1, 1)})
    assert (viewer.Renderer((16384, 8)).render(scene)[4] == 255).all()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"size": (16385, 1)}, "width: expected 1 to 16384"),
        ({"size": (1, 0)}, "height"),
        ({"size": 5}, "size"),
        ({"samples": -1}, "samples"),
    ],
)
def test_bad_sizes_are_refused(arguments, cause):
    with pytest.raises(viewer.ViewerError, match=cause):
        viewer.Renderer(**arguments)


def test_a_closed_renderer_says_so(renderer):
    renderer.close()
    with pytest.raises(viewer.ViewerError, match="closed"):
        renderer.render(viewer.Scene())


def test_an_empty_scene_is_its_background(renderer):
    assert (renderer.render(viewer.Scene(background=(0.2, 0.4, 0.6))) == (51, 102, 153, 255)).all()


def test_the_arrays_hold_colour_depth_and_normals(renderer, rounding_error):
    scene = stage(viewer.preset("gold"), {}, mesh=viewer.shape("sphere", 256), shading="gouraud")
    arrays = renderer.render_arrays(scene)
    assert np.abs(255 * arrays.color - renderer.render(scene)).max() <= rounding_error + 0.001
    assert (arrays.depth[MIDDLE], arrays.depth[0, 0]) == (approx(3, abs=1e-4), np.inf)
    hit = np.isfinite(arrays.depth)
    assert arrays.normals[hit][:, 2] == approx(4 - arrays.depth[hit], abs=1e-3)
    assert not arrays.normals[~hit].any()


@pytest.mark.parametrize(("size", "offset"), [(1e-9, 0), (1e9, 0), (1e-2, 5e6)])
def test_a_mesh_of_any_size_anywhere_gives_the_same_picture(renderer, size, offset):
    knot = viewer.shape("knot", 8)
    near, far = (
        viewer.Mesh(positions, knot.triangles)
        for positions in (knot.positions, knot.positions * size + offset)
    )
    want, got = (renderer.render(viewer.Scene([viewer.Object(mesh)])).astype(int) for mesh in (near, far))
    assert (np.abs(got - want) > 1).mean() < 1e-3


@pytest.mark.parametrize("size", [(120, 40), (40, 120)])
def test_a_framed_mesh_is_whole_and_large(size):
    mask = covered(viewer.Renderer(size), viewer.load_scene("sphere"))
    assert not (mask[[0, -1]].any() or mask[:, [0, -1]].any())
    assert mask.sum() > 0.6 * min(size) ** 2


def test_blended_surfaces_are_drawn_from_far_to_near(renderer):
    scene = stage({"emission": (1, 0, 0), "diffuse": (0, 0, 0, 0.5), "alpha_mode": "blend"})
    green = viewer.Material(emission=(0, 1, 0), diffuse=(0, 0, 0, 0.5), alpha_mode="blend")
    scene.objects.append(viewer.Object(square(), green, translate=(0, 0, -1)))
    scene.objects.append(
        viewer.Object(square(), viewer.Material(emission=(0, 0, 1), diffuse=0), translate=(0, 0, -2))
    )
    assert middle(renderer, scene) == approx([0.5, 0.25, 0.25, 1])


def test_the_triangles_of_one_blended_mesh_are_sorted_too(renderer):
    corners = [(x, y, z) for z in (0, -1) for x, y in ((-1, -1), (1, -1), (0, 1))]
    mesh = viewer.Mesh(corners, [(0, 1, 2), (3, 4, 5)], colors=[(1, 0, 0, 0.5)] * 3 + [(0, 1, 0, 0.5)] * 3)
    assert middle(renderer, stage({"alpha_mode": "blend"}, mesh=mesh, shading="none")) == approx(
        [0.5, 0.25, 0, 1]
    )


def test_a_mask_cuts_holes(renderer):
    texture = viewer.Texture(
        np.array([[[255, 255, 255, 100], [255, 255, 255, 160]]], np.uint8), filter="nearest"
    )
    picture = renderer.render(stage({"emission": 1, "texture": texture, "alpha_mode": "mask"}))
    assert (picture[32, 22].tolist(), picture[32, 42].tolist()) == ([0, 0, 0, 255], [255] * 4)


def test_each_part_has_its_material(renderer):
    plane = viewer.shape("plane", 2)
    scene = stage({}, mesh=viewer.Mesh(plane.positions, plane.polygons, parts=[2, 0, 0, 2]), shading="none")
    scene.objects[0].material, scene.objects[0].materials = (
        None,
        [viewer.Material(diffuse=x) for x in (0.2, 1, 0.6)],
    )
    assert renderer.render(scene)[[42, 42, 22, 22], [22, 42, 22, 42], 0].tolist() == [153, 51, 51, 153]
    scene.objects[0].materials.pop()
    with pytest.raises(viewer.ViewerError, match="2 for 3 parts"):
        renderer.render(scene)


def test_a_point_cloud_shows_as_points(renderer):
    scene = stage({}, mesh=viewer.Mesh([(0, 0, 0), (1, 0, 0)], colors=[(1, 0, 0)] * 2))
    scene.display.point_size = 3
    assert (renderer.render(scene)[..., 0] == 255).sum() == 2 * 9


@pytest.mark.parametrize(
    ("culling", "clockwise", "shows"), [("back", False, True), ("back", True, False), ("front", False, False)]
)
def test_culling(renderer, culling, clockwise, shows):
    scene = stage({}, mesh=square(clockwise=clockwise))
    scene.display.culling = culling
    assert covered(renderer, scene).any() == shows


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"scale": [-1, 1, 1]},
        {"camera.eye": [0, 0, 0.5]},
        {"camera.near": 3.5},
        {"two_sided": False, "scale": -1},
    ],
)
def test_culling_a_solids_hidden_side_changes_no_pixel(renderer, changes):
    scene = stage(viewer.preset("gold"), {}, mesh=viewer.shape("cube", 3), two_sided=True, ambient=1)
    viewer.edit_scene(scene, {"rotate": [30, 1, 2, 3], "scale": 0.7} | changes)
    culled = renderer.render(scene)
    scene.objects[0].back_material = scene.objects[0].material  # which asks for every face
    assert np.array_equal(culled, renderer.render(scene))


def test_edges_and_normals_are_drawn_where_they_belong(renderer):
    scene = stage({"emission": 1})
    scene.display.edges, scene.display.edge_color = True, (1, 0, 0)
    is_red = (renderer.render(scene) == (255, 0, 0, 255)).all(axis=2)
    assert is_red[32, 12:53].all() and is_red[12:53, 32].all() and not is_red[13:31, 13:31].any()
    scene.display.edges, scene.camera.eye = False, (0, -4, 1e-3)
    for kind, count in (("vertex", 3), ("face", 2)):
        scene.display.normal_lines, scene.camera.projection = kind, "orthographic"
        assert renderer.render(scene)[30, :, 2].astype(bool).sum() == count


def test_a_marker_stands_on_its_light(renderer):
    scene = stage({}, {"position": (0, 0, 2, 1), "diffuse": (0, 0.3, 0)})
    scene.display.markers = True
    assert renderer.render(scene)[MIDDLE].tolist() == [0, 255, 0, 255]


@pytest.mark.parametrize(
    "name", ["stanford-bunny.obj", "fandisk.obj", "suzanne.obj", "../trimesh/featuretype.STL"]
)
def test_real_meshes_are_well_framed_and_well_lit(public_data, name):
    scene, renderer = (
        viewer.load_scene(public_data / "meshes/common-3d-test-models" / name),
        viewer.Renderer((160, 120)),
    )
    mask = covered(renderer, scene)
    assert 0.1 < mask.mean() < 0.6 and not (mask[[0, -1]].any() or mask[:, [0, -1]].any())
    for changes in (
        {"shading": "flat"},
        {"shading": "gouraud"},
        {"shading": "phong"},
        {"model": "cook-torrance"},
    ):
        viewer.edit_scene(scene, changes)
        brightness = renderer.render(scene)[mask][:, :3].mean(axis=1)
        assert 100 < brightness.mean() < 210 and brightness.std() > 12 and (brightness > 250).mean() < 0.02


def test_a_pictures_pixels_are_replaced_and_never_edited_in_place(renderer):
    scene = stage({"emission": 1, "texture": viewer.Texture(np.ones((2, 2)))})
    texture = scene.objects[0].material.texture
    assert middle(renderer, scene)[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        texture.image.pixels[...] = 0
    texture.image = texture.image.pixels / 2
    assert middle(renderer, scene)[0] == approx(0.5)


def test_a_change_of_uv_set_shows_in_the_next_frame(renderer):
    texture = viewer.Texture(np.uint8([[[255, 0, 0], [0, 0, 255]]]), filter="nearest")
    mesh = square(uvs=[(0.25, 0)] * 4, second_uvs=[(0.75, 0)] * 4)
    scene = stage({"emission": 1, "texture": texture}, mesh=mesh)
    assert renderer.render(scene)[32, 32].tolist() == [255, 0, 0, 255]
    scene.objects[0].material.texture.uv_set = 1
    assert renderer.render(scene)[32, 32].tolist() == [0, 0, 255, 255]


def test_a_mirrored_texture_may_be_as_wide_as_any_other(renderer, device):
    width = device.ctx.info["GL_MAX_TEXTURE_SIZE"] // 2 + 808  # 9,000 on llvmpipe
    ramp = np.linspace(0, 1, width)[None]
    for u, wanted in ((0.25, 0.25), (1.25, 0.75), (-0.25, 0.25), (2.25, 0.25)):
        texture = viewer.Texture(ramp, wrap_u="mirror", filter="linear", transform=(0, 0, u, 0, 1, 0))
        assert middle(renderer, stage({"emission": 1, "texture": texture}))[0] == pytest.approx(
            wanted, abs=1e-3
        )
