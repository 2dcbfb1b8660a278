"""The sRGB transfer function."""

import numpy as np

import viewer
from tests.stage import srgb

LINEAR = np.linspace(0, 1.2, 30_000, dtype=np.float32).reshape(-1, 3)


def test_encoding_is_the_standards_curve():
    encode = viewer.glsl_function('#include "color.glsl"', "srgb_encode")
    np.testing.assert_allclose(encode(LINEAR), srgb(LINEAR.astype(float)), rtol=0, atol=1e-6)


def test_decoding_undoes_it():
    decode = viewer.glsl_function('#include "color.glsl"', "srgb_decode")
    np.testing.assert_allclose(decode(srgb(LINEAR)), LINEAR.clip(0, 1), rtol=0, atol=2e-6)
