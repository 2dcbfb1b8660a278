"""Playback in the window: playing, pausing and scrubbing the scene's time, and choosing a clip.

None of these is an edit. They make no undo step, and leave nothing unsaved. A clip is one of the animations
of a glTF file.
"""

import copy
import time
from contextlib import suppress

from viewer.app.state.session import Session
from viewer.errors import ViewerError, collecting_warnings, warn
from viewer.mesh.animation.clip import ClipLibrary
from viewer.mesh.posing import find_clip
from viewer.scene.animation import MAX_TIME
from viewer.scene.framing import refit_if_framed
from viewer.scene.object import Object
from viewer.scene.scene import framed_objects
from viewer.scenefile.panes import motion_duration


def can_move(session: Session) -> bool:
    """Return whether the scene has keyframes, a mesh with clips, or a program that reads the time."""
    return session.reads_time or rigged_object(session) is not None or duration(session) > 0


def duration(session: Session) -> float:
    """Return the seconds after which playback loops, or 0 if there are no keyframes and no clip plays."""
    with suppress(ViewerError):  # the picture's error card says why
        return motion_duration(session.scene)
    return 0


def toggle(session: Session) -> None:
    """Play or pause. If nothing else would move, each mesh that has clips plays its first."""
    if session.playback_clock is not None:
        session.playback_clock = None
    elif not can_move(session):
        session.notice = "Nothing in this scene moves"
    else:
        for item in () if duration(session) else session.scene.objects:
            if item.mesh.rig and item.animation is None:
                choose_clip(session, item, 0)
        session.playback_clock = time.monotonic()


def advance(session: Session) -> bool:
    """Add the wall-clock time since the last call to the scene's time. Return whether it is playing."""
    if session.playback_clock is not None and not can_move(session):
        session.playback_clock = None
    if session.playback_clock is None:
        return False
    elapsed, session.playback_clock = time.monotonic() - session.playback_clock, time.monotonic()
    _set_time(session, (session.scene.time + elapsed) % (duration(session) or MAX_TIME))
    return True


def scrub(session: Session, seconds: float) -> None:
    """Pause at a time."""
    session.playback_clock = None
    _set_time(session, min(max(seconds, -MAX_TIME), MAX_TIME))


def _set_time(session: Session, seconds: float) -> None:
    session.scene.time = round(seconds, 4)  # short enough to read in a saved file
    session.revision += 1


def rigged_object(session: Session) -> Object | None:
    """Return the object whose clips the bar offers: the selected one if it has any, or else the first."""
    objects = session.scene.objects
    return next((item for item in objects[session.object_index :][:1] + objects if item.mesh.rig), None)


def choose_clip(session: Session, item: Object, index: int | None) -> None:
    """Make an object play a clip from its start, or with None rest. The pieces of a split mesh all do.

    A camera that framed the objects, from any side, frames the new motion.
    """
    scene, rig = session.scene, item.mesh.rig
    assert rig is not None
    if index is not None:
        with collecting_warnings() as omissions:
            find_clip(item.mesh, index)
        for message in omissions:
            warn(message)
            session.notice = message.rpartition(": ")[2]
    before = list(map(copy.copy, framed_objects(scene)))
    for other in scene.objects:
        is_sibling = item.mesh.split_from and other.mesh.rig and other.mesh.rig.clips is rig.clips
        if other is item or is_sibling:
            other.animation = None if index is None else _clip_key(rig.clips, index)
    refit_if_framed(scene.camera, before, framed_objects(scene))
    _set_time(session, 0)


def _clip_key(clips: ClipLibrary, index: int) -> str | int:
    """Return what stands for a clip in a scene file: its name if that finds it, and otherwise its index."""
    name = clips.names[index]
    return name if name not in ("", "none") and clips.index_of(name) == index else index
