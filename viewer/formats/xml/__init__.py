"""The formats that are XML: 3MF and COLLADA."""
