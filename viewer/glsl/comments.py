from viewer.glsl.source import commented as commented  # SHIM
