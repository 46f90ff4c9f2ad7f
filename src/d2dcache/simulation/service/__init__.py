"""The kernels that serve a drop's requests, and the steps that depend on who may serve."""
