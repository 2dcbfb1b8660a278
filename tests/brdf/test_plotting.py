"""Plots hold the model's own numbers."""

from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from tests.brdf.references import at
from viewer import brdf
from viewer.brdf.formats import merl
from viewer.brdf.plots.lobe import polar_lobe
from viewer.errors import ViewerError, ViewerWarning


def test_the_polar_lobe_peaks_opposite_the_light():
    model = brdf.load("modified-phong", shininess=5000)
    angles, f = polar_lobe(model, 50, 30)
    assert (np.diff(angles) > 0).all()
    assert np.degrees(angles[[0, f[:, 0].argmax(), -1]]) == pytest.approx([-89.5, 50, 89.5])
    assert f.max() == pytest.approx(model(at(50, 30), at(50, 210))[0], rel=1e-3)
    assert not polar_lobe(brdf.load("mirror"), 50)[1].any()


def test_a_sheet_has_every_panel(tmp_path):
    figure = brdf.plot("physical-gold", tmp_path / "gold.png")
    assert len([axes for axes in figure.axes if axes.get_title()]) == 6
    assert np.asarray(Image.open(tmp_path / "gold.png")).std() > 20


def test_curves_are_the_models_values():
    models = [brdf.load("lambert", diffuse=0.25), "glass"]
    albedo, fresnel = brdf.plot(models, kind=["albedo", "fresnel"]).axes
    assert albedo.lines[-1].get_ydata() == pytest.approx(0.25, abs=1e-5)
    (curve,) = fresnel.lines
    assert np.interp([0, 60, 90], *curve.get_data()) == pytest.approx([0.04, 0.089187, 1], abs=1e-5)


def test_the_sphere_is_lit_from_the_upper_left_as_a_picture_would_be():
    picture = brdf.plot(brdf.load("lambert", diffuse=0.5), kind="sphere").axes[0].images[0].get_array()
    assert picture.max() == pytest.approx(0.7354, abs=1e-3)  # 0.5 in sRGB
    row, column = np.unravel_index(picture[..., 0].argmax(), picture.shape[:2])
    assert column < len(picture) / 2 < row


def test_the_slice_has_the_highlight_on_the_left():
    picture = brdf.plot("physical-silver", kind="slice").axes[0].images[0].get_array()
    assert picture[:, 0].min() > 0.9
    assert picture[:300, 300].max() < 0.2


def outline(model, incidence):
    """Each corner of the lobe's faces, in the panel's own coordinates."""
    (axes,) = brdf.plot(model, kind="lobe", incidence=incidence).axes
    corners = np.array([path.vertices[:4] for path in axes.collections[0].get_paths()])
    assert (np.abs(corners[..., 0]) < axes.get_xlim()[1]).all()
    assert ((axes.get_ylim()[0] < corners[..., 1]) & (corners[..., 1] < axes.get_ylim()[1])).all()
    return corners


@pytest.mark.parametrize("incidence", [45, 80, 89])
@pytest.mark.parametrize("name", ["physical-copper", "cornell-felt"])
def test_a_lobe_is_not_cropped(name, incidence):
    assert np.abs(outline(name, incidence)).max() > 0.5
    curves = [
        line for line in brdf.plot(name, kind="polar", incidence=incidence).axes[0].lines if line.zorder == 3
    ]
    x, y = np.concatenate([line.get_xydata() for line in curves]).T
    assert np.hypot(x, y)[np.abs(np.arctan2(x, y)) < np.radians(88)].max() <= 1.0001


@pytest.mark.parametrize("name", ["paper_white", "acrylic_felt_green"])
def test_a_matte_measurements_lobe_has_no_spikes_at_the_horizon(name, public_data):
    corners = outline(public_data / f"brdf/measured/{name}_rgb.bsdf", 45)
    assert np.ptp(corners, axis=1).max() < 0.08  # the longest face; the lobe is about 2 across


def test_a_tables_gaps_leave_no_holes_in_its_lobe():
    cells = np.where(np.random.default_rng(0).random((*merl.SHAPE, 1)) < 0.2, merl.MISSING, [0.2] * 3)
    gappy, even = outline(brdf.Model(merl.merl_declaration(cells, "gappy")), 45), outline("lambert", 45)
    assert np.sort(gappy, axis=None) == pytest.approx(np.sort(even, axis=None), abs=1e-3)


def test_namesakes_are_told_apart_and_labels_stay_text(tmp_path):
    figure = brdf.plot([brdf.load("cook-torrance", roughness=r) for r in (0.1, 0.2)], kind="lobe", log=True)
    assert [axes.get_title() for axes in figure.axes] == [f"cook-torrance, roughness {r}" for r in (0.1, 0.2)]
    brdf.plot({"_a $\\nonsense{$": "lambert", "<b>": "phong"}, tmp_path / "p.svg", kind="polar")
    assert ElementTree.parse(tmp_path / "p.svg").getroot().tag.endswith("svg")
    assert "_a $\\nonsense{$" in (tmp_path / "p.svg").read_text()


@pytest.mark.parametrize(
    ("models", "options", "message"),
    [
        ("lambert", {"path": "p.gif"}, "ends in .png"),
        ("lambert", {"kind": "fresnel"}, "lambert: no Fresnel term"),
        ("mirror", {"kind": "polar"}, "mirror: no finite BRDF"),
        ("lambert", {"kind": "polr"}, "did you mean 'polar'"),
        ("lambert", {"incidence": 95}, "incidence: expected 0 to 89"),
        ([], {}, "1 to 8 models"),
    ],
)
def test_mistakes_are_named(models, options, message):
    with pytest.raises(ViewerError, match=message):
        brdf.plot(models, **options)


@pytest.mark.parametrize("kind", ["albedo", "polar", "lobe", "sphere", "slice"])
def test_a_nan_is_said_and_not_drawn_as_zero(tmp_path, kind):
    (tmp_path / "root.glsl").write_text("vec3 brdf(vec3 l, vec3 v) { return vec3(0.1 + sqrt(l.z - 0.5)); }")
    with pytest.warns(ViewerWarning, match=r"root\.glsl: .*NaN"):
        (axes,) = brdf.plot(tmp_path / "root.glsl", tmp_path / "plot.png", kind=kind, incidence=70).axes
    assert any("NaN" in text.get_text() for text in axes.texts)
    if kind == "albedo":
        angles, shares = axes.lines[-1].get_data()
        assert np.isnan(shares[angles > 61]).all() and (shares[angles < 59] > 0.3).all()
