"""Writing cases, allocations and results, whole or not at all."""
