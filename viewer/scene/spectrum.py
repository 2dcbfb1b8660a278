from viewer.scene.color import Spectrum as Spectrum  # SHIM
