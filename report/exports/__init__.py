"""Writes tables as files: CSV, Parquet, Excel and the agencies' layouts."""
