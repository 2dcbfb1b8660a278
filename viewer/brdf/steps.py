"""Measuring, factorising and fitting, as the keys of a material's table ask for them."""

import inspect
from collections.abc import Mapping
from importlib import import_module
from typing import Any

from viewer.brdf.model import Model
from viewer.errors import inside, unknown_key
from viewer.files import Progress
from viewer.scene.material import Material, declaration_of

STEPS = ("measure", "factorize", "fit")  # functions of `viewer.brdf`, in the order in which they run


def take_steps(table: dict[str, Any], material: Material) -> dict[str, Any]:
    """Remove the steps from a material's table. A user's model with a `measure` or a `fit` keeps its own."""
    own = declaration_of(material).parameters.keys() - {"factorize"}
    return {step: table.pop(step) for step in STEPS if step in table and step not in own}


def derived(model: Model, steps: Mapping[str, Any], progress: Progress | None = None) -> Model:
    """A step's value is a table of its function's arguments, or the first of them alone."""
    for step, value in steps.items():
        function = getattr(import_module("viewer.brdf"), step)  # each loads its model, and so comes here
        names = [name for name in inspect.signature(function).parameters if name not in ("model", "progress")]
        arguments = value if isinstance(value, Mapping) else {names[0]: value}
        with inside(step):
            if unknown := [name for name in arguments if name not in names]:
                raise unknown_key(unknown[0], names)
            model = function(model, **arguments, progress=progress)
    return model
