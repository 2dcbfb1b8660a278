"""Key bindings. One table, `SECTIONS`, drives the keyboard, the help card and the manual's list of keys.

An action takes the session and a step, which is 1 to cycle forward and -1, with Shift, to cycle backward.
A pane is one of several side-by-side views of the scene.
"""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import attrgetter
from typing import Any

from viewer.app.documents.browser import Browser
from viewer.app.documents.stash import StashedPanes
from viewer.app.state import materials, navigation, playback, saving, scene_edits
from viewer.app.state.session import Session, next_choice
from viewer.scene.display import Display, Pane
from viewer.scene.framing import UP_AXES
from viewer.scene.light import Light
from viewer.scene.scene import Scene, replace_panes
from viewer.scene.schema.fields import declared_settings
from viewer.scenefile.keys import PROGRAM_PANE_LABELS, program_comparison_panes

# The word that goes before "shading" in a label, as in "No shading".
SHADING_LABELS = {"none": "No", "flat": "Flat", "gouraud": "Gouraud", "phong": "Phong"}
VARIES = "varies"

ValueGetter = Callable[[Session, Scene], Any]


@dataclass(frozen=True)
class Binding:
    """A key, its title in the help, and its action."""

    key: str
    title: str
    action: Callable[[Session, int], None]
    value: ValueGetter = lambda session, scene: ""  # the current value, for the help and the status line
    edits_scene: bool = True  # if so, the action is an undo step
    waits_for_load: bool = True  # the action is deferred while a file is being opened
    mixed_text: str = VARIES  # shown where the panes' values differ

    def value_text(self, session: Session, scenes: list[Scene]) -> str:
        """Return the setting's current value as text, or `mixed_text` if it differs between `scenes`."""
        value, *others = {self.value(session, scene) for scene in scenes}
        if others:
            return self.mixed_text
        if isinstance(value, bool):
            return "on" if value else "off"
        return str(value)


def _scene_value(path: str) -> ValueGetter:
    """Return a getter for a dotted attribute path of the scene."""
    return lambda session, scene: attrgetter(path)(scene)


def _shading_binding(key: str, name: str) -> Binding:
    """Bind a key to select a shading: flat, Gouraud or Phong."""
    return Binding(
        key,
        f"{SHADING_LABELS[name]} shading",
        lambda session, _: setattr(session.edited_scene.lighting, "shading", name),
        lambda _, scene: "on" if scene.lighting.shading == name else "",
        mixed_text="",
    )


def _cycle_binding(key: str, title: str, path: str, choices: Sequence[Any] = (False, True)) -> Binding:
    """Bind a key to cycle the scene setting at `path` through `choices`. All panes share the camera."""
    table, name = path.split(".")

    def action(session: Session, step: int) -> None:
        owner = getattr(session.scene if table == "camera" else session.edited_scene, table)
        setattr(owner, name, next_choice(choices, getattr(owner, name), step))

    return Binding(key, title, action, _scene_value(path))


def _toggle_binding(key: str, title: str, path: str) -> Binding:
    """Bind a key to toggle a flag of the session, at a dotted `path`. This does not edit the scene."""

    def action(session: Session, _: int) -> None:
        *owners, name = path.split(".")
        setattr(reduce(getattr, owners, session), name, not attrgetter(path)(session))

    return Binding(
        key,
        title,
        action,
        lambda session, _: attrgetter(path)(session),
        edits_scene=False,
        waits_for_load=False,
    )


def _view_binding(key: str, name: str) -> Binding:
    """Bind a key to move the camera to a named view, such as "front"."""
    title = f"{name.capitalize()} view"
    return Binding(key, title, lambda session, _: navigation.look_from(session.scene, name))


def _file_step_binding(key: str, title: str, step: int) -> Binding:
    """Bind a key to open the previous (-1) or the next (1) file."""

    def action(session: Session, _: int) -> None:
        if len(session.opener.requested.sources) > 1:
            session.opener.step(step)
        else:
            session.notice = "Only one file is open"

    return Binding(key, title, action, edits_scene=False, waits_for_load=False)


def _light_value(describe: Callable[[Light], Any]) -> ValueGetter:
    """Return a getter that applies `describe` to the selected light, or gives "" if there is none."""
    return lambda session, scene: next(map(describe, scene.lights[session.light_index :]), "")


def _material_value(name: str) -> ValueGetter:
    """Return a getter for an attribute of the selected material, which gives "" if there is none."""
    return lambda session, scene: getattr(materials.selected_material(session, scene), name, "")


def _toggle_two_sided(session: Session, _: int) -> None:
    """Toggle two-sided lighting, with a notice if watertight meshes hide the effect."""
    scene = session.edited_scene
    scene.lighting.two_sided = not scene.lighting.two_sided
    if scene.display.culling != "front" and all(item.mesh.is_solid for item in scene.objects):
        session.notice = "A closed surface hides its back faces: C shows them"


def _shading_panes() -> list[Pane]:
    """Return one pane each for flat, Gouraud and Phong shading."""
    return [Pane(SHADING_LABELS[name], {"shading": name}) for name in ("flat", "gouraud", "phong")]


def _shows_shading_panes(session: Session, _: Scene) -> bool:
    """Return whether the scene's panes are the three of the shading comparison."""
    return [pane.label for pane in session.scene.panes] == [pane.label for pane in _shading_panes()]


def _toggle_shading_panes(session: Session, _: int) -> None:
    """Show flat, Gouraud and Phong shading side by side, or restore the panes that were there before."""
    _toggle_panes(session, None if _shows_shading_panes(session, session.scene) else _shading_panes())


def _shows_program_panes(session: Session, _: Scene) -> bool:
    """Return whether the scene's panes compare the built-in shading with the objects' own programs."""
    return [pane.label for pane in session.scene.panes] == PROGRAM_PANE_LABELS


def _toggle_program_panes(session: Session, _: int) -> None:
    """Show the built-in shading, the objects' own programs and their difference, or restore the panes."""
    is_shown = _shows_program_panes(session, session.scene)
    _toggle_panes(session, None if is_shown else program_comparison_panes(session.scene))
    session.scene.display.difference = not is_shown


def _toggle_panes(session: Session, comparison: list[Pane] | None) -> None:
    """Show a comparison's panes and stash the scene's own, or for None restore those."""
    scene, session.pane = session.scene, None
    has_program_panes = _shows_program_panes(session, scene)
    is_comparing = has_program_panes or _shows_shading_panes(session, scene)
    if has_program_panes:
        scene.display.difference = False
    if comparison is None:
        panes, columns, pane_plots = session.stash.stashed_panes
        session.stash.stashed_panes = StashedPanes([], None, {})
        replace_panes(scene, panes)
        scene.columns = columns
        for index, plot in pane_plots.items():
            scene.plots.insert(index, plot)
    else:
        pane_plots = {index: plot for index, plot in enumerate(scene.plots) if plot.panes is not None}
        if not is_comparing:
            session.stash.stashed_panes = StashedPanes(scene.panes, scene.columns, pane_plots)
        replace_panes(scene, comparison)


def _cycle_up_axis(session: Session, step: int) -> None:
    scene_edits.set_up_axis(session, next_choice(list(UP_AXES), session.scene.up, step))


def open_file_dialog(session: Session, _: int = 1) -> None:
    """Open the file dialog, to choose a file or a folder to show."""
    session.browser = Browser(session.source.origin, lambda path: session.opener.drop([path]))


def _dismiss(session: Session, _: int) -> None:
    """Handle Esc: close one thing, trying the dialog, help, job, inspector, pane and full screen."""
    if session.browser:
        session.browser = None
    elif session.shows_help:
        session.shows_help = False
    elif session.lab.job:
        session.lab.cancel_job()
        session.notice = "Cancelled"
    elif session.pick:
        session.pick = None
    elif session.pane is not None:
        session.pane = None
    else:
        session.is_fullscreen = False


def _quit(session: Session, _: int) -> None:
    session.is_closing = True


_DISPLAY_SETTINGS = declared_settings(Display)

SECTIONS = {
    "Shading": (
        _shading_binding("F", "flat"),
        _shading_binding("G", "gouraud"),
        _shading_binding("P", "phong"),
        Binding("X", "All three side by side", _toggle_shading_panes, _shows_shading_panes),
        Binding("Y", "Yours beside the built-in", _toggle_program_panes, _shows_program_panes),
        Binding("M", "Model", materials.cycle_model, _material_value("model")),
        Binding("K", "Material", materials.cycle_preset, _material_value("name")),
        _toggle_binding("B", "BRDF laboratory", "lab.is_open"),
    ),
    "Light": (
        Binding("L", "Kind of light", scene_edits.cycle_light_kind, _light_value(scene_edits.light_kind)),
        Binding(
            "A", "Attenuation", scene_edits.cycle_attenuation, _light_value(scene_edits.attenuation_kind)
        ),
        Binding(
            "S",
            "Spot",
            lambda session, _: scene_edits.toggle_spot(session),
            _light_value(scene_edits.is_spot),
        ),
        Binding("O", "Fog", scene_edits.cycle_fog, lambda _, scene: scene_edits.fog_mode(scene.fog)),
        Binding("T", "Two-sided lighting", _toggle_two_sided, _scene_value("lighting.two_sided")),
        _cycle_binding("W", "Shadows", "lighting.shadows"),
        _cycle_binding("V", "Local viewer", "lighting.local_viewer"),
    ),
    "Display": (
        _cycle_binding("N", "Normals", "display.normal_lines", _DISPLAY_SETTINGS["normal_lines"].choices),
        # Front-face culling comes first, since it has a visible effect on any mesh.
        _cycle_binding("C", "Culling", "display.culling", ("none", "front", "back")),
        _cycle_binding("E", "Edges", "display.edges"),
        _cycle_binding("D", "One term alone", "display.term", _DISPLAY_SETTINGS["term"].choices),
        _cycle_binding("I", "Light markers", "display.markers"),
        _cycle_binding("R", "Grid and axes", "display.grid"),
        _cycle_binding("Z", "Mark NaN", "display.mark_nan"),
    ),
    "Camera": (
        Binding("Enter", "Reset the camera", lambda session, _: scene_edits.reset_camera(session)),
        _view_binding("1", "front"),
        _view_binding("3", "right"),
        _view_binding("7", "top"),
        _view_binding("Ctrl+1", "back"),
        _view_binding("Ctrl+3", "left"),
        _view_binding("Ctrl+7", "bottom"),
        _view_binding("9", "isometric"),
        Binding("U", "Up axis", _cycle_up_axis, _scene_value("up")),
        _cycle_binding("5", "Projection", "camera.projection", ("perspective", "orthographic")),
    ),
    "Files": (
        Binding(
            "Ctrl+O", "Open a file or a folder", open_file_dialog, edits_scene=False, waits_for_load=False
        ),
        _file_step_binding("Left", "Previous file or lesson", -1),
        _file_step_binding("Right", "Next file or lesson", 1),
        Binding(
            "Ctrl+Z",
            "Undo; with Shift, redo",
            lambda session, step: session.undo() if step > 0 else session.redo(),
            edits_scene=False,
        ),
        Binding(
            "Ctrl+S", "Save the scene", lambda session, _: saving.save_document(session), edits_scene=False
        ),
        Binding(
            "Ctrl+R", "Revert to the file", lambda session, _: session.opener.revert(), edits_scene=False
        ),
        Binding("F12", "Screenshot", lambda session, _: saving.save_screenshot(session), edits_scene=False),
    ),
    "Window": (
        Binding("Space", "Play or pause", lambda session, _: playback.toggle(session), edits_scene=False),
        _toggle_binding("H", "Help", "shows_help"),
        _toggle_binding("Tab", "Panel", "shows_panel"),
        _toggle_binding("F11", "Full screen", "is_fullscreen"),
        Binding("Esc", "Close, or deselect the pane", _dismiss, edits_scene=False, waits_for_load=False),
        Binding("Ctrl+Q", "Quit", _quit, edits_scene=False, waits_for_load=False),
    ),
}
BINDINGS = {binding.key: binding for section in SECTIONS.values() for binding in section}
# Other keys for a binding, as (bound key, step). A presenter's remote sends the page keys.
_ALIASES = {"PageUp": ("Left", 1), "PageDown": ("Right", 1), "Ctrl+Y": ("Ctrl+Z", -1)}


class Keyboard:
    """A queue that runs key bindings in order, and holds them back while a file is being opened."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._pending: deque[tuple[Binding, int]] = deque()

    def press(self, key: str, shift: bool = False) -> None:
        """Queue the binding of a key such as "F" or "Ctrl+S", if it has one, and run what can be run."""
        key, step = _ALIASES.get(key, (key, -1 if shift else 1))
        if binding := BINDINGS.get(key):
            if binding.action is _quit and any(pending is binding for pending, _ in self._pending):
                self._pending.clear()  # a second Ctrl+Q quits without waiting
            self._pending.append((binding, step))
            self.run_pending()

    def run_pending(self) -> None:
        """Run queued bindings, each as its own undo step, until one has to wait for a load."""
        session = self._session
        while self._pending and not (session.opener.is_opening and self._pending[0][0].waits_for_load):
            binding, step = self._pending.popleft()
            session.history.begin_step()
            with session.editing() if binding.edits_scene else session.reporting_errors():
                binding.action(session, step)
            session.history.begin_step()
