"""The places in which an object holds its materials."""

from typing import NamedTuple

from viewer.scene.material import Material
from viewer.scene.scene import Scene


class Slot(NamedTuple):
    """Where a material is: an object's `material`, its `back_material`, or the number of one of its parts."""

    object: int
    place: str | int

    def get(self, scene: Scene) -> Material:
        item = scene.objects[self.object]
        return item.materials[self.place] if isinstance(self.place, int) else getattr(item, self.place)

    def set(self, scene: Scene, material: Material) -> None:
        item = scene.objects[self.object]
        if isinstance(self.place, int):
            item.materials = [*item.materials[: self.place], material, *item.materials[self.place + 1 :]]
        else:
            setattr(item, self.place, material)

    @property
    def key(self) -> str:
        """As a pane sets it."""
        return f"objects.{self.object}.{'materials.' * isinstance(self.place, int)}{self.place}"


def slots_of(scene: Scene, index: int) -> list[Slot]:
    item = scene.objects[index]
    places: list[str | int] = ["material"] if item.material else [*range(len(item.materials))]
    return [Slot(index, place) for place in places + ["back_material"] * bool(item.back_material)]


def slot_in(scene: Scene, index: int, place: str | int) -> Slot | None:
    """That one, or else the nearest that the scene has."""
    slots = slots_of(scene, min(index, len(scene.objects) - 1)) if scene.objects else []
    return next((slot for slot in slots if slot.place == place), slots[0] if slots else None)
