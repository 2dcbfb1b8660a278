"""The BRDF laboratory: load a model, call it, check it, measure it, factorise it, fit it and plot it."""

from typing import TYPE_CHECKING

from viewer.lazy import exports

if TYPE_CHECKING:
    from viewer.brdf.accuracy import relative_error as relative_error
    from viewer.brdf.checking import Report as Report, check as check
    from viewer.brdf.factorizing import factorize as factorize
    from viewer.brdf.fitting import fit as fit
    from viewer.brdf.loading import load as load, names as names
    from viewer.brdf.measuring import measure as measure
    from viewer.brdf.model import Model as Model
    from viewer.brdf.plotting import plot as plot
    from viewer.brdf.reflectance import albedo as albedo
else:
    __all__, __getattr__, __dir__ = exports(__name__)
