"""What cannot work in a case, and what cures it."""
