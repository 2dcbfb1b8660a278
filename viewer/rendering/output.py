from viewer.rendering.variants import PICTURE as PICTURE, Output as Output  # SHIM
