"""The compiled kernels, on plain arrays."""
