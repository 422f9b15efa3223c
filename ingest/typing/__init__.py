"""Step 4, type: text becomes values, by one reader for each kind, be it a cell, a header, a constant or a correction.

A cell that can't be read is NULL, with the reason beside it for the expectations to report.
"""
