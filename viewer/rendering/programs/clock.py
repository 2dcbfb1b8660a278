"""The values by which a user's shader tells the time.

They depend on the time and the frame rate alone, so a frame of an animation equals the still at its time.
"""

import math

CLOCK_MEANINGS = {
    "time": "The scene's time, in seconds",
    "frame": "The frame number: the time times the frame rate, rounded down",
    "frame_rate": "The frames per second; 0 at time 0, before any frame has passed",
    "time_step": "The seconds since the last frame; 0 at time 0",
}


def clock_values(time: float, fps: float) -> dict[str, float]:
    """Return the value of each source in `CLOCK_MEANINGS`."""
    return {
        "time": time,
        "frame": math.floor(round(time * fps, 6)),  # the rounding makes i / fps give frame i
        "frame_rate": float(fps) if time else 0.0,
        "time_step": 1 / fps if time else 0.0,
    }
