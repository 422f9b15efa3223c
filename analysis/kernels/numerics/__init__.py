"""Arithmetic and random numbers that the other kernels share."""
