"""Nonlinear least-squares BRDF fitters, one module for each analytic model."""
