"""The input tables, settings and error types, each declared once."""
