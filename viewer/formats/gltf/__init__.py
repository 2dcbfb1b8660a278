"""glTF 2.0 and GLB: the document, its accessors, nodes and materials."""
