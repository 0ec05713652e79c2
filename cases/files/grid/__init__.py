"""Any file, sheet or DataFrame as rows of text."""
