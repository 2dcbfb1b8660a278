"""Importing a package's public names on their first use, so that a command pays only for what it needs."""

import ast
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any


def exports(name: str) -> tuple[list[str], Callable[[str], Any], Callable[[], list[str]]]:
    """A package's `__all__`, `__getattr__` and `__dir__`, from its imports under `if TYPE_CHECKING`."""
    package: Any = sys.modules[name]
    tree = ast.parse(Path(package.__file__).read_bytes())
    block = next(node for node in tree.body if isinstance(node, ast.If))
    imports = [line for line in block.body if isinstance(line, ast.ImportFrom)]
    homes = {alias.name: str(line.module) for line in imports for alias in line.names}

    def fetch(member: str) -> Any:
        if (home := homes.get(member)) is None:
            raise AttributeError(f"module {name!r} has no attribute {member!r}")
        value = import_module(f"{name}.{member}") if home == name else getattr(import_module(home), member)
        setattr(package, member, value)
        return value

    return sorted(homes), fetch, lambda: sorted(homes)
