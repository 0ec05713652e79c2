"""Where the table is in a grid: its header, its true rows, and the titles and totals around them."""
