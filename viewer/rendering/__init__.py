"""From loaded scenes, one for each pane, to a frame. `frame.py` says what a frame is."""
