"""What is drawn, as plain mutable dataclasses. No OpenGL, and no reading of users' files."""
