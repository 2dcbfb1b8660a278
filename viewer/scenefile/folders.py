from viewer.scenefile.discovery import files_in as files_in, listed as listed  # SHIM
