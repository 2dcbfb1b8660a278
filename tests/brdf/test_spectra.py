"""Spectral colours, and why RGB(r)·RGB(I) is not RGB(r·I)."""

import numpy as np
import pytest

from tests.brdf.references import NORMAL
from viewer import brdf
from viewer.scene.color import Spectrum


def flat(value):
    return Spectrum((400, 700), (value, value))


def band(start, end):
    return Spectrum((start - 1, start, end, end + 1), (0, 1, 1, 0))


def test_a_flat_spectrum_is_grey_and_both_products_agree_under_it():
    assert flat(0.3).rgb() == pytest.approx([0.3] * 3)
    ramp = Spectrum((400, 700), (0.2, 0.9))
    assert ramp.rgb(flat(0.5)) == pytest.approx(np.multiply(ramp.rgb(), flat(0.5).rgb()))


@pytest.mark.parametrize(("start", "channel"), [(610, 0), (520, 1), (440, 2)])
def test_a_narrow_band_has_its_hue(start, channel):
    assert np.argmax(band(start, start + 20).rgb()) == channel


def test_bands_that_do_not_overlap_reflect_nothing_though_their_colours_do():
    surface, light = band(500, 545), band(550, 590)
    assert surface.rgb(light) == (0, 0, 0)
    assert surface.rgb()[1] * light.rgb()[1] > 0.1


def test_complementary_spectra_add_up_to_white():
    rising, falling = Spectrum((400, 700), (0.3, 0.7)), Spectrum((400, 700), (0.7, 0.3))
    assert np.add(rising.rgb(), falling.rgb()) == pytest.approx([1, 1, 1])


def test_a_models_colour_may_be_a_spectrum(tmp_path):
    ramp = Spectrum((400, 700), (0.2, 0.9))
    brdf.load("lambert", diffuse=ramp).save(tmp_path / "m.toml")
    assert brdf.load(tmp_path / "m.toml")(NORMAL, NORMAL) == pytest.approx(np.divide(ramp.rgb(), np.pi))
