"""The integer model, the solvers that take it, and lower bounds."""
