"""What is shown besides the lit surfaces, or in their place."""

from dataclasses import dataclass
from typing import Any

from viewer.scene.schema.fields import ColorField, Schema, choice, setting
from viewer.scene.schema.setting import Kind


@dataclass
class Display(Schema):
    """Views of one term, culling, and lines drawn over the surfaces."""

    term: str = choice(
        "all ambient diffuse specular emission attenuation spot fog normal facing F D G "
        "environment visibility",
        "Show one term of the lighting alone. D is shown as D / (1 + D).",
    )
    term_light: int | None = setting(
        Kind.INTEGER,
        None,
        "The light whose term is shown. If left out: all for a colour, else the first.",
        low=0,
        high=63,
    )
    culling: str = choice("none back front", "The faces that are not drawn.")
    edges: bool = setting(Kind.BOOL, False, "Draw the polygons' edges.")
    edge_color: ColorField = setting(Kind.COLOR, (0.0, 0.0, 0.0, 0.55), "Colour of the edges.")
    normal_lines: str = choice("none vertex face", "Draw normals as short lines.")
    markers: bool = setting(Kind.BOOL, False, "Mark the lights and their cones.")
    point_size: float | None = setting(
        Kind.NUMBER, None, "Size of a point cloud's points in pixels; automatic if left out.", low=1, high=64
    )
    estimate_normals: bool = setting(
        Kind.BOOL, False, "Light a point cloud that has no normals, by those of planes through its points."
    )
    grid: bool = setting(Kind.BOOL, False, "Draw a grid behind the objects, with the axes and the scale.")


def bare(display: Display, keeps_term: bool = False) -> Display:
    """With nothing drawn over the surfaces, and with all of their lighting unless `keeps_term`."""
    term = display.term if keeps_term else "all"
    plain = Display(term, display.term_light, display.culling, edge_color=display.edge_color)
    plain.point_size, plain.estimate_normals = display.point_size, display.estimate_normals
    return plain


class PaneKey:
    """Stands for a pane until its `set` is replaced. Copies share it, so undo keeps its opened files."""

    def __deepcopy__(self, memo: dict[int, Any]) -> "PaneKey":
        return self


@dataclass
class Pane(Schema):
    """One of several views side by side: the same scene with some settings changed."""

    label: str = setting(Kind.TEXT, "", "Shown under the pane.")
    set: dict[str, Any] = setting(Kind.ASSIGNMENTS, None, "Keys and values, as for `--set`.", factory=dict)
    reference: int | None = setting(
        Kind.INTEGER, None, "The pane, counted from 0, against which `verdicts` gives its error.", low=0
    )

    def _assign(self, name: str, value: Any) -> None:
        super()._assign(name, value)
        if name == "set":
            vars(self)["_key"] = PaneKey()


def pane_key(pane: Pane) -> PaneKey:
    return vars(pane)["_key"]
