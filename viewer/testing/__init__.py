"""Comparing pictures with stored ones, and the pytest plugin. Nothing is imported until it is used."""
