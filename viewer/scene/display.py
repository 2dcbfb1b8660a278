"""How a scene is presented: debug views and overlays (`Display`), side-by-side panes, and plots."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from viewer.scene.schema.fields import ColorField, Field, Schema, VectorField, choice, setting
from viewer.scene.schema.setting import Kind, require_choice

MAX_PLOTS = 16
MAX_INCIDENCE = 89  # the largest angle of incidence, in degrees
DEFAULT_LOBE_EYE = (22.0, 24.0)  # the default viewpoint of a lobe plot: azimuth and elevation, in degrees
VECTOR_NAMES = ("n", "l", "v", "h", "r")  # the normal, and the light, view, half and reflection vectors

# The kinds of plot that are drawn once, with a curve for each pane.
SHARED_PLOT_KINDS = ("polar", "reciprocity", "albedo", "fresnel", "schlick")
# The kinds that get a chart for each pane. "verdicts" is text, and "vectors" is drawn over the pane.
PER_PANE_PLOT_KINDS = ("lobe", "slice", "rays", "profile")
# The kinds that depend on the light's angle of incidence.
INCIDENCE_PLOT_KINDS = ("polar", "reciprocity", "lobe", "slice", "rays")


@dataclass
class Display(Schema):
    """Display options: debug views of one lighting term, face culling, and overlays such as the wireframe.

    Raises:
        ViewerError: If a value is illegal, on construction or on assignment.
    """

    term: str = choice(
        "all ambient diffuse specular emission attenuation spot fog normal facing F D G "
        "environment visibility",
        "Lighting term to show alone, as a debug view. "
        "The microfacet distribution D is shown as D / (1 + D).",
    )
    term_light: int | None = setting(
        Kind.INTEGER,
        None,
        "Index of the light whose term is shown, from 0. If left out, a colour term sums all the lights, "
        "and any other term uses the first.",
        low=0,
        high=63,
    )
    culling: str = choice("none back front", "Face culling: which faces are not drawn.")
    edges: bool = setting(Kind.BOOL, False, "Wireframe overlay: draws the polygons' edges over the surfaces.")
    edge_color: ColorField = setting(
        Kind.COLOR, (0.0, 0.0, 0.0, 0.55), "Colour of the wireframe overlay, with alpha."
    )
    normal_lines: str = choice(
        "none vertex face", "Normal overlay: draws the vertex normals or the face normals as short lines."
    )
    markers: bool = setting(
        Kind.BOOL, False, "Light markers: draws each light's position or direction, and a spot light's cone."
    )
    point_size: float | None = setting(
        Kind.NUMBER,
        None,
        "Point size, in pixels. If left out, it suits the points' spacing on screen.",
        low=1,
        high=64,
    )
    estimate_normals: bool = setting(
        Kind.BOOL,
        False,
        "Normal estimation: lights a point cloud that has no normals, by fitting planes to its points.",
    )
    grid: bool = setting(
        Kind.BOOL, False, "Grid overlay: draws a grid behind the objects, with the axes and the scale."
    )
    difference: bool = setting(
        Kind.BOOL, False, "Difference pane: with two panes, adds a third that shows where they differ."
    )
    mark_nan: bool = setting(
        Kind.BOOL,
        False,
        "NaN markers: draws magenta wherever your own program or BRDF gives a NaN or an infinity.",
    )


def without_overlays(display: Display, keeps_term: bool = False) -> Display:
    """Return a copy of `display` with the overlays off. `term` is reset to "all" unless `keeps_term`."""
    term = display.term if keeps_term else "all"
    result = Display(term, display.term_light, display.culling, edge_color=display.edge_color)
    result.point_size, result.estimate_normals = display.point_size, display.estimate_normals
    return result


class PaneKey:
    """A cache key that identifies a pane until its `set` is replaced.

    Copies of the pane share the key, so the files that it loaded stay cached across undo.
    """

    def __deepcopy__(self, memo: dict[int, Any]) -> "PaneKey":
        return self


@dataclass
class Pane(Schema):
    """One of several side-by-side views: the same scene, with some settings overridden.

    Raises:
        ViewerError: If a value is illegal, on construction or on assignment. The keys of `set` are checked
            when the scene is loaded or drawn.
    """

    label: str = setting(Kind.TEXT, "", "Label shown under the pane.")
    set: dict[str, Any] = setting(
        Kind.ASSIGNMENTS,
        None,
        "Overrides for this pane: keys and values as for `--set`, applied in order to a copy of the scene.",
        factory=dict,
    )
    reference: int | None = setting(
        Kind.INTEGER,
        None,
        "Index of the reference pane, from 0. A `verdicts` plot gives this pane's BRDF error against it.",
        low=0,
    )

    def _assign(self, name: str, value: Any) -> None:
        """Validate and store one setting. Replacing `set` also renews the pane's cache key."""
        super()._assign(name, value)
        if name == "set":
            vars(self)["_key"] = PaneKey()


def pane_key(pane: Pane) -> PaneKey:
    """Return the pane's cache key, which changes only when its `set` is replaced."""
    return vars(pane)["_key"]


def _check_vector_names(value: Any) -> Any:
    """Check that every name in a space-separated string is one of the lighting vectors."""
    for name in value.split() if isinstance(value, str) else ():
        require_choice("vector name", name, VECTOR_NAMES)
    return value


@dataclass
class Plot(Schema):
    """A plot of the panes' BRDFs or pixels, drawn with the picture.

    A pane's BRDF is the material of its first visible object. A scene without panes counts as one pane.

    Raises:
        ViewerError: If a value is illegal, on construction or on assignment.
    """

    kind: str = choice(
        " ".join([*SHARED_PLOT_KINDS, *PER_PANE_PLOT_KINDS, "verdicts", "vectors"]),
        "Plot type. `profile` plots a pane's pixels, `vectors` draws the lighting vectors over it, and "
        "the others show its BRDF: `slice` by half and difference angle, `rays` as a ray diagram, and "
        "`schlick` as Fresnel reflectance beside Schlick's approximation.",
    )
    panes: Field[tuple[int, ...] | None, Collection[int]] = setting(
        Kind.INDICES, None, "Indices of the panes to plot, from 0. If left out, all are plotted.", low=0
    )
    incidence: float = setting(
        Kind.NUMBER,
        45.0,
        "Angle of incidence: the light's angle from the normal, in degrees.",
        low=0,
        high=MAX_INCIDENCE,
    )
    azimuth: float = setting(
        Kind.NUMBER,
        0.0,
        "Azimuth of the light, or in a `slice` plot of the half vector: its angle from the tangent, in "
        "degrees.",
        low=-360,
        high=360,
        slider=(-180, 180),
    )
    log: bool = setting(Kind.BOOL, False, "Logarithmic scale for the radius of lobes.")
    eye: VectorField = setting(
        Kind.VECTOR,
        DEFAULT_LOBE_EYE,
        "Viewpoint of a `lobe` plot: azimuth and elevation, in degrees.",
        size=2,
    )
    vectors: str = setting(
        Kind.TEXT,
        " ".join(VECTOR_NAMES),
        "Arrows of a `vectors` plot, separated by spaces: any of n (normal), l (light), v (view), h (half "
        "vector) and r (reflection). The angle and the dot product of the first two are shown.",
        rule=_check_vector_names,
    )
