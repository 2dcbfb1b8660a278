"""Point clouds as columns of text: .xyz and .pts."""
