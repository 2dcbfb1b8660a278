"""Reflectance models: load, call, check, measure, factorise, fit and plot them."""
