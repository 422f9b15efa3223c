"""Finds the input tables in a sheet: which it feeds, and their headers and rows."""
