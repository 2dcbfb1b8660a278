"""The panel and everything else that Dear ImGui draws."""
