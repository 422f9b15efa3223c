"""Step 4, type: turn text into values. Cells, headers, constants and corrections all go through the same readers.

A cell that can't be read is NULL, with the reason beside it for the expectations to report.
"""
