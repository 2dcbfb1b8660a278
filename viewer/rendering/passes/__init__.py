"""The render passes, one to a file. Each sets all the OpenGL state it needs; `frame.py` gives the order."""
