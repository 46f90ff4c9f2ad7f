"""Points, the files that hold them, and the cube that they add up to."""
