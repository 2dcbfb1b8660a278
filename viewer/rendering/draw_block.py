"""The uniforms that differ from draw to draw, computed for a whole draw list and uploaded as one buffer."""

import moderngl
import numpy as np
from pyglm import glm

from viewer.rendering.draw_list import DrawList
from viewer.rendering.view import View
from viewer.scene.scene import Scene

BINDING = 1  # of the uniform block `Draw`; `Lights` has 0
BLOCK_BYTES = 320
# Where each member of shaders/shading/draw_block.glsl starts by the std140 rules, in floats.
_STARTS = {"u_modelview": 0, "u_modelview_projection": 16, "u_normal_matrix": 32, "u_material": 44}
_STARTS |= {"u_point_size": 76, "u_draw_id": 77}
_POINT_SIZES = (1.5, 9.0)  # pixels, at a picture height of 720


def draw_uniforms(scene: Scene, view: View, draws: DrawList) -> dict[str, np.ndarray]:
    """Return the members of the block, with a row for each draw. Matrices are indexed [draw, column, row]."""
    placements = draws.placements
    # Rescaling before normalising changes nothing, and keeps the length within float32.
    is_rescaled = scene.lighting.normal_rule != "unchanged"
    normal_matrices = placements.rescaled_normal_matrices if is_rescaled else placements.normal_matrices
    return {
        "u_modelview": _product(view.matrix, placements.matrices),
        "u_modelview_projection": _product(view.projection * view.matrix, placements.matrices),
        "u_normal_matrix": _product(view.matrix, normal_matrices),  # std140 gives each column a fourth row
        "u_material": draws.materials,
        "u_point_size": _point_sizes(scene, view, draws),
        "u_draw_id": np.arange(1, len(draws.draws) + 1),
    }


def block_stride(ctx: moderngl.Context) -> int:
    """Return the bytes from one draw's block to the next."""
    return BLOCK_BYTES + -BLOCK_BYTES % ctx.info["GL_UNIFORM_BUFFER_OFFSET_ALIGNMENT"]


def upload_blocks(blocks: moderngl.Buffer, scene: Scene, view: View, draws: DrawList) -> None:
    """Fill a buffer with a block for each draw."""
    if count := len(draws.draws):
        data = np.empty((count, block_stride(blocks.ctx) // 4), np.float32)
        with np.errstate(over="ignore"):
            for name, values in draw_uniforms(scene, view, draws).items():
                data[:, _STARTS[name] : _STARTS[name] + values.size // count] = values.reshape(count, -1)
        blocks.orphan(data.nbytes)
        blocks.write(data)


def _product(matrix: glm.dmat4, matrices: np.ndarray) -> np.ndarray:
    """The matrix times each of the others, as one product over all their columns."""
    count, size, _ = matrices.shape
    return (matrices.reshape(-1, size) @ np.array(matrix).T[:size]).reshape(count, size, 4)


def _point_sizes(scene: Scene, view: View, draws: DrawList) -> np.ndarray:
    """Unless the scene gives one: about the gap between points spread over the bounding sphere's surface."""
    sizes = np.full(len(draws.draws), scene.display.point_size or 0.0)
    if draws.points and scene.display.point_size is None:
        smallest, largest = (size * max(min(view.size) / 720, 0.7) for size in _POINT_SIZES)
        depths = draws.placements.depths(view.matrix)
        for draw in draws.points:
            radius = draws.placements.radii[draw.row] * view.pixels_per_unit(depths[draw.row])
            sizes[draw.row] = min(max(2.5 * radius / len(draw.item.mesh.points) ** 0.5, smallest), largest)
    return sizes
