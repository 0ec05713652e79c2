"""The solvers that take the integer model, one file each."""
