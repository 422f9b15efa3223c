"""Step 2, decide: choose the table, the header, the rows of data and each column's role, for each sheet and section.

The result is a `Reading`. No cell is changed.
"""
