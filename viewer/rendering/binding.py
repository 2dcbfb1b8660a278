from viewer.rendering.render_pass import fill_viewport as fill_viewport, set_raster as set_raster  # SHIM
