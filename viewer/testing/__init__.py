"""Comparing pictures with stored ones. Every pytest run imports this, so it imports nothing until asked."""

import importlib
from typing import Any

_EXPORTS = {"Comparison": "Comparison", "check_picture": "check_picture", "compare_pictures": "compare"}

__all__ = sorted(_EXPORTS)


def __getattr__(name: str) -> Any:
    if name not in _EXPORTS:
        raise AttributeError(f"module 'viewer.testing' has no attribute {name!r}")
    return getattr(importlib.import_module("viewer.testing.compare"), _EXPORTS[name])
