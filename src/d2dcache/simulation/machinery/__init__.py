"""What the kernels run on: random numbers, quick arithmetic, and compilation by Numba."""
