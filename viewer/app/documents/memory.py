"""What the window's keys and tick boxes have replaced in a scene, so that they can bring it back."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from viewer.scene.declaration import Declaration
from viewer.scene.display import Pane
from viewer.scene.material import Material
from viewer.scene.plot import Plot
from viewer.scene.schema.fields import Schema


@dataclass
class Trail:
    """A material slot's past: what the user last had or made under each model. The newest comes last."""

    own: dict[str | Declaration, Material] = field(default_factory=dict)
    converted: Material | None = None  # what the last switch of model left in the slot


class PanesAside(NamedTuple):
    """The scene's own panes, while the three shadings are shown side by side."""

    panes: list[Pane]
    columns: int | None
    plots: dict[int, Plot]  # those of particular panes, by their index in the scene


class OwnMaterials(NamedTuple):
    """The objects' own materials, while a key cycles through the presets."""

    values: list[tuple[Material | None, str]]  # each object's `material` and `color_material`
    name: str  # of the selected material


@dataclass
class Memory:
    """Belongs to the whole scene, or to one pane."""

    trails: dict[Hashable, Trail] = field(default_factory=dict)  # by material slot
    own_materials: OwnMaterials | None = None
    aside: PanesAside = field(default_factory=lambda: PanesAside([], None, {}))
    cycles: dict[Hashable, tuple[Any, Any]] = field(default_factory=dict)  # the first value, and the latest
    switched_off: dict[tuple[str, int | None], Schema | None] = field(default_factory=dict)  # by key, object


Memories = dict[Hashable, Memory]  # by pane; None is the whole scene


def lasting(memories: Memories) -> Memories:
    """Keep only what outlasts a change to the scene's lists: the panes that were put aside."""
    return {None: Memory(aside=memories.get(None, Memory()).aside)}
