"""Lower bounds on the level and on the objective. docs/bounds.md says why each is valid."""
