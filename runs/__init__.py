"""Running any method anywhere: its run, stop rules and result; jobs, child processes, workers and the cluster."""
