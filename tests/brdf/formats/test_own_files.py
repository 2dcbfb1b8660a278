"""Our .npz and .toml: files of version 1 stay readable, and damaged ones are refused."""

import io
import zipfile

import numpy as np
import pytest
from hypothesis import given, strategies as st

from tests.brdf.references import at, plain_error
from viewer import brdf
from viewer.errors import ViewerError

GLOSSY = brdf.load("modified-phong", diffuse=(0.3, 0.2, 0.1), specular=0.3, shininess=4)
SATIN = brdf.load("lafortune", diffuse=(0.3, 0.2, 0.1), lobes=[[-0.8, -0.4, 0.7, 3]])
# Each file's source, its error against that, and its f for l = (30°, 20°) and v = (40°, 170°).
STORED = {
    "table-3d.npz": (GLOSSY, 0.03, [0.31933, 0.2875, 0.25567]),
    "table-4d.npz": (SATIN, 0.06, [0.42362, 0.39179, 0.35996]),
    "factors-half-difference.npz": (GLOSSY, 0.04, [0.31698, 0.28558, 0.25429]),
    "factors-anisotropic.npz": (SATIN, 0.06, [0.42887, 0.397, 0.36509]),
    "factors-incident-view.npz": (GLOSSY, 0.09, [0.30791, 0.27616, 0.24447]),
    "fitted.toml": (GLOSSY, 0.01, [0.32083, 0.289, 0.25717]),
    "release-1.1/steps.toml": (GLOSSY, 0.01, [0.31955, 0.28772, 0.25589]),
}


@pytest.mark.parametrize("name", STORED)
def test_version_1_opens_to_known_values(data, name):
    source, error, f = STORED[name]
    model = brdf.load(data / "version1" / name)
    assert model(at(30, 20), at(40, 170)) == pytest.approx(f, rel=1e-3)
    assert plain_error(model, source) < error


def npz(**changes):
    arrays = {"version": 1, "kind": "table", "values": np.ones((2, 1, 2, 2, 3))} | changes
    stream = io.BytesIO()
    np.savez(stream, **{name: value for name, value in arrays.items() if value is not None})
    return stream.getvalue()


def with_header(shape):
    stream = io.BytesIO(npz(values=None))
    with zipfile.ZipFile(stream, "a") as archive, archive.open("values.npy", "w") as entry:
        np.lib.format.write_array_header_1_0(entry, {"descr": "<f4", "fortran_order": False, "shape": shape})
    return stream.getvalue()


FACTORS = {"kind": "factors", "coordinates": "incident-view", "first": np.ones((2, 2, 2, 3))}
DAMAGED = {
    "damaged, or not an .npz": npz()[:-30],
    "version: missing": npz(version=None),
    "reads version 1, not 2": npz(version=2),
    "version: expected one value": npz(version=[1, 1]),
    "kind: expected table or factors": npz(kind="mesh"),
    "values: expected floats on 5 axes": npz(values=np.ones((2, 2, 3))),
    "values: expected numbers or text, got object": npz(values=np.array([None])),
    "values: expected a finite number": npz(values=np.full((2, 1, 2, 2, 3), np.inf)),
    "over the limit of 256 layers": npz(values=np.ones((300, 1, 2, 2, 3))),
    "header declares 12,000,000,000,000 bytes": with_header((1000, 1000, 1000, 1000, 3)),
    "second: 1 terms, where first has 2": npz(**FACTORS, second=np.ones((1, 2, 2, 3))),
}


@pytest.mark.parametrize("message", DAMAGED)
def test_damage_is_named(tmp_path, message):
    (tmp_path / "m.npz").write_bytes(DAMAGED[message])
    with pytest.raises(ViewerError, match=f"m.npz: .*{message}"):
        brdf.load(tmp_path / "m.npz")


@given(st.integers(0, len(npz()) - 1), st.binary(min_size=1, max_size=8))
def test_any_damage_is_refused_or_harmless(tmp_path_factory, place, junk):
    path, good = tmp_path_factory.getbasetemp() / "m.npz", npz()
    path.write_bytes(good[:place] + junk + good[place + len(junk) :])
    try:
        model = brdf.load(path)
    except ViewerError as error:
        assert "m.npz: " in str(error)
    else:
        assert (model.declaration.constants["table_values"].data == 1).all()


def test_a_table_is_not_saved_under_another_formats_name(tmp_path):
    table = brdf.measure("lambert", resolution=4)
    for name in ("m.binary", "m.toml"):
        with pytest.raises(ViewerError, match=r"as \.npz"):
            table.save(tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_material_finds_its_models_file_from_its_own_folder(tmp_path, data):
    brdf.load(data / "version1/ward.glsl", strength=0.2).save(tmp_path / "deep/m.toml")
    assert brdf.load(tmp_path / "deep/m.toml").parameters["strength"] == 0.2


def test_a_material_may_start_from_a_preset_and_be_factorised(tmp_path):
    (tmp_path / "m.toml").write_text('preset = "plastic"\ndiffuse = 0.4\nambient = 0\nfactorize = 4')
    assert 0 < plain_error(brdf.load(tmp_path / "m.toml"), brdf.load("plastic", diffuse=0.4)) < 0.02


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("model = ", "not valid TOML"),
        ('ambient = "banana"', "ambient: expected"),
        ("version = 2", "version: this shadeview reads version 1"),
        ('model = "m.toml"', "model: expected a model's name or file"),
        ('model = "lambert"\ndifuse = 1', "difuse: unknown key; did you mean 'diffuse'"),
    ],
)
def test_a_bad_material_is_named(tmp_path, text, message):
    (tmp_path / "m.toml").write_text(text)
    with pytest.raises(ViewerError, match=f"m.toml: {message}"):
        brdf.load(tmp_path / "m.toml")
