"""`shadeview diff`: comparing two versions of a model, or of a folder of models."""

# Of the bounding box's diagonal. It passes coordinates that were written with six digits, as OpenSCAD's are.
DEFAULT_TOLERANCE = 3e-5
