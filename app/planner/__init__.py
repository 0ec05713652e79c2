"""What a planner gets: the workbook and the report."""
