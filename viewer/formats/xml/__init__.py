"""Readers for the XML-based formats: 3MF and COLLADA."""
