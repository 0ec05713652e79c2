"""Compiled code. Kernels take arrays and change arrays; clocks, files and printing stay outside."""
