"""The problem: cases, allocations and the one scorer."""
