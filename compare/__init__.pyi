from .running import run_experiment as run_experiment
