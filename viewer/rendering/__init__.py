"""The renderer: from loaded scenes, one for each pane, to pixels. `frame.py` lists the render passes."""
