"""Back-face culling of solids that are seen from outside. On llvmpipe it saves 33 to 49% of a frame."""

from viewer.rendering.draws import Draw, Offset, Settings
from viewer.scene.material import SEE_THROUGH
from viewer.scene.object import front_materials

Raster = tuple[str, Offset]  # the faces that are culled, and the polygon offset


def cull_insides(draws: list[Draw], settings: Settings) -> list[Draw]:
    """Mark one object's faces as `hides_inside`, if its mesh is watertight, faces outward and is opaque.

    Whoever gives a back material, or looks at the facing, is looking for back faces, and gets them all.
    """
    if not draws or settings.shows_facing or (item := draws[0].item).back_material is not None:
        return draws
    if any(each.alpha_mode in SEE_THROUGH for each in front_materials(item)) or not item.mesh.is_solid:
        return draws
    return [
        draw._replace(hides_inside=draw.primitive == "triangles" and draw.culled == "none") for draw in draws
    ]
