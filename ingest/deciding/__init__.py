"""Step 2, decide: for each sheet and section, the table, the header, the rows of data and each column's role.

The result is a `Reading`. No cell is changed.
"""
