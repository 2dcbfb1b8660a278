from viewer.scene.declaration import (  # SHIM
    adjusted as adjusted,
    parameter_of as parameter_of,
    without_counts as without_counts,
)
