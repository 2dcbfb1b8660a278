"""Queries. As in PyOpenGL, they return what they find."""

from typing import Any

import numpy as np

from viewer.legacy.arguments import VEC4, one_of
from viewer.legacy.calls.table import calls, without_arguments
from viewer.legacy.constants import GL, run_of
from viewer.legacy.machine import Machine
from viewer.legacy.variables import CAPABILITIES, LIGHT, LIGHTS, MATERIAL, terms_of


def _get(machine: Machine, pname: Any, type: str) -> Any:
    found = {name: value for name, value in machine.values.items() if name in GL}
    found |= {f"{mode}_MATRIX": machine.matrix(mode).to_list() for mode in run_of("MODELVIEW")}
    found["VIEWPORT"] = machine.pipeline.viewport(machine)
    found["CURRENT_COLOR"] = VEC4.unpack(machine.current["color"])
    found["CURRENT_NORMAL"] = VEC4.unpack(machine.current["normal"])[:3]
    found["CURRENT_TEXTURE_COORDS"] = VEC4.unpack(machine.current["uv"])
    value = np.array(found[name := one_of(pname, tuple(found))], np.float64)
    if type == "i" and name.endswith(("_COLOR", "_AMBIENT", "_CLEAR_VALUE", "_RANGE", "CURRENT_NORMAL")):
        value = np.clip(value, -1, 1) * np.iinfo(np.int32).max  # OpenGL 2.1, section 6.1.2
    return (np.rint(value) if type == "i" else value).astype(type)[()]


def _get_light(machine: Machine, light: Any, pname: Any) -> Any:
    return np.float32(machine.values[f"{one_of(light, LIGHTS)}.{one_of(pname, tuple(LIGHT))}"])


def _get_material(machine: Machine, face: Any, pname: Any) -> Any:
    (term,) = terms_of(one_of(face, ("FRONT", "BACK")), name := one_of(pname, tuple(MATERIAL)))
    value = np.array(VEC4.unpack(machine.current[term]), np.float32)
    return value if MATERIAL[name].size > 1 else value[0]


calls("glGetFloatv", is_listed=False)(lambda suffix, pname: (_get, pname, "f"))
calls("glGetDoublev", is_listed=False)(lambda suffix, pname: (_get, pname, "d"))
calls("glGetIntegerv", is_listed=False)(lambda suffix, pname: (_get, pname, "i"))
calls("glGetLightfv", is_listed=False)(lambda suffix, light, pname: (_get_light, light, pname))
calls("glGetMaterialfv", is_listed=False)(lambda suffix, face, pname: (_get_material, face, pname))
calls("glGetError", is_listed=False)(without_arguments(lambda machine: GL["NO_ERROR"]))  # each one has raised
calls("glIsEnabled", is_listed=False)(
    lambda suffix, cap: (lambda machine: machine.values[one_of(cap, CAPABILITIES)],)
)
