"""The BRDF laboratory: load a model, call it, check it, measure it, factorise it, fit it and plot it."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from viewer.brdf.accuracy import relative_error
    from viewer.brdf.checking import Report, check
    from viewer.brdf.factorizing import factorize
    from viewer.brdf.fitting import fit
    from viewer.brdf.loading import load, names
    from viewer.brdf.measuring import measure
    from viewer.brdf.model import Model
    from viewer.brdf.plotting import plot
    from viewer.brdf.reflectance import albedo

__all__ = [
    "Model",
    "Report",
    "albedo",
    "check",
    "factorize",
    "fit",
    "load",
    "measure",
    "names",
    "plot",
    "relative_error",
]

# Every picture imports this package, so each name is fetched on its first use.
_MODULES = {
    "Model": "model",
    "Report": "checking",
    "albedo": "reflectance",
    "check": "checking",
    "factorize": "factorizing",
    "fit": "fitting",
    "load": "loading",
    "measure": "measuring",
    "names": "loading",
    "plot": "plotting",
    "relative_error": "accuracy",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
