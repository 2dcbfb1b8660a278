from viewer.scene.schema.setting import number as number, one_of as one_of, whole as whole  # SHIM
