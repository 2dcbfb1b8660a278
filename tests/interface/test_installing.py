"""What a plain install asks for on the systems that lack a wheel of something."""

import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

PROJECT = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))["project"]


@pytest.mark.parametrize(
    ("system", "machine", "darwin", "python", "moderngl", "has_window"),
    [
        ("linux", "x86_64", None, "3.11", "5.13.0", True),
        ("linux", "aarch64", None, "3.11", "5.8.2", True),
        ("linux", "aarch64", None, "3.12", "5.13.0", True),
        ("win32", "AMD64", None, "3.13", "5.13.0", True),
        ("darwin", "arm64", 23, "3.12", "5.13.0", True),
        ("darwin", "arm64", 22, "3.12", "5.13.0", False),
        ("darwin", "x86_64", 24, "3.12", "5.12.0", False),
    ],
)
def test_the_newest_version_allowed_is_the_last_with_a_wheel(
    system, machine, darwin, python, moderngl, has_window
):
    version = f"Darwin Kernel Version {darwin}.6.0" if darwin else "#1 SMP"
    where = {
        "sys_platform": system,
        "platform_machine": machine,
        "platform_version": version,
        "python_version": python,
    }
    wanted = [
        each
        for each in map(Requirement, PROJECT["dependencies"])
        if not each.marker or each.marker.evaluate(where)
    ]
    bounds = [each.specifier for each in wanted if each.name == "moderngl"]
    allowed = [
        each for each in ("5.8.2", "5.12.0", "5.13.0", "6.0") if all(each in bound for bound in bounds)
    ]
    assert (allowed[-1], any(each.name == "imgui-bundle" for each in wanted)) == (moderngl, has_window)
