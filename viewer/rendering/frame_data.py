from viewer.rendering.render_pass import Frame as Frame  # SHIM
