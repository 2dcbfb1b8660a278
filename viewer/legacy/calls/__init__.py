"""OpenGL's calls. Each is a function that checks its arguments, and says what the machine is to do with them.

So an illegal value changes nothing, and never enters a display list.
"""

from viewer.legacy.calls import lists, matrices, queries, settings, textures, vertices  # noqa: F401 - they fill it
from viewer.legacy.calls.table import CALLS, Call

__all__ = ["CALLS", "Call"]

# PyOpenGL's other names with no suffix.
CALLS |= {name: CALLS[f"{name}d"] for name in ("glTranslate", "glRotate", "glScale")}
CALLS |= {name: CALLS[f"{name}fv"] for name in ("glLight", "glMaterial", "glTexParameter")}
CALLS |= {name: CALLS[f"{name}v"] for name in ("glGetFloat", "glGetDouble", "glGetInteger")}
