"""The gl* and glu* calls. Each has a parser, which validates the arguments and returns an action to run.

Parsing comes before execution, so an illegal value changes no state, and never enters a display list.
"""

from viewer.legacy.calls import drawing, matrices, state, textures  # noqa: F401 - they register their calls
from viewer.legacy.calls.registry import CALLS, Call

__all__ = ["CALLS", "Call"]

# PyOpenGL's aliases without a suffix. drawing.py has those whose number of arguments varies.
CALLS |= {name: CALLS[f"{name}d"] for name in ("glTranslate", "glRotate", "glScale")}
CALLS |= {name: CALLS[f"{name}fv"] for name in ("glLight", "glMaterial", "glTexParameter")}
CALLS |= {name: CALLS[f"{name}v"] for name in ("glGetFloat", "glGetDouble", "glGetInteger")}
