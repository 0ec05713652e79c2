"""From rows to duties, groups, settings and allocations."""
