"""Fixtures and rules for the whole suite."""

import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of the project's own test files."""
    return Path(__file__).parent / "data"


@pytest.fixture(scope="session")
def public_data():
    """The folder of other people's meshes and measurements, which the project does not ship."""
    folder = os.environ.get("SHADEVIEW_TEST_DATA")
    if not folder:
        pytest.skip("SHADEVIEW_TEST_DATA is not set")
    return Path(folder)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI a skipped test is a failure."""
    report = yield
    if report.skipped and os.environ.get("CI") and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
    return report
