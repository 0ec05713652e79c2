"""The problem, and the words that every other part shares."""
