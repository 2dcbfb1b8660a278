"""The one table of keys. It binds them, and fills the help and the manual."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import attrgetter
from typing import Any

from viewer.app.documents.browser import Browser
from viewer.app.documents.memory import PanesAside
from viewer.app.state import lights, materials, navigation, objects, saving
from viewer.app.state.cycling import following
from viewer.app.state.session import Session
from viewer.scene.display import Display, Pane
from viewer.scene.framing import UP_AXES
from viewer.scene.light import Light
from viewer.scene.scene import Scene, replace_panes
from viewer.scene.schema.fields import declared

SHADINGS = {"none": "No", "flat": "Flat", "gouraud": "Gouraud", "phong": "Phong"}
VARIES = "varies"

Value = Callable[[Session, Scene], Any]


@dataclass(frozen=True)
class Binding:
    key: str
    title: str
    act: Callable[[Session, int], None]  # the step is -1 with Shift, and else 1
    value: Value = lambda session, scene: ""
    edits: bool = True  # the scene
    waits: bool = True  # for a file that is being opened
    mixed: str = VARIES  # shown where the panes' values differ

    def shown_value(self, session: Session, seen: list[Scene]) -> str:
        """In the scenes of `session.seen`."""
        value, *others = {self.value(session, scene) for scene in seen}
        return self.mixed if others else ("on" if value else "off") if isinstance(value, bool) else str(value)


def _of_scene(path: str) -> Value:
    return lambda session, scene: attrgetter(path)(scene)


def _shading(key: str, name: str) -> Binding:
    return Binding(
        key,
        f"{SHADINGS[name]} shading",
        lambda session, _: setattr(session.edited.lighting, "shading", name),
        lambda _, scene: "on" if scene.lighting.shading == name else "",
        mixed="",
    )


def _cycle(key: str, title: str, path: str, choices: Sequence[Any] = (False, True)) -> Binding:
    table, name = path.split(".")

    def act(session: Session, step: int) -> None:
        owner = getattr(session.scene if table == "camera" else session.edited, table)
        setattr(owner, name, following(choices, getattr(owner, name), step))

    return Binding(key, title, act, _of_scene(path))


def _switch(key: str, title: str, path: str) -> Binding:
    """Something of the window's own."""

    def act(session: Session, _: int) -> None:
        *owners, name = path.split(".")
        setattr(reduce(getattr, owners, session), name, not attrgetter(path)(session))

    return Binding(key, title, act, lambda session, _: attrgetter(path)(session), edits=False, waits=False)


def _view(key: str, name: str) -> Binding:
    return Binding(
        key, f"{name.capitalize()} view", lambda session, _: navigation.look_from(session.scene, name)
    )


def _step(key: str, title: str, step: int) -> Binding:
    def act(session: Session, _: int) -> None:
        if len(session.opener.wanted.sources) > 1:
            session.opener.step(step)
        else:
            session.notice = "Only one file is open"

    return Binding(key, title, act, edits=False, waits=False)


def _of_light(describe: Callable[[Light], Any]) -> Value:
    return lambda session, scene: next(map(describe, scene.lights[session.light_index :]), "")


def _of_material(name: str) -> Value:
    return lambda session, scene: getattr(materials.selected_material(session, scene), name, "")


def _two_sided(session: Session, _: int) -> None:
    scene = session.edited
    scene.lighting.two_sided = not scene.lighting.two_sided
    if scene.display.culling != "front" and all(item.mesh.is_solid for item in scene.objects):
        session.notice = "A closed surface hides its back faces: C shows them"


def _shading_panes() -> list[Pane]:
    return [Pane(SHADINGS[name], {"shading": name}) for name in ("flat", "gouraud", "phong")]


def _shows_shadings(session: Session, _: Scene) -> bool:
    return [pane.label for pane in session.scene.panes] == [pane.label for pane in _shading_panes()]


def _toggle_shadings(session: Session, _: int) -> None:
    """Flat, Gouraud and Phong side by side, or else the panes that were there before."""
    scene, session.pane = session.scene, None
    if _shows_shadings(session, scene):
        (panes, columns, their_plots), session.memory.aside = session.memory.aside, PanesAside([], None, {})
        replace_panes(scene, panes)
        scene.columns = columns
        for index, plot in their_plots.items():
            scene.plots.insert(index, plot)
    else:
        their_plots = {index: plot for index, plot in enumerate(scene.plots) if plot.panes is not None}
        session.memory.aside = PanesAside(scene.panes, scene.columns, their_plots)
        replace_panes(scene, _shading_panes())


def _next_up_axis(session: Session, step: int) -> None:
    objects.set_up_axis(session, following(list(UP_AXES), session.scene.up, step))


def browse(session: Session, _: int = 1) -> None:
    session.browser = Browser(session.source.origin, lambda path: session.opener.drop([path]))


def _dismiss(session: Session, _: int) -> None:
    if session.browser:
        session.browser = None
    elif session.shows_help:
        session.shows_help = False
    elif session.lab.experiment:
        session.lab.cancel()
        session.notice = "Cancelled"
    elif session.pick:
        session.pick = None
    elif session.pane is not None:
        session.pane = None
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
        Binding("X", "All three side by side", _toggle_shadings, _shows_shadings),
        Binding("M", "Model", materials.next_model, _of_material("model")),
        Binding("K", "Material", materials.next_preset, _of_material("name")),
        _switch("B", "BRDF laboratory", "lab.is_open"),
    ),
    "Light": (
        Binding("L", "Kind of light", lights.next_kind, _of_light(lights.kind_of)),
        Binding("A", "Attenuation", lights.next_falloff, _of_light(lights.falloff_of)),
        Binding("S", "Spot", lambda session, _: lights.toggle_spot(session), _of_light(lights.is_spot)),
        Binding("O", "Fog", lights.next_fog, lambda _, scene: lights.fog_mode(scene.fog)),
        Binding("T", "Two-sided lighting", _two_sided, _of_scene("lighting.two_sided")),
        _cycle("W", "Shadows", "lighting.shadows"),
        _cycle("V", "Local viewer", "lighting.local_viewer"),
    ),
    "Display": (
        _cycle("N", "Normals", "display.normal_lines", _DISPLAY["normal_lines"].choices),
        _cycle("C", "Culling", "display.culling", ("none", "front", "back")),  # front shows on any mesh
        _cycle("E", "Edges", "display.edges"),
        _cycle("D", "One term alone", "display.term", _DISPLAY["term"].choices),
        _cycle("I", "Light markers", "display.markers"),
        _cycle("R", "Grid and axes", "display.grid"),
    ),
    "Camera": (
        Binding("Enter", "Reset the camera", lambda session, _: objects.home_camera(session)),
        _view("1", "front"),
        _view("3", "right"),
        _view("7", "top"),
        _view("Ctrl+1", "back"),
        _view("Ctrl+3", "left"),
        _view("Ctrl+7", "bottom"),
        _view("9", "isometric"),
        Binding("U", "Up axis", _next_up_axis, _of_scene("up")),
        _cycle("5", "Projection", "camera.projection", ("perspective", "orthographic")),
    ),
    "Files": (
        Binding("Ctrl+O", "Open a file or a folder", browse, edits=False, waits=False),
        _step("Left", "Previous file or lesson", -1),
        _step("Right", "Next file or lesson", 1),
        Binding(
            "Ctrl+Z", "Undo; with Shift, redo", lambda session, step: session.travel(step > 0), edits=False
        ),
        Binding("Ctrl+S", "Save the scene", lambda session, _: saving.save(session), edits=False),
        Binding("Ctrl+R", "Revert to the file", lambda session, _: session.opener.revert(), edits=False),
        Binding("F12", "Screenshot", lambda session, _: saving.screenshot(session), edits=False),
    ),
    "Window": (
        _switch("H", "Help", "shows_help"),
        _switch("Tab", "Panel", "shows_panel"),
        _switch("F11", "Full screen", "is_fullscreen"),
        Binding("Esc", "Close, or deselect the pane", _dismiss, edits=False, waits=False),
        Binding("Ctrl+Q", "Quit", _quit, edits=False, waits=False),
    ),
}
BINDINGS = {binding.key: binding for section in SECTIONS.values() for binding in section}
# A presenter's remote sends the page keys.
_SYNONYMS = {"PageUp": ("Left", 1), "PageDown": ("Right", 1), "Ctrl+Y": ("Ctrl+Z", -1)}


class Keyboard:
    """Performs keys in order. While a file is being opened, those that are meant for it wait."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._waiting: deque[tuple[Binding, int]] = deque()

    def press(self, key: str, shift: bool = False) -> None:
        key, step = _SYNONYMS.get(key, (key, -1 if shift else 1))
        if binding := BINDINGS.get(key):
            if binding.act is _quit and any(each is binding for each, _ in self._waiting):
                self._waiting.clear()  # asked twice
            self._waiting.append((binding, step))
            self.catch_up()

    def catch_up(self) -> None:
        session = self._session
        while self._waiting and not (session.opener.is_opening and self._waiting[0][0].waits):
            binding, step = self._waiting.popleft()
            session.history.begin_step()
            with session.editing() if binding.edits else session.acting():
                binding.act(session, step)
            session.history.begin_step()
