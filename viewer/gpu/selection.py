"""Choosing an OpenGL device by the environment variable `SHADEVIEW_DEVICE`."""

import os
import re

from viewer.errors import NoOpenGLError

DEVICE_VARIABLE = "SHADEVIEW_DEVICE"
# The rasterisers that run on the CPU. Layered drivers, such as zink and D3D12, quote the one beneath them.
_SOFTWARE_RENDERER = re.compile(r"llvmpipe|softpipe|swiftshader|software|basic render driver", re.IGNORECASE)


def requested_device() -> int | str | None:
    """Return the user's choice: "software", "gpu", the number of a backend, or None for the first that works.

    Raise `NoOpenGLError` for any other value.
    """
    value = os.environ.get(DEVICE_VARIABLE, "").strip().lower()
    if re.fullmatch(r"[0-9]{1,9}", value):
        return int(value)
    if value not in ("", "software", "gpu"):
        raise device_error("expected software, gpu, or a row's number in `shadeview doctor`")
    return value or None


def device_kind(renderer: str) -> str:
    """Return "software" or "gpu" for a driver's GL_RENDERER string."""
    return "software" if _SOFTWARE_RENDERER.search(renderer) else "gpu"


def device_error(cause: str) -> NoOpenGLError:
    """Return the error for a choice of device that cannot be honoured."""
    return NoOpenGLError(f"{DEVICE_VARIABLE}={os.environ[DEVICE_VARIABLE]:.60}: {cause}")
