"""`help()` is enough to call any public function, and the API page says the same."""

import dataclasses
import inspect
from pathlib import Path

import pytest

from tests.interface.api import api_page, documented, methods, parse_docstring, properties
from tests.interface.declarations import is_constructed_by_users, public_members

CLASSES = {name: value for name, value in documented().items() if inspect.isclass(value)}
FUNCTIONS = {name: value for name, value in documented().items() if name not in CLASSES}
FUNCTIONS |= {
    f"{name}.{key}": method for name, cls in CLASSES.items() for key, method in methods(cls).items()
}


def parameter_names(function):
    return [name for name in inspect.signature(function).parameters if name != "self"]


def documented_names(value):
    return [param.arg_name.lstrip("*") for param in parse_docstring(value).params if param.description]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_documents_its_parameters_and_its_result(name):
    function = FUNCTIONS[name]
    docstring = parse_docstring(function)
    assert docstring.short_description
    assert documented_names(function) == parameter_names(function)
    assert bool(docstring.returns) == (inspect.signature(function).return_annotation not in (None, "None"))


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_documents_its_constructor_and_its_attributes(name):
    cls = CLASSES[name]
    expected = set(parameter_names(cls)) if is_constructed_by_users(cls) else set()
    fields = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    expected |= {*fields, *getattr(cls, "_fields", ())} & set(public_members(cls))
    assert parse_docstring(cls).short_description
    assert expected - set(documented_names(cls)) == set()
    assert [key for key, value in properties(cls).items() if not value.__doc__] == []


def test_the_api_page_is_current():
    page = Path(__file__).parents[2] / "docs/api.md"
    assert page.read_text("utf-8") == api_page(), "run `make reference`"
