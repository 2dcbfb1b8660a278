from viewer.brdf.plots.lobe import polar_lobe as polar_lobe  # SHIM
