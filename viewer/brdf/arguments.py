"""Checking the arguments of the laboratory's functions, in the words that settings use."""

from collections.abc import Callable
from typing import Any

from viewer.scene.group import checked
from viewer.scene.setting import Kind, Setting

Progress = Callable[[float], None]


def no_progress(fraction: float) -> None:
    """Stands in where the caller wants none."""


def whole(name: str, value: Any, low: int, high: int) -> int:
    return checked({name: Setting(name, Kind.INTEGER, low, "", low, high)}, name, value)


def number(name: str, value: Any, low: float, high: float) -> float:
    return checked({name: Setting(name, Kind.NUMBER, low, "", low, high)}, name, value)


def one_of(name: str, value: Any, choices: tuple[str, ...]) -> str:
    return checked({name: Setting(name, Kind.CHOICE, choices[0], "", choices=choices)}, name, value)
