"""The glTF 2.0 and GLB reader: the JSON document, accessors, nodes, primitives and materials."""
