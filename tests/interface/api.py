"""The text of docs/api.md, from the docstrings of the public functions and classes."""

import inspect
import re
from functools import cached_property
from types import FunctionType, MethodType

import docstring_parser

from tests.interface.declarations import RETURNED, TABLES, exported, is_constructed_by_users, public_members

_HEAD = """# Python API

Every public function and class. [The Python library](python.md) shows how they fit together, and `help()`
gives the same text. A class with no `viewer.` before its name is only returned, never imported.
`make reference` writes this page from the docstrings.
"""
# The page's sections, and the packages of `viewer` whose names each one holds.
_SECTIONS = {
    "Scenes": ("scenefile", "scene"),
    "Meshes": ("formats", "mesh"),
    "Rendering": ("headless", "app", "rendering"),
    "Shader tests": ("shadertest", "gpu"),
    "Comparing pictures": ("testing",),
    "BRDFs": ("brdf",),
    "Porting": ("legacy", "export"),
    "Errors": ("errors",),
}
# The usual names of the objects that can be called.
_INSTANCE_NAMES = {"GlslFunction": "f", "Model": "model", "Snapshots": "shadeview_snapshot"}
_OPENGL_NAME = re.compile(r"glu?[A-Z]|GL_")


def documented():
    """Return the public functions and classes, by their headings on the page."""
    names = {name: value for name, value in exported().items() if not inspect.ismodule(value)}
    return names | {cls.__name__: cls for cls in RETURNED}


def parse_docstring(value):
    return docstring_parser.parse(inspect.getdoc(value) or "", docstring_parser.DocstringStyle.GOOGLE)


def methods(cls):
    """Return a class's public methods by name, apart from OpenGL's calls."""
    members = {name: getattr(cls, name, None) for name in public_members(cls) if not _OPENGL_NAME.match(name)}
    return {name: member for name, member in members.items() if isinstance(member, FunctionType | MethodType)}


def properties(cls):
    members = {name: vars(cls).get(name) for name in public_members(cls)}
    return {
        name: member for name, member in members.items() if isinstance(member, property | cached_property)
    }


def api_page():
    section_of = {package: title for title, packages in _SECTIONS.items() for package in packages}
    sections = {title: {} for title in _SECTIONS}
    for name, value in sorted(documented().items(), key=lambda item: inspect.isclass(item[1])):
        sections[section_of[value.__module__.split(".")[1]]][name] = value
    index = [f"| {title} | {', '.join(map(_link, names))} |" for title, names in sections.items()]
    blocks = [_HEAD.strip(), "\n".join(["| Subject | Names |", "|---|---|", *index])]
    for title, entries in sections.items():
        blocks.append(f"## {title}")
        for name, value in entries.items():
            blocks += [f"### {name}", *(_class if inspect.isclass(value) else _function)(name, value)]
    return "\n\n".join(filter(None, blocks)) + "\n"


def _link(name):
    return f"[`{name.removeprefix('viewer.')}`](#{name.lower().replace('.', '')})"


def _function(name, function):
    docstring = parse_docstring(function)
    return [
        _signature(name, function),
        _description(docstring),
        _parameters(docstring),
        *_outcomes(docstring),
    ]


def _class(name, cls):
    docstring = parse_docstring(cls)
    has_signature = is_constructed_by_users(cls) and cls not in TABLES
    yield from (has_signature and _signature(name, cls), _description(docstring), _parameters(docstring))
    attributes = [(param.arg_name, param.description) for param in docstring.params if _is_attribute(param)]
    if cls in TABLES:
        yield f"Its fields are [these scene keys](reference.md#{cls.__name__.lower()})."
        attributes = []
    yield _table("Attribute", attributes + [(key, value.__doc__) for key, value in properties(cls).items()])
    yield from _outcomes(docstring)
    for key, method in methods(cls).items():
        if key == "__call__":
            yield f"#### {cls.__name__}: calling it"
            yield from _function(_INSTANCE_NAMES[cls.__name__], method)
        else:
            yield f"#### {cls.__name__}.{key}"
            yield from _function(f"{cls.__name__}.{key}", method)
    yield from _opengl_names(cls)


def _opengl_names(cls):
    """Yield a table of OpenGL's calls, with one row for all that share a docstring, and the constants."""
    families, constants = {}, []
    for name in filter(_OPENGL_NAME.match, public_members(cls)):
        if callable(member := getattr(cls, name)):
            families.setdefault(inspect.getdoc(member), []).append(name)
        else:
            constants.append(f"`{name}`")
    yield families and "#### OpenGL calls and constants"
    yield _table("OpenGL call", [("`, `".join(names), text) for text, names in families.items()])
    yield constants and f"Constants: {', '.join(sorted(constants))}."


def _signature(name, function):
    parameters = inspect.signature(function).parameters.values()
    plain = [param.replace(annotation=param.empty) for param in parameters if param.name != "self"]
    return f"`{name}{inspect.Signature(plain)}`"


def _description(docstring):
    text = (docstring.description or "").strip()
    return re.sub(r"`?docs/([\w-]+\.md)`?", r"[\1](\1)", text)


def _is_attribute(param):
    return param.args[0] == "attribute"


def _parameters(docstring):
    rows = [(param.arg_name, param.description) for param in docstring.params if not _is_attribute(param)]
    return _table("Parameter", rows)


def _outcomes(docstring):
    if returns := docstring.returns:
        yield f"**{'Yields' if returns.is_generator else 'Returns'}:** {_one_line(returns.description)}"
    for error in docstring.raises:
        yield f"**Raises** `{error.type_name}`: {_one_line(error.description)}"


def _table(heading, rows):
    lines = [f"| `{name}` | " + _one_line(text).replace("|", r"\|") + " |" for name, text in rows]
    return lines and "\n".join([f"| {heading} | Meaning |", "|---|---|", *lines])


def _one_line(text):
    return " ".join(text.split())
