"""The tabu search's compiled parts. `loop.py` runs them."""
