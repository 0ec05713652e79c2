"""The searches and their compiled kernels."""
