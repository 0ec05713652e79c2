"""The duties: finding their sheets, and making duties of their rows."""
