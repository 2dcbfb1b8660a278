"""Why no window can open, as far as that shows without trying."""

import os
import sys
from importlib.util import find_spec


def window_obstacle() -> str | None:
    if sys.platform not in ("darwin", "win32") and not os.environ.get("DISPLAY"):
        return "DISPLAY is not set"
    if not find_spec("imgui_bundle"):
        return 'imgui-bundle is missing; on an Intel or older Mac, the extra "shadeview[window]" compiles it'
    return None
