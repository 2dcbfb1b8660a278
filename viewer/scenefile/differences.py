from viewer.scenefile.edit import differences as differences  # SHIM
