"""Slicers' 3MF projects, whose volumes may be negative or never printed, and 3MF's required extensions."""

import io
import json
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

from viewer.errors import ViewerError, ViewerWarning
from viewer.formats.registry import load_mesh

FAULTS = Path(__file__).parents[1] / "data/faults"
SCHEMAS = "http://schemas.microsoft.com/3dmanufacturing"
ROOT, PRUSA, BAMBU = "3D/3dmodel.model", "Metadata/Slic3r_PE_model.config", "Metadata/model_settings.config"
PRUSA_3 = "Metadata/PrusaSlicer3_project.json"
QUADS = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]])
FACES = QUADS[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
CORNERS = np.array(list(np.ndindex(2, 2, 2)))


def box(low, high, faces=FACES):
    return np.where(CORNERS, high, low), faces


PLATE, POST = box((0, 0, 0), (10, 10, 2)), box((1, 1, -5), (3, 3, 5))
# The volume and area of the plate, of the plate with the post's hole, and of the plate and post together.
WHOLE, DRILLED, BOTH = (200, 280), (200 - 8, 280 - 8 + 16), (200 + 40, 280 + 88)


def measures(mesh):
    return pytest.approx((np.linalg.det(mesh.positions[mesh.triangles]).sum() / 6, mesh.area))


def mesh_object(id, *shapes, paint=lambda index: ""):
    starts = np.cumsum([0, *(len(positions) for positions, _ in shapes)])
    faces = np.vstack([faces + start for (_, faces), start in zip(shapes, starts, strict=False)])
    vertices = "".join(f'<vertex x="{x}" y="{y}" z="{z}"/>' for points, _ in shapes for x, y, z in points)
    triangles = "".join(
        f'<triangle v1="{a}" v2="{b}" v3="{c}" {paint(i)}/>' for i, (a, b, c) in enumerate(faces)
    )
    mesh = f"<mesh><vertices>{vertices}</vertices><triangles>{triangles}</triangles></mesh>"
    return f'<object id="{id}">{mesh}</object>'


def place(id, offset=(0, 0, 0), scale=(1, 1, 1), path=None):
    """Return the attributes of an item or a component."""
    transform = " ".join(map(str, [*np.diag(scale).ravel(), *offset]))
    return f'objectid="{id}" transform="{transform}"' + (f' p:path="/{path}"' if path else "")


def group(id, *places):
    components = "".join(f"<component {attributes}/>" for attributes in places)
    return f'<object id="{id}"><components>{components}</components></object>'


def model(resources, *places, header=""):
    items = "".join(f"<item {attributes}/>" for attributes in places)
    return (
        f'<model xmlns="{SCHEMAS}/core/2015/02" xmlns:p="{SCHEMAS}/production/2015/06" {header}>'
        f"<resources>{resources}</resources><build>{items}</build></model>"
    )


def volume(first, last, value, key="volume_type", extra=""):
    return (
        f'<volume firstid="{first}" lastid="{last}"><metadata key="{key}" value="{value}"/>{extra}</volume>'
    )


def part(id, subtype):
    return f'<part id="{id}" subtype="{subtype}"/>'


def config(objects):
    entries = "".join(f'<object id="{id}">{volumes}</object>' for id, volumes in objects.items())
    return f"<config>{entries}</config>"


def prusa(*volumes, places=None, resources="", **options):
    """Return the parts of a project with one object, given the shape and type of each of its volumes."""
    ends = np.cumsum([0, *(len(faces) for (_, faces), _ in volumes)])
    entries = "".join(volume(ends[i], ends[i + 1] - 1, type) for i, (_, type) in enumerate(volumes))
    resources = mesh_object(1, *(shape for shape, _ in volumes), **options) + resources
    return {ROOT: model(resources, *places or [place(1)]), PRUSA: config({1: entries})}


def drilled(plate=PLATE, post=POST, **options):
    return prusa((plate, "ModelPart"), (post, "NegativeVolume"), **options)


def bambu(subtype):
    components = group(3, place(1, path="3D/Objects/a.model"), place(2, path="3D/Objects/a.model"))
    return {
        ROOT: model(components, place(3), header='requiredextensions="p"'),
        "3D/Objects/a.model": model(mesh_object(1, PLATE) + mesh_object(2, POST)),
        BAMBU: config({3: part(1, "normal_part") + part(2, subtype)}),
    }


def prusa_3(type):
    resources = mesh_object(1, PLATE) + mesh_object(2, POST) + group(3, place(1)) + group(4, place(2))
    project = {"objects": [{"id": 5, "volumes": [{"id": 3}, {"id": 4, "type": type}]}]}
    return {ROOT: model(resources + group(5, place(3), place(4)), place(5)), PRUSA_3: json.dumps(project)}


def ranged(entries, name=PRUSA):
    return {ROOT: drilled()[ROOT], name: config({1: entries})}


@pytest.fixture
def load(read):
    def load_parts(parts):
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, text in parts.items():
                archive.writestr(name, text)
        return read("a.3mf", stream.getvalue()).mesh

    return load_parts


def test_a_washer_has_the_volume_and_bounds_of_its_twin():
    washer, twin = (load_mesh(FAULTS / f"negative-volume{suffix}.3mf") for suffix in ("", "-twin"))
    assert measures(washer) == (2 * (40**2 - 16**2), 2 * (40**2 - 16**2) + 2 * 4 * (40 + 16))
    assert washer.is_solid and washer.bounds.tolist() == twin.bounds.tolist()


@pytest.mark.parametrize(
    "parts",
    [
        drilled(),
        bambu("negative_part"),
        prusa_3("NegativeVolume"),
        prusa((POST, "NegativeVolume"), (PLATE, "ModelPart")),
        ranged('<part id="1" firstid="12" lastid="23" subtype="negative_part"/>', BAMBU),
        ranged(volume(12, 23, "negative_part", "part_type"), BAMBU),
        ranged(volume(12, 23, "NegativeVolume", extra='<slic3rpe:text text="A"/>')),
        bambu("negative_part") | {PRUSA: config({1: volume(0, 11, "NegativeVolume")})},
        drilled(post=(POST[0], FACES[:, ::-1])),
        drilled(plate=(PLATE[0][FACES.ravel()], np.arange(36).reshape(-1, 3))),
        drilled(post=box((1, 1, 0), (3, 3, 2))),
        drilled(post=box((1, 1, 2e-7), (3, 3, 1.9999998))),
    ],
    ids=[
        *("prusa", "bambu", "prusa-3", "negative-first", "bambu-ranges", "part-type", "embossed-text"),
        *("two-configs", "inside-out", "unwelded", "flush", "flush-after-rounding"),
    ],
)
def test_a_negative_volume_is_cut_out(load, parts):
    mesh = load(parts)
    assert measures(mesh) == DRILLED and mesh.is_solid
    assert [mesh.positions.min(axis=0).tolist(), mesh.positions.max(axis=0).tolist()] == [
        [0] * 3,
        [10, 10, 2],
    ]


@pytest.mark.parametrize(
    "parts",
    [
        *(
            ranged(volume(12, 23, type))
            for type in ("ParameterModifier", "SupportBlocker", "SupportEnforcer")
        ),
        *map(bambu, ("modifier_part", "support_blocker", "support_enforcer")),
        ranged(volume(0, 11, "0", "modifier") + volume(12, 23, "1", "modifier")),
        prusa_3("SupportBlocker"),
    ],
)
def test_modifiers_blockers_and_enforcers_are_left_out_without_a_warning(load, parts):
    mesh = load(parts)
    assert measures(mesh) == WHOLE and len(mesh.positions) == 8


@pytest.mark.parametrize("parts", [ranged(volume(12, 23, "ModelPart")), bambu("normal_part")])
def test_solid_volumes_are_all_drawn(load, parts):
    assert measures(load(parts)) == BOTH


def test_overlapping_negative_volumes_cut_every_solid(load):
    upper, beside = box((0, 0, 3), (10, 10, 5)), box((2, 1, -5), (4, 3, 5))
    solids, negatives = [(PLATE, "ModelPart"), (upper, "ModelPart")], [POST, beside]
    mesh = load(prusa(*solids, *((shape, "NegativeVolume") for shape in negatives)))
    assert measures(mesh) == (2 * (200 - 12), 2 * (280 - 12 + 20))


def test_a_solid_that_is_cut_away_leaves_nothing(load):
    inside = box((1.5, 1.5, 3), (2.5, 2.5, 4))
    assert (
        measures(load(prusa((PLATE, "ModelPart"), (inside, "ModelPart"), (POST, "NegativeVolume"))))
        == DRILLED
    )
    with pytest.raises(ViewerError, match="no geometry"):
        load(drilled(plate=inside))


def test_every_instance_is_cut_and_no_other_object(load):
    resources = group(2, place(1)) + mesh_object(3, PLATE)
    places = [place(1), place(2, (-20, 0, 0), (-1, 1, 1)), place(3, (0, 0, 3))]
    mesh = load(drilled(resources=resources, places=places))
    assert measures(mesh) == tuple(2 * np.array(DRILLED) + WHOLE)
    assert [-23, 3, 2] in mesh.positions.tolist()


def test_parts_that_share_a_mesh_keep_their_own_types_and_transforms(load):
    plate, post = place(1, (10, 0, 0), (-10, 10, 2)), place(1, (1, 3, -5), (2, -2, 10))
    resources = mesh_object(1, box((0, 0, 0), (1, 1, 1))) + group(2, plate, place(1, (50, 0, 0)), post)
    settings = {2: part(1, "normal_part") + part(1, "modifier_part") + part(1, "negative_part")}
    mesh = load({ROOT: model(resources, place(2, scale=(1, 1, -1))), BAMBU: config(settings)})
    assert measures(mesh) == DRILLED and [3, 3, -2] in mesh.positions.tolist()


def test_part_ids_belong_to_their_object_and_file(load):
    a, b = "3D/Objects/a.model", "3D/Objects/b.model"
    resources = group(1, place(1, path=a), place(2, path=a)) + group(2, place(1, path=b), place(2, path=b))
    parts = {
        ROOT: model(resources, place(1), place(2, (20, 0, 0))),
        a: model(mesh_object(1, PLATE) + mesh_object(2, POST)),
        b: model(mesh_object(1, POST) + mesh_object(2, PLATE)),
        BAMBU: config({1: part(2, "negative_part"), 2: part(1, "support_blocker") + part(2, "normal_part")}),
    }
    assert measures(load(parts)) == tuple(np.add(DRILLED, WHOLE))


def painted(paint):
    colors = "".join(f'<color color="#{code}"/>' for code in ("FF0000", "00FF00", "0000FF"))
    resources = f'<colorgroup id="9">{colors}</colorgroup>'
    return drilled(resources=resources, paint=lambda index: f'pid="9" p1="{paint(index)}"')


def test_the_walls_of_a_hole_take_the_colour_of_the_solid(load):
    mesh = load(painted(lambda index: 0 if index < 12 else 2))
    assert measures(mesh) == DRILLED and np.allclose(mesh.colors.values, [1, 0, 0, 1])


def test_faces_keep_their_colours_through_a_cut(load):
    mesh = load(painted(lambda index: int(index in (10, 11))))
    heights, colors = mesh.positions[mesh.triangles, 2], mesh.colors.values[mesh.triangles]
    assert measures(mesh) == DRILLED
    assert np.unique(colors[(heights == 2).all(axis=1)].reshape(-1, 4), axis=0).tolist() == [[0, 1, 0, 1]]
    assert np.unique(colors[(heights == 0).all(axis=1)].reshape(-1, 4), axis=0).tolist() == [[1, 0, 0, 1]]


def test_without_the_library_the_warning_names_it(load, monkeypatch):
    monkeypatch.setitem(sys.modules, "manifold3d", None)
    with pytest.warns(ViewerWarning, match="negative volumes are not cut out: pip install .manifold3d"):
        mesh = load(drilled())
    assert measures(mesh) == WHOLE and len(mesh.positions) == 8


def test_the_library_is_imported_only_for_a_negative_volume():
    script = "import sys, viewer\nfor path in sys.argv[1:]:\n viewer.load_mesh(path)\n"
    script += " print('manifold3d' in sys.modules)"
    paths = FAULTS / "negative-volume-twin.3mf", FAULTS / "negative-volume.3mf"
    output = subprocess.check_output([sys.executable, "-c", script, *paths], text=True, cwd=FAULTS.parents[2])
    assert output.split() == ["False", "True"]


def test_an_open_solid_is_left_uncut(load):
    with pytest.warns(ViewerWarning, match="not cut out of a solid that is not manifold"):
        assert load(drilled(plate=(PLATE[0], FACES[:-2]))).area == 180


def test_an_open_negative_volume_does_not_stop_the_others(load):
    tube = box((5, 5, -5), (7, 7, 5), FACES[:-4])
    with pytest.warns(ViewerWarning, match="a negative volume that is not manifold"):
        mesh = load(prusa((PLATE, "ModelPart"), (tube, "NegativeVolume"), (POST, "NegativeVolume")))
    assert measures(mesh) == DRILLED


def test_an_open_solid_that_no_negative_volume_reaches_gives_no_warning(load):
    sheet = box((0, 0, 9), (1, 1, 9), FACES[-2:])
    mesh = load(prusa((PLATE, "ModelPart"), (sheet, "ModelPart"), (POST, "NegativeVolume")))
    assert mesh.area == pytest.approx(DRILLED[1] + 1)


def test_a_cut_whose_result_would_be_huge_is_left_undone(load):
    """Three sets of 100 slabs would divide a cube into a million pieces. The first two give 10,201 bars."""

    def slabs(axis):
        starts = np.outer(2 * np.arange(100) + 2, np.eye(3)[axis]) - 1
        boxes = [box(start, start + 203 - 202 * np.eye(3)[axis]) for start in starts]
        faces = [np.add(faces, 8 * index) for index, (_, faces) in enumerate(boxes)]
        return np.vstack([corners for corners, _ in boxes]).tolist(), np.vstack(faces).tolist()

    negatives = [(slabs(axis), "NegativeVolume") for axis in range(3)]
    with pytest.warns(ViewerWarning, match="not cut out, because they have too many triangles"):
        mesh = load(prusa((box((0, 0, 0), (201, 201, 201)), "ModelPart"), *negatives))
    assert mesh.area == pytest.approx(101**2 * (4 * 201 + 2))


def test_too_many_cuts_are_left_undone(load):
    with pytest.warns(ViewerWarning, match="not cut out, because they have too many triangles"):
        mesh = load(prusa(*[(PLATE, "ModelPart"), (POST, "NegativeVolume")] * 900))
    assert mesh.area == 900 * WHOLE[1]


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        (drilled() | {PRUSA: drilled()[PRUSA][:-20]}, "line 1: not valid XML"),
        (drilled() | {PRUSA: '<!DOCTYPE c [<!ENTITY a "b">]><config/>'}, "entities are not allowed"),
        (bambu("negative_part") | {BAMBU: "<a>" * 300}, "nested deeper"),
        (ranged(volume(12, 24, "NegativeVolume")), "triangles 12 to 24 are out of range 0 to 23"),
        (ranged(volume(-1, 3, "NegativeVolume")), "triangles -1 to 3 are out of range"),
        (ranged(volume(23, 12, "NegativeVolume")), "triangles 23 to 12 are out of range"),
        (ranged(volume(12, 10**30, "NegativeVolume")), "out of range"),
        (ranged(volume(12, "x", "NegativeVolume")), "not an integer"),
        (ranged(volume(0, 12, "ModelPart") + volume(12, 23, "NegativeVolume")), "12 is in two volumes"),
        (drilled() | {PRUSA: config({7: volume(12, 23, "NegativeVolume")})}, "'7': it is not in the model"),
        (bambu("negative_part") | {BAMBU: config({3: part(8, "negative_part")})}, "part '8' is not one of"),
        (bambu("brim_part"), "type 'brim_part' is unknown"),
        *((prusa_3("") | {PRUSA_3: text}, "not a valid project") for text in ("{", "[]", "[" * 100_000)),
    ],
    ids=range(15),
)
def test_a_damaged_config_is_named_in_the_warning(load, parts, cause):
    with pytest.warns(ViewerWarning, match=f"metadata/.*{cause}.*drawn as solid"):
        assert measures(load(parts)) == BOTH


def test_a_huge_config_is_refused(load):
    with pytest.raises(ViewerError, match="decompresses to more than"):
        load(drilled() | {PRUSA: " " * 33_000_000})


def test_runaway_instancing_of_volumes_is_refused(load):
    volumes = [(PLATE, "ModelPart")] * 101 + [(POST, "SupportBlocker")]
    with pytest.raises(ViewerError, match="volumes are repeated more than"):
        load(prusa(*volumes, places=[place(1)] * 10_000))


@pytest.mark.parametrize("name", [ROOT, "3D/Objects/a.model"])
@pytest.mark.parametrize(
    ("header", "named"),
    [('xmlns:m="urn:foam" requiredextensions="p m"', "urn:foam"), ('requiredextensions="q"', "q")],
)
def test_an_unknown_required_extension_is_named(load, name, header, named):
    parts = bambu("modifier_part")
    text = parts[name].replace('requiredextensions="p"', "").replace("<model", f"<model {header}")
    parts[name] = text.replace("<resources", f'<resources xmlns:m="{SCHEMAS}/material/2015/02"')
    with pytest.warns(ViewerWarning, match=f"3mf: the required extension '{named}' is not supported$"):
        assert measures(load(parts)) == WHOLE


@pytest.mark.parametrize("extension", ["material/2015/02", "production/2015/06", "beamlattice/2017/02"])
def test_a_known_or_optional_extension_gives_no_warning(load, extension):
    header = f'xmlns:x="{SCHEMAS}/{extension}" xmlns:y="urn:foam" requiredextensions="x"'
    assert measures(load({ROOT: model(mesh_object(1, PLATE), place(1), header=header)})) == WHOLE
