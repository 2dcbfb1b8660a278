"""The one table of keys. It binds them, and fills the help and the manual."""

import copy
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from viewer.app.state import lights, materials, saving
from viewer.app.state.cycling import following
from viewer.app.state.session import Session
from viewer.scene.display import Display, Pane
from viewer.scene.light import Light
from viewer.scene.schema.fields import declared

SHADINGS = {"none": "No", "flat": "Flat", "gouraud": "Gouraud", "phong": "Phong"}


@dataclass(frozen=True)
class Binding:
    key: str
    title: str
    act: Callable[[Session, int], None]  # the step is -1 with Shift, and else 1
    value: Callable[[Session], Any] = lambda session: ""
    edits: bool = True  # the scene
    waits: bool = True  # for a file that is being opened

    def shown_value(self, session: Session) -> str:
        value = self.value(session)
        return ("on" if value else "off") if isinstance(value, bool) else str(value)


def _shading(key: str, name: str) -> Binding:
    return Binding(
        key,
        f"{SHADINGS[name]} shading",
        lambda session, _: setattr(session.scene.lighting, "shading", name),
        lambda session: "on" if session.scene.lighting.shading == name else "",
    )


def _cycle(key: str, title: str, path: str, choices: Sequence[Any] = (False, True)) -> Binding:
    table, name = path.split(".")

    def value(session: Session) -> Any:
        return getattr(getattr(session.scene, table), name)

    def act(session: Session, step: int) -> None:
        setattr(getattr(session.scene, table), name, following(choices, value(session), step))

    return Binding(key, title, act, value)


def _switch(key: str, title: str, name: str) -> Binding:
    """Something of the window's own."""

    def act(session: Session, _: int) -> None:
        setattr(session, name, not getattr(session, name))

    return Binding(key, title, act, lambda session: getattr(session, name), edits=False, waits=False)


def _view(key: str, name: str) -> Binding:
    def act(session: Session, _: int) -> None:
        session.scene.camera.near = session.scene.camera.far = None  # they were chosen for another eye
        session.scene.frame(name)

    return Binding(key, f"{name.capitalize()} view", act)


def _step(key: str, title: str, step: int) -> Binding:
    def act(session: Session, _: int) -> None:
        if len(session.sources) > 1:
            session.open(session.index + step)
        else:
            session.notice = "Only one file is open"

    return Binding(key, title, act, edits=False, waits=False)


def _of_light(describe: Callable[[Light], Any]) -> Callable[[Session], Any]:
    return lambda session: describe(session.light) if session.light else ""


def _of_material(name: str) -> Callable[[Session], Any]:
    return lambda session: getattr(materials.selected_material(session), name, "")


def _two_sided(session: Session, _: int) -> None:
    scene = session.scene
    scene.lighting.two_sided = not scene.lighting.two_sided
    if scene.display.culling != "front" and all(item.mesh.is_solid for item in scene.objects):
        session.notice = "A closed surface hides its back faces: C shows them"


def _toggle_shadings(session: Session, _: int) -> None:
    """Flat, Gouraud and Phong side by side, or else the panes that were there before."""
    scene = session.scene
    panes = [Pane(SHADINGS[name], {"shading": name}) for name in ("flat", "gouraud", "phong")]
    if scene.panes == panes:
        scene.panes, scene.columns = session.memory.pop("panes", ([], None))
    else:
        session.memory["panes"] = scene.panes, scene.columns
        scene.panes, scene.columns = panes, None


def _reset_camera(session: Session, _: int) -> None:
    session.scene.camera = copy.copy(session.home)


def _dismiss(session: Session, _: int) -> None:
    if session.shows_help:
        session.shows_help = False
    elif session.pixel:
        session.pixel = None
    else:
        session.is_fullscreen = False


def _quit(session: Session, _: int) -> None:
    session.is_closing = True


_DISPLAY = declared(Display)

SECTIONS = {
    "Shading": (
        _shading("F", "flat"),
        _shading("G", "gouraud"),
        _shading("P", "phong"),
        Binding("X", "All three side by side", _toggle_shadings),
        Binding("M", "Model", materials.next_model, _of_material("model")),
        Binding("K", "Material", materials.next_preset, _of_material("name")),
    ),
    "Light": (
        Binding("L", "Kind of light", lights.next_kind, _of_light(lights.kind_of)),
        Binding("A", "Attenuation", lights.next_falloff, _of_light(lights.falloff_of)),
        Binding("S", "Spot", lambda session, _: lights.toggle_spot(session), _of_light(lights.is_spot)),
        Binding("O", "Fog", lights.next_fog, lambda session: lights.fog_mode(session.scene.fog)),
        Binding("T", "Two-sided lighting", _two_sided, lambda session: session.scene.lighting.two_sided),
        _cycle("W", "Shadows", "lighting.shadows"),
        _cycle("V", "Local viewer", "lighting.local_viewer"),
    ),
    "Display": (
        _cycle("N", "Normals", "display.normal_lines", _DISPLAY["normal_lines"].choices),
        _cycle("C", "Culling", "display.culling", ("none", "front", "back")),  # front shows on any mesh
        _cycle("E", "Edges", "display.edges"),
        _cycle("D", "One term alone", "display.term", _DISPLAY["term"].choices),
        _cycle("I", "Light markers", "display.markers"),
    ),
    "Camera": (
        Binding("Enter", "Reset the camera", _reset_camera),
        _view("1", "front"),
        _view("3", "right"),
        _view("7", "top"),
        _view("9", "isometric"),
        _cycle("5", "Projection", "camera.projection", ("perspective", "orthographic")),
    ),
    "Files": (
        _step("Left", "Previous file", -1),
        _step("Right", "Next file", 1),
        Binding("Ctrl+S", "Save the scene", lambda session, _: saving.save(session), edits=False),
        Binding("Ctrl+R", "Revert to the file", lambda session, _: session.open(session.index), edits=False),
        Binding("F12", "Screenshot", lambda session, _: saving.screenshot(session), edits=False),
    ),
    "Window": (
        _switch("H", "Help", "shows_help"),
        _switch("Tab", "Panel", "shows_panel"),
        _switch("F11", "Full screen", "is_fullscreen"),
        Binding("Esc", "Close the help or the inspector", _dismiss, edits=False, waits=False),
        Binding("Ctrl+Q", "Quit", _quit, edits=False, waits=False),
    ),
}
BINDINGS = {binding.key: binding for section in SECTIONS.values() for binding in section}


class Keyboard:
    """Performs keys in order. While a file is being opened, those that are meant for it wait."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._waiting: deque[tuple[Binding, int]] = deque()

    def press(self, key: str, shift: bool = False) -> None:
        if binding := BINDINGS.get(key):
            if binding.act is _quit and any(each is binding for each, _ in self._waiting):
                self._waiting.clear()  # asked twice
            self._waiting.append((binding, -1 if shift else 1))
            self.catch_up()

    def catch_up(self) -> None:
        session = self._session
        while self._waiting and not (session.is_opening and self._waiting[0][0].waits):
            binding, step = self._waiting.popleft()
            with session.editing() if binding.edits else session.acting():
                binding.act(session, step)
