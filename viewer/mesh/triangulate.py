from viewer.mesh.polygons import triangulate as triangulate  # SHIM
