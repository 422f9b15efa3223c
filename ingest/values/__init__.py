"""Types the cells of a table."""
