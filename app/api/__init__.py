"""The public functions. They check their arguments and wire the rooms together; the commands call nothing else."""
