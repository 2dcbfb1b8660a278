"""One file a pass. Each sets all the OpenGL state that it needs, and `frame.py` gives their order."""
