"""What a renderer keeps between frames never shows: every edit does, and only what it touches is rebuilt."""

import copy
import gc
import weakref
from collections import Counter
from functools import reduce

import numpy as np
import pytest
from PIL import Image

import viewer
from viewer import Light, Material, Object, Pane, Scene, Texture, shape
from viewer.cli import main
from viewer.rendering.arrangement import build_layout
from viewer.scene.schema.fields import Schema, settings_of
from viewer.scene.schema.setting import Kind
from viewer.scenefile.panes import pane_scenes

SIZE = (64, 64)
RED, BLUE = (np.full((2, 2, 3), color, np.uint8) for color in ((255, 0, 0), (0, 0, 255)))
NEED_PANES = ("panes", "plots", "columns", "difference")
NORMAL_AS_COLOR = "in vec3 v_normal; out vec4 color; void main() { color = vec4(abs(v_normal), 1); }"
SHARES = 10  # of the keys; each case of a property takes one


def texels(rng):
    return rng.integers(0, 256, (4, 4, 4), np.uint8)


def rich_scene():
    """It has every kind of table, and a material, a texture and a `Normals` that two places share."""
    rng = np.random.default_rng(0)
    texture, normals = Texture(texels(rng), transform=(2, 0, 0, 0, 2, 0)), viewer.Normals()
    shared = Material(
        "metallic-roughness", texture=texture, emission_texture=texture, emission=0.2, metallic=0.2
    )
    cube = shape("cube")
    two_parts = viewer.Mesh(
        cube.positions, cube.polygons, parts=[0, 0, 1, 1, 0, 1], colors=abs(cube.positions)
    )
    objects = [
        Object(shape("sphere", 8), shared, normals=normals, translate=(-1, 0, 0)),
        Object(shape("torus", 8), shared, Material("cook-torrance"), normals=normals, translate=(1, 0, 0)),
        Object(
            two_parts, materials=[Material(specular=0.1), Material("phong")], scale=0.5, translate=(0, 1, 0)
        ),
    ]
    lights = [Light((1, 3, 2, 0)), Light((0, 1, 4, 1), diffuse=0.4, spot_cutoff=40)]
    settings = {"lighting": viewer.Lighting(shadows=True), "environment": viewer.Environment()}
    settings["background"] = 51 / 255  # softpipe rounds the default, level 25.5, either way under a blend
    return Scene(objects, lights=lights, fog=viewer.Fog(density=0.03), ground=viewer.Ground(), **settings)


def keys_of(table, path=()):
    """The path of every setting, at any depth."""
    for name in settings_of(table):
        if name in NEED_PANES or (path == ("objects", 1) and name == "materials"):
            continue
        yield (*path, name)
        value = getattr(table, name)
        for step, inner in enumerate(value) if isinstance(value, list) else [(None, value)]:
            if isinstance(inner, Schema):
                yield from keys_of(inner, (*path, name) + (step,) * (step is not None))


def holder_of(scene, path):
    return reduce(lambda at, step: at[step] if isinstance(step, int) else getattr(at, step), path[:-1], scene)


def another_value(table, name, rng):
    """A random value of a setting's kind, which its rule may still refuse."""
    setting, present = settings_of(table)[name], getattr(table, name)
    low, high = setting.slider or (max(setting.low, 0.1), min(setting.high, max(setting.low, 0) + 1.5))
    tables = {Texture: lambda: Texture(texels(rng)), Object: lambda: Object(shape("cube"))}
    tables[viewer.Program] = lambda: viewer.Program(fragment=NORMAL_AS_COLOR)
    tables[viewer.Animation] = lambda: viewer.Animation("lights.0.orbit", [-1, 1], [0, 90])
    make = tables.get(setting.holds, setting.holds)
    return {
        Kind.BOOL: lambda: not present,
        Kind.CHOICE: lambda: str(rng.choice([each for each in setting.choices if each != present])),
        Kind.NUMBER: lambda: 25.0 if name == "spot_cutoff" else rng.uniform(low, high),
        Kind.INTEGER: lambda: int(np.clip(1, setting.low, setting.high)),
        Kind.COLOR: lambda: rng.random(4).tolist(),
        Kind.VECTOR: lambda: (
            (present + rng.normal(0, 0.5, setting.size) * (np.arange(setting.size) < 12))
            .clip(setting.low, setting.high)
            .tolist()
        ),
        Kind.INDICES: lambda: [1],
        Kind.NAME_OR_INDEX: lambda: None,  # these meshes have no clips
        Kind.TEXT: lambda: "Text",
        Kind.TABLE: lambda: None if setting.optional and present else make(),
        Kind.TABLES: lambda: [make(), *copy.deepcopy(present[::-1])],
        Kind.ASSET: lambda: {"mesh": shape("torus", 6), "model": "lambert"}.get(name, texels(rng)),
    }[setting.kind]()


def edits(share):
    """One in `SHARES` of all the keys, each with a seeded value."""
    scene, rng = rich_scene(), np.random.default_rng(share)
    for path in list(keys_of(scene))[share::SHARES]:
        yield path, another_value(holder_of(scene, path), path[-1], rng)


def fresh_picture(scene, folder, size=SIZE):
    viewer.save_scene(scene, folder / "saved.toml")
    with viewer.Renderer(size, samples=0) as renderer:
        return renderer.render(viewer.load_scene(folder / "saved.toml"))


@pytest.mark.parametrize("share", range(SHARES))
@pytest.mark.sweep
@pytest.mark.heavy
@pytest.mark.filterwarnings("ignore:.*a program receives no shadows")
def test_a_used_renderer_draws_what_a_fresh_one_draws_from_a_saved_copy(share, tmp_path):
    scene, used, outcomes = rich_scene(), viewer.Renderer(SIZE, samples=0), Counter()
    first = used.render(scene)
    for path, value in edits(share):
        table, name = holder_of(scene, path), path[-1]
        before = getattr(table, name)
        try:
            setattr(table, name, value)
            picture = used.render(scene)
        except viewer.ViewerError:
            outcomes["refused"] += 1
        else:
            assert np.array_equal(picture, fresh_picture(scene, tmp_path)), path
            outcomes["same" if np.array_equal(picture, first) else "changed"] += 1
        setattr(table, name, before)
        assert np.array_equal(used.render(scene), first), path
    assert outcomes["refused"] <= 1 and outcomes["changed"] >= 6, outcomes


@pytest.mark.parametrize("share", range(SHARES))
@pytest.mark.sweep
@pytest.mark.heavy
@pytest.mark.filterwarnings("ignore:.*a program receives no shadows")
def test_a_pane_equals_its_scene_drawn_alone(share, tmp_path):
    scene, used, changed = rich_scene(), viewer.Renderer(SIZE, samples=0), 0
    viewer.save_scene(scene, tmp_path / "plain.toml")
    scene.panes = [Pane()]
    first = used.render(scene)
    for path, value in edits(share):
        if path[0] in ("title", "caption") or path == ("camera",):  # they belong to the whole picture
            continue
        scene.panes[0].set.clear()
        scene.panes[0].set[key := ".".join(map(str, path))] = "none" if value is None else value
        alone = viewer.load_scene(tmp_path / "plain.toml")
        try:
            setattr(holder_of(alone, path), path[-1], value)
            wanted = viewer.Renderer(SIZE, samples=0).render(alone)
        except viewer.ViewerError:
            continue
        assert np.array_equal(used.render(scene), wanted), key
        changed += not np.array_equal(wanted, first)
    assert changed >= 6


def swap_for_an_equal_and_edit(entries, renderer, scene):
    entries[0] = copy.copy(entries[0])
    renderer.render(scene)
    setattr(entries[0], *(("scale", 0.5) if isinstance(entries[0], Object) else ("emission", 1)))


IN_PLACE = {
    "append": lambda scene, _: scene.objects.append(Object(shape("cube"), translate=(0, -1, 0))),
    "reverse and pop": lambda scene, _: scene.objects.reverse() or scene.objects.pop(),
    "pop first": lambda scene, _: scene.objects.pop(0),
    "pop last": lambda scene, _: scene.objects.pop(),
    "clear": lambda scene, _: scene.objects.clear(),
    "lights": lambda scene, _: scene.lights.pop(),
    "materials": lambda scene, _: scene.objects[2].materials.reverse(),
    "equal object": lambda scene, renderer: swap_for_an_equal_and_edit(scene.objects, renderer, scene),
    "equal material": lambda s, renderer: swap_for_an_equal_and_edit(s.objects[2].materials, renderer, s),
}


@pytest.mark.parametrize("has_panes", [False, True])
@pytest.mark.parametrize("edit", IN_PLACE)
def test_a_list_that_is_changed_in_place_shows(edit, has_panes, tmp_path):
    scene, used = rich_scene(), viewer.Renderer(SIZE, samples=0)
    scene.objects[2].color_material, scene.objects[2].materials[1].diffuse = "off", (1, 0, 0)
    scene.panes = [Pane()] * has_panes
    first = used.render(scene)
    IN_PLACE[edit](scene, used)
    assert np.array_equal(picture := used.render(scene), fresh_picture(scene, tmp_path))
    assert not np.array_equal(picture, first)


@pytest.mark.parametrize("has_panes", [False, True])
def test_only_the_draws_that_an_edit_touches_are_recorded_again(has_panes):
    objects = [Object(shape("cube"), Material(diffuse=x / 4), translate=(3 * x, 0, 0)) for x in range(4)]
    scene, renderer = Scene(objects, panes=[Pane(set={"shading": "flat"})] * has_panes), viewer.Renderer(SIZE)

    def commands():
        renderer.render(scene)
        (draws,) = renderer._pipeline.draw_lists(build_layout(scene, pane_scenes(scene), SIZE))
        return [draw.commands[""] for draw in draws.draws]

    def kept(edit):
        before, _, after = commands(), edit(), commands()
        return [any(command is each for each in before) for command in after]

    assert kept(lambda: setattr(scene.camera, "eye", (1, 0.1, 0.2))) == [True] * 4
    assert kept(lambda: setattr(scene.lights[0], "position", (1, 0, 0, 0))) == [True] * 4
    assert kept(lambda: setattr(objects[1].material, "diffuse", 1)) == [True, False, True, True]
    if not has_panes:  # a pane has a new copy of an object that has changed, or has another index
        assert kept(lambda: setattr(objects[2], "translate", (0, 1, 0))) == [True] * 4
        assert kept(lambda: scene.objects.pop(0)) == [True] * 3


def test_the_draw_list_goes_with_its_scene():
    mesh, renderer = viewer.Mesh(np.eye(3), [[0, 1, 2]]), viewer.Renderer(SIZE)
    scene = Scene([Object(mesh)], panes=[Pane(), Pane()], lighting=viewer.Lighting(shadows=True))
    renderer.render(scene)
    watched = weakref.ref(mesh)
    del scene, mesh
    gc.collect()
    assert watched() is None


def test_a_deep_copy_has_textures_of_its_own(renderer):
    scene = Scene([Object(shape("cube"), Material(emission=1, texture=Texture(RED)))])
    assert tuple(renderer.render(scene)[32, 32]) == (255, 0, 0, 255)
    other = copy.deepcopy(scene)
    other.objects[0].material.texture.image = BLUE
    assert tuple(renderer.render(other)[32, 32]) == (0, 0, 255, 255)
    assert tuple(renderer.render(scene)[32, 32]) == (255, 0, 0, 255)


def test_comparing_two_images_draws_both(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, pixels in (("red.png", RED), ("blue.png", BLUE)):
        Image.fromarray(pixels).save(name)
    compare = ["--set", "texture=red.png", "--compare", "texture.image=red.png,blue.png"]
    assert main(["render", "cube", *compare, "--resolution", "400,200", "-o", "a.png"]) == 0
    left, right = np.asarray(Image.open("a.png"))[90, [100, 300], :3]
    assert left[0] > 60 > left[2] and right[2] > 60 > right[0]


def test_a_key_changes_a_shared_material_only_where_it_leads():
    shared = Material()
    scene = Scene([Object(shape("cube"), shared), Object(shape("cube"), shared)])
    viewer.edit_scene(scene, {"emission": 0.5})
    assert shared.emission == (0.5, 0.5, 0.5) and all(item.material is shared for item in scene.objects)
    viewer.edit_scene(scene, {"objects.0.material.emission": 1})
    assert [item.material.emission[0] for item in scene.objects] == [1, 0.5]


@pytest.mark.parametrize("culling", ["front", "back"])
def test_shadows_follow_the_culling(culling, tmp_path):
    scene, used = rich_scene(), viewer.Renderer((160, 160), samples=0)
    used.render(scene)
    scene.display.culling = culling
    assert np.array_equal(used.render(scene), fresh_picture(scene, tmp_path, (160, 160)))


def test_a_stray_entry_among_the_materials_is_refused(renderer):
    scene = rich_scene()
    renderer.render(scene)
    scene.objects[2].materials[0] = "gold"
    with pytest.raises(viewer.ViewerError, match=r"objects.2.materials: expected a Material"):
        renderer.render(scene)
