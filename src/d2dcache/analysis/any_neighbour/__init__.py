"""Who serves whom, and who shares time with whom, if any neighbour in range may serve.

Unless a name ends in a unit, lengths are in units of the range R, and areas in units of πR². In the
shape of an array, "file" is a class of files, and "length" is a class of the links' lengths.
"""
