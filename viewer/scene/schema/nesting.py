from viewer.scene.schema.fields import Watch as Watch  # SHIM
