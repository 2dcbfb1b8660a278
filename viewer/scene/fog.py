from viewer.scene.light import Fog as Fog  # SHIM
