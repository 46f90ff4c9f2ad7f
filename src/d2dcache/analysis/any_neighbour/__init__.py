"""Who serves whom, and who shares time with whom, if any neighbour in range may serve.

Lengths are in units of the range R, and areas in units of πR².
"""
