"""Keeping the panes' keys right while a scene is edited."""

from collections.abc import Iterable
from typing import Any

from viewer.errors import ViewerError
from viewer.scene.display import Pane
from viewer.scene.scene import Scene
from viewer.scenefile.edit import apply_change
from viewer.scenefile.panes import loader_of, shared_scene


def override(pane: Pane, changes: Iterable[tuple[str, Any]]) -> None:
    """Give a pane these full keys, after its others. It is edited in place, and so keeps its loader."""
    for key, value in changes:
        for replaced in [each for each in pane.set if f"{each}.".startswith(f"{key}.")]:
            del pane.set[replaced]
        pane.set[key] = value


def drop_stale_keys(scene: Scene) -> list[str]:
    """Remove and name the panes' keys that no longer apply, such as a parameter of a model that has gone."""
    dropped = []
    for pane in scene.panes:
        shown, loader = shared_scene(scene), loader_of(pane)
        for key, value in list(pane.set.items()):
            try:
                apply_change(shown, key, value, loader)
            except ViewerError:
                del pane.set[key]
                dropped.append(key)
    return dropped


def renumber(panes: list[Pane], name: str, index: int, step: int) -> None:
    """Keep the panes' keys on the same "objects" or "lights", when one is added (1) or removed (-1)."""

    def moved(numbers: Iterable[int]) -> list[int]:
        return [each + step * (each >= index) for each in numbers if step > 0 or each != index]

    for pane in panes:
        entries, is_own = list(pane.set.items()), False
        pane.set.clear()
        for key, value in entries:
            head, number, *rest = [*key.split("."), ""]
            is_own |= key == name  # the pane has a whole list of its own
            if is_own:
                pane.set[key] = value
            elif head == name and number.isdigit():
                pane.set |= {".".join([head, str(new), *rest[:-1]]): value for new in moved([int(number)])}
            elif name == "lights" and key.endswith(".lights") and value != "none":
                pane.set[key] = moved(value)
            elif name == "lights" and key.endswith("term_light") and value != "none":
                pane.set[key] = next(iter(moved([value])), "none")
            else:
                pane.set[key] = value
