"""Fog and depth cueing."""

from dataclasses import dataclass

from viewer.scene.schema.fields import ColorField, Schema, choice, setting
from viewer.scene.schema.setting import Kind


@dataclass
class Fog(Schema):
    """Fog by |z| in eye space, per pixel. The defaults are OpenGL's."""

    mode: str = choice("exp linear exp2", "How it thickens with depth.")
    color: ColorField = setting(Kind.COLOR, (0.0, 0.0, 0.0), "As shown on screen, under any model.")
    density: float = setting(Kind.NUMBER, 1.0, "For exp and exp2, per unit of depth.", low=0)
    start: float = setting(Kind.NUMBER, 0.0, "The depth at which linear fog begins.")
    end: float = setting(Kind.NUMBER, 1.0, "The depth at which linear fog is thickest.")
    front: float = setting(Kind.NUMBER, 1.0, "Depth cue: the colour's share before any fog.", low=0, high=1)
    back: float = setting(Kind.NUMBER, 0.0, "Depth cue: the colour's share in the thickest.", low=0, high=1)
