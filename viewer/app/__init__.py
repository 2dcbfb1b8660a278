"""The window: `state` holds what keys and the mouse edit, `ui` draws the panel, and the rest joins them."""
