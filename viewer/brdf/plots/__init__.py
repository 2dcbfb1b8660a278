"""The matplotlib panels of BRDF plots, shared by `viewer.brdf.plot` and a scene's plots."""
