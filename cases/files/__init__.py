"""Reading and writing cases and allocations, in the forms that people save them."""
