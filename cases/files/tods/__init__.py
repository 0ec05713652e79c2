"""Feeds in the Transit Operational Data Standard."""
