"""From the bytes of a file, in each format, to a grid of cells."""
