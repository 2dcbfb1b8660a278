"""The volumes of a slicer's 3MF project: which are solid, which are cut away, and which are never printed.

A slicer stores all the volumes of an object as ordinary 3MF geometry, and gives their types in a config part
of its own. There a volume is a range of the object's triangles (PrusaSlicer 2, and early Bambu Studio) or one
of its components (Bambu Studio, OrcaSlicer and PrusaSlicer 3).
"""

import io
import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum, auto
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from viewer.errors import ViewerError, error_context
from viewer.formats.source import Source
from viewer.formats.xml.precheck import precheck_xml


class Role(Enum):
    """What a volume does to the printed shape."""

    SOLID = auto()
    NEGATIVE = auto()
    MODIFIER = auto()  # changes only how the shape is printed, as support blockers and enforcers do too


CONFIG_PARTS = (
    "metadata/model_settings.config",
    "metadata/slic3r_pe_model.config",
    "metadata/prusaslicer3_project.json",
)
_ROLES = {
    **dict.fromkeys(("ModelPart", "normal_part", "0"), Role.SOLID),
    **dict.fromkeys(("NegativeVolume", "negative_part"), Role.NEGATIVE),
    **dict.fromkeys(("ParameterModifier", "modifier_part", "1"), Role.MODIFIER),
    **dict.fromkeys(("SupportBlocker", "support_blocker"), Role.MODIFIER),
    **dict.fromkeys(("SupportEnforcer", "support_enforcer"), Role.MODIFIER),
}


@dataclass
class Layout:
    """The roles of all the geometry in one object."""

    components: list[Role]
    triangles: list[tuple[range, Role]]  # one range for each volume


@dataclass
class _Volume:
    """A config's entry for one volume."""

    id: str | None  # of the 3MF object that holds the volume's mesh
    type: str  # a key of `_ROLES`, if it is known
    first: str | None = None  # the inclusive range of the volume's triangles
    last: str | None = None


def read_layouts(source: Source, configs: dict[str, bytes], objects: dict[str, Element]) -> dict[str, Layout]:
    """Return the layout of each object that has a volume which is not solid, by the object's id.

    `configs` holds the config parts by name, and `objects` the 3MF objects by id. Damage to a config is noted
    on `source`, and the objects that it affects get no layout.
    """
    layouts: dict[str, Layout] = {}
    for part, text in configs.items():
        with _noting_damage(source):
            parse = _parse_json_config if part.endswith(".json") else _parse_xml_config
            for object_id, volumes in parse(part, text).items():
                with _noting_damage(source), error_context(f"{part}: object {object_id[:100]!r}"):
                    if layout := _match_volumes(volumes, objects.get(object_id)):
                        layouts[object_id] = layout
        if layouts:  # a file that is written for several slicers describes the same volumes to each
            break
    return layouts


@contextmanager
def _noting_damage(source: Source) -> Iterator[None]:
    """Turn a `ViewerError` in the block into a note, since the geometry itself can still be drawn."""
    try:
        yield
    except ViewerError as error:
        source.note(f"{error}, so any negative volumes and modifiers there are drawn as solid")


def _parse_xml_config(part: str, text: bytes) -> dict[str, list[_Volume]]:
    """Return the volumes that the config of PrusaSlicer 2, Bambu Studio or OrcaSlicer lists, by object id."""
    precheck_xml([(part, io.BytesIO(text))])
    # The slicers write embossed text as `slic3rpe:text` and never declare that prefix, which ElementTree's
    # own parser refuses.
    parser, builder = expat.ParserCreate(), TreeBuilder()
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.Parse(text, True)
    return {
        obj.get("id", ""): [_parse_xml_volume(entry) for entry in obj if entry.tag in ("volume", "part")]
        for obj in builder.close().iterfind("object")
    }


def _parse_xml_volume(entry: Element) -> _Volume:
    """Read a `volume` or `part` element. Its metadata overrides its `subtype`, as in the slicers."""
    metadata = {item.get("key"): item.get("value") for item in entry.iterfind("metadata")}
    stated = metadata.get("volume_type") or metadata.get("part_type") or entry.get("subtype")
    legacy = "ParameterModifier" if metadata.get("modifier") == "1" else "ModelPart"
    return _Volume(entry.get("id"), stated or legacy, entry.get("firstid"), entry.get("lastid"))


def _parse_json_config(part: str, text: bytes) -> dict[str, list[_Volume]]:
    """Return the volumes that the project file of PrusaSlicer 3 lists, by object id."""
    try:
        return {
            str(obj["id"]): [
                _Volume(str(volume["id"]), str(volume.get("type", "ModelPart")))
                for volume in obj.get("volumes", [])
            ]
            for obj in json.loads(text).get("objects", [])
        }
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise ViewerError(f"{part}: not a valid project: {error!r:.100}") from None


def _match_volumes(volumes: list[_Volume], obj: Element | None) -> Layout | None:
    """Match a config's volumes to an object's components and triangles. Return None if all are solid."""
    if unknown := {volume.type for volume in volumes} - _ROLES.keys():
        raise ViewerError(f"the volume type {min(unknown)[:100]!r} is unknown")
    if all(_ROLES[volume.type] is Role.SOLID for volume in volumes):
        return None
    if obj is None:
        raise ViewerError("it is not in the model")
    if ids := [component.get("objectid") for component in obj.iterfind("{*}components/{*}component")]:
        return Layout(_component_roles(volumes, ids), [])
    count = len(obj.findall("{*}mesh/{*}triangles/{*}triangle"))
    return Layout([], _triangle_roles(volumes, count))


def _component_roles(volumes: list[_Volume], ids: list[str | None]) -> list[Role]:
    """Return the role of each component, given the ids of the objects that the components refer to.

    Volumes that share a mesh share its id, so a component takes the volume at its own index if the ids agree,
    and otherwise the first with its id. A component that the config does not list is solid.
    """
    if strays := {volume.id for volume in volumes if _ROLES[volume.type] is not Role.SOLID} - set(ids):
        raise ViewerError(f"part {min(map(repr, strays)):.100} is not one of its components")
    by_index = {(index, volume.id): _ROLES[volume.type] for index, volume in enumerate(volumes)}
    by_id = {volume.id: _ROLES[volume.type] for volume in reversed(volumes)}
    return [by_index.get((index, id), by_id.get(id, Role.SOLID)) for index, id in enumerate(ids)]


def _triangle_roles(volumes: list[_Volume], count: int) -> list[tuple[range, Role]]:
    """Divide `count` triangles into ranges with their roles. Triangles that no volume claims are solid."""
    try:
        claims = [(range(int(v.first or ""), int(v.last or "") + 1), _ROLES[v.type]) for v in volumes]
    except ValueError:
        raise ViewerError("a volume's firstid or lastid is missing, or not an integer") from None
    ranges, end = [], 0
    for span, role in sorted(claims, key=lambda claim: claim[0].start):
        if not 0 <= span.start < span.stop <= count:
            raise ViewerError(f"triangles {span.start} to {span.stop - 1} are out of range 0 to {count - 1}")
        if span.start < end:
            raise ViewerError(f"triangle {span.start} is in two volumes")
        ranges += [(range(end, span.start), Role.SOLID), (span, role)]
        end = span.stop
    return [(span, role) for span, role in [*ranges, (range(end, count), Role.SOLID)] if span]
