from viewer.rendering.inspector.inspection import Row as Row, Section as Section  # SHIM
