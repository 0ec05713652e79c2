"""What a planner gets: a diagnosis of the case, suggestions for moving a duty, and the plan's files."""
