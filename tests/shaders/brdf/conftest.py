"""Single terms of the shader library, as Python functions."""

from functools import cache

import pytest

from viewer.files import bundled_path
from viewer.shadertest.function import glsl_function


@pytest.fixture(scope="session")
def term():
    """`term("fresnel_schlick")` is that function of fresnel.glsl."""
    return cache(
        lambda name, file="": glsl_function(
            bundled_path(f"shaders/brdf/{file or name.split('_')[0]}.glsl"), name
        )
    )
