"""The panels of a plot."""
