"""What the kernels run on: random numbers and quick arithmetic."""
