from viewer.mesh.vertices import (  # SHIM
    edges_of as edges_of,
    normal_length as normal_length,
    normal_lines as normal_lines,
    segments as segments,
)
