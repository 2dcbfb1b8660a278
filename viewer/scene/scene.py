"""The Scene: everything that a picture depends on."""

from dataclasses import dataclass
from typing import Any

from viewer.errors import ViewerError
from viewer.notebooks import Pictured
from viewer.scene import framing
from viewer.scene.camera import Camera, clip_range, target_distance, view_matrix
from viewer.scene.display import Display, Pane
from viewer.scene.fog import Fog
from viewer.scene.light import MAX_LIGHTS, Environment, Ground, Light, Lighting, camera_rig
from viewer.scene.material import Material
from viewer.scene.object import Object, front_materials
from viewer.scene.plot import MAX_PLOTS, Plot
from viewer.scene.schema.arguments import one_of
from viewer.scene.schema.fields import ColorField, Schema, setting, settings_of
from viewer.scene.schema.setting import Kind, checked

MAX_PANES = 64


def _signed_axis(value: Any) -> Any:
    return (value if value[:1] in "+-" else f"+{value}").lower() if isinstance(value, str) else value


def _table(holds: type, help: str) -> Any:
    return setting(Kind.TABLE, None, help, holds=holds, factory=holds)


class SceneKey:
    """Stands for a scene through all its edits. Its shallow copies and its panes share it."""


@dataclass(init=False)
class Scene(Schema, Pictured):
    """Objects, lights and a camera. An edit shows in the next frame.

    With no `camera` the objects are framed. With no `lights` there is a rig fixed to the camera, and the
    studio as the environment.
    """

    objects: list[Object] = setting(Kind.TABLES, None, "What is drawn.", holds=Object, factory=list)
    lights: list[Light] = setting(
        Kind.TABLES,
        None,
        "If left out: a rig fixed to the camera, and the studio as the environment.",
        holds=Light,
        most=MAX_LIGHTS,
        factory=camera_rig,
    )
    camera: Camera = _table(Camera, "If left out, the objects are framed.")
    lighting: Lighting = _table(Lighting, "Shading, and OpenGL's light model.")
    fog: Fog | None = setting(Kind.TABLE, None, "No table, no fog.", holds=Fog)
    environment: Environment | None = setting(
        Kind.TABLE, None, "Without one, only mirror and glass reflect the studio.", holds=Environment
    )
    display: Display = _table(Display, "Single terms, culling and lines.")
    background: ColorField = setting(
        Kind.COLOR, (0.1, 0.1, 0.12), "Behind everything. A fourth number is alpha."
    )
    up: str = setting(
        Kind.CHOICE,
        "+y",
        "The world's up axis, for framing and the environment.",
        choices=tuple(framing.UP_AXES),
        rule=_signed_axis,
    )
    title: str = setting(Kind.TEXT, "", "A heading above the picture.")
    caption: str = setting(Kind.TEXT, "", "A few sentences under the heading.")
    panes: list[Pane] = setting(
        Kind.TABLES, None, "Views side by side, with one camera.", holds=Pane, most=MAX_PANES, factory=list
    )
    columns: int | None = setting(
        Kind.INTEGER, None, "Panes in a row; automatic if left out.", low=1, high=64
    )
    ground: Ground | None = setting(
        Kind.TABLE,
        None,
        "A plane under the objects that shows only their shadow, with `shadows`.",
        holds=Ground,
    )
    plots: list[Plot] = setting(
        Kind.TABLES, None, "Plots beside and under the panes.", holds=Plot, most=MAX_PLOTS, factory=list
    )

    def __init__(self, objects: list[Object] | None = None, **settings: Any) -> None:
        defaults = {"objects": objects or [], "lights": camera_rig(), "camera": Camera(), "panes": []}
        defaults |= {"lighting": Lighting(), "display": Display(), "plots": []}
        if "lights" not in settings:
            defaults["environment"] = Environment()
        vars(self)["_key"] = SceneKey()
        for name, value in (defaults | settings).items():
            setattr(self, name, value)
        if "camera" not in settings:
            self.frame()

    def frame(self, view: str | None = None) -> None:
        """Point the camera at the objects: from the side that `--view` names, or from one that suits them."""
        view = view if view is None else one_of("view", view, tuple(framing.VIEWS))
        framing.frame(self.camera, self.objects, self.up, view)


def scene_key(scene: Scene) -> SceneKey:
    return vars(scene)["_key"]


def check_scene(scene: Scene) -> None:
    """Check what no single assignment can: lists that were edited in place, and settings that must agree."""
    for name in ("objects", "lights"):
        checked(settings_of(scene), name, getattr(scene, name))
    check_panes(scene)
    view_matrix(scene.camera)
    clip_range(scene.camera, 0, target_distance(scene.camera))
    for index, item in enumerate(scene.objects):
        if item.lights and max(item.lights) >= len(scene.lights):
            raise ViewerError(f"objects.{index}.lights: {_no_light(scene, max(item.lights))}")
    if (light := scene.display.term_light) is not None and light >= len(scene.lights):
        raise ViewerError(f"display.term_light: {_no_light(scene, light)}")


def check_panes(scene: Scene) -> None:
    for name in ("panes", "plots"):
        checked(settings_of(scene), name, getattr(scene, name))
    count = len(scene.panes) or 1
    named = {f"plots.{i}.panes": max(plot.panes or [0]) for i, plot in enumerate(scene.plots)}
    named |= {f"panes.{i}.reference": pane.reference or 0 for i, pane in enumerate(scene.panes)}
    for key, index in named.items():
        if index >= count:
            raise ViewerError(f"{key}: there is no pane {index}; the scene has {count}, counted from 0")


def replace_panes(scene: Scene, panes: list[Pane]) -> None:
    """With a grid that suits them, and without the plots of particular panes that have gone."""
    scene.panes, scene.columns = panes, None
    scene.plots = [plot for plot in scene.plots if plot.panes is None]


def materials_in(scenes: list[Scene]) -> list[Material]:
    """Those in use, on either side of every object."""
    items = [item for scene in scenes for item in scene.objects]
    return [each for item in items for each in (*front_materials(item), item.back_material) if each]


def _no_light(scene: Scene, index: int) -> str:
    return f"there is no light {index}; the scene has {len(scene.lights)}, counted from 0"
