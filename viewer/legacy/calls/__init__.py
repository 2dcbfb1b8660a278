"""OpenGL's calls. Each is a function that checks its arguments, and says what the machine is to do with them.

So a display list holds only legal commands, and an illegal call changes nothing.
"""

from viewer.legacy.calls import lists, matrices, queries, settings, textures, vertices  # noqa: F401 - they fill it
from viewer.legacy.calls.table import CALLS, Call

__all__ = ["CALLS", "Call"]
