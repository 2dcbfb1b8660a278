"""The `Scene`, which holds everything that a picture depends on, and the checks that span its settings."""

import copy
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from viewer.errors import ViewerError, warn
from viewer.mesh.units import METERS_PER_UNIT, mesh_in_unit, unit_name
from viewer.notebooks import NotebookDisplay
from viewer.scene import framing
from viewer.scene.animation import MAX_ANIMATIONS, MAX_TIME, Animation
from viewer.scene.camera import Camera, clip_range, target_distance, view_matrix
from viewer.scene.display import MAX_PLOTS, Display, Pane, Plot
from viewer.scene.light import MAX_LIGHTS, Environment, Fog, Ground, Light, Lighting, camera_rig
from viewer.scene.material import Material
from viewer.scene.object import Object, front_materials
from viewer.scene.posing import posed_objects, swept_objects
from viewer.scene.schema.fields import ColorField, Schema, cached_until_edited, setting, settings_of
from viewer.scene.schema.setting import Kind, require_choice, validate_setting

MAX_PANES = 64


def _normalize_axis_name(value: Any) -> Any:
    """Spell an axis name with a sign and in lower case, so that "Z" becomes "+z"."""
    return (value if value[:1] in "+-" else f"+{value}").lower() if isinstance(value, str) else value


def _table_setting(holds: type, help: str) -> Any:
    """Declare a field for a nested dataclass of settings that always exists, and defaults to `holds()`."""
    return setting(Kind.TABLE, None, help, holds=holds, factory=holds)


class SceneKey:
    """A cache key that identifies a scene across edits. Its shallow copies and its panes share the key."""

    has_warned_of_units = False


@dataclass(init=False)
class Scene(Schema, NotebookDisplay):
    """Objects, lights, a camera and render settings. Any edit shows in the next frame.

    Args:
        objects: The objects to draw. None gives an empty scene.
        **settings: Any of its other fields. Without `camera`, the objects are framed. Without `lights`, the
            scene gets three lights fixed to the camera and, unless `environment` is given, the procedural
            studio environment.

    Raises:
        ViewerError: If a name is unknown or a value is illegal, on construction or on assignment.
    """

    objects: list[Object] = setting(Kind.TABLES, None, "Objects to draw.", holds=Object, factory=list)
    lights: list[Light] = setting(
        Kind.TABLES,
        None,
        "Light sources. If left out, there are three lights fixed to the camera, and the procedural "
        "studio environment.",
        holds=Light,
        max_entries=MAX_LIGHTS,
        factory=camera_rig,
    )
    camera: Camera = _table_setting(Camera, "Camera. If left out, it frames the objects.")
    lighting: Lighting = _table_setting(
        Lighting, "Scene-wide lighting settings: the shading, OpenGL's light model, shadows and tone mapping."
    )
    fog: Fog | None = setting(Kind.TABLE, None, "Distance fog. If left out, there is none.", holds=Fog)
    environment: Environment | None = setting(
        Kind.TABLE,
        None,
        "Environment for image-based lighting. If there is none, the models `mirror` and `glass` still "
        "reflect the procedural studio.",
        holds=Environment,
    )
    display: Display = _table_setting(
        Display, "Display options: debug views of one term, face culling and overlays."
    )
    background: ColorField = setting(
        Kind.COLOR, (0.1, 0.1, 0.12), "Background colour. A fourth number is its alpha."
    )
    up: str = setting(
        Kind.CHOICE,
        "+y",
        "Up axis of the world, which orients the framing, the environment, the ground plane and the grid.",
        choices=tuple(framing.UP_AXES),
        rule=_normalize_axis_name,
    )
    title: str = setting(Kind.TEXT, "", "Title shown above the picture.")
    caption: str = setting(Kind.TEXT, "", "Caption: a few sentences shown under the title.")
    panes: list[Pane] = setting(
        Kind.TABLES,
        None,
        "Panes: side-by-side views that share the camera, each with some settings overridden.",
        holds=Pane,
        max_entries=MAX_PANES,
        factory=list,
    )
    columns: int | None = setting(
        Kind.INTEGER, None, "Number of panes in a row. It is automatic if left out.", low=1, high=64
    )
    ground: Ground | None = setting(
        Kind.TABLE,
        None,
        "Ground plane under the objects, which shows only their shadow. It needs `lighting.shadows`.",
        holds=Ground,
    )
    plots: list[Plot] = setting(
        Kind.TABLES,
        None,
        "Plots of the panes' materials or pixels, drawn beside and under the panes.",
        holds=Plot,
        max_entries=MAX_PLOTS,
        factory=list,
    )
    unit: str | None = setting(
        Kind.CHOICE,
        None,
        "Unit of length: meshes whose files declare a unit are converted to this one, before any transform. "
        "If left out, every mesh keeps its own numbers.",
        choices=("m", "cm", "mm", "in"),
    )
    time: float = setting(
        Kind.NUMBER,
        0.0,
        "Time in seconds, for the keyframes, the objects' clips and your own shaders.",
        low=-MAX_TIME,
        high=MAX_TIME,
    )
    animations: list[Animation] = setting(
        Kind.TABLES,
        None,
        "Keyframes, each of which changes one key over time. They are applied in order.",
        holds=Animation,
        max_entries=MAX_ANIMATIONS,
        factory=list,
    )

    def __init__(self, objects: list[Object] | None = None, **settings: Any) -> None:
        defaults = {"objects": objects or [], "lights": camera_rig(), "camera": Camera(), "panes": []}
        defaults |= {"lighting": Lighting(), "display": Display(), "plots": [], "animations": []}
        if "lights" not in settings:
            defaults["environment"] = Environment()
        vars(self)["_key"] = SceneKey()
        for name, value in (defaults | settings).items():
            setattr(self, name, value)
        if "camera" not in settings:
            self.frame()

    def frame(self, view: str | None = None) -> None:
        """Move the camera so that the visible objects, with all their motion, fill the picture.

        This sets the camera's `eye`, `target`, `up` and `fov_side`, and keeps its `fov`.

        Args:
            view: The side to look from: `"front"`, `"back"`, `"left"`, `"right"`, `"top"`, `"bottom"`,
                `"isometric"` or `"three-quarter"`. None looks at a flat scene face on, and at any other from
                three-quarter.

        Raises:
            ViewerError: If the view is unknown.
        """
        view = view if view is None else require_choice("view", view, tuple(framing.VIEW_DIRECTIONS))
        framing.fit_camera_to_objects(self.camera, framed_objects(self), self.up, view)


def scene_key(scene: Scene) -> SceneKey:
    """Return the scene's cache key, which stays the same across edits."""
    return vars(scene)["_key"]


def objects_in_unit(scene: Scene) -> list[Object]:
    """Return the scene's objects with their meshes in the scene's unit. Do not edit the results."""
    if scene.unit is None:
        return scene.objects
    return [
        _object_in_unit(item, METERS_PER_UNIT[scene.unit]) if item.mesh.unit else item
        for item in scene.objects
    ]


@cached_until_edited
def _object_in_unit(item: Object, meters: float) -> Object:
    """Return a copy of an object that has its mesh in another unit, and shares its materials."""
    converted = copy.copy(item)
    converted.mesh = mesh_in_unit(item.mesh, meters)
    return converted


def framed_objects(scene: Scene) -> list[Object]:
    """Return the objects whose bounds are the scene's, at any time. Do not edit the results.

    They are in the scene's unit, and cover the whole of each clip and of each keyframed transform.
    """
    objects = objects_in_unit(scene)
    with suppress(ViewerError):  # an unknown clip may be about to be replaced; otherwise drawing reports it
        objects = posed_objects(objects, 0)
    return list(swept_objects(objects, scene.animations))


def scene_as_drawn(scene: Scene) -> Scene:
    """Return the scene, or a copy whose meshes are converted to its `unit` and posed at its `time`."""
    if (objects := posed_objects(objects_in_unit(scene), scene.time)) is scene.objects:
        return scene
    drawn = copy.copy(scene)
    drawn.objects, drawn.unit = objects, None
    return drawn


def warn_of_mixed_units(scene: Scene) -> None:
    """Warn, once for each scene, if its meshes declare different units and it has no `unit`."""
    units = {item.mesh.unit: item.mesh.source for item in scene.objects if item.mesh.unit}
    if len(units) > 1 and scene.unit is None and not scene_key(scene).has_warned_of_units:
        scene_key(scene).has_warned_of_units = True
        listing = ", ".join(
            f"{Path(file or 'a mesh').name} in {unit_name(unit)}" for unit, file in units.items()
        )
        warn(f'the meshes have different units ({listing}); set unit = "mm" or another to convert them', 3)


def check_scene(scene: Scene) -> None:
    """Raise `ViewerError` for what assignment cannot catch: lists edited in place, and clashing settings."""
    for name in ("objects", "lights", "animations"):
        validate_setting(settings_of(scene), name, getattr(scene, name))
    check_panes(scene)
    view_matrix(scene.camera)  # this and `clip_range` are called only for their errors
    clip_range(scene.camera, 0, target_distance(scene.camera))
    for index, item in enumerate(scene.objects):
        if item.lights and max(item.lights) >= len(scene.lights):
            raise ViewerError(f"objects.{index}.lights: {missing_light_message(scene, max(item.lights))}")
    if (light := scene.display.term_light) is not None and light >= len(scene.lights):
        raise ViewerError(f"display.term_light: {missing_light_message(scene, light)}")


def check_panes(scene: Scene) -> None:
    """Validate the lists of panes and plots, and check that every pane index in them exists."""
    for name in ("panes", "plots"):
        validate_setting(settings_of(scene), name, getattr(scene, name))
    count = len(scene.panes) or 1
    pane_indices = {f"plots.{i}.panes": max(plot.panes or [0]) for i, plot in enumerate(scene.plots)}
    pane_indices |= {f"panes.{i}.reference": pane.reference or 0 for i, pane in enumerate(scene.panes)}
    for key, index in pane_indices.items():
        if index >= count:
            raise ViewerError(f"{key}: there is no pane {index}; the scene has {count}, counted from 0")


def replace_panes(scene: Scene, panes: list[Pane]) -> None:
    """Replace the scene's panes, reset `columns` to automatic, and drop the plots that named old panes."""
    scene.panes, scene.columns = panes, None
    scene.plots = [plot for plot in scene.plots if plot.panes is None]


def materials_in(scenes: list[Scene]) -> list[Material]:
    """Return the front and back materials of every object in the scenes."""
    items = [item for scene in scenes for item in scene.objects]
    return [
        material for item in items for material in (*front_materials(item), item.back_material) if material
    ]


def missing_light_message(scene: Scene, index: int) -> str:
    return f"there is no light {index}; the scene has {len(scene.lights)}, counted from 0"
