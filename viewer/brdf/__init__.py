"""The BRDF laboratory: load a model, call it, check it, measure it, factorise it, fit it and plot it."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from viewer.brdf.loading import load
    from viewer.brdf.model import Model

__all__ = ["Model", "load"]

# Every picture imports this package, so each name is fetched on its first use.
_MODULES = {"Model": "model", "load": "loading"}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
