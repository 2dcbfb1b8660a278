"""The device that the GPU tests share."""

import pytest

from viewer.gpu.device import headless


@pytest.fixture(scope="session")
def device():
    return headless()
