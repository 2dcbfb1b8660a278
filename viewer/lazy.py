"""Importing a package's public names on their first use, so that a command pays only for what it needs."""

import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any


def exports(
    package: str, modules: dict[str, str]
) -> tuple[list[str], Callable[[str], Any], Callable[[], list[str]]]:
    """A package's `__all__`, `__getattr__` and `__dir__`, from each module's space-separated names.

    A module with no names is exported itself. Type checkers need the same imports written out.
    """
    homes = {name: module for module, names in modules.items() for name in names.split() or [module]}

    def fetch(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module = import_module(f"{package}.{homes[name]}")
        value = getattr(module, name) if modules[homes[name]] else module
        setattr(sys.modules[package], name, value)
        return value

    return sorted(homes), fetch, lambda: sorted(homes)
