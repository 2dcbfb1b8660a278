from viewer.scene.display import LIT as LIT, LOBE_EYE as LOBE_EYE, OWN as OWN, Plot as Plot, SHARED as SHARED, STEEPEST as STEEPEST, VECTORS as VECTORS  # SHIM
