"""Checking a function's arguments as settings are checked."""

from typing import Any

from viewer.scene.schema.setting import LARGEST, Kind, Setting


def whole(name: str, value: Any, low: int, high: float = LARGEST) -> int:
    return Setting(name, Kind.INTEGER, low, "", low, high).named_check(value)


def number(name: str, value: Any, low: float, high: float) -> float:
    return Setting(name, Kind.NUMBER, low, "", low, high).named_check(value)


def one_of(name: str, value: Any, choices: tuple[str, ...]) -> str:
    return Setting(name, Kind.CHOICE, choices[0], "", choices=choices).named_check(value)
