"""Finding the periods in a grid of cells."""
