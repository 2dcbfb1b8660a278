"""The material and the lights again, as one driver reads them faster. `shaders/relay/stage.frag` says why."""

import moderngl
import numpy as np

from viewer.rendering.draw_list import Draw
from viewer.rendering.uniforms import Uniforms
from viewer.scene.material import declaration_of

_BLOCKS = 14
_PAIR_BYTES = 16  # std140 pads each element of an array


def relayed(draw: Draw) -> Draw:
    """The draw, through the relay if it can be. A user's GLSL might not compile as that newer version."""
    variant = draw.variant
    is_plain = variant.shading == "phong" and not (variant.shows_term or variant.deferred)
    if (
        is_plain
        and ("OPTIMIZES_LIGHTS", True) in variant.switches
        and declaration_of(draw.material).is_builtin
    ):
        return draw._replace(variant=variant._replace(is_relayed=True))
    return draw


def set_relay(buffer: moderngl.Buffer, material: Uniforms, lights: list[Uniforms]) -> None:
    numbers = [*material["u_scene_ambient"]]
    for term in ("emission", "ambient", "diffuse", "specular"):
        numbers += material[f"u_material.{term}"]
    numbers.append(material["u_material.shininess"])
    for light in lights:
        numbers += *light["position"][:3], *light["diffuse"], *light["specular"]
    pairs = np.zeros((len(numbers) // 2 + 2 * _BLOCKS, _PAIR_BYTES // 4), np.float32)  # fills the last view
    pairs[:, :2].flat[: len(numbers)] = numbers
    buffer.orphan(pairs.nbytes)
    buffer.write(pairs)
    for block in range(_BLOCKS):
        buffer.bind_to_uniform_block(1 + block, offset=_PAIR_BYTES * block)
