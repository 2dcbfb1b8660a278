"""Display lists."""

from typing import Any

from viewer.legacy.arguments import Suffix, one_of, whole
from viewer.legacy.calls.table import Action, calls, without_arguments
from viewer.legacy.constants import run_of
from viewer.legacy.machine import Machine


@calls("glNewList", is_listed=False)
def _new_list(suffix: Suffix, list: Any, mode: Any) -> Action:
    return Machine.new_list, whole(list, "a list's name", 1), one_of(mode, run_of("COMPILE")) != "COMPILE"


@calls("glDeleteLists", is_listed=False)
def _delete_lists(suffix: Suffix, list: Any, range: Any) -> Action:
    return Machine.delete_lists, whole(list, "a list's name"), whole(range, "the range")


def _is_list(machine: Machine, name: int) -> bool:
    return name in machine.lists


calls("glEndList", is_listed=False)(without_arguments(Machine.end_list))
calls("glGenLists", is_listed=False)(lambda suffix, range: (Machine.reserve_lists, whole(range, "the range")))
calls("glIsList", is_listed=False)(lambda suffix, list: (_is_list, whole(list, "a list's name")))
calls("glCallList")(lambda suffix, list: (Machine.call_list, whole(list, "a list's name")))
