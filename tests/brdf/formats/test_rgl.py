"""RGL's .bsdf: real files against Mitsuba, and written ones for what those lack."""

import struct

import numpy as np
import pytest
from hypothesis import given, strategies as st

import viewer
from tests.brdf.references import at, pairs, table
from tests.stage import square, stage
from viewer import brdf
from viewer.errors import ViewerError

MATERIALS = [
    "acrylic_felt_green",
    "cc_ibiza_sunset",
    "cc_iris_purple_gem",
    "cg_sunflower",
    "colodur_napoli_4f",
    "paper_white",
    "satin_rosaline",
    "vch_golden_yellow",
]


def tensor_file(phis=(0,), **changes):
    """By default a material whose f cos is 1 everywhere. None leaves a field out."""
    fields = {
        "phi_i": phis,
        "theta_i": [0, np.pi / 2],
        "ndf": np.full((2, 2), 2),
        "sigma": np.full((2, 2), 0.5),
        "vndf": np.ones((len(phis), 2, 3, 3)),
        "rgb": np.ones((len(phis), 2, 3, 2, 2)),
        "jacobian": [1],
    } | changes
    arrays = {name: np.asarray(value, "<f4") for name, value in fields.items() if value is not None}
    head, body = b"tensor_file\0" + struct.pack("<BBI", 1, 0, len(arrays)), b""
    start = len(head) + sum(13 + len(name) + 8 * array.ndim for name, array in arrays.items())
    for name, array in arrays.items():
        head += struct.pack("<H", len(name)) + name.encode()
        head += struct.pack(f"<HBQ{array.ndim}Q", array.ndim, 10, start + len(body), *array.shape)
        body += array.tobytes()
    return head + body


def loaded(folder, data):
    (folder / "m.bsdf").write_bytes(data)
    return brdf.load(folder / "m.bsdf")


@pytest.mark.parametrize("name", MATERIALS)
def test_measured_tables(public_data, name):
    column = table(public_data / f"brdf/values/measured_{name}_rgb.csv")
    model = brdf.load(public_data / f"brdf/measured/{name}_rgb.bsdf")
    np.testing.assert_allclose(model(column("wi"), column("wo")), column("f"), rtol=2e-3, atol=1e-5)


def test_a_measurement_has_the_errors_that_the_manual_gives(public_data):
    model = brdf.load(public_data / "brdf/measured/colodur_napoli_4f_rgb.bsdf")
    assert brdf.relative_error(brdf.factorize(model), model) == pytest.approx(0.023, abs=5e-4)
    assert brdf.relative_error(brdf.fit(model), model) == pytest.approx(0.100, abs=5e-4)


def test_the_file_holds_f_times_the_views_cosine_and_may_lack_the_jacobian(tmp_path):
    l, v = pairs()
    assert loaded(tmp_path, tensor_file())(l, v) * v[:, 2:] == pytest.approx(1, rel=1e-5)
    plain = loaded(tmp_path, tensor_file(jacobian=[0], ndf=np.zeros((2, 2))))
    assert plain(l, v) * v[:, 2:] == pytest.approx(1, rel=1e-5)


@pytest.mark.parametrize(
    ("last", "folded"), [(180, [-150, -60, 30, 120]), (0, [-150, -60] * 2), (-90, [-150, -120] * 2)]
)
def test_an_anisotropic_file_blends_and_folds_its_azimuths(tmp_path, last, folded):
    phis = np.linspace(-180, last, 5)
    rgb = np.ones((5, 2, 3, 2, 2)) * (200 + phis)[:, None, None, None, None]
    model = loaded(tmp_path, tensor_file(np.radians(phis), rgb=rgb))
    assert not model.declaration.isotropic
    assert model(at(40, [-150, -60, 30, 120]), at(0))[:, 0] - 200 == pytest.approx(folded, abs=0.01)


def test_a_spectral_file_is_reduced_to_rgb(tmp_path):
    spectra = np.ones((1, 2, 3, 2, 2))
    grey = loaded(tmp_path, tensor_file(rgb=None, wavelengths=[400, 550, 700], spectra=0.4 * spectra))
    assert grey(at(10), at(0)) == pytest.approx(0.4, rel=1e-5)
    ramp = spectra * np.array([0.1, 0.3, 0.9])[:, None, None]
    r, g, b = loaded(tmp_path, tensor_file(rgb=None, wavelengths=[400, 550, 700], spectra=ramp))(
        at(10), at(0)
    )
    assert r > g > b


def test_a_namesake_of_our_shaders_beside_the_file_is_left_alone(tmp_path):
    (tmp_path / "lighting").mkdir()
    (tmp_path / "lighting/material.glsl").write_text("#error not this one")
    assert loaded(tmp_path, tensor_file())(at(0), at(0)) == pytest.approx(1)


GOOD = tensor_file()
DAMAGED = {
    "does not start with": b"solid cube",
    "truncated inside the list": GOOD[:40],
    "'jacobian': truncated: 1 values": GOOD[:-2],
    "reads version 1.0, not 2.0": GOOD[:12] + b"\2" + GOOD[13:],
    "fields, over the limit": GOOD[:14] + b"\xff" * 4 + GOOD[18:],
    "'phi_i': truncated: 1,000,000,000,000": GOOD[:36] + struct.pack("<Q", 10**12) + GOOD[44:],
    "'sigma': missing": tensor_file(sigma=None),
    "'rgb': expected the shape": tensor_file(rgb=np.ones((1, 3, 3, 2, 2))),
    "'ndf': expected the shape": tensor_file(ndf=np.ones((2, 3000))),
    "'ndf': expected a finite number at .1, 0.": tensor_file(ndf=[[1, 1], [np.nan, 1]]),
    "'theta_i': the values must be strictly increasing": tensor_file(theta_i=[1, 1]),
    "'vndf': a density is negative, or zero": tensor_file(vndf=np.zeros((1, 2, 3, 3))),
}


@pytest.mark.parametrize("message", DAMAGED)
def test_damage_is_named(tmp_path, message):
    with pytest.raises(ViewerError, match=f"m.bsdf: .*{message}"):
        loaded(tmp_path, DAMAGED[message])


def test_an_oversized_file_is_not_read(tmp_path):
    with (tmp_path / "m.bsdf").open("wb") as stream:
        stream.truncate(1_000_000_001)
    with pytest.raises(ViewerError, match="over the limit of 1,000 MB"):
        brdf.load(tmp_path / "m.bsdf")


@given(st.integers(0, len(GOOD) - 1), st.binary(min_size=1, max_size=8))
def test_any_damage_is_refused_or_harmless(tmp_path_factory, place, junk):
    try:
        model = loaded(tmp_path_factory.getbasetemp(), GOOD[:place] + junk + GOOD[place + len(junk) :])
    except ViewerError as error:
        assert "m.bsdf: " in str(error)
    else:
        assert model.declaration.constants["rgl_colors"].data.size


def test_the_inspector_marks_its_own_limit_on_the_view(tmp_path, renderer):
    material = viewer.Material(loaded(tmp_path, tensor_file()))
    scene = stage(material, {"position": (1, 0, 1, 0)}, mesh=square(normal=(1, 0, 0.05)))
    assert "n·v is clamped to 0.1]" in str(renderer.inspect(scene, 32, 32))
