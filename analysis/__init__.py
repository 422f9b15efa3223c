"""Holds the statistical analyses, which take and return Polars frames. Nothing here opens a file or a database."""
