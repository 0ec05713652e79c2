"""Workbooks, a module for each format. All give their sheets as a person sees them."""
