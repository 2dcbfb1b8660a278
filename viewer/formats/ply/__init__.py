"""Stanford PLY: the header parser, element decoding, the mesh builder and the writer."""
