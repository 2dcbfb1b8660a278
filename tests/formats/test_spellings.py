"""A mesh reads back the same in every format, however the file was saved."""

import gzip
import re
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings, strategies as st

from tests.formats import samples
from viewer.formats.ply.writer import ply_bytes
from viewer.formats.registry import is_mesh_file, read_mesh_file
from viewer.formats.tokens import Tokens
from viewer.mesh.mesh import Attribute, Mesh

reusing_folder = settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=15)
seeds = st.integers(0, 2**32 - 1)

SAVINGS = {
    "utf-8 mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be, unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "utf-32-le, unmarked": lambda text: text.encode("utf-32-le"),
    "cp1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(" ", "\t"),
    "padded": lambda text: " " + text.replace("\n", "  \n \t"),
    "blank lines": lambda text: "\n" + text.replace("\n", "\n\n"),
    "no last newline": str.rstrip,
    "dos end mark": lambda text: text + "\x1a",
    "gzip": lambda text: gzip.compress(text.encode()),
}


def random_mesh(seed, vertices=30, faces=20, most_corners=6):
    random = np.random.default_rng(seed)
    positions = (random.normal(size=(vertices, 3)) * 10.0 ** random.integers(-6, 7)).astype(np.float32)
    sizes = random.integers(3, most_corners + 1, faces)
    return positions.tolist(), [random.choice(vertices, size, replace=False).tolist() for size in sizes]


def assert_holds(mesh, name, positions, faces):
    faces = samples.fans(faces) if name.endswith(("stl", "gltf", "glb", "3mf")) else faces
    assert mesh.polygons.sizes.tolist() == [len(face) for face in faces]
    corners = mesh.positions[mesh.polygons.corners].astype(np.float32)
    assert np.array_equal(corners, np.float32(positions)[np.concatenate(faces)])


@pytest.mark.parametrize("name", samples.ALL)
@reusing_folder
@given(seed=seeds, style=st.sampled_from(["{!r}", "{:.9g}", "{:+.10E}", "{:.25f}", "{:24.9e}"]))
def test_a_random_mesh_reads_back(read, name, seed, style):
    positions, faces = random_mesh(seed, most_corners=3 if name.endswith("dae") else 6)
    assert_holds(read(name, samples.ALL[name](positions, faces, style)).mesh, name, positions, faces)


@pytest.mark.parametrize("name", samples.OWN)
@pytest.mark.parametrize("line_end", [b"\r\n", b"\r"])
def test_a_file_of_many_pieces_reads_back(read, name, line_end):
    positions, faces = random_mesh(1, vertices=6000, faces=7000)
    data = samples.OWN[name](positions, faces)
    data = data.replace(b"\n", line_end) if name in samples.TEXT else data
    assert_holds(read(name, data).mesh, name, positions, faces)


@pytest.mark.parametrize("name", samples.TEXT)
@pytest.mark.parametrize("saving", SAVINGS)
def test_the_way_text_is_saved_does_not_matter(read, name, saving):
    text = samples.TEXT[name](*samples.PYRAMID).decode()
    assert_holds(read(name, SAVINGS[saving](text)).mesh, name, *samples.PYRAMID)


@pytest.mark.parametrize("name", ["a.obj", "a.off", "text.ply", "text.stl"])
def test_comments_do_not_matter(read, name):
    text = samples.TEXT[name](*samples.PYRAMID).decode()
    text = re.sub(r"(?m)^((?:v |f |  vertex |\d).*)$", r"# vertex 1 2 3\n\1# f 9 9 9", text)
    assert_holds(read(name, "# made by\n" + text).mesh, name, *samples.PYRAMID)


@pytest.mark.parametrize("name", ["a.obj", "a.off", "text.ply", "text.stl"])
def test_a_zero_byte_in_the_first_comment_does_not_make_it_utf16(read, name):
    text = b"#\0\n" + samples.TEXT[name](*samples.PYRAMID)
    assert_holds(read(name, text).mesh, name, *samples.PYRAMID)


@pytest.mark.parametrize("name", samples.ALL)
def test_endings_in_any_case_and_gzip(save, name):
    path = save(name.upper() + ".Gz", gzip.compress(samples.ALL[name](*samples.PYRAMID)))
    fractions = []
    mesh = read_mesh_file(path, fractions.append).mesh
    assert is_mesh_file(path) and len(mesh.triangles) == 6 and mesh.source == str(path)
    assert fractions == sorted(fractions) and fractions[-1] == 1


def numbers(text):
    tokens = Tokens(text.encode() + b"\n")
    return tokens.floats(tokens.offsets[:-1]).tolist()


@given(st.lists(st.floats(allow_nan=False), min_size=1), st.sampled_from(["{!r}", "{:e}", "{:f}", "{:.30G}"]))
def test_numbers_agree_with_python(values, style):
    text = " ".join(style.format(value) for value in values)
    with np.errstate(over="ignore"):
        assert numbers(text) == pytest.approx([float(token) for token in text.split()], rel=1e-15, abs=0)


@given(st.lists(st.tuples(st.integers(-(10**15) + 1, 10**15 - 1), st.integers(0, 15)), min_size=1))
def test_up_to_fifteen_digits_are_rounded_correctly(pairs):
    text = " ".join(f"{digits / 10**places:.{places}f}" for digits, places in pairs)
    assert numbers(text) == [float(token) for token in text.split()]


def test_unusual_numbers():
    assert numbers(".5 -.5e1 +7. 1E+002 1.5D2 00012 -0") == [0.5, -5, 7, 100, 150, 12, 0]
    assert np.isnan(numbers("nan -nan(ind) NaN")).all()


@reusing_folder
@given(seed=seeds)
def test_a_written_ply_reads_back_exactly(read, seed):
    random = np.random.default_rng(seed)
    faces = [
        random.integers(0, 9, size).tolist() for size in random.choice([3, 4, 300], random.integers(0, 4))
    ]
    corner_count = sum(map(len, faces))

    def attribute(width):
        values = random.random((9, width)) * random.choice([1, 5])
        return [None, values, Attribute(values[:7], random.integers(0, 7, corner_count))][
            random.integers(3 if faces else 2)
        ]

    mesh = Mesh(
        (random.random((9, 3)) + 1e6).astype(random.choice(["f4", "f8"])),
        faces,
        normals=attribute(3),
        uvs=attribute(2),
        colors=attribute(random.choice([3, 4])),
        smoothing=random.integers(-1, 5, len(faces)) if faces else None,
        parts=random.integers(0, 5, len(faces)) if faces else None,
    )

    def contents(mesh):
        attributes = [each and vars(each) for each in (mesh.normals, mesh.uvs, mesh.colors)]
        polygons = mesh.polygons.corners, mesh.polygons.sizes
        return [mesh.positions, mesh.positions.dtype.str, polygons, attributes, mesh.smoothing, mesh.parts]

    np.testing.assert_equal(contents(read("a.ply", ply_bytes(mesh)).mesh), contents(mesh))


def test_plain_files_import_nothing_heavy(save):
    paths = [save(name, write(*samples.PYRAMID)) for name, write in samples.OWN.items()]
    code = "import sys, viewer\nfor path in sys.argv[1:]: viewer.load_mesh(path)\nprint(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code, *paths], capture_output=True, check=True).stdout
    assert not {b"PIL", b"trimesh", b"scipy", b"moderngl"} & set(modules.split())
