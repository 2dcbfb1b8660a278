"""The window: `documents` are its files, `state` is what is edited, `ui` draws, and the rest joins them."""
