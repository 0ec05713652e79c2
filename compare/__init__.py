"""Experiments: running them, and their statistics, tables and report."""
