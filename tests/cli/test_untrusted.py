"""Untrusted input: what `--confine` keeps a file from reading, and what a small file may cost."""

import dataclasses
import gzip
import io
import json
import os
import pickle
import re
import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import viewer
from tests.formats.samples import Gltf, picture, threemf
from viewer.app.documents.loading import LoadThread, SceneSource, sources_at

pytestmark = pytest.mark.skipif(os.name != "posix", reason="it makes symbolic links and limits memory")

TRIANGLE = "v 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nusemtl a\nf 1/1 2/1 3/1\n"
BRDF = "vec3 brdf(vec3 l, vec3 v) { return vec3(SECRET); }\n"
SCENE = '[[objects]]\nmesh = "cube"\n'
# Files that reach another one, for which `@` stands. The first of each is the input.
REACHING = {
    "glTF buffer": ("secret.bin", {"a.gltf": Gltf().text("@").decode()}),
    "MTL": ("secret.mtl", {"a.obj": "mtllib @\n" + TRIANGLE}),
    "texture": ("secret.png", {"a.obj": "mtllib a.mtl\n" + TRIANGLE, "a.mtl": "newmtl a\nmap_Kd @\n"}),
    "scene's mesh": ("secret.obj", {"a.toml": '[[objects]]\nmesh = "@"\n'}),
    "scene's sky": ("secret.png", {"a.toml": 'environment = { image = "@", samples = 4 }\n' + SCENE}),
    "scene's material": ("secret.toml", {"a.toml": SCENE + 'material = "@"\n'}),
    "scene's model": ("secret.glsl", {"a.toml": SCENE + 'material.model = "@"\n'}),
    "material's texture": (
        "secret.png",
        {"a.toml": SCENE + 'material = "m.toml"', "m.toml": 'texture = "@"'},
    ),
    "pane": ("secret.png", {"a.toml": SCENE + '[[panes]]\nset = { texture = "@" }\n'}),
    "model's include": (
        "secret.h",
        {"a.toml": SCENE + 'material.model = "m.glsl"', "m.glsl": '#include "@"\n' + BRDF},
    ),
    "shader's include": (
        "secret.h",
        {"a.frag": '#include "@"\nvoid main() { gl_FragColor = vec4(SECRET); }'},
    ),
}


@pytest.fixture
def secrets(tmp_path, monkeypatch):
    """An empty folder `data`, beside a folder whose name starts alike and whose files must stay unread."""
    monkeypatch.chdir(tmp_path)
    Path("data").mkdir()
    (folder := tmp_path / "data-private").mkdir()
    contents = {
        "secret.bin": Gltf().binary,
        "secret.mtl": b"newmtl a\nKd 1 0 0\n",
        "secret.png": picture([[[255, 0, 0]]]),
        "secret.obj": b"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n",
        "secret.toml": b"diffuse = 0.25\n",
        "secret.h": b"#define SECRET 0.25\n",
        "secret.glsl": BRDF.replace("SECRET", "0.25").encode(),
    }
    for name, data in contents.items():
        (folder / name).write_bytes(data)
    return folder


def write_reaching(kind, secrets, route="..", folder="data"):
    """Write the files of one of `REACHING`, which get to the secret by `route`, and return the input."""
    secret, files = REACHING[kind]
    if route == "link":
        Path(folder, "link" + Path(secret).suffix).symlink_to(secrets / secret)
    elif route == "linked folder":
        Path(folder, "sub").symlink_to(secrets)
    reference = {
        "..": os.path.relpath(secrets / secret, folder),
        "absolute": str(secrets / secret),
        "link": "link" + Path(secret).suffix,
        "linked folder": f"sub/{secret}",
    }[route]
    for name, text in files.items():
        Path(folder, name).write_text(text.replace("@", reference))
    return f"{folder}/{next(iter(files))}"


@pytest.fixture
def opened(monkeypatch):
    """The real paths of the files that are opened."""
    paths, original = [], Path.open
    monkeypatch.setattr(
        Path, "open", lambda path, *a, **k: paths.append(path.resolve()) or original(path, *a, **k)
    )
    return paths


@pytest.mark.parametrize("route", ["..", "absolute", "link", "linked folder"])
@pytest.mark.parametrize("kind", REACHING)
@pytest.mark.sweep
def test_a_file_reaches_outside_its_folder_unless_confined(shadeview, secrets, opened, kind, route):
    command = "render", write_reaching(kind, secrets, route), "-o", "out.png", "--resolution", "16,16"
    opened.clear()
    assert "--confine forbids" in shadeview(*command, "--confine").err
    assert opened and not any(path.is_relative_to(secrets) for path in opened)
    assert shadeview(*command).status == 0
    assert any(path.is_relative_to(secrets) for path in opened)


@pytest.mark.parametrize(
    ("kind", "load"),
    [
        ("glTF buffer", viewer.load_mesh),
        ("glTF buffer", viewer.load_object),
        ("pane", viewer.load_scene),
        ("glTF buffer", lambda path, **k: viewer.edit_scene(viewer.load_scene("cube"), {"mesh": path}, **k)),
        ("model's include", lambda path, **k: viewer.brdf.load("data/m.glsl", **k)),
        ("model's include", lambda path, **k: viewer.glsl_function(Path("data/m.glsl"), "brdf", **k)),
        ("shader's include", lambda path, **k: viewer.glsl_picture(Path(path), (2, 2), **k)),
    ],
)
def test_every_loading_function_takes_confine(secrets, kind, load):
    path = write_reaching(kind, secrets)
    load(path)
    with pytest.raises(viewer.ViewerError, match="--confine forbids"):
        load(path, confine=True)


@pytest.mark.parametrize(
    "command",
    [
        "info data/a.toml",
        "export data/a.toml",
        "brdf list data/m.glsl",
        "brdf check data/m.glsl",
        "lesson data/a.toml -o a.png",
    ],
)
def test_every_command_takes_confine(shadeview, secrets, command):
    write_reaching("model's include", secrets)
    result = shadeview(*command.split(), "--confine")
    assert result.status == 2 and "--confine forbids" in result.err


def test_the_message_does_not_tell_whether_a_file_exists(shadeview, secrets):
    path = write_reaching("scene's mesh", secrets)
    message = shadeview("info", path, "--confine").err
    (secrets / "secret.obj").unlink()
    assert shadeview("info", path, "--confine").err == message


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_folder_as_input_is_the_bound(secrets, jobs):
    Path("data/models").mkdir()
    Path("data/textures").mkdir()
    Path("data/textures/secret.png").write_bytes(picture([[[0, 255, 0]]]))
    write_reaching("texture", Path("data/textures").absolute(), folder="data/models")
    Path("data/linked.obj").symlink_to(secrets / "secret.obj")
    Path("data/elsewhere").symlink_to(secrets)
    with pytest.warns(viewer.ViewerWarning, match="elsewhere: this folder is left out"):
        linked, model = viewer.render_files("data", "out/{path}.png", size=(16, 16), confine=True, jobs=jobs)
    assert "--confine forbids" in linked.error
    assert (model.error, model.warnings) == (None, ())


def test_the_window_confines_each_file_to_the_folder_that_it_was_given(secrets):
    Path("data/models").mkdir()
    Path("data/b.toml").write_text('[[objects]]\nmesh = "../data-private/secret.obj"\n')
    Path("data/models/a.toml").write_text('[[objects]]\nmesh = "../a.obj"\n')
    Path("data/a.obj").write_bytes((secrets / "secret.obj").read_bytes())
    loads = [LoadThread(source) for source in sources_at("data", SceneSource(None, confine=True))]
    for load in loads:
        load.join()
    assert [bool(load.error) for load in loads] == [False, True, False]


def test_a_confined_file_still_finds_its_own_companions_and_the_shader_library(secrets):
    path = write_reaching("texture", secrets, "absolute")
    Path("data/secret.png").write_bytes(picture([[[0, 255, 0]]]))
    assert viewer.load_object(path, confine=True).material.texture.image.pixels[0, 0, 1] == 255
    Path("data/a.glsl").write_text(
        '#include "math.glsl"\n#include "secret.h"\nfloat f() { return PI * SECRET; }'
    )
    f = viewer.glsl_function(Path("data/a.glsl"), "f", include_dirs=[secrets], confine=True)
    assert f() == pytest.approx(np.pi / 4)


def test_the_shader_library_is_no_way_out(secrets):
    way_out = os.path.relpath(secrets / "secret.h", viewer.files.bundled_path("shaders"))
    Path("data/a.glsl").write_text(f'#include "{way_out}"\nfloat f() {{ return SECRET; }}')
    assert viewer.glsl_function(Path("data/a.glsl"), "f")() == 0.25
    with pytest.raises(viewer.ShaderError, match="cannot find"):
        viewer.glsl_function(Path("data/a.glsl"), "f", confine=True)


def test_a_macro_cannot_smuggle_an_include_past_the_load(secrets):
    Path("data/a.glsl").write_text("#define H #\nvec3 brdf(vec3 l, vec3 v) {\nH include x\nreturn l; }")
    with pytest.raises(viewer.ShaderError, match="a # outside a preprocessor directive"):
        viewer.brdf.load("data/a.glsl", confine=True)


@pytest.mark.parametrize("copy", [dataclasses.replace, lambda pane: pickle.loads(pickle.dumps(pane))])
def test_a_pane_stays_confined_when_it_is_copied(renderer, secrets, opened, copy):
    write_reaching("texture", secrets)
    Path("data/a.toml").write_text(SCENE + '[[panes]]\nset = { mesh = "a.obj" }')
    opened.clear()
    with pytest.warns(viewer.ViewerWarning, match="--confine forbids"):
        scene = viewer.load_scene("data/a.toml", confine=True)
    scene.panes = [copy(scene.panes[0])]
    with pytest.warns(viewer.ViewerWarning, match="--confine forbids"):
        renderer.render(scene)
    assert not any(path.is_relative_to(secrets) for path in opened)


def test_a_pane_from_the_command_line_is_confined(shadeview, secrets):
    write_reaching("model's include", secrets)
    result = shadeview(
        "render", "cube", "-o", "a.png", "--confine", "--set", 'panes=[{set={model="data/m.glsl"}}]'
    )
    assert result.status == 2 and "--confine forbids" in result.err


def test_a_reference_cannot_be_a_link_out_of_its_folder(shadeview, secrets):
    Path("data/cube.png").symlink_to(secrets / "secret.png")
    result = shadeview("render", "cube", "-o", "{name}.png", "--reference", "data/{name}.png", "--confine")
    assert result.status == 2 and "--confine forbids" in result.err


def test_a_models_own_parameter_named_confine_is_still_set(tmp_path):
    (tmp_path / "a.glsl").write_text("uniform float confine = 0.1;\n" + BRDF.replace("SECRET", "confine"))
    assert viewer.brdf.load(tmp_path / "a.glsl", confine=0.5).parameters["confine"] == 0.5


def blank_png(side):
    Image.new("1", (side, side)).save(stream := io.BytesIO(), "PNG")
    return stream.getvalue()


def instanced_gltf():
    """99 triangles, in a million instances."""
    document = Gltf(indices=[0, 1, 2] * 99)
    instances = {"componentType": 5126, "count": 1_000_000, "type": "VEC3"}
    document["accessors"].append(instances)
    document["nodes"][0]["extensions"] = {"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": 2}}}
    return document.text()


def instanced_3mf():
    """10,000 triangles, in 9,801 instances."""
    objects = "".join(
        f'<object id="{n + 1}"><components>{f"""<component objectid="{n}"/>""" * 99}</components></object>'
        for n in (1, 2)
    )
    return threemf([(0, 0, 0), (1, 0, 0), (0, 1, 0)], [(0, 1, 2)] * 10_000, objects=objects, top=3)


def wide_draco():
    """A header for 2 million points with four attributes of 255 floats, which would decode to 8 GB."""
    attributes = b"".join(bytes([4, 9, 255, 0, index]) for index in range(4))
    return b"DRACO\2\3\0\0\0\0" + struct.pack("<I", 2_000_000) + b"\1\4" + attributes + bytes(100)


BOMBS = {
    "PNG in a scene": (
        lambda: {"a.toml": SCENE + 'material.texture = "a.png"', "a.png": blank_png(10_000)},
        "400 MB, over the limit for",
    ),
    "PNG as a sky": (
        lambda: {"a.toml": 'environment.image = "a.png"', "a.png": blank_png(10_000)},
        "400 MB, over the limit for",
    ),
    "dotted key": (
        lambda: {"a.toml": "a" + ".a" * 15_000 + " = 1"},
        "15,001 dotted parts, over the limit of 16",
    ),
    "quoted dotted header": (lambda: {"a.toml": "[a" + ' . "a"' * 15_000 + "]"}, "over the limit of 16"),
    "many dotted keys": (
        lambda: {"a.toml": "".join(f"k{n}{'.a' * 15} = 1\n" for n in range(100_000))},
        "over the limit of 500,000",
    ),
    "lights": (lambda: {"a.toml": "[[lights]]\n" * 200_000}, "lights: 200,000 entries, over the limit of"),
    "inline lights": (lambda: {"a.toml": f"lights = [{'{},' * 200_000}]"}, "lights: 200,000 entries, over"),
    "panes": (lambda: {"a.toml": "[[panes]]\n" * 200_000}, "panes: 200,000 entries, over the limit of 64"),
    "Draco attributes": (lambda: {"a.drc": wide_draco()}, "decompresses to more than 32 MB"),
    "glTF instances": (lambda: {"a.gltf": instanced_gltf()}, "99,000,000 triangles.* over the limit of"),
    "padded and gzipped": (
        lambda: {"a.gltf.gz": gzip.compress(instanced_gltf() + b" " * 1_000_000)},
        "99,000,000 triangles.* over the limit of",
    ),
    "3MF instances": (lambda: {"a.3mf": instanced_3mf()}, "98,039,403 triangles.* over the limit of"),
}
CAPPED_INFO = """
import resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (400 << 20, 400 << 20))
from viewer.cli import main
sys.exit(main(["info", "--json", sys.argv[1]]))
"""


@pytest.mark.parametrize("name", BOMBS)
@pytest.mark.sweep
def test_a_bomb_is_refused_within_400_mb_and_the_limit_is_named(tmp_path, name):
    make_files, message = BOMBS[name]
    for file, content in (files := make_files()).items():
        (tmp_path / file).write_bytes(content.encode() if isinstance(content, str) else content)
    command = [sys.executable, "-c", CAPPED_INFO, tmp_path / next(iter(files))]
    done = subprocess.run(command, capture_output=True, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})
    assert done.returncode == 2
    assert re.search(message, json.loads(done.stdout)["error"])


def test_dots_in_text_and_numbers_are_no_keys(tmp_path):
    dots = "a." * 100
    text = (
        f"# {dots}\ntitle = \"\\\"{dots}\"\ncaption = '''\n{dots}'{dots}'''\n{SCENE}scale = [1.5, 1.5, 1.5]"
    )
    (tmp_path / "a.toml").write_text(text)
    assert viewer.load_scene(tmp_path / "a.toml").caption == f"{dots}'{dots}"
