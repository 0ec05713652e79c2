"""A plan for people to read: the terminal's summary, the workbook and the report."""
