"""A first pass over XML, for what would make a reader run out of time or memory."""

from collections import defaultdict
from collections.abc import Iterable
from typing import IO
from xml.parsers import expat

from viewer.errors import ViewerError
from viewer.files import MAX_NESTING
from viewer.formats.hierarchy import parents_first

_MAX_COPIES = 20_000  # every path through the nodes is walked in Python
_DOCUMENT = ""


def survey(parts: Iterable[tuple[str, IO[bytes]]]) -> None:
    """Check a COLLADA document, whose name is "", or the named parts of a 3MF."""
    links: dict[str, list[str]] = defaultdict(list)
    is_3mf = False
    for name, stream in parts:
        _survey_part(stream, links, name)
        is_3mf |= bool(name)
    if is_3mf and (absent := {each for inner in links.values() for each in inner} - links.keys()):
        raise ViewerError(f"object {min(absent)[:100]!r} is used, and not defined")
    parents_first(links[_DOCUMENT], lambda node: links.get(node, []), _MAX_COPIES)


def named_object(attributes: dict[str, str], part: str) -> str:
    """The 3MF object that an item or a component in this part names, as `part#id`."""
    path = next((value for key, value in attributes.items() if key.endswith((":path", "}path"))), part)
    return f"{path.strip('/').lower()}#{attributes.get('objectid')}"


def _survey_part(stream: IO[bytes], links: dict[str, list[str]], part: str) -> None:
    """Check that the XML is well formed and shallow, and note which nodes or objects contain which."""
    parser = expat.ParserCreate()
    owners = [_DOCUMENT]

    def fail(cause: str) -> None:
        raise ViewerError(f"{part} line {parser.CurrentLineNumber}: {cause}".lstrip())

    def start(tag: str, attributes: dict[str, str]) -> None:
        owner, tag = owners[-1], tag.rpartition(":")[2]
        if tag in ("node", "object"):
            name = f"{part}#{attributes.get('id') or f'at byte {parser.CurrentByteIndex}'}"
            name += f" at byte {parser.CurrentByteIndex}" * (name in links)  # ids are not always unique
            links[owner].append(name)
            links[name], owner = [], name
        elif tag == "instance_node":
            links[owner].append(attributes.get("url", "#"))
        elif tag in ("component", "item") and part:
            links[owner].append(named_object(attributes, part))
        owners.append(owner)
        if len(owners) > MAX_NESTING:
            fail(f"nested deeper than the limit of {MAX_NESTING} levels")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: owners.pop()
    parser.EntityDeclHandler = lambda *details: fail("XML entities are not allowed")
    try:
        parser.ParseFile(stream)
    except expat.ExpatError as error:
        fail(f"not valid XML, or cut short: {expat.ErrorString(error.code)}")
    except (LookupError, ValueError):
        fail("not valid XML: its encoding is unknown")
