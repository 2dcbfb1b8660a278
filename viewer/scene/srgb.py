from viewer.scene.color import (  # SHIM
    LINEAR_BELOW as LINEAR_BELOW,
    shown_color as shown_color,
    srgb_decoded as srgb_decoded,
    srgb_encoded as srgb_encoded,
)
