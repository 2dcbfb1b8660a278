"""The interactive window.

`documents` loads and watches files and keeps the undo history. `state` holds the session, and what the keys
and the mouse do to it. `ui` draws the Dear ImGui interface. The modules at this level connect those three to
a native window and its event loop.
"""
