"""This package declares the input tables, the settings and the error types, each in one place."""
