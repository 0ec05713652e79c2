"""What a cell's text stands for: a time, a day, a number or a name."""
