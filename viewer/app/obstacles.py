from viewer.app.platforms import window_obstacle as window_obstacle  # SHIM
