"""The fitters, one for each analytic model."""
