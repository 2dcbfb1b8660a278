from .checking import Report as Report, check as check, relative_error as relative_error
from .loading import factorize as factorize, fit as fit, load as load, measure as measure, names as names
from .model import Model as Model
from .plotting import plot as plot
from .reflectance import albedo as albedo
