from viewer.scene.display import (  # SHIM
    LIT as LIT,
    LOBE_EYE as LOBE_EYE,
    OWN as OWN,
    SHARED as SHARED,
    STEEPEST as STEEPEST,
    VECTORS as VECTORS,
    Plot as Plot,
)
