"""The legal ways to move one duty in a plan."""
