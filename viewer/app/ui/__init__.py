"""The Dear ImGui interface: the side panel, and the cards and plots that lie over the picture."""
