"""From a scene to a frame. The window and headless rendering both come through here."""
