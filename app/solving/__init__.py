"""From a request to results: the methods by name, their starts, what a solve adds to them, and replanning."""
