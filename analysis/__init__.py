"""Polars frames in, Polars frames out, over a NumPy and Numba core. Opens no file or database."""
