"""The stash: values that a key press or a checkbox has replaced in the scene, kept for restoring later.

For example, cycling through the BRDF models and back restores the original material, and switching fog off
and on restores its settings.
"""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from viewer.scene.declaration import Declaration
from viewer.scene.display import Pane, Plot
from viewer.scene.material import Material
from viewer.scene.schema.fields import Schema


@dataclass
class ModelHistory:
    """The material that one material slot last had under each BRDF model, in order of editing."""

    by_model: dict[str | Declaration, Material] = field(default_factory=dict)
    converted: Material | None = None  # what the last change of model put in the slot


class StashedPanes(NamedTuple):
    """The scene's own panes, while the X key shows flat, Gouraud and Phong shading side by side."""

    panes: list[Pane]
    columns: int | None
    plots: dict[int, Plot]  # the plots that refer to particular panes, by index in `Scene.plots`


class StashedMaterials(NamedTuple):
    """The objects' original materials, while the K key cycles through the presets."""

    values: list[tuple[Material | None, str]]  # each object's `material` and `color_material`
    name: str  # of the selected object's original material


@dataclass
class Stash:
    """The stashed values of the whole scene, or of one pane."""

    model_histories: dict[Hashable, ModelHistory] = field(default_factory=dict)  # by material slot
    original_materials: StashedMaterials | None = None
    stashed_panes: StashedPanes = field(default_factory=lambda: StashedPanes([], None, {}))
    # For `Session.cycle_value`: the value from before each cycle began, and its latest value.
    cycles: dict[Hashable, tuple[Any, Any]] = field(default_factory=dict)
    # Optional groups of settings that were switched off, such as fog, by setting name and object index.
    switched_off: dict[tuple[str, int | None], Schema | None] = field(default_factory=dict)


Stashes = dict[Hashable, Stash]  # by `pane_key`; None is the whole scene


def keep_stashed_panes(stashes: Stashes) -> Stashes:
    """Return stashes with only the whole scene's `stashed_panes`. The rest may hold stale indices."""
    return {None: Stash(stashed_panes=stashes.get(None, Stash()).stashed_panes)}
