"""The compiled parts of the Lagrangian bound."""
