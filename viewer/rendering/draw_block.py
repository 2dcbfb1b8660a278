"""The per-draw uniforms, computed for a whole draw list at once and uploaded as one uniform buffer (UBO).

A block is one draw's range of that buffer.
"""

import moderngl
import numpy as np
from pyglm import glm

from viewer.rendering.draw_list import DrawList
from viewer.rendering.view import View
from viewer.scene.scene import Scene

LIGHTS_BINDING = 0  # the binding point of the uniform block `Lights`
BLOCK_BINDING = 1  # the binding point of the uniform block `Draw`
BLOCK_BYTES = 320  # the std140 size of `Draw`
# The std140 offset of each member of shaders/shading/draw_block.glsl, in floats.
_OFFSETS = {"u_modelview": 0, "u_modelview_projection": 16, "u_normal_matrix": 32, "u_material": 44}
_OFFSETS |= {"u_point_size": 76, "u_draw_id": 77}
_POINT_SIZE_RANGE = (1.5, 9.0)  # of automatic sizes, in pixels, for a pane whose shorter side is 720


def draw_uniforms(scene: Scene, view: View, draws: DrawList) -> dict[str, np.ndarray]:
    """Return each member of the uniform block as an array with a row for each draw.

    Matrices are indexed [draw, column, row]. The rows of `u_material` are concatenated into one flat array.
    """
    transforms = draws.transforms
    # Rescaling a normal before it is normalised does not change the result, and keeps it within float32.
    is_rescaled = scene.lighting.normal_rule != "unchanged"
    normal_matrices = transforms.rescaled_normal_matrices if is_rescaled else transforms.normal_matrices
    return {
        "u_modelview": _multiply_all(view.matrix, transforms.matrices),
        "u_modelview_projection": _multiply_all(view.projection * view.matrix, transforms.matrices),
        # The std140 rules pad each column of a mat3 to four floats.
        "u_normal_matrix": _multiply_all(view.matrix, normal_matrices),
        "u_material": draws.materials,
        "u_point_size": point_sizes(scene, view, draws),
        "u_draw_id": np.arange(1, len(draws.draws) + 1),  # 0 marks an empty pixel of the G-buffer
    }


def block_stride(ctx: moderngl.Context) -> int:
    """Return the byte offset from one draw's block to the next, padded to the driver's alignment."""
    return BLOCK_BYTES + -BLOCK_BYTES % ctx.info["GL_UNIFORM_BUFFER_OFFSET_ALIGNMENT"]


def upload_blocks(blocks: moderngl.Buffer, scene: Scene, view: View, draws: DrawList) -> None:
    """Fill the uniform buffer `blocks` with a block for each draw."""
    if count := len(draws.draws):
        data = np.empty((count, block_stride(blocks.ctx) // 4), np.float32)
        with np.errstate(over="ignore"):
            for name, values in draw_uniforms(scene, view, draws).items():
                data[:, _OFFSETS[name] : _OFFSETS[name] + values.size // count] = values.reshape(count, -1)
        blocks.orphan(data.nbytes)
        blocks.write(data)


def _multiply_all(matrix: glm.dmat4, matrices: np.ndarray) -> np.ndarray:
    """Return `matrix` times each of the column-major `matrices`, as one product over all their columns.

    `matrices` is (n, k, k), with k = 3 or 4, and the result is (n, k, 4). A 3 x 3 matrix is not translated.
    """
    count, size, _ = matrices.shape
    return (matrices.reshape(-1, size) @ np.array(matrix).T[:size]).reshape(count, size, 4)


def point_sizes(scene: Scene, view: View, draws: DrawList) -> np.ndarray:
    """Return each draw's point size in pixels.

    Unless the scene sets one, it is about the spacing of the points if they covered the bounding sphere,
    clamped to `_POINT_SIZE_RANGE`; and 0 for a draw of lines or triangles.
    """
    sizes = np.full(len(draws.draws), scene.display.point_size or 0.0)
    if draws.points and scene.display.point_size is None:
        smallest, largest = (size * max(min(view.size) / 720, 0.7) for size in _POINT_SIZE_RANGE)
        depths = draws.transforms.depths(view.matrix)
        for draw in draws.points:
            radius = draws.transforms.radii[draw.row] * view.pixels_per_unit(depths[draw.row])
            sizes[draw.row] = min(max(2.5 * radius / len(draw.item.mesh.points) ** 0.5, smallest), largest)
    return sizes
