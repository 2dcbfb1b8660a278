"""A streaming first pass over COLLADA or 3MF XML, which rejects files that would exhaust time or memory.

It refuses entity declarations, deep nesting, cycles and runaway instancing. A part is one file in a 3MF
archive.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import IO
from xml.parsers import expat

from viewer.errors import ViewerError
from viewer.files import MAX_NESTING
from viewer.formats.flatten import topological_order

_MAX_INSTANCES = 20_000  # low, because every path through the scene graph is walked in Python
_DOCUMENT = ""  # the name of the graph's root


def precheck_xml(parts: Iterable[tuple[str, IO[bytes]]]) -> None:
    """Check the XML and scene graph of (name, stream) pairs; raise `ViewerError` if malformed or unsafe.

    The pairs are the model parts of a 3MF archive, one slicer's config, or one COLLADA document named "".
    """
    children: dict[str, list[str]] = defaultdict(list)
    is_3mf = False
    for name, stream in parts:
        _check_part(stream, children, name)
        is_3mf |= bool(name)
    if is_3mf and (undefined := {child for names in children.values() for child in names} - children.keys()):
        raise ViewerError(f"object {min(undefined)[:100]!r} is used, and not defined")
    topological_order(children[_DOCUMENT], lambda node: children.get(node, []), _MAX_INSTANCES)


def referenced_object(attributes: dict[str, str], part: str) -> str:
    """Return the 3MF object that an `item` or `component` element in `part` refers to, as `part#id`."""
    # The production extension's `path` attribute names another part. expat gives its namespace as a prefix
    # and a colon, and ElementTree in braces.
    path = next((value for key, value in attributes.items() if key.endswith((":path", "}path"))), part)
    return f"{path.strip('/').lower()}#{attributes.get('objectid')}"


def _check_part(stream: IO[bytes], children: dict[str, list[str]], part: str) -> None:
    """Check that one XML stream is well formed and not too deep, and record its scene graph.

    `children` gains an entry for each COLLADA node or 3MF object, listing those that it contains or
    instances.
    """
    parser = expat.ParserCreate()
    owners = [_DOCUMENT]  # for each open element, the innermost node or object around it

    def fail(cause: str) -> None:
        raise ViewerError(f"{part} line {parser.CurrentLineNumber}: {cause}".lstrip())

    def start_element(tag: str, attributes: dict[str, str]) -> None:
        owner, tag = owners[-1], tag.rpartition(":")[2]
        if tag in ("node", "object"):
            name = f"{part}#{attributes.get('id') or f'at byte {parser.CurrentByteIndex}'}"
            if name in children:  # ids are not always unique
                name += f" at byte {parser.CurrentByteIndex}"
            children[owner].append(name)
            children[name], owner = [], name
        elif tag == "instance_node":
            children[owner].append(attributes.get("url", "#"))
        elif tag in ("component", "item") and part:
            children[owner].append(referenced_object(attributes, part))
        owners.append(owner)
        if len(owners) > MAX_NESTING:
            fail(f"nested deeper than the limit of {MAX_NESTING} levels")

    parser.StartElementHandler = start_element
    parser.EndElementHandler = lambda tag: owners.pop()
    parser.EntityDeclHandler = lambda *details: fail("XML entities are not allowed")
    try:
        parser.ParseFile(stream)
    except expat.ExpatError as error:
        fail(f"not valid XML, or truncated: {expat.ErrorString(error.code)}")
    except (LookupError, ValueError):
        fail("not valid XML: its encoding is unknown")
